"""One image as an export's writer gets it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pvlabel.labelling.masks import MaskClass, decode_mask
from pvlabel.store.session import Row

DEFECT_NAMES = {MaskClass.HOTSPOT: "hotspot", MaskClass.SNAIL_TRAIL: "snail_trail"}
DEFECT_COLOURS = {MaskClass.HOTSPOT: "#ff0000", MaskClass.SNAIL_TRAIL: "#0000ff"}
EMPTY_TAG = "empty_mask"
"""Says that someone looked and found nothing to draw, in formats that list unseen images too."""
FINGERPRINTS_KEY = "pvlabel_sha256"
FINGERPRINT_LENGTH = 16


@dataclass(frozen=True)
class Item:
    record: Row
    """The image's row of the catalogue."""
    source: str
    """The path as imported, after its flight if another image has the same name."""
    stem: str
    """A relative path with no extension, which no other image of the export has."""
    name: str
    """What an annotation calls the image: its path under ``images/``, or else ``source``."""
    path: str | None
    """Where in the export the image's truest copy is, if there is one."""
    fingerprints: str
    """How the SHA-256 of the original and of each copy begins. They tell apart files with one name."""

    def defects(self) -> Iterator[tuple[MaskClass, NDArray[np.bool_]]]:
        """Yield each class that the mask has, with its pixels."""
        mask = decode_mask(self.record["mask_png"])
        for value in DEFECT_NAMES:
            if (pixels := mask == value).any():
                yield value, pixels
