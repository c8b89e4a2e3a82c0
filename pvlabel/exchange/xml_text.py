"""XML in which a user's text stays text."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def add(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    child = ElementTree.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
    child.text = text
    return child


def to_text(element: Element, level: int = 0) -> str:
    ElementTree.indent(element, level=level)
    return "  " * level + _NOT_IN_XML.sub("_", ElementTree.tostring(element, encoding="unicode")) + "\n"
