"""From four clicks to a module's outline."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import PvlabelError
from pvlabel.limits import MAX_MODULE_PIXELS, MAX_MODULE_STRETCH, MIN_MODULE_SIDE_PX
from pvlabel.thermal.straightening import Outline, Point, sides, straight_size

_SLACK, _LEAST_SLACK_PX = 0.02, 2.0
"""How far a click may miss the frame, as a share of its longer side."""
_DECIMALS = 2
_ROUNDING_PX2 = 1e-6


def outline_of(corners: Sequence[Point], width: int, height: int) -> list[Point]:
    """Return the corners in order and inside a frame of this size, or say why they are no module."""
    outline = ordered([_inside(corner, width, height) for corner in _numbers(corners)])
    if min(sides(outline)) < MIN_MODULE_SIDE_PX or area(outline) < MIN_MODULE_SIDE_PX * max(sides(outline)) / 2:
        raise PvlabelError(
            f"The outline is too small: a module must be at least {MIN_MODULE_SIDE_PX} pixels each way. "
            "Click its four outer corners."
        )
    if any(_turn(outline[n - 2], outline[n - 1], outline[n]) <= _ROUNDING_PX2 for n in range(4)):
        raise PvlabelError(
            "The outline is not convex: one corner lies between the other three. Click the module's four outer corners."
        )
    size = straight_size(outline)
    if max(size) > MAX_MODULE_STRETCH * max(sides(outline)):
        raise PvlabelError(
            "The outline is nearly a triangle, and cannot be straightened. Click the module's four outer corners."
        )
    if math.prod(size) > MAX_MODULE_PIXELS:
        raise PvlabelError(
            f"The outline is too large: it would be over {MAX_MODULE_PIXELS // 10**6} megapixels. "
            "Click the corners of one module."
        )
    return outline


def ordered(corners: Sequence[Point]) -> list[Point]:
    """Return the corners clockwise on screen, from the one that turns the module least when it becomes top left."""
    x, y = centre(corners)
    ring = sorted(corners, key=lambda corner: (math.atan2(corner[1] - y, corner[0] - x), corner))
    return max((ring[n:] + ring[:n] for n in range(4)), key=_uprightness)


def centre(corners: Sequence[Point]) -> Point:
    xs, ys = zip(*corners, strict=True)
    return math.fsum(xs) / len(xs), math.fsum(ys) / len(ys)


def area(polygon: Sequence[Point]) -> float:
    return sum(_turn(polygon[0], start, end) for start, end in _edges(polygon)) / 2


def overlap(first: Outline, second: Outline) -> float:
    """Return how much of the smaller outline lies inside the other, from 0 to 1."""
    return _shared_area(first, second) / min(area(first), area(second))


def iou(first: Outline, second: Outline) -> float:
    shared = _shared_area(first, second)
    return shared / (area(first) + area(second) - shared)


def touching(these: Sequence[Outline], others: Sequence[Outline]) -> list[list[int]]:
    """Return for each of these the indices of the others whose centres are near enough to overlap it much."""
    if not these or not others:
        return [[] for _ in these]
    from scipy.spatial import KDTree

    a, b = np.array(these), np.array(others)
    pairs = [set(near) for near in KDTree(b.mean(axis=1)).query_ball_point(a.mean(axis=1), _reach(a))]
    for other, near in enumerate(KDTree(a.mean(axis=1)).query_ball_point(b.mean(axis=1), _reach(b))):
        for this in near:
            pairs[this].add(other)
    return [sorted(near) for near in pairs]


def box_of(outline: Outline) -> list[float]:
    """Return the x, y, width and height of the upright box around an outline."""
    xs, ys = zip(*outline, strict=True)
    return [round(value, _DECIMALS) for value in (min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))]


def flattened(outline: Outline) -> list[float]:
    return [float(value) for point in outline for value in point]


def points_in(flat: Sequence[float]) -> list[Point]:
    return list(zip(flat[::2], flat[1::2], strict=True))


def _reach(outlines: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.linalg.norm(outlines - outlines.mean(axis=1, keepdims=True), axis=2).max(axis=1) * 1.25


def _shared_area(first: Outline, second: Outline) -> float:
    shared = list(first)
    for start, end in _edges(second):
        shared = list(_right_of(start, end, shared))
    return area(shared)


def _numbers(corners: Sequence[Point]) -> list[Point]:
    try:
        points = [(float(x), float(y)) for x, y in corners]
    except (TypeError, ValueError, OverflowError) as error:
        raise PvlabelError("A corner is not a pair of numbers, x and y. Click the corners again.") from error
    if len(points) != 4:
        raise PvlabelError(f"A module has four corners, and this outline has {len(points)}. Click each corner once.")
    if not all(math.isfinite(value) for point in points for value in point):
        raise PvlabelError("A corner is not a finite number. Click the corners again.")
    return points


def _inside(corner: Point, width: int, height: int) -> Point:
    x, y = min(max(0.0, corner[0]), float(width)), min(max(0.0, corner[1]), float(height))
    if max(abs(x - corner[0]), abs(y - corner[1])) > max(_LEAST_SLACK_PX, _SLACK * max(width, height)):
        raise PvlabelError(
            f"The corner at ({corner[0]:g}, {corner[1]:g}) is outside the frame of {width} × {height} pixels. "
            "Cut the module from a frame that shows all of it."
        )
    return round(x, _DECIMALS), round(y, _DECIMALS)


def _uprightness(outline: Outline) -> float:
    """Return how well the rows run to the right and the columns down. Length has no say in it."""
    a, b, c, d = (complex(*corner) for corner in outline)
    rows, columns = b - a + c - d, d - a + c - b
    return round(rows.real / (abs(rows) or 1) + columns.imag / (abs(columns) or 1), 9)


def _turn(start: Point, end: Point, point: Point) -> float:
    """Return twice the triangle's area, positive if the point is to the right of the line as the screen shows it."""
    return (end[0] - start[0]) * (point[1] - start[1]) - (end[1] - start[1]) * (point[0] - start[0])


def _edges(polygon: Sequence[Point]) -> Iterator[tuple[Point, Point]]:
    return ((polygon[n - 1], polygon[n]) for n in range(len(polygon)))


def _right_of(start: Point, end: Point, polygon: Sequence[Point]) -> Iterator[Point]:
    """Yield the corners of what remains of a convex polygon when it is cut along the line."""
    for before, after in _edges(polygon):
        was, now = _turn(start, end, before), _turn(start, end, after)
        if was * now < 0:
            share = was / (was - now)
            yield before[0] + share * (after[0] - before[0]), before[1] + share * (after[1] - before[1])
        if now >= 0:
            yield after
