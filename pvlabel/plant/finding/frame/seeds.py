"""Which of a frame's smooth patches are single modules."""

from dataclasses import dataclass

import numpy as np

from pvlabel.plant.finding.frame.fitting import evidence, falls, fitted, match_of
from pvlabel.plant.finding.frame.quads import (
    Chosen,
    Quads,
    Values,
    extents,
    inner_points,
    regular,
    sizes,
    turned,
)
from pvlabel.plant.finding.frame.relief import Relief, sampled

_LEAST_MATCH = 0.6
_ALIKE = 0.12
_JOINT = 0.6
"""A line through a patch is a joint if it is this deep beside the patch's own edge. A half-cut module's is fainter."""
_FAINT = 1 / 7
"""Of the usual joint's slope. The stripes of a sensor are straight too, and would pass for edges."""


@dataclass(frozen=True)
class Seeds:
    """Outlines with plain edges, the most trustworthy first. Side 0 is a short one."""

    quads: Quads
    matches: Values
    at_rim: Quads
    """Those that reach the frame's edge, and so may be any part of a module."""


def seeds_among(relief: Relief, rough: Quads) -> Seeds:
    """Return the seeds, and let the relief know from them how faint a slope is too faint."""
    quads = fitted(relief, rough, reach=0.2, stiffness=0.2)
    quads = quads[regular(quads)]
    relief.faint = max(relief.faint, _FAINT * _joint_slope(relief, quads))
    quads = fitted(relief, quads, reach=0.15, stiffness=0.2)
    quads = quads[regular(quads)]
    quads = turned(quads, extents(quads).argmin(axis=1))
    matches = match_of(evidence(relief, quads))
    quads, matches = quads[matches >= _LEAST_MATCH], matches[matches >= _LEAST_MATCH]
    single = ~_divided(relief, quads) & ~_divided(relief, np.roll(quads, 1, axis=1))
    quads, matches = quads[single], matches[single]
    order = np.argsort(-(matches**4) * np.sqrt(alike(quads, quads).sum(axis=1)), kind="stable")
    quads, matches = quads[order], matches[order]
    whole = relief.holds(quads)
    return Seeds(quads[whole], matches[whole], quads[~whole])


def alike(first: Quads, second: Quads) -> Chosen:
    """Return which of the first are of nearly the same size as which of the second."""
    return np.abs(np.log(sizes(first))[:, None] - np.log(sizes(second))).max(axis=2) < _ALIKE


def _joint_slope(relief: Relief, quads: Quads) -> float:
    """Return the usual slope of the second faintest side, among the patches that have edges."""
    quads = quads[match_of(evidence(relief, quads)) >= _LEAST_MATCH]
    if not len(quads):
        return 0
    slopes = np.sort(np.median(falls(relief, quads, np.zeros((len(quads), 1))), axis=(2, 3)), axis=1)[:, 1]
    order = np.argsort(slopes)
    areas = sizes(quads).prod(axis=1)[order].cumsum()
    return float(slopes[order][np.searchsorted(areas, areas[-1] / 2)])


def _divided(relief: Relief, quads: Quads) -> Chosen:
    """Return which have a joint that runs from side 0 to side 2."""
    across = np.linspace(-0.04, 1.04, 73)
    points = inner_points(quads, across, np.linspace(0.15, 0.85, 9))
    rises = np.diff(np.median(sampled(relief.level, points), axis=1), axis=1)
    edge = np.minimum(rises[:, :8].max(axis=1), -rises[:, -8:].min(axis=1))
    windows = np.lib.stride_tricks.sliding_window_view(rises[:, 14:-14], 12, axis=1)
    depth = np.minimum(-windows[..., :6].min(axis=2), windows[..., 6:].max(axis=2)).max(axis=1)
    return depth > _JOINT * np.abs(edge)
