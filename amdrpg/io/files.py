"""Bytes to text to JSON and back: the one place where files are decoded and written."""

import errno
import json
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from amdrpg.io.disks import is_same, put_in_place, scratch_beside
from amdrpg.problem import fields
from amdrpg.problem.errors import InputError, located

PathLike = str | os.PathLike[str]

MAX_BYTES = 256 * 2**20
MAX_NESTING = 32
MAX_CONTAINERS = 10_000_000


def read_bytes(path: PathLike) -> bytes:
    """A file's content, within the size limit."""
    try:
        with open(path, "rb") as file:
            too_big = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_big else file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot read it: {error.strerror}; check the path", file=str(path)
        ) from None
    if too_big or len(data) > MAX_BYTES:
        raise InputError(f"is over {MAX_BYTES >> 20} MB; split the problem", file=str(path))
    return data


def read_text(path: PathLike, encoding: str | None = None) -> str:
    """A file as text with plain line ends: UTF-8, UTF-16 or UTF-32, with or without a BOM.

    `encoding` is the code page to use where the file is none of those.
    """
    data = read_bytes(path)
    try:
        text = data.decode(json.detect_encoding(data))
    except UnicodeDecodeError as error:
        if encoding is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                "is not Unicode text; save the file as UTF-8", f"line {line}", str(path)
            ) from None
        try:
            text = data.decode(encoding)
        except (UnicodeDecodeError, LookupError):
            raise InputError(
                f"cannot be read as {encoding!r}; name its real encoding", file=str(path)
            ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def read_json(path: PathLike) -> Any:
    """A JSON file's value. Repeated keys and deep nesting are refused."""
    text = read_text(path)
    with located(file=path):
        if not text.strip():
            raise InputError("is empty; give a JSON file")
        _require_modest_structure(text)
        try:
            return json.loads(text, object_pairs_hook=_unique_keys)
        except json.JSONDecodeError as error:
            raise broken_json(error) from None
        except KeyError:
            key, line = _first_repeat(text)
            raise InputError(
                f"the key {fields.shown(key)} occurs twice in one object; keep one", f"line {line}"
            ) from None
        except ValueError:
            raise InputError("holds a number with thousands of digits; shorten it") from None


def broken_json(error: json.JSONDecodeError) -> InputError:
    """A parser's complaint, with its place and a cure."""
    return InputError(
        f"broken JSON ({error.msg}); check the commas, quotes and brackets there",
        f"line {error.lineno}, column {error.colno}",
    )


def content_of(data: Any, kind: str, version: int = 1) -> dict[str, Any]:
    """A document without its `format` and `version` keys, once those are found to be right."""
    if not isinstance(data, Mapping):
        raise InputError(f'is not a JSON object; it should start {{"format": "{kind}", ...')
    if "format" not in data:
        raise InputError(f'the key \'format\' is missing; add "format": "{kind}"')
    if data["format"] != kind:
        raise InputError(f"found {fields.shown(data['format'])}; give an '{kind}' file", "format")
    if "version" not in data:
        raise InputError(f"the key 'version' is missing; add \"version\": {version}")
    if fields.integer(data["version"], "version", low=1) > version:
        raise InputError(
            f"found {fields.shown(data['version'])}, but this release reads up to {version}; "
            "upgrade amdrpg",
            "version",
        )
    return {key: value for key, value in data.items() if key not in ("format", "version")}


def require_writable(path: PathLike, *inputs: PathLike | None) -> None:
    """Refuse, before any long work, an output that cannot be written or is one of the inputs."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"found {fields.shown(path)}; give the path of a file to write")
    target = Path(path)
    with located(file=path), writing():
        if target.is_dir():
            raise InputError("is a folder; give a file name")
        if not target.parent.is_dir():
            raise InputError(f"there is no folder {target.parent}; create it first")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("is read-only; choose another name")
        real = os.path.realpath(path)
        if any(other is not None and is_same(other, real) for other in inputs):
            raise InputError("has another use in this command and would be lost; rename it")
        if target.is_file() or not target.exists():
            # Permissions do not tell the whole truth about a folder; a trial does.
            trial = scratch_beside(Path(real))
            trial.touch()
            trial.unlink()


@contextmanager
def writing(path: PathLike = "") -> Iterator[None]:
    """Turn the system's refusal to write into an `InputError`."""
    try:
        yield
    except OSError as error:
        cure = "choose another place"
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            cure = f"free some space, or {cure}"
        elif sys.platform == "win32" and isinstance(error, PermissionError):
            cure = f"close it in other programs, or {cure}"
        problem = f"cannot write it: {error.strerror or error}; {cure}"
        raise InputError(problem, file=str(path)) from None


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch file, with the same suffix, that replaces `path` if the block ends well."""
    require_writable(path)
    target = Path(path)
    with writing(path):
        if target.exists() and not target.is_file():  # a device or a pipe cannot be replaced
            yield target
            return
        target = target.resolve()
        scratch = scratch_beside(target)
        try:
            yield scratch
            put_in_place(scratch, target)
        finally:
            scratch.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text atomically. A file name's undecodable bytes become escapes."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def json_text(data: Mapping[str, Any]) -> str:
    """JSON with a line for each key, and for each object in a list."""

    def compact(value: Any) -> str:
        try:
            return json.dumps(value, ensure_ascii=False, allow_nan=False)
        except ValueError:
            raise InputError(f"cannot save {fields.shown(value)}; give finite numbers") from None

    def spread(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n  " + ",\n  ".join(map(compact, value)) + "\n ]"
        return compact(value)

    return "{\n" + ",\n".join(f" {compact(k)}: {spread(v)}" for k, v in data.items()) + "\n}\n"


def _require_modest_structure(text: str) -> None:
    """Refuse, before it is parsed, JSON that would exhaust the stack or the memory."""
    bare = re.sub(r'"[^"]*"', "", re.sub(r"\\.", "", text))
    brackets = np.frombuffer(bare.encode().translate(None, _NOT_BRACKETS), np.uint8)
    counted = brackets[: 2 * MAX_CONTAINERS]
    steps = np.where((counted == ord("[")) | (counted == ord("{")), np.int8(1), np.int8(-1))
    # A narrow sum is enough: the depth passes the limit before it can wrap round.
    if steps.cumsum(dtype=np.int8).max(initial=0) > MAX_NESTING:
        raise InputError(f"is nested over {MAX_NESTING} levels deep; check its brackets")
    if len(brackets) > len(counted):
        raise InputError(f"has over {MAX_CONTAINERS:,} lists and objects; split the problem")


_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def _first_repeat(text: str) -> tuple[str, int]:
    """The first key that its object already has, and its line, which the parser does not tell."""
    open_objects: list[set[str]] = []
    for token in re.finditer(r'("(?:[^"\\]|\\.)*+")(\s*:)?|[{}]', text):
        if token[0] == "{":
            open_objects.append(set())
        elif token[0] == "}":
            open_objects.pop()
        elif token[2]:
            if (key := json.loads(token[1])) in open_objects[-1]:
                return key, text.count("\n", 0, token.start()) + 1
            open_objects[-1].add(key)
    raise AssertionError("the parser saw a repeated key")


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        raise KeyError
    return result
