"""Which of a frame's smooth patches are single modules."""

from dataclasses import dataclass

import numpy as np

from pvlabel.plant.finding.frame.fitting import evidence, fitted, match_of
from pvlabel.plant.finding.frame.quads import Chosen, Quads, Values, extents, inner_points, regular, sizes, turned
from pvlabel.plant.finding.frame.relief import Relief, sampled

_LEAST_MATCH = 0.6
_ALIKE = 0.12
_JOINT = 0.6
"""A line through a patch is a joint if it is this deep beside the patch's own edge. A half-cut module's is fainter."""


@dataclass(frozen=True)
class Seeds:
    """Outlines with plain edges, the most trustworthy first. Side 0 is a short one."""

    quads: Quads
    matches: Values


def seeds_among(relief: Relief, rough: Quads) -> Seeds:
    quads = fitted(relief, rough, reach=0.2, stiffness=0.2)
    quads = fitted(relief, quads[regular(quads)], reach=0.1, stiffness=0.2)
    quads = quads[regular(quads) & relief.shows(quads)]
    quads = turned(quads, extents(quads).argmin(axis=1))
    matches = match_of(evidence(relief, quads))
    good = (matches >= _LEAST_MATCH) & ~_divided(relief, quads) & ~_divided(relief, np.roll(quads, 1, axis=1))
    quads, matches = quads[good], matches[good]
    order = np.argsort(-(matches**2) * np.sqrt(alike(quads, quads).sum(axis=1)), kind="stable")
    return Seeds(quads[order], matches[order])


def alike(first: Quads, second: Quads) -> Chosen:
    """Return which of the first are of nearly the same size as which of the second."""
    return np.abs(np.log(sizes(first))[:, None] - np.log(sizes(second))).max(axis=2) < _ALIKE


def _divided(relief: Relief, quads: Quads) -> Chosen:
    """Return which have a joint that runs from side 0 to side 2."""
    across = np.linspace(-0.04, 1.04, 73)
    points = inner_points(quads, across, np.linspace(0.15, 0.85, 9))
    falls = np.diff(np.median(sampled(relief.level, points), axis=1), axis=1)
    edge = np.minimum(falls[:, :8].max(axis=1), -falls[:, -8:].min(axis=1))
    windows = np.lib.stride_tricks.sliding_window_view(falls[:, 14:-14], 12, axis=1)
    depth = np.minimum(-windows[..., :6].min(axis=2), windows[..., 6:].max(axis=2)).max(axis=1)
    return depth > _JOINT * np.abs(edge)
