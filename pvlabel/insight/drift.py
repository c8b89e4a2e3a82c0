"""Whether a flight looks unlike what the classifier was trained on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvmodels.examples import Floats
from pvmodels.metrics import Estimate, share

USUAL = 0.05
"""The share of training images that are themselves strangers."""

_FLAGGED_FROM = 0.2
_FEWEST_KNOWN = 20


@dataclass(frozen=True)
class Sample:
    embeddings: Floats
    groups: Sequence[str]
    units: Sequence[str]


@dataclass(frozen=True)
class Drift:
    flight: str
    images: int
    strangers: Estimate
    """The share of its sampled images that are far from every training image, or in a unit that none has."""
    new_units: list[str]

    @property
    def flagged(self) -> bool:
        return bool(self.new_units) or self.strangers.low > _FLAGGED_FROM


def _gaps(sample: Sample, known: Sample, own_group: bool) -> Floats:
    squares = np.square(known.embeddings).sum(axis=1) - 2 * sample.embeddings @ known.embeddings.T
    if not own_group:
        _, index = np.unique([*sample.groups, *known.groups], return_inverse=True)
        squares[index[: len(squares), None] == index[len(squares) :]] = np.inf
    return squares.min(axis=1) + np.square(sample.embeddings).sum(axis=1)


def drifts(known: Sample, flights: dict[str, Sample]) -> list[Drift]:
    """Measure by how far training images are from the nearest of another group. Empty if there are too few."""
    if len(known.groups) < _FEWEST_KNOWN or len(set(known.groups)) < 2:
        return []
    limit, found = np.quantile(_gaps(known, known, own_group=False), 1 - USUAL), []
    for flight, sample in flights.items():
        far = (_gaps(sample, known, own_group=True) > limit) | ~np.isin(sample.units, list(set(known.units)))
        if strangers := share(int(far.sum()), len(far)):
            found.append(Drift(flight, len(far), strangers, sorted(set(sample.units) - set(known.units))))
    return sorted(found, key=lambda drift: -drift.strangers.value)
