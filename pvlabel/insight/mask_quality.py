"""A segmenter against the experts' masks: by pixel, and by hotspot."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from pvlabel.labelling.masks import MASK_CLASS_NAMES, decode_mask
from pvlabel.store.session import Row
from pvmodels.metrics import Counts, Tally, confusion

_HOTSPOT = 1
_COVERED = 0.25
"""A hotspot is found if the other mask has this share of its pixels as hotspot too."""


@dataclass(frozen=True)
class MaskQuality:
    tally: Tally
    found: int
    missed: int
    false_alarms: int


def _matched(one: np.ndarray, other: np.ndarray) -> tuple[int, int]:
    """Return how many of one mask's hotspots the other covers, and how many it does not."""
    count, regions = cv2.connectedComponents((one == _HOTSPOT).astype(np.uint8), connectivity=8)
    areas, covered = (np.bincount(part, minlength=count)[1:] for part in (regions.ravel(), regions[other == _HOTSPOT]))
    return (hits := int((covered >= _COVERED * areas).sum())), count - 1 - hits


@lru_cache(maxsize=20_000)
def _compared(png: bytes, mask_png: bytes) -> tuple[Counts, tuple[int, int, int]]:
    """Remembered, so that one new mask does not have all the others decoded again."""
    truth, said = decode_mask(png), decode_mask(mask_png)
    return confusion(truth, said, len(MASK_CLASS_NAMES)), (*_matched(truth, said), _matched(said, truth)[1])


def mask_quality(pairs: Iterable[Row]) -> MaskQuality:
    """Each pair has a ``group_key``, the expert's ``png`` and the model's ``mask_png``."""
    counts, groups, spots = [], [], np.zeros(3, int)
    for pair in pairs:
        by_pixel, by_hotspot = _compared(pair["png"], pair["mask_png"])
        counts.append(by_pixel)
        groups.append(pair["group_key"])
        spots += by_hotspot
    return MaskQuality(Tally.of(counts, groups, len(MASK_CLASS_NAMES)), *spots.tolist())
