"""Growing tables from seeds, a module at a time. Each foretells its neighbours, so the grid bends with the lens."""

import cv2
import numpy as np

from pvlabel.plant.finding.frame.fitting import evidence, fitted, match_of
from pvlabel.plant.finding.frame.quads import NO_QUADS, Chosen, Quads, extents, outward, regular, side_vectors
from pvlabel.plant.finding.frame.relief import Relief, inside

JOINT_PX = 2.5
"""From one module's edge to the next one's, as the blur leaves it."""

_MOST_CHANGE = 0.16
_MOST_OVERLAP = 0.04


class Growth:
    """The modules found so far in a frame. None overlaps another."""

    def __init__(self, relief: Relief, least_match: float) -> None:
        self.relief = relief
        self.quads = NO_QUADS
        self._least_match = least_match
        self._taken = np.zeros((relief.height, relief.width), np.uint8)

    def sow(self, seeds: Quads) -> None:
        """Grow each seed in turn that an earlier one has not overgrown."""
        while len(seeds := seeds[self.free(seeds)]):
            self.grow(seeds[:1])
            seeds = seeds[1:]

    def grow(self, quads: Quads) -> None:
        while len(quads := self._take(quads)):
            quads = self._confirmed(neighbours(quads))

    def free(self, quads: Quads) -> Chosen:
        return inside(self._taken, quads).mean(axis=1) <= _MOST_OVERLAP

    def _confirmed(self, foretold: Quads) -> Quads:
        """Return those that have edges where they should, fitted to them, the best first."""
        foretold = foretold[self.free(foretold)]
        quads = fitted(self.relief, foretold, reach=0.2, stiffness=0.7)
        matches = match_of(evidence(self.relief, quads))
        change = np.abs(extents(quads) / extents(foretold) - 1).max(axis=1)
        good = (matches >= self._least_match) & (change < _MOST_CHANGE) & regular(quads) & self.relief.shows(quads)
        return quads[good][np.argsort((change - matches)[good], kind="stable")]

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
