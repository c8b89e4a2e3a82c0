"""Edits of a mask, replayed at the frame's own resolution.

Points are in frame pixels from the top left corner, so the first pixel's centre is (0.5, 0.5).
A shape takes the pixels whose centres it covers, and touches no other.
"""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pvlabel.labelling.masks import Mask

Point = tuple[float, float]


@dataclass(frozen=True)
class Stroke:
    value: int
    """The mask class to paint. The eraser paints background."""
    points: tuple[Point, ...]
    width_px: float | None = None
    """The brush's diameter. None makes the points the corners of a filled polygon."""


def replay(mask: Mask, strokes: Iterable[Stroke]) -> Mask:
    """Return a copy of the mask with the strokes painted on it in order."""
    mask = mask.copy()
    for stroke in strokes:
        if stroke.width_px is None:
            _fill(mask, stroke.points, stroke.value)
        else:
            for start, end in pairwise([*stroke.points, *stroke.points[-1:]]):
                _brush(mask, start, end, stroke.width_px / 2, stroke.value)
    return mask


def _window(
    mask: Mask, points: Sequence[Point], margin: float
) -> tuple[Mask, NDArray[np.float64], NDArray[np.float64]]:
    """Return a view of the mask around the points, and the x and y of its pixels' centres."""
    (left, right), (top, bottom) = (
        (
            min(max(math.floor(min(along) - margin), 0), side),
            min(max(math.ceil(max(along) + margin), 0), side),
        )
        for along, side in zip(zip(*points, strict=True), mask.shape[::-1], strict=True)
    )
    return (
        mask[top:bottom, left:right],
        np.arange(left, right)[None] + 0.5,
        np.arange(top, bottom)[:, None] + 0.5,
    )


def _brush(mask: Mask, start: Point, end: Point, radius: float, value: int) -> None:
    view, x, y = _window(mask, [start, end], radius + 1)
    x, y, dx, dy = x - start[0], y - start[1], end[0] - start[0], end[1] - start[1]
    along = np.clip((x * dx + y * dy) / max(dx * dx + dy * dy, 1e-12), 0, 1)
    view[(x - along * dx) ** 2 + (y - along * dy) ** 2 <= radius**2] = value


def _fill(mask: Mask, corners: Sequence[Point], value: int) -> None:
    """Fill by the non-zero winding rule, as the browser's canvas does."""
    if len(corners) < 3:
        return
    view, x, y = _window(mask, corners, 0)
    winding = np.zeros(view.shape, dtype=np.int32)
    for (x0, y0), (x1, y1) in pairwise([*corners, corners[0]]):
        side = (x1 - x0) * (y - y0) - (x - x0) * (y1 - y0)
        winding += (y0 <= y) & (y < y1) & (side > 0)
        winding -= (y1 <= y) & (y < y0) & (side < 0)
    view[winding != 0] = value


def strokes_to_json(strokes: Iterable[Stroke]) -> str:
    return json.dumps([vars(stroke) for stroke in strokes])


def strokes_from_json(text: str) -> tuple[Stroke, ...]:
    return tuple(
        Stroke(item["value"], tuple((x, y) for x, y in item["points"]), item["width_px"]) for item in json.loads(text)
    )
