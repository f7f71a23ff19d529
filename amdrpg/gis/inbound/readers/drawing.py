"""DXF drawings, through GDAL."""

import html
import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from amdrpg.gis.inbound.readers.gdal import read_copy
from amdrpg.gis.inbound.readers.text import read_map_text
from amdrpg.gis.layer import Layer, Reading, tidy
from amdrpg.gis.support import counted, log
from amdrpg.io.files import read_bytes
from amdrpg.problem.errors import InputError

_START = re.compile(r"\s*(999\s*\n.*\n\s*)*+(?=0\s*\n\s*SECTION)")
_OTHER_DRIVERS = re.compile(r"<\s*(OGR|GDAL|WFS|VRT)|xmlns|gdal_streamed_alg", re.IGNORECASE)
_LETTERING = re.compile(r"AcDb(M?Text|Attribute|\w*Dimension|M?Leader)")


def read_dxf(path: Path, reading: Reading) -> Layer:
    """The lines, outlines and points of the model, with their `layer` as an attribute."""
    if read_bytes(path).startswith((b"AutoCAD Binary DXF", b"AC10")):
        raise InputError("is a binary drawing; save it as ASCII DXF")
    text = "\n".join(line.rstrip() for line in read_map_text(path, reading).split("\n"))
    start = _START.match(text)
    if not start or _OTHER_DRIVERS.search(text, start.end(), start.end() + 8192):
        raise InputError("is not a DXF drawing; check the file's extension")
    if not text.rstrip().endswith("EOF"):
        raise InputError("is cut short; copy or export it again")
    # GDAL's idea of a drawing's code page varies with its release, so it gets only ASCII.
    with TemporaryDirectory() as folder:
        copy = Path(folder, "map.dxf")
        copy.write_bytes(text[start.end() :].encode("ascii", "xmlcharrefreplace") + b"\n")
        layer = read_copy(copy)
    kept = [
        replace(
            feature, attributes={k: tuple(map(_letters, v)) for k, v in feature.attributes.items()}
        )
        for feature in layer.features
        if not (feature.text("text") and len(feature.paths) == 1 and len(feature.paths[0]) == 1)
        and not _LETTERING.search(feature.text("subclasses"))
        and feature.text("paperspace").lower() not in ("1", "true")
    ]
    if skipped := len(layer.features) - len(kept):
        log.info("%s: skipped %s of lettering or paper space", path.name, counted(skipped, "item"))
    return replace(layer, features=kept)


def _letters(text: str) -> str:
    """Without our own escapes, and without AutoCAD's."""
    return tidy(html.unescape(re.sub(r"\\U\+([0-9A-Fa-f]{4})", r"&#x\1;", text)))
