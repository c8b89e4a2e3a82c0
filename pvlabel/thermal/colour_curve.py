"""A palette as a curve through colour space: how near colours lie to one, and how to trace an unknown one."""

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.thermal.palettes import Palette, through

Points = NDArray[np.float32]
"""Colours, one a row: twice the luma, then Cr and Cb. JPEG keeps luma best, so it counts double.

They are whole numbers whose products float32 holds exactly, so every machine finds the same nearest colour.
"""

_STOP_RADIUS = 26
_MOST_STOPS = 80
_LONGEST_STEP = 130


def to_points(rgb: NDArray[np.uint8]) -> Points:
    luma_chroma = cv2.cvtColor(np.ascontiguousarray(rgb).reshape(1, -1, 3), cv2.COLOR_RGB2YCrCb)[0]
    return luma_chroma.astype(np.float32) * np.array([2, 1, 1], np.float32)


def squared_distances(points: Points, others: Points) -> NDArray[np.float32]:
    """Return a row for each point and a column for each of the others."""
    # |p − o|² = p·(−2o) + |p|² + |o|², as one matrix product.
    left = np.column_stack([points, (points**2).sum(axis=1), np.ones(len(points), np.float32)])
    right = np.column_stack([-2 * others, np.ones(len(others), np.float32), (others**2).sum(axis=1)])
    return left @ right.T


def nearest(points: Points, curve: Points) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """Return each point's place on a curve of 256 colours, and its distance from there."""
    blocks = range(0, len(points), 512)  # Small enough to stay in the processor's cache.
    places = np.concatenate([squared_distances(points[at : at + 512], curve).argmin(axis=1) for at in blocks])
    return places.astype(np.uint8), np.linalg.norm(points - curve[places], axis=1)


def trace(rgb: NDArray[np.uint8]) -> Palette | None:
    """Return the longest unbroken path through a list of colours, in either direction, if they form one."""
    stops = _stops(rgb)
    if not 3 <= len(stops) <= _MOST_STOPS:
        return None
    points = to_points(stops)
    gaps = np.sqrt(squared_distances(points, points))
    path = _longest_path(gaps)
    if len(path) < 3:
        return None
    along = np.concatenate([[0], gaps[path[:-1], path[1:]].cumsum()])
    # A stop is the middle of its colours, so the curve reaches half a step past each end.
    colours = stops[path].astype(float)
    colours = np.vstack([1.5 * colours[0] - colours[1] / 2, colours, 1.5 * colours[-1] - colours[-2] / 2])
    along = np.concatenate([[-along[1] / 2], along, [1.5 * along[-1] - along[-2] / 2]])
    return through(colours.clip(0, 255).tolist(), ((along - along[0]) / np.ptp(along)).tolist())


def _stops(rgb: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Return the middles of the clumps of colour, commonest first, leaving out stray colours."""
    points = to_points(rgb)
    near = squared_distances(points, points) < _STOP_RADIUS**2
    crowd, free = near.sum(axis=1), np.ones(len(rgb), bool)
    stops = []
    for seed in np.argsort(-crowd, kind="stable"):
        if free[seed] and crowd[seed] >= 3:
            stops.append(rgb[near[seed] & free].mean(axis=0))
            free &= ~near[seed]
    return np.array(stops).round().astype(np.uint8)


def _longest_path(gaps: NDArray[np.float32]) -> list[int]:
    """Return the longest path in the minimum spanning tree that grows from the commonest colour."""
    links: dict[int, list[int]] = {0: []}
    while outside := [stop for stop in range(len(gaps)) if stop not in links]:
        inside = list(links)
        row, column = divmod(int(gaps[np.ix_(inside, outside)].argmin()), len(outside))
        if gaps[inside[row], outside[column]] > _LONGEST_STEP:  # What is left is a logo or text.
            break
        links[inside[row]].append(outside[column])
        links[outside[column]] = [inside[row]]

    def farthest(stop: int, previous: int) -> tuple[float, list[int]]:
        branches = [(farthest(other, stop), float(gaps[stop, other])) for other in links[stop] if other != previous]
        return max(((length + gap, [stop, *path]) for (length, path), gap in branches), default=(0.0, [stop]))

    return farthest(farthest(0, -1)[1][-1], -1)[1]
