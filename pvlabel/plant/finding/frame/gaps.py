"""Modules that only their neighbours vouch for: patchy with faults, or washed out by glare."""

import numpy as np

from pvlabel.plant.finding.frame.fitting import evidence
from pvlabel.plant.finding.frame.growing import JOINT_PX, Growth, neighbours
from pvlabel.plant.finding.frame.quads import NO_QUADS, Quads, extents, turned
from pvlabel.plant.finding.frame.relief import inside

_LONGEST_GAP = 5
_MOST_STRAY = 0.25
"""How far the far end of a gap may be from where the grid puts it, as a share of a module."""
_LEAST_FLANK = 0.3
_COOLER = 12
"""In units of the neighbours' roughness."""


def fill_gaps(growth: Growth) -> None:
    """Fill every short run that has modules at both ends, and grow on from it."""
    foretold = neighbours(growth.quads)
    for n in np.flatnonzero(growth.free(foretold) & growth.relief.shows(foretold)):
        near, side = divmod(int(n), 4)
        run = _run(growth, np.roll(growth.quads[near], -side, axis=0), np.roll(foretold[n], -side, axis=0))
        if len(run):
            growth.grow(run)


def _run(growth: Growth, near: Quads, next_one: Quads) -> Quads:
    """Return the modules that are missing beyond side 0 of this one, if the grid goes on behind them."""
    step = (next_one - near).mean(axis=0)
    width, depth = extents(near[None])[0]
    offsets = growth.quads.mean(axis=1) - near.mean(axis=0)
    ahead, aside = np.linalg.solve(np.array([step, (near[1] - near[0] + near[2] - near[3]) / 2]).T, offsets.T)
    in_line = np.flatnonzero((ahead > 0.5) & (ahead < _LONGEST_GAP + 1.5) & (np.abs(aside) < _MOST_STRAY))
    if not len(in_line):
        return NO_QUADS
    end = in_line[ahead[in_line].argmin()]
    far = growth.quads[end, None]
    far = turned(far, (((far - far.mean(axis=1)) @ (near[0] - near.mean(axis=0))).argmax(axis=1)))[0]
    steps = ahead[end] * 2 * (depth + JOINT_PX) / (depth + extents(far[None])[0, 1] + 2 * JOINT_PX)
    count = round(steps)
    if count < 2 or abs(steps - count) > _MOST_STRAY or abs(extents(far[None])[0, 0] / width - 1) > _MOST_STRAY:
        return NO_QUADS
    run = near + (far - near) * (np.arange(1, count) / count)[:, None, None]
    relief, ends = growth.relief, np.array([near, far])
    # An aisle between two tables is cool or shaded, and has no edge along it.
    coolest = np.median(inside(relief.level, ends), axis=1).min() - _COOLER * relief.roughness(ends).mean()
    warm = (np.percentile(inside(relief.level, run), 40, axis=1) > coolest).all()
    flanked = evidence(relief, run)[:, 1::2].mean(axis=0).max() > _LEAST_FLANK
    return run if warm and flanked and growth.free(run).all() else NO_QUADS
