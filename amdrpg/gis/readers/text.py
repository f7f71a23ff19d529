"""Text from files in any encoding."""

import codecs
import json
import re
from pathlib import Path

from amdrpg.gis.layer import Reading
from amdrpg.gis.support import log
from amdrpg.io.files import read_bytes, read_text
from amdrpg.problem.errors import InputError
from amdrpg.problem.fields import shown


def read_map_text(path: Path, reading: Reading) -> str:
    """A file's text, in the encoding that it, the user or else its letters suggest."""
    data = read_bytes(path)
    encoding = reading.encoding
    if encoding is None and not is_unicode(data):
        declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", data)
        encoding = declared[1].decode() if declared else ""
        if not encoding or encoding.lower().startswith("utf"):
            encoding = guess_code_page(data, path.name)
    text = read_text(path, encoding).rstrip("\x1a\0")
    if not text.strip():
        raise InputError("is empty; check that it is the right map")
    return text


def is_unicode(data: bytes) -> bool:
    """Whether the bytes are valid UTF-8, UTF-16 or UTF-32."""
    try:
        data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        return False
    return True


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


def guess_code_page(data: bytes, source: str) -> str:
    """Western or Cyrillic Windows text, with a warning. Only names depend on the guess."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    # Western words have an accent here and there; Cyrillic words have nothing but high bytes.
    is_cyrillic = 2 * sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs))
    encoding = "cp1251" if is_cyrillic else "cp1252"
    text = data.decode(encoding, "replace")
    if "\ufffd" in text or "\0" in text:
        raise InputError("is not text in a known encoding; save it as UTF-8, or give --encoding")
    words = re.findall(r"[A-Za-z]{0,20}[^\0-\x7f]\w{0,20}", text)
    log.warning(
        "%s: is not Unicode; read it as %s, which gives %s. If that is wrong, give --encoding",
        source,
        encoding,
        ", ".join(map(shown, list(dict.fromkeys(words))[:3])),
    )
    return encoding
