"""Many four-cornered outlines at once: N × 4 × (x, y), clockwise on screen. Side n runs from corner n to the next."""

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Quads = NDArray[np.float64]
Chosen = NDArray[np.bool_]

NO_QUADS: Quads = np.empty((0, 4, 2))


def side_vectors(quads: Quads) -> Values:
    return np.roll(quads, -1, axis=1) - quads


def side_lengths(quads: Quads) -> Values:
    return np.linalg.norm(side_vectors(quads), axis=2)


def side_middles(quads: Quads) -> Values:
    return quads + side_vectors(quads) / 2


def outward(quads: Quads) -> Values:
    """Return each side's unit normal."""
    return side_vectors(quads)[..., ::-1] * (1, -1) / np.maximum(side_lengths(quads), 1e-6)[..., None]


def extents(quads: Quads) -> Values:
    """Return the mean length of sides 0 and 2, and of sides 1 and 3."""
    return side_lengths(quads).reshape(-1, 2, 2).mean(axis=1)


def sizes(quads: Quads) -> Values:
    """Return each one's shorter and longer extent."""
    return np.sort(extents(quads), axis=1)


def nearest(quads: Quads, others: Quads) -> Quads:
    """Return for each of the quads the nearest of the others."""
    return others[np.linalg.norm(quads.mean(axis=1)[:, None] - others.mean(axis=1), axis=2).argmin(axis=1)]


def cross(first: Values, second: Values) -> Values:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def inner_points(quads: Quads, across: Values, down: Values) -> Values:
    """Return N × down × across points, each given as shares of side 0 and of side 1."""
    u, v = np.meshgrid(across, down)
    weights = np.stack([(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v], axis=-1)
    return weights @ quads[:, None]


def with_sides_moved(quads: Quads, at_start: Values, at_end: Values) -> Quads:
    """Return the quads after the two ends of each side have moved outward by so many pixels."""
    normals = outward(quads)
    starts = quads + normals * at_start[..., None]
    along = np.roll(quads, -1, axis=1) + normals * at_end[..., None] - starts
    before = np.roll(along, 1, axis=1)
    share = cross(before, np.roll(starts, 1, axis=1) - starts) / np.maximum(cross(before, along), 1e-6)
    return starts + along * share[..., None]


def widened(quads: Quads, by_px: float) -> Quads:
    shift = np.full((len(quads), 4), by_px)
    return with_sides_moved(quads, shift, shift)


def turned(quads: Quads, first: NDArray[np.intp]) -> Quads:
    """Return the same quads, each starting from this corner."""
    return np.take_along_axis(quads, ((first[:, None] + np.arange(4)) % 4)[..., None], axis=1)


def regular(quads: Quads) -> Chosen:
    """Return which could be a rectangle that is seen at a slant."""
    normals, lengths = outward(quads), side_lengths(quads)
    square = cross(normals, np.roll(normals, -1, axis=1)).min(axis=1) > 0.75
    return square & (lengths > 0.72 * np.roll(lengths, 2, axis=1)).all(axis=1)
