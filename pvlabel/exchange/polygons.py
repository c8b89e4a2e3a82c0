"""From pixels to polygons and back."""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

_CROSSINGS_AT_ONCE = 1_000_000


def fill(corners: Points, width: int, height: int) -> tuple[NDArray[np.bool_], int, int]:
    """Return the pixels whose centres are inside by the even-odd rule, as a window with its left and top."""
    left, top = np.floor(corners.min(axis=0)).clip(0, (width, height)).astype(int).tolist()
    right, bottom = np.ceil(corners.max(axis=0)).clip(0, (width, height)).astype(int).tolist()
    flips = np.zeros((bottom - top, right - left + 1), dtype=np.uint8)
    following = np.roll(corners, -1, axis=0)
    # Every edge is taken downwards, so that one walked both ways cancels to the last bit.
    down = (corners[:, 1] <= following[:, 1])[:, None]
    edges = np.hstack([np.where(down, corners, following), np.where(down, following, corners)])
    step = max(_CROSSINGS_AT_ONCE // max(bottom - top, 1), 1)
    for start in range(0, len(edges), step):
        x0, y0, x1, y1 = edges[start : start + step].T
        first, last = (np.ceil(y - 0.5).clip(top, bottom).astype(int) for y in (y0, y1))
        spans = last - first
        edge = np.repeat(np.arange(len(spans)), spans)
        rows = np.arange(len(edge)) + (last - spans.cumsum())[edge]
        x = x0[edge] + (rows + 0.5 - y0[edge]) / (y1 - y0)[edge] * (x1 - x0)[edge]
        np.bitwise_xor.at(flips, (rows - top, np.ceil(x - 0.5).clip(left, right).astype(int) - left), 1)
    return np.bitwise_xor.accumulate(flips, axis=1)[:, :-1].astype(bool), left, top


def outlines(pixels: NDArray[np.bool_]) -> Iterator[Points]:
    """Yield one polygon for each region, with its holes joined to the rim by cuts of no width.

    The outline runs a quarter pixel inside the region's edge. That keeps an area for a line one pixel wide,
    and gives the same pixels to tools that test centres and to tools that cut off the fraction.
    """
    doubled = pixels.astype(np.uint8).repeat(2, axis=0).repeat(2, axis=1)
    contours, tree = cv2.findContours(doubled, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    rings = [(contour.reshape(-1, 2).astype(np.float64) + 0.5) / 2 for contour in contours]
    for rim, (_, _, child, parent) in zip(rings, tree[0].tolist() if rings else [], strict=True):
        if parent >= 0:
            continue
        holes = []
        while child >= 0:
            holes.append((int(np.abs(rim - rings[child][0]).sum(axis=1).argmin()), child))
            child = int(tree[0][child][0])
        pieces, done = [], 0
        for at, hole in sorted(holes):
            pieces += [rim[done : at + 1], rings[hole], rings[hole][:1]]
            done = at
        yield np.concatenate([*pieces, rim[done:]])


def regions(pixels: NDArray[np.bool_]) -> Iterator[tuple[NDArray[np.bool_], int, int]]:
    """Yield each connected region as the pixels of its bounding box, with that box's left and top."""
    _, numbered, boxes, _ = cv2.connectedComponentsWithStats(pixels.astype(np.uint8), connectivity=8)
    for number, (left, top, width, height, _) in enumerate(boxes[1:].tolist(), start=1):
        yield numbered[top : top + height, left : left + width] == number, left, top
