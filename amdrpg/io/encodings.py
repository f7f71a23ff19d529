"""Text that people and spreadsheets save, in whatever encoding."""

import json
import logging
import re
from pathlib import Path

from amdrpg.io.files import PathLike, read_bytes, read_text
from amdrpg.problem.errors import InputError, located
from amdrpg.problem.fields import shown

_UNDECODED = re.compile("[\udc80-\udcff]")
log = logging.getLogger("amdrpg")


def read_any_text(path: PathLike, cure: str = "save it as UTF-8") -> str:
    """A file's text: as Unicode if it is, else in the code page that its letters suggest."""
    data, name = read_bytes(path), Path(path).name
    if is_unicode(data):
        text = read_text(path)
    elif (mended := _mended_utf8(data)) is not None:
        log.warning("%s: is UTF-8 but for a few bytes, which were read as cp1252", name)
        text = mended
    else:
        with located(file=path):
            text = read_text(path, guess_code_page(data, name, cure))
    return text.rstrip("\x1a\0")


def is_unicode(data: bytes) -> bool:
    """Whether the bytes are valid UTF-8, UTF-16 or UTF-32."""
    try:
        data.decode(json.detect_encoding(data))
    except UnicodeDecodeError:
        return False
    return True


def guess_code_page(data: bytes, source: str, cure: str) -> str:
    """Western or Cyrillic Windows text, with a warning. Only names depend on the guess."""
    runs = re.findall(rb"[\x80-\xff]+", data)
    # Western words have an accent here and there; Cyrillic words have nothing but high bytes.
    is_cyrillic = 2 * sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs))
    encoding = "cp1251" if is_cyrillic else "cp1252"
    text = data.decode(encoding, "replace")
    if "\ufffd" in text or "\0" in text or not _reads_as_words(text):
        raise InputError(f"is not text in a known encoding; {cure}")
    words = re.findall(r"[A-Za-z]{0,20}[^\0-\x7f]\w{0,20}", text)
    log.warning(
        "%s: is not Unicode; read it as %s, which gives %s. If that is wrong, %s",
        source,
        encoding,
        ", ".join(map(shown, list(dict.fromkeys(words))[:3])),
        cure,
    )
    return encoding


def _reads_as_words(text: str) -> bool:
    """Text in the wrong code page is a jumble of signs, and of capitals inside words."""
    runs = re.findall(r"[^\0-\x7f\xa0«»]{2,}", text)
    odd = [run for run in runs if not (run.isalpha() and (run.isupper() or run[1:].islower()))]
    return 4 * sum(len(run) for run in odd) <= len(re.findall(r"[^\0-\x7f]", text))


def _mended_utf8(data: bytes) -> str | None:
    """The text of a UTF-8 file into which a little Western text was pasted, if it is one."""
    text = data.decode("utf-8-sig", "surrogateescape")
    if 2 * len(_UNDECODED.findall(text)) > len(re.findall(r"[^\0-\x7f]", text)):
        return None
    text = _UNDECODED.sub(lambda m: bytes([ord(m[0]) & 0xFF]).decode("cp1252", "replace"), text)
    return re.sub(r"\r\n?", "\n", text)
