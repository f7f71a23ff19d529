"""The text of a map, whose encoding the user or the file itself may name."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from amdrpg.gis.layer import Reading
from amdrpg.io.encodings import is_unicode, read_any_text
from amdrpg.io.files import read_bytes, read_text
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import shown

_DECLARATION = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
ENCODING_CURE = "save it as UTF-8, or give --encoding"


def read_map_text(path: Path, reading: Reading) -> str:
    """A file's text, in the encoding that it, the user or else its letters suggest."""
    data = read_bytes(path)
    if reading.encoding is not None or is_unicode(data):
        text = read_text(path, reading.encoding)
    elif (declared := _DECLARATION.match(data)) and not declared[1].lower().startswith(b"utf"):
        text = read_text(path, declared[1].decode())
    else:
        text = read_any_text(path, ENCODING_CURE)
    text = text.rstrip("\x1a\0")
    if not text.strip():
        raise InputError("is empty; check that it is the right map")
    return text


@contextmanager
def unpacked(content: bytes, archive: Path) -> Iterator[Path]:
    """What came out of an archive, as a file for a while. Errors name the archive."""
    with TemporaryDirectory() as folder:
        copy = Path(folder, archive.name)
        copy.write_bytes(content)
        try:
            yield copy
        except InputError as error:
            raise InputError(error.problem, error.place, str(archive)) from None


def require_encoding(name: str) -> None:
    """Refuse an unknown encoding."""
    try:
        codecs.lookup(name)
        b"a".decode(name, "ignore")
    except (LookupError, ValueError, TypeError):
        raise InputError(
            f"found {shown(name)}; give a code page such as cp1252, cp1251 or shift_jis",
            "--encoding",
        ) from None
