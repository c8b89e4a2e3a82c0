"""JSON and XML files among those that a user gave, each parsed once and safely."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any, NoReturn
from xml.etree import ElementTree
from xml.parsers import expat

from pvlabel.errors import BadFile
from pvlabel.exchange.given import File
from pvlabel.thermal.text import decode_text

_NEVER = {".jpg", ".jpeg", ".png", ".tif", ".tiff", ".npy", ".mp4", ".mov", ".csv", ".md", ".parquet"}
"""In a folder these are not even opened: a flight's images are gigabytes."""


@dataclass(frozen=True)
class Document:
    source: File
    content: Any
    """What the JSON holds, or the XML's root element."""


def documents(files: Sequence[File], damaged: dict[str, str]) -> Iterator[Document]:
    """Yield the files that are JSON or XML, and enter the cause for those that only claim to be."""
    for file in files:
        suffix = PurePosixPath(file.file).suffix.lower()
        if suffix in _NEVER and len(files) > 1:
            continue
        claims = suffix in (".json", ".xml", ".zip")
        try:
            data = file.read()
            start = decode_text(data[:4000]).lstrip()[:1]
            if start in ("{", "[", "<"):
                claims = claims or len(files) == 1
                text = _decoded(data).strip().rstrip("\x1a\x00")
                yield Document(file, _xml(text) if start == "<" else _json(text))
            elif claims:
                raise BadFile("it is empty, or neither JSON nor XML. Export it again.")
        except BadFile as error:
            if claims:
                damaged[file.where] = str(error)


def _decoded(data: bytes) -> str:
    """Decode as an XML declaration says, unless an editor has since saved the file as UTF-8."""
    if declared := re.match(rb"""\s*<\?xml[^>]*encoding=["']([-\w]+)""", data[:200]):
        for encoding in ("utf-8", declared[1].decode()):
            with suppress(LookupError, ValueError):
                return data.decode(encoding)
    return decode_text(data)


def _json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BadFile(f"the JSON is damaged or cut short ({error}). Export it again.") from error


def _xml(text: str) -> ElementTree.Element:
    def refuse(*declaration: object) -> NoReturn:
        raise BadFile("the XML declares entities, which are never expanded. Remove its DOCTYPE, or export it again.")

    tree, parser = ElementTree.TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = tree.start, tree.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = tree.data, refuse
    try:
        parser.Parse(re.sub(r"^<\?xml[^>]*>", "", text), True)  # It is decoded already, whatever it declares.
    except (expat.ExpatError, ValueError) as error:
        raise BadFile(f"the XML is damaged or cut short ({error}). Export it again.") from error
    return tree.close()
