"""Pulling rough outlines onto the edges near them, and judging those edges.

A module's edge is where the picture falls on the way out: into a joint, or onto cooler ground.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from pvlabel.plant.finding.frame.quads import Quads, Values, outward, side_vectors, sizes, with_sides_moved
from pvlabel.plant.finding.frame.relief import Relief, sampled

_ALONG = np.linspace(0.1, 0.9, 16)
_ACROSS = np.linspace(-1, 1, 13)
_RISE = 0.55
"""What a rise counts for beside a fall. Against hot ground it can be all that shows of an edge."""
_LEAST_REACH_PX = 1.5
_UNSEEN = 0.5
"""The evidence for a side that lies beyond the frame."""
_LEAST_PULL = 0.45


def fitted(relief: Relief, quads: Quads, reach: float, stiffness: float) -> Quads:
    """Return the quads with each side moved to the best line within ``reach``, a share of the shorter side."""
    reach_px = np.maximum(reach * sizes(quads)[:, :1], _LEAST_REACH_PX)
    ends, weights = _lines()
    # Compressed, so that a faint joint along the whole side outweighs a hot spot beside a part of it.
    pulls = np.arcsinh(falls(relief, quads, reach_px * _ACROSS) / relief.roughness(quads)[:, None, None, None] / 2)
    strength = (pulls.reshape(-1, len(weights)).astype(np.float32) @ weights).reshape(len(quads), 4, len(ends))
    cost = stiffness * ((ends**2).mean(axis=1) + 0.5 * (ends[:, 0] - ends[:, 1]) ** 2)
    merit = np.maximum(strength, -_RISE * strength) - cost.astype(np.float32)
    moves = ends[merit.argmax(axis=2)] * reach_px[..., None]
    held = (merit.max(axis=2) >= _LEAST_PULL)[..., None]
    # A side without an edge keeps its distance from the opposite one.
    moves = np.where(held, moves, -np.roll(moves * held, 2, axis=1)[..., ::-1])
    return with_sides_moved(quads, moves[..., 0], moves[..., 1])


def evidence(relief: Relief, quads: Quads, patchy: bool = False) -> Values:
    """Return how plainly each side is an edge, up to 1. It is negative where the picture rises on the way out.

    An edge has to stand out from the slopes inside, unless the module is taken to be ``patchy`` with faults.
    """
    unit = np.full(len(quads), relief.faint) if patchy else relief.roughness(quads)
    offsets_px = np.tile((-0.7, 0, 0.7), (len(quads), 1))
    along = np.tanh(falls(relief, quads, offsets_px) / unit[:, None, None, None] / 2).mean(axis=2)
    fall, rise = along.max(axis=2), along.min(axis=2)
    seen = sampled(relief.seen, _on_sides(quads)).mean(axis=2)
    return np.where(fall >= -_RISE * rise, fall, rise) + _UNSEEN * (1 - seen) * (fall >= -rise)


def match_of(sides: Values) -> Values:
    """Return one figure for the evidence of four sides.

    One may be missing, but two are a strip and no module. Two must fall, or it may be a table's shadow.
    """
    plain = np.sort(np.maximum(sides, -_RISE * sides), axis=1) @ np.array([0.2, 0.6, 0.1, 0.1])
    return np.minimum(plain, np.sort(sides, axis=1)[:, 2]).clip(0, 1)


def falls(relief: Relief, quads: Quads, offsets_px: Values) -> Values:
    """Return the fall across each side, as N × side × along × offset."""
    normals = outward(quads)[:, :, None, None]
    slopes = sampled(relief.slopes, _on_sides(quads)[:, :, :, None] + normals * offsets_px[:, None, None, :, None])
    return -(slopes[..., 0] * normals[..., 0] + slopes[..., 1] * normals[..., 1])


def _on_sides(quads: Quads) -> Values:
    return quads[:, :, None] + side_vectors(quads)[:, :, None] * _ALONG[:, None]


@cache
def _lines() -> tuple[Values, NDArray[np.float32]]:
    """Return the offsets of each line's two ends, and the weights that average a side's samples along it."""
    steps = np.linspace(-1, 1, 25)
    ends = np.array([(start, end) for start in steps for end in steps if abs(start - end) < 1.01])
    offsets = ends[:, 0] + np.outer(_ALONG, ends[:, 1] - ends[:, 0])
    nearness = 1 - np.abs(offsets[:, None] - _ACROSS[:, None]) / (_ACROSS[1] - _ACROSS[0])
    return ends, (nearness.clip(0).reshape(-1, len(ends)) / len(_ALONG)).astype(np.float32)
