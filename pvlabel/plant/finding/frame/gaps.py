"""Modules that only their neighbours vouch for: patchy with faults, washed out by glare, or cool."""

import numpy as np
from numpy.typing import NDArray

from pvlabel.plant.finding.frame.fitting import evidence
from pvlabel.plant.finding.frame.growing import JOINT_PX, SURE_MATCH, Growth, neighbours
from pvlabel.plant.finding.frame.quads import NO_QUADS, Chosen, Quads, extents, nearest, sizes, turned
from pvlabel.plant.finding.frame.relief import Relief, inside

_LONGEST_GAP = 5
_MOST_STRAY = 0.25
"""How far the far end of a gap may be from where the grid puts it, as a share of a module."""
_LEAST_FLANK = 0.5
_GLARE_ROUGHNESS = 2
_COOLER = 8
"""In units of the neighbours' roughness."""


def fill_gaps(growth: Growth, least_match: float) -> None:
    """Fill every short run that has modules at both ends, and then the tables' corners and ends."""
    for near, side, foretold in zip(*_openings(growth), strict=True):
        run = _run(growth, np.roll(growth.quads[near], -side, axis=0), np.roll(foretold, -side, axis=0))
        if len(run):
            growth.grow(run, least_match)
    while len(patchy := _patchy(growth, least_match)):
        growth.grow(patchy, least_match)
    growth.grow(_cool(growth, least_match), least_match)


def _openings(growth: Growth) -> tuple[NDArray[np.intp], NDArray[np.intp], Quads]:
    """Return the modules and their sides that have a warm, vacant place beyond them, and those places."""
    foretold = neighbours(growth.quads)
    places = np.flatnonzero(growth.vacant(foretold))
    places = places[_warm(growth.relief, foretold[places], growth.quads[places // 4])]
    return places // 4, places % 4, foretold[places]


def _patchy(growth: Growth, least_match: float) -> Quads:
    """Return the neighbours that have edges, however rough they are inside. Less will do where two foretell one."""
    _, _, foretold = _openings(growth)
    twice = _votes(foretold) > 1
    in_corners = growth.confirmed(foretold[twice], least_match, patchy=True)
    return np.concatenate([in_corners, growth.confirmed(foretold[~twice], max(least_match, SURE_MATCH), patchy=True)])


def _cool(growth: Growth, least_match: float) -> Quads:
    """Return the smooth places among three modules whose open side falls. That of an empty place does not."""
    foretold = neighbours(growth.quads)
    foretold = foretold[growth.vacant(foretold)]
    places = foretold[_votes(foretold) == 3]
    if not len(places):
        return NO_QUADS
    beyond = neighbours(places)
    apart = np.linalg.norm((beyond - nearest(beyond, growth.quads)).mean(axis=1), axis=1)
    open_sides = (apart > 2 * _MOST_STRAY * sizes(beyond)[:, 0]).reshape(-1, 4)
    falling = (open_sides & (evidence(growth.relief, places) >= max(least_match, SURE_MATCH))).any(axis=1)
    return places[falling & (growth.relief.roughness(places) < _GLARE_ROUGHNESS * growth.relief.faint)]


def _votes(foretold: Quads) -> NDArray[np.intp]:
    """Return how many modules foretell each place."""
    centres = foretold.mean(axis=1)
    same = np.linalg.norm(centres[:, None] - centres, axis=2) < _MOST_STRAY * sizes(foretold)[:, :1]
    return np.asarray(same.sum(axis=1))


def _warm(relief: Relief, quads: Quads, beside: Quads) -> Chosen:
    """Return which are not much cooler than the module beside them, as an aisle or a shadow is."""
    coolest = np.median(inside(relief.level, beside), axis=1) - _COOLER * relief.roughness(beside)
    return np.percentile(inside(relief.level, quads), 40, axis=1) > coolest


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
    flanks = evidence(growth.relief, run, patchy=True)[:, 1::2].mean(axis=0)
    # An aisle has no edge along it. Glare can wash out one, and leaves the modules smooth.
    smooth = growth.relief.roughness(run).max() < _GLARE_ROUGHNESS * growth.relief.faint
    flanked = (flanks.max() if smooth else flanks.min()) > _LEAST_FLANK
    return run if flanked and _warm(growth.relief, run, near[None]).all() and growth.free(run).all() else NO_QUADS
