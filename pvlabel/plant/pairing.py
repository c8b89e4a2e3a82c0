"""Finding the modules in an aligned visible-light orthomosaic, and pairing them with the thermal ones by overlap."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.plant.finding import in_mosaics
from pvlabel.plant.finding.found import NothingFound
from pvlabel.plant.outlines import iou, touching
from pvlabel.reporting import Progress
from pvlabel.thermal.frame import Pixels
from pvlabel.thermal.straightening import Outline

_LEAST_IOU = 0.5
_TRIES = 3
_ENOUGH = 0.9


@dataclass(frozen=True)
class Brightness:
    """The visible orthomosaic as a gray raster, in the thermal one's pixels."""

    width: int
    height: int
    colours: Callable[[int, int, int, int, int], NDArray[np.uint8]]

    def read(self, left: int, top: int, width: int, height: int, step: int = 1) -> Pixels:
        gray = cv2.cvtColor(self.colours(left, top, width, height, step), cv2.COLOR_RGB2GRAY)
        return np.where(gray == 0, np.float32(np.nan), gray.astype(np.float32))


def paired_outlines(
    visible: Brightness, thermal: Sequence[Outline], progress: Progress, aspect: float = 1
) -> dict[int, Outline]:
    """Return, by its index, each thermal module's outline in the visible light. Unpaired ones serve as templates."""
    pairs: dict[int, Outline] = {}
    for attempt in range(_TRIES):
        left = [at for at in range(len(thermal)) if at not in pairs]
        if len(left) <= (1 - _ENOUGH) * len(thermal):
            break
        template = thermal[left[len(left) * (attempt + 1) // (_TRIES + 1)]]
        try:
            found = in_mosaics.find_modules(visible, [template], progress=progress, aspect=aspect)
        except NothingFound:
            continue
        seen = [module.corners for module in found]
        for at, near in zip(left, touching([thermal[at] for at in left], seen), strict=True):
            share, best = max(((iou(thermal[at], seen[other]), other) for other in near), default=(0, 0))
            if share > _LEAST_IOU:
                pairs[at] = _turned_like(seen[best], thermal[at])
    return pairs


def _turned_like(outline: Outline, other: Outline) -> Outline:
    turns = [[*outline[n:], *outline[:n]] for n in range(4)]
    return min(turns, key=lambda turn: float(np.square(np.subtract(turn, other)).sum()))
