"""Comparing found outlines with the truth about a synthetic plant."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvlabel.synthetic.plant import PlantedModule
from pvlabel.thermal.straightening import Outline, sides

_MOST_OFFSET = 0.25


@dataclass(frozen=True)
class Score:
    missed: list[PlantedModule]
    false: list[Outline]
    offsets: list[float]
    """Of each module that was found, in module widths."""

    @property
    def recall(self) -> float:
        return len(self.offsets) / (len(self.offsets) + len(self.missed))

    @property
    def precision(self) -> float:
        return len(self.offsets) / max(1, len(self.offsets) + len(self.false))


def score(planted: Sequence[PlantedModule], found: Sequence[Outline]) -> Score:
    """A module is found by one outline whose centre is within a quarter of its shorter side. Any other is false."""
    from scipy.spatial import KDTree

    if not found:
        return Score(list(planted), [], [])
    distances, nearest = KDTree(np.mean(found, axis=1)).query([np.mean(module.corners, axis=0) for module in planted])
    offsets = distances / [min(sides(module.corners)) for module in planted]
    hit = offsets <= _MOST_OFFSET
    true = set(nearest[hit].tolist())
    return Score(
        [module for module, is_hit in zip(planted, hit, strict=True) if not is_hit],
        [outline for at, outline in enumerate(found) if at not in true],
        offsets[hit].tolist(),
    )
