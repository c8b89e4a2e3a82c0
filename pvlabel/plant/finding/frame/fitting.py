"""Pulling rough outlines onto the edges near them, and judging those edges.

A module's edge is where the picture falls on the way out: into a joint, or onto cooler ground.
"""

from functools import cache

import numpy as np

from pvlabel.plant.finding.frame.quads import Quads, Values, outward, side_vectors, sizes, with_sides_moved
from pvlabel.plant.finding.frame.relief import Relief, sampled

_ALONG = np.linspace(0.1, 0.9, 16)
_ACROSS = np.linspace(-1, 1, 13)
_RISE = 0.55
"""What a rise counts for beside a fall. Against hot ground it can be all that shows of an edge."""
_LEAST_REACH_PX = 1.5


def fitted(relief: Relief, quads: Quads, reach: float, stiffness: float) -> Quads:
    """Return the quads with each side moved to the best line within ``reach``, a share of the shorter side."""
    reach_px = np.maximum(reach * sizes(quads)[:, :1], _LEAST_REACH_PX)
    ends, weights = _lines()
    # Compressed, so that a faint joint along the whole side outweighs a hot spot beside a part of it.
    falls = np.arcsinh(_falls(relief, quads, reach_px * _ACROSS) / 2)
    strength = falls.reshape(len(quads), 4, len(weights)) @ weights
    cost = stiffness * ((ends**2).mean(axis=1) + 0.5 * (ends[:, 0] - ends[:, 1]) ** 2)
    best = ends[(np.maximum(strength, -_RISE * strength) - cost).argmax(axis=2)] * reach_px[..., None]
    return with_sides_moved(quads, best[..., 0], best[..., 1])


def evidence(relief: Relief, quads: Quads) -> Values:
    """Return how plainly each side is an edge, from 0 to 1."""
    offsets_px = np.tile((-0.7, 0, 0.7), (len(quads), 1))
    along = np.tanh(_falls(relief, quads, offsets_px) / 2).mean(axis=2)
    return np.maximum(along, -_RISE * along).max(axis=2)


def match_of(sides: Values) -> Values:
    """Return one figure for the evidence of four sides. One may be missing, but two are a strip and no module."""
    return np.sort(sides, axis=1) @ np.array([0.2, 0.6, 0.1, 0.1])


def _falls(relief: Relief, quads: Quads, offsets_px: Values) -> Values:
    """Return the fall across each side, as N × side × along × offset, in units of the roughness inside."""
    normals = outward(quads)[:, :, None, None]
    on_sides = quads[:, :, None] + side_vectors(quads)[:, :, None] * _ALONG[:, None]
    slopes = sampled(relief.slopes, on_sides[:, :, :, None] + normals * offsets_px[:, None, None, :, None])
    rises = slopes[..., 0] * normals[..., 0] + slopes[..., 1] * normals[..., 1]
    return -rises / relief.roughness(quads)[:, None, None, None]


@cache
def _lines() -> tuple[Values, Values]:
    """Return the offsets of each line's two ends, and the weights that average a side's samples along it."""
    steps = np.linspace(-1, 1, 25)
    ends = np.array([(start, end) for start in steps for end in steps if abs(start - end) < 1.01])
    offsets = ends[:, 0] + np.outer(_ALONG, ends[:, 1] - ends[:, 0])
    nearness = 1 - np.abs(offsets[:, None] - _ACROSS[:, None]) / (_ACROSS[1] - _ACROSS[0])
    return ends, nearness.clip(0).reshape(-1, len(ends)) / len(_ALONG)
