"""The papers' filters with the integer arithmetic of OpenCV and Pillow. Pictures are whole numbers in float32."""

from collections.abc import Callable

import numpy as np

from pvmodels.onnx_export.graph import Value

_LEVELS = 256
_LEAST_TILE_PX, _MOST_TILES, _CLIP_LIMIT = 12, 8, 2
_STRENGTH, _PATCH_PX, _SEARCH_PX = 10, 7, 21
_BOX_RADIUS_PX = 1.375
"""Pillow's Gaussian blur of radius 2 is three passes of a box this wide to either side."""
_SHARPENING, _SHARPENING_THRESHOLD = 1.5, 3


def _mirrored(gray: Value, axis: int, before: int, after: int | Value) -> Value:
    """Extend an axis by reflection about its end pixels, as often as it takes."""
    side = gray.side(axis)
    period = (side * 2 - 2).at_least(1)
    at = ((side + after + before).range() - before).op("Abs") % period
    return gray.take(at.at_most(period - at), axis)


def _clahe(gray: Value) -> Value:
    graph, sides = gray.graph, [gray.side(0), gray.side(1)]
    tiles = [(side / _LEAST_TILE_PX).clip(1, _MOST_TILES) for side in sides]
    # If either side does not divide into its tiles, OpenCV extends both.
    uneven = (sides[0] % tiles[0] + sides[1] % tiles[1]).at_most(1)
    padded = gray.to(np.int64)
    for axis in (0, 1):
        padded = _mirrored(padded, axis, 0, (tiles[axis] - sides[axis] % tiles[axis]) * uneven)
    tile_px = [padded.side(axis) / tiles[axis] for axis in (0, 1)]
    area = tile_px[0] * tile_px[1]
    by_tile = padded.reshape(tiles[0], tile_px[0], tiles[1], tile_px[1]).op("Transpose", perm=[0, 2, 1, 3])
    by_tile = by_tile.reshape(-1, area)
    empty = graph.constant(0, np.int64).op("Expand", graph.vector(tiles[0] * tiles[1], _LEVELS))
    counts = empty.op("ScatterElements", by_tile, by_tile * 0 + 1, axis=1, reduction="add")

    kept = counts.at_most((area * _CLIP_LIMIT / _LEVELS).at_least(1))
    excess = (counts - kept).reduce("Sum", 1, keep=True)
    rest, levels = excess % _LEVELS, graph.constant(np.arange(_LEVELS), np.int64)
    step = _LEVELS / rest.at_least(1)
    topped_up = (levels % step).equals(0).op("And", levels / step < rest).to(np.int64)
    running = (kept + excess / _LEVELS + topped_up).op("CumSum", 1).to(np.float32)
    tables = (running * (255 / area.to(np.float32))).op("Round").reshape(-1)

    def neighbours(axis: int) -> tuple[Value, Value, Value]:
        """Return the tiles on either side of each pixel, and the share of the second."""
        place = (sides[axis].range().to(np.float32) * tile_px[axis].to(np.float32).inverse() - 0.5).with_axes(1 - axis)
        first = place.op("Floor")
        return first.to(np.int64).at_least(0), (first.to(np.int64) + 1).at_most(tiles[axis] - 1), place - first

    (top, bottom, down), (left, right, across), level = neighbours(0), neighbours(1), gray.to(np.int64)

    def along(row: Value) -> Value:
        first, second = (tables.take((row * tiles[1] + column) * _LEVELS + level) for column in (left, right))
        return first * (1 - across) + second * across

    return (along(top) * (1 - down) + along(bottom) * down).op("Round")


def _denoise(gray: Value) -> Value:
    graph, reach, rim = gray.graph, _SEARCH_PX // 2, _PATCH_PX // 2
    # OpenCV looks a patch's weight up by its summed squared difference over 64, in fixed point.
    whole = np.iinfo(np.int32).max // (_SEARCH_PX**2 * 255)
    table = np.round(whole * np.exp(-np.arange(1024) * 64 / _PATCH_PX**2 / _STRENGTH**2))
    weight_of = graph.constant(np.where(table < whole / 1000, 0, table), np.float64)

    padded = _mirrored(_mirrored(gray, 0, reach + rim, reach + rim), 1, reach + rim, reach + rim)
    rows, columns = ((gray.side(axis) + 2 * rim).range() for axis in (0, 1))
    own = padded.take(rows + reach).take(columns + reach, 1)
    shifted = padded.take(columns + np.arange(_SEARCH_PX)[:, None], 1).op("Transpose", perm=[1, 0, 2])
    down, across = (graph.constant(np.ones((_SEARCH_PX, 1, *box))) for box in ((_PATCH_PX, 1), (1, _PATCH_PX)))
    total = weights = graph.constant(0, np.float64)
    for shift in range(_SEARCH_PX):  # A row of the search window at a time, to spare memory.
        others = shifted.take(rows + shift, 1)
        difference = (others - own).with_axes(0)
        distance = (difference * difference).op("Conv", down, group=_SEARCH_PX).op("Conv", across, group=_SEARCH_PX)
        weight = weight_of.take((distance.op("Squeeze", [0]) / 64).at_most(len(table) - 1).to(np.int32))
        centres = others.op("Slice", [rim, rim], [-rim, -rim], [1, 2]).to(np.float64)
        total, weights = total + (weight * centres).reduce("Sum", 0), weights + weight.reduce("Sum", 0)
    return ((total + (weights / 2).op("Floor")) / weights).op("Floor").to(np.float32)


def _sharpen(gray: Value) -> Value:
    one = 1 << 24
    near = int(np.float32(one) / np.float32(2 * _BOX_RADIUS_PX + 1))
    far = (one - 3 * near) // 2
    blurred = gray.to(np.int64)
    for axis in (1, 1, 1, 0, 0, 0):
        side = gray.side(axis)
        taps = [blurred.take((side.range() + shift).clip(0, side - 1), axis) for shift in range(-2, 3)]
        blurred = ((taps[1] + taps[2] + taps[3]) * near + (taps[0] + taps[4]) * far + one // 2) / one
    detail = gray - blurred.to(np.float32)
    sharpened = (gray + (detail * _SHARPENING).to(np.int64).to(np.float32)).clip(0, 255)
    return sharpened.where(detail.op("Abs") > _SHARPENING_THRESHOLD, gray)


FILTERS: dict[str, Callable[[Value], Value]] = {"clahe": _clahe, "denoise": _denoise, "sharpen": _sharpen}
