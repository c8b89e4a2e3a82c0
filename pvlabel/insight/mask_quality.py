"""A segmenter against the experts' masks: by pixel, and by hotspot."""

from collections.abc import Iterable
from dataclasses import dataclass

import cv2
import numpy as np

from pvlabel.labelling.masks import MASK_CLASS_NAMES, decode_mask
from pvlabel.store.session import Row
from pvmodels.metrics import Tally, confusion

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


def mask_quality(pairs: Iterable[Row]) -> MaskQuality:
    """Each pair has a ``group_key``, the expert's ``png`` and the model's ``mask_png``."""
    counts, groups, spots = [], [], np.zeros(3, int)
    for pair in pairs:
        truth, said = decode_mask(pair["png"]), decode_mask(pair["mask_png"])
        counts.append(confusion(truth, said, len(MASK_CLASS_NAMES)))
        groups.append(pair["group_key"])
        spots += (*_matched(truth, said), _matched(said, truth)[1])
    return MaskQuality(Tally.of(counts, groups, len(MASK_CLASS_NAMES)), *spots.tolist())
