"""A digest of all that a kernel's machine code depends on.

That is its bytecode, its options and its arguments' types, and in turn every kernel, constant and
type that it names. Where the source lies, its comments and the Python code round it do not count.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, ModuleType, NoneType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

_LIBRARIES = sys.stdlib_module_names | {"numba", "numpy", "llvmlite", "scipy"}
_PLAIN = (NoneType, int, float, complex, str, bytes, slice, range, np.generic, np.dtype)


def fingerprint(*values: Any) -> str:
    """Of kernels, Numba's types and plain data, under this Python, Numba and NumPy."""
    config: Any = numba.config
    tools = sys.version_info[:2], numba.__version__, np.__version__
    facts = _facts((tools, config.BOUNDSCHECK, int(config.OPT), values), set())
    return hashlib.sha256("\0".join(facts).encode()).hexdigest()[:32]


def _facts(value: Any, seen: set[Any]) -> Iterator[str]:
    yield type(value).__name__
    if isinstance(value, _PLAIN):
        yield repr(value)
    else:
        for part in _parts(value, seen):
            yield from _facts(part, seen)
        yield "end"


def _parts(value: Any, seen: set[Any]) -> list[Any]:
    """What a value consists of, as far as the compiler can tell."""
    if is_jitted(value):
        function = value.py_func
        name = [function.__module__, function.__qualname__]
        if value in seen:
            return name
        seen.add(value)
        code, cells = function.__code__, [c.cell_contents for c in function.__closure__ or ()]
        options = [sorted(value.targetoptions.items()), sorted(value.locals.items())]
        named = _named(_names(code), function.__globals__, frozenset())
        return [*name, options, code, function.__defaults__, cells, named]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if isinstance(value, np.ndarray):
        return [value.dtype, value.shape, value.tobytes()]
    if isinstance(value, tuple | list):
        return [getattr(value, "_fields", None), *value]
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, numba.types.Type):
        return [value.value if isinstance(value, numba.types.Omitted) else value.key]
    if isinstance(value, type) and hasattr(value, "_fields"):
        defaults = sorted(getattr(value, "_field_defaults", {}).items())
        return [value.__module__, value.__qualname__, value._fields, defaults]
    home = getattr(value, "__module__", None) or "builtins"
    return [getattr(value, "__name__", None), None if _is_library(home) else _source(home)]


def _names(code: CodeType) -> list[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return sorted(set(code.co_names).union(*inner))


def _named(names: list[str], scope: dict[str, Any], within: frozenset[ModuleType]) -> list[Any]:
    """The values of those names, also where they are attributes of our own modules."""
    values = []
    for name in filter(scope.__contains__, names):
        value = scope[name]
        ours = isinstance(value, ModuleType) and not _is_library(value.__name__)
        if ours and value not in within:
            value = _named(names, vars(value), within | {value})
        values.append((name, value))
    return values


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _source(module: str) -> str | None:
    """Stands for what has no bytecode to follow, such as an intrinsic or an enumeration."""
    try:
        return inspect.getsource(sys.modules[module])
    except (KeyError, OSError, TypeError):
        return None
