"""Growing tables from seeds, a module at a time. Each foretells its neighbours, so the grid bends with the lens."""

import cv2
import numpy as np

from pvlabel.plant.finding.frame.fitting import evidence, fitted, match_of
from pvlabel.plant.finding.frame.quads import (
    NO_QUADS,
    Chosen,
    Quads,
    extents,
    nearest,
    outward,
    regular,
    side_vectors,
    sizes,
)
from pvlabel.plant.finding.frame.relief import Relief, inside

JOINT_PX = 2.5
"""From one module's edge to the next one's, as the blur leaves it."""
SURE_MATCH = 0.75
LEAST_SHOWN = 0.85
"""A module that the frame's edge cuts is still taken if this much of it shows."""

_MOST_CHANGE = 0.16
_MOST_UNLIKE = 0.2
_MOST_OVERLAP = 0.04


class Growth:
    """The modules found so far in a frame. None overlaps another."""

    def __init__(self, relief: Relief) -> None:
        self.relief = relief
        self.quads = NO_QUADS
        self._taken = np.zeros((relief.height, relief.width), np.uint8)

    def sow(self, seeds: Quads, least_match: float) -> None:
        """Grow each seed in turn, unless an earlier one has overgrown it or shown it to be a scrap."""
        while len(seeds := seeds[self.free(seeds) & ~self._scraps(seeds)]):
            self.grow(seeds[:1], least_match)
            seeds = seeds[1:]

    def grow(self, quads: Quads, least_match: float) -> None:
        while len(quads := self._take(quads)):
            quads = self.confirmed(neighbours(quads), least_match)

    def free(self, quads: Quads) -> Chosen:
        return inside(self._taken, quads).mean(axis=1) <= _MOST_OVERLAP

    def vacant(self, quads: Quads) -> Chosen:
        """Return which are free, and within the frame."""
        vacant = self.free(quads)
        vacant[vacant] = self.relief.shown(quads[vacant]) >= LEAST_SHOWN
        return vacant

    def confirmed(self, foretold: Quads, least_match: float, patchy: bool = False) -> Quads:
        """Return those that have edges where they should, fitted to them, the best first."""
        foretold = foretold[self.vacant(foretold)]
        quads = fitted(self.relief, foretold, reach=0.1 if patchy else 0.2, stiffness=0.7)
        matches = match_of(evidence(self.relief, quads, patchy))
        change = np.abs(extents(quads) / extents(foretold) - 1).max(axis=1)
        good = (matches >= least_match) & (change < _MOST_CHANGE) & regular(quads) & self.free(quads)
        return quads[good][np.argsort((change - matches)[good], kind="stable")]

    def _scraps(self, seeds: Quads) -> Chosen:
        """Return which lie beside a module of another size."""
        if not len(self.quads):
            return np.zeros(len(seeds), bool)
        beside = nearest(seeds, self.quads)
        near = np.linalg.norm((seeds - beside).mean(axis=1), axis=1) < sizes(beside).sum(axis=1)
        return near & (np.abs(np.log(sizes(seeds) / sizes(beside))).max(axis=1) > _MOST_UNLIKE)

    def _take(self, quads: Quads) -> Quads:
        taken = np.zeros(len(quads), bool)
        for n, quad in enumerate(quads):
            taken[n] = self.free(quad[None])[0]
            if taken[n]:
                cv2.fillConvexPoly(self._taken, np.floor(quad).astype(np.int32), (1,))
        self.quads = np.concatenate([self.quads, quads[taken]])
        return quads[taken]


def neighbours(quads: Quads) -> Quads:
    """Return where the module beyond each side of each would be, as 4 N quads."""
    vectors = side_vectors(quads)
    steps = (np.roll(vectors, 1, axis=1) - np.roll(vectors, -1, axis=1)) / 2 + JOINT_PX * outward(quads)
    return (quads[:, None] + steps[:, :, None]).reshape(-1, 4, 2)
