"""What the XML formats share."""

import io
import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

KML = "http://www.opengis.net/kml/2.2"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def add(parent: Element, **children: object) -> Element:
    """The parent, with a further child for each keyword."""
    for tag, value in children.items():
        SubElement(parent, tag).text = _NOT_XML.sub("\ufffd", str(value))
    return parent


def xml(root: Element) -> str:
    """A whole document."""
    ElementTree.indent(root, " ")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'


def zipped(members: dict[str, str]) -> bytes:
    """An archive whose bytes depend on the members alone."""
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        for name, text in members.items():
            entry = ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text, ZIP_DEFLATED)
    return content.getvalue()
