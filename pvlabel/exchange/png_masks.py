"""Masks as PNG files named after their images: indexed on the way out; indexed, grey or colour on the way in."""

import hashlib
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from pvlabel.errors import BadFile
from pvlabel.exchange.given import File, Found, GivenMask
from pvlabel.exchange.item import FINGERPRINTS_KEY, Item
from pvlabel.exchange.sheet import Sheet
from pvlabel.files import write_whole
from pvlabel.labelling.masks import Mask, MaskClass
from pvlabel.thermal import png

_ENDING = re.compile(r"[ ._-](masks?|labels?|seg|segmentation|gt)$", re.IGNORECASE)
_MASK_FOLDER = re.compile(r"(^|/)(masks?|labels?|annotations?|gt|segmentation\w*)/", re.IGNORECASE)
_IMAGE_FOLDER = re.compile(r"(^|/)(images?|imgs?|jpegimages)/", re.IGNORECASE)
_MOST_COLOURS = 8
_UNKNOWN = 255
REMEDY = "Use the values 0, 1 (hotspot) and 2 (snail trail), or red and blue on black."


def write(items: Iterable[Item], output: Path) -> None:
    for item in items:
        text = PngImagePlugin.PngInfo()
        text.add_text(FINGERPRINTS_KEY, item.fingerprints)
        with Image.open(io.BytesIO(item.record["mask_png"])) as picture:
            picture.save(data := io.BytesIO(), "PNG", bits=8, pnginfo=text)
        write_whole(output / f"{item.stem}.png", data.getvalue())


def read(files: Sequence[File], found: Found) -> None:
    """Take the PNG files that are masks. The images may lie among them."""
    pngs = [file for file in files if file.file.lower().endswith(".png")]
    if len(files) == 1 and not pngs and files[0].read().startswith(png.MAGIC):
        pngs = list(files)
    marked = named_as_masks(pngs)
    have_masks = {_ENDING.sub("", _bare(file)) for file in pngs if _ENDING.search(_bare(file))}
    for file in pngs:
        if marked and file.where not in marked and _IMAGE_FOLDER.search(file.file):
            continue
        fingerprints, digest = "", ""
        try:
            with opened(data := file.read()) as picture:
                fingerprints = str(picture.info.get(FINGERPRINTS_KEY, ""))
                sure = fingerprints or file.where in marked
                if not sure and (_bare(file) in have_masks or not _looks_like_mask(picture)):
                    digest = hashlib.sha256(data).hexdigest()
        except BadFile:
            pass  # Drawing it reports the cause.
        if not digest:
            found.wheres.add(file.where)
        name = _bare(file)
        plain = re.sub(r"(^|/)mask[_-]", r"\1", _ENDING.sub("", name), flags=re.IGNORECASE)
        found.masks.append(GivenMask(file.where, name, partial(_draw, file), fingerprints, (plain,), digest))


def named_as_masks(files: Sequence[File]) -> set[str]:
    """Return the places of the PNG files whose name or folder says that they are masks."""
    pngs = (file for file in files if file.file.lower().endswith(".png"))
    return {file.where for file in pngs if _ENDING.search(_bare(file)) or _MASK_FOLDER.search(file.file)}


def opened(data: bytes) -> AbstractContextManager[Image.Image]:
    return png.opened(data, "the mask is damaged, cut short or no PNG. Save it again as PNG.")


def _bare(file: File) -> str:
    return re.sub(r"\.png$", "", file.file, flags=re.IGNORECASE)


def _looks_like_mask(picture: Image.Image) -> bool:
    if picture.mode.startswith("I"):
        return bool(np.asarray(picture).max() <= MaskClass.SNAIL_TRAIL)
    if picture.getcolors(_MOST_COLOURS) is not None:
        return True
    # A brush with soft edges leaves many shades of red and blue, and no green.
    return picture.mode in ("RGB", "RGBA") and not np.asarray(picture)[..., 1].any()


def _draw(file: File, sheet: Sheet) -> None:
    with opened(file.read()) as picture:
        sheet.expect(*picture.size)
        if picture.mode.startswith("I"):
            sheet.mask = _by_value(np.asarray(picture), sheet)
            return
        rgba = np.array(picture.convert("RGBA"))
        indices = np.asarray(picture) if picture.mode == "P" else None
    alpha = rgba[..., 3]
    if not rgba[..., :3].any() and alpha.min() == 0 < alpha.max() and indices is None:
        raise BadFile(f"the mask is painted in black on a transparent layer, which names no class. {REMEDY}")
    rgba[alpha <= alpha[rgba[..., :3].any(axis=2)].max(initial=0) // 2] = 0  # An overlay may be see-through all over.
    by_colour = _by_colour(rgba)
    gray = bool((rgba[..., :3] == rgba[..., :1]).all())
    # A palette that shows red and blue means them. Any other is only there to make the indices visible.
    if indices is not None and indices.max() <= MaskClass.SNAIL_TRAIL and (gray or by_colour.max() == _UNKNOWN):
        binary = gray and set(np.unique(rgba[..., 0]).tolist()) == {0, 255}
        sheet.mask = _by_value(rgba[..., 0] if binary else indices, sheet)
    elif gray:
        sheet.mask = _by_value(rgba[..., 0], sheet)
    elif by_colour.max() == _UNKNOWN:
        red, green, blue, _ = rgba[by_colour == _UNKNOWN][0]
        raise BadFile(f"the mask has the colour #{red:02x}{green:02x}{blue:02x}, which is no class. {REMEDY}")
    else:
        sheet.mask = by_colour


def _by_value(values: NDArray[Any], sheet: Sheet) -> Mask:
    present = set(np.unique(values).tolist())
    if present <= set(MaskClass):
        return values.astype(np.uint8)
    if present == {0, 255}:
        sheet.notes.append("a black and white mask names no class, so white was taken as hotspot.")
        return (values > 0).astype(np.uint8)
    raise BadFile(f"the mask has the value {max(present)}, which is no class. {REMEDY}")


def _by_colour(rgba: NDArray[np.uint8]) -> Mask:
    """Return the class of each pixel. A soft edge belongs to the colour that makes up most of it."""
    red, green, blue = np.moveaxis(rgba[..., :3].astype(np.int16), -1, 0)
    redness, blueness = red - green, blue - green
    strongest = np.maximum(redness, blueness)
    mask = np.where(strongest < 128, 0, np.where(redness >= blueness, 1, 2)).astype(np.uint8)
    neither = (np.minimum(redness, blueness) < -48) | (np.minimum(redness, blueness) > 127)
    faint = (strongest > 48) & (strongest < 128)
    # A faint tint with no full colour anywhere is not an edge, and must not pass for an empty mask.
    mask[neither | (faint & (not mask.any()))] = _UNKNOWN
    return mask
