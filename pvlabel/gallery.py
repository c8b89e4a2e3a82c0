"""Browsing the dataset: finding images, and pictures of them."""

import io
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np
from PIL import Image as Picture
from PIL import ImageOps

from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.labelling.masks import decode_mask
from pvlabel.store import attachments, flights, images, masks, models, search
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.search import Filter
from pvlabel.store.session import Row
from pvlabel.thermal.palettes import iron
from pvmodels.examples import Kind

_OUTLINES = {1: (0, 255, 208, 255), 2: (0, 48, 192, 255)}
_NO_DATA = (128, 128, 128)


@dataclass(frozen=True)
class Found:
    image: Image
    facts: Row
    mask_png: bytes | None


class Gallery:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._drawn = lru_cache(maxsize=200)(self._draw)  # A page reruns on every click.

    def choices(self) -> tuple[list[str], list[str]]:
        """Return the flights and the authors that can be filtered by."""
        with self._store.database.read() as db:
            return flights.names(db), search.authors(db)

    def count(self, wanted: Filter) -> int:
        with self._store.database.read() as db:
            return search.count(db, models.deployed(db).get(Kind.CLASSIFIER), wanted)

    def page(self, wanted: Filter, order: str, rows: range) -> list[Found]:
        with self._store.database.read() as db:
            found = search.page(db, models.deployed(db).get(Kind.CLASSIFIER), wanted, order, rows)
            drawn = {i: row["png"] for i, row in masks.current(db, [f["id"] for f in found]).items()}
        return [Found(images.take_image(dict(row)), row, drawn.get(row["id"])) for row in found]

    def thumbnail(self, found: Found, width: int, height: int) -> bytes:
        """Return a PNG of this size with the frame in its middle, and the mask's outlines on it."""
        return self._drawn(found.image, found.mask_png, width, height)

    def _draw(self, image: Image, mask_png: bytes | None, width: int, height: int) -> bytes:
        pixels = load_frame(self._store, image).pixels
        low, high = float(np.nanpercentile(pixels, 2)), float(np.nanmax(pixels))
        steps = np.nan_to_num(np.clip((pixels - low) / max(high - low, 1e-6), 0, 1) * 255).astype(np.uint8)
        colours = iron()[steps]
        colours[np.isnan(pixels)] = _NO_DATA
        picture = np.array(ImageOps.pad(Picture.fromarray(colours).convert("RGBA"), (width, height)))
        if mask_png is not None:
            mask = np.array(
                ImageOps.pad(Picture.fromarray(decode_mask(mask_png)), (width, height), Picture.Resampling.NEAREST)
            )
            for value, colour in _OUTLINES.items():
                region = (mask == value).astype(np.uint8)
                picture[cv2.dilate(region, np.ones((3, 3), np.uint8)) > region] = colour
        Picture.fromarray(picture).save(png := io.BytesIO(), "PNG", compress_level=1)
        return png.getvalue()

    def photos(self, image: Image, side: int) -> dict[str, bytes]:
        """Return the frame's visible-light photos by file, as JPEGs no larger than this."""
        with self._store.database.read() as db:
            rows = attachments.photos_of(db, image.id)
        return {row["file"]: self._reduced(row, side) for row in rows}

    def _reduced(self, photo: Row, side: int) -> bytes:
        try:
            with Picture.open(self._store.original_path(photo["original"])) as picture:
                picture.thumbnail((side, side))
                ImageOps.exif_transpose(picture).convert("RGB").save(jpeg := io.BytesIO(), "JPEG", quality=88)
        except (OSError, Picture.DecompressionBombError) as error:
            raise PvlabelError(f"{photo['file']}: the photo cannot be shown ({error}).") from error
        return jpeg.getvalue()
