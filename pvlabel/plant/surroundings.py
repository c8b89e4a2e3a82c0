"""The part of an orthomosaic that a labelling screen shows beside one of its modules."""

import math
from dataclasses import dataclass

from pvlabel.plant.outlines import centre, points_in
from pvlabel.store.session import Row
from pvlabel.thermal.straightening import Outline, sides

_LENGTHS = 5
_LONGEST_PX = 512


@dataclass(frozen=True)
class Surroundings:
    scene: str
    file: str
    left: int
    top: int
    side: int
    step: int
    corners: Outline
    """The module's, in the window's pixels."""


def surroundings_of(placed: Row) -> Surroundings:
    outline = points_in(placed["corners"])
    (x, y), reach = centre(outline), _LENGTHS * max(sides(outline))
    step = 2 ** max(0, math.ceil(math.log2(reach / _LONGEST_PX)))
    left, top = (round((middle - reach / 2) / step) * step for middle in (x, y))
    corners = [((x - left) / step, (y - top) / step) for x, y in outline]
    return Surroundings(f"mosaic-{placed['mosaic_id']}", placed["file"], left, top, round(reach / step), step, corners)
