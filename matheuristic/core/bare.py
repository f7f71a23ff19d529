"""Arrays as a pointer and a length, for kernels that hand many of them from call to call.

Numba passes an array as seven words, and a tuple as all its members' words. With two words an
array, such kernels compile and run about twice as fast. A bare array has `len` and whole-number
indices from 0, and nothing else; it lives only as long as the array it was made from.
"""

import hashlib
import operator
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


class _Bare(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__("Bare" + hashlib.sha256(str(dtype).encode()).hexdigest()[:12])


@register_model(_Bare)
class _Model(models.StructModel):
    def __init__(self, manager: Any, kind: _Bare) -> None:
        members = [("data", types.CPointer(kind.dtype)), ("size", types.intp)]
        super().__init__(manager, kind, members)


def _bare(_: Any, kind: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _bared(context, builder, kind, values[0])

    return _bare_type(kind)(kind), build


bare: Any = intrinsic(_bare)
"""A contiguous array of one dimension as a bare one, or a named tuple with all such bared."""


def _bare_type(kind: Any) -> Any:
    if hasattr(kind, "instance_class"):
        return types.BaseTuple.from_types([_bare_type(k) for k in kind], kind.instance_class)
    is_flat = isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C"
    return _Bare(kind.dtype) if is_flat else kind


def _bared(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    goal = _bare_type(kind)
    if hasattr(kind, "instance_class"):
        members = zip(kind, cgutils.unpack_tuple(builder, value), strict=True)
        return context.make_tuple(builder, goal, [_bared(context, builder, *m) for m in members])
    if goal == kind:
        return value
    array = context.make_array(kind)(context, builder, value)
    return cgutils.make_anonymous_struct(builder, [array.data, array.nitems])


@type_callable(len)
def _type_len(_: Any) -> Any:
    return lambda array: types.intp if isinstance(array, _Bare) else None


@type_callable(operator.getitem)
def _type_get(_: Any) -> Any:
    return lambda array, index: array.dtype if _indexes(array, index) else None


@type_callable(operator.setitem)
def _type_set(_: Any) -> Any:
    return lambda array, index, value: types.none if _indexes(array, index) else None


def _indexes(array: Any, index: Any) -> bool:
    return isinstance(array, _Bare) and isinstance(index, types.Integer)


@lower_builtin(len, _Bare)
def _len(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.extract_value(values[0], 1)


@lower_builtin(operator.getitem, _Bare, types.Integer)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    return context.unpack_value(builder, signature.return_type, address)


@lower_builtin(operator.setitem, _Bare, types.Integer, types.Any)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    dtype, address = signature.args[0].dtype, _address(context, builder, signature, values)
    value = context.cast(builder, values[2], signature.args[2], dtype)
    context.pack_value(builder, dtype, value, address)
    return context.get_dummy_value()


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.extract_value(values[0], 0), [index], inbounds=True)
