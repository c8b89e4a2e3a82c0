"""Telling which formats a user's files are in, and finding the masks in them."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from pvlabel.errors import BadFile
from pvlabel.exchange import card, png_masks, table
from pvlabel.exchange.documents import documents
from pvlabel.exchange.formats import FORMATS
from pvlabel.exchange.given import File, Found

_SIDE_FILES = {card.FILE_NAME, table.FILE_NAME, *(item.beside[0] for item in FORMATS.values() if item.beside)}


def read_masks(files: Sequence[File]) -> Found:
    """Return the masks in the files, or raise BadFile if none of them is in a known format."""
    found = Found()
    damaged: dict[str, str] = {}
    for document in documents(files, damaged):
        for item in FORMATS.values():
            # An empty list is an export of nothing only where it stands alone, or under the export's own name.
            stray = document.content == [] and len(files) > 1 and document.source.file != item.file_name
            if item.read_document and item.recognises(document.content) and not stray:
                found.wheres.add(document.source.where)
                with found.part(document.source.where):
                    item.read_document(document, found)
                break
    # PNG has the last turn, because beside any annotations a PNG file is most likely an image.
    for item in sorted(FORMATS.values(), key=lambda item: item.read_files is png_masks.read):
        if item.read_files and not found.wheres:
            item.read_files(files, found)
    if not found.wheres or (found.refused and not found.masks):
        raise BadFile(_why_none(found, damaged, files))
    annotated = {PurePosixPath(name).stem for mask in found.masks for name in (mask.image, *mask.other_names)}
    unnamed = [file for file in files if PurePosixPath(file.file).stem not in annotated or "masks/" in file.file]
    if twice := png_masks.named_as_masks(unnamed) - found.wheres:
        found.notes.append(f"{min(twice)}: PNG masks were passed over, since there are annotation files too.")
        found.wheres |= twice
    found.refused += [f"{where}: {cause}" for where, cause in damaged.items()]
    found.wheres |= {*damaged, *_previews(files)}
    found.wheres |= {file.where for file in files if PurePosixPath(file.file).name in _SIDE_FILES}
    return found


def _why_none(found: Found, damaged: dict[str, str], files: Sequence[File]) -> str:
    if lines := found.refused + [f"{where}: {cause}" for where, cause in damaged.items()]:
        return lines[0].removeprefix(f"{files[0].where}: ") if len(files) == 1 else lines[0]
    if found.masks:
        return f"it holds no masks, only pictures with many shades. {png_masks.REMEDY}"
    return (
        "it holds no masks in a format that pvlabel reads. Give PNG masks, COCO JSON, CVAT for images XML, "
        "Label Studio JSON (not JSON-MIN), LabelMe JSON or YOLO segmentation, as a file, a folder or a zip."
    )


def _previews(files: Sequence[File]) -> set[str]:
    """Return the pictures that only show a TIFF of the same export."""
    shown = {
        f"{file.file[: folder.start()]}{inside}{file.file[folder.end() : -len('.tiff')]}.png"
        for file in files
        if file.file.endswith(".tiff")
        for folder in re.finditer(r"(?<![^/])thermal/", file.file)
        for inside in ("images/", "")
    }
    return {file.where for file in files if file.file in shown}
