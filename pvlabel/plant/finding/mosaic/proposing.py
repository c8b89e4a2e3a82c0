"""Choosing a template where nothing is known, not even how large a module is."""

from collections.abc import Iterator
from functools import partial
from itertools import product

import cv2
import numpy as np

from pvlabel.plant.finding.found import Raster
from pvlabel.plant.finding.mosaic.edges import Edges, clear_slope, heading_of
from pvlabel.plant.finding.mosaic.rectangles import best_of, rectangles
from pvlabel.plant.finding.mosaic.sheets import Sheet, in_threads
from pvlabel.plant.finding.mosaic.spots import Size, Spots

_WINDOW_PX = 1024
_WINDOWS_AT_ONCE = 32
_SCALES = (0.35, 0.6, 1, 2, 4, 8)
_PLACES = 2
_REACH_PX = 150
_SHAPES = [
    (width, height)
    for height in (13, 14, 15, 16, 17, 18, 19, 20, 22, 24, 26, 28)
    for width in range(6, 21)
    if 1.3 <= height / width <= 2.4
]
_EXAMPLES = 12
_LEAST_SCORE = 0.1
_TRIES = 4
_ONE_WAY = 0.7


def candidates(raster: Raster) -> Iterator[tuple[Size, Spots]]:
    """Yield one of each kind of rectangle that recurs, the clearest first. It reads only as far as needed."""
    starts = [complex(*at) for at in product(range(0, raster.width, _WINDOW_PX), range(0, raster.height, _WINDOW_PX))]
    starts = np.random.default_rng(0).permutation(starts).tolist()
    for first in range(0, len(starts), _WINDOWS_AT_ONCE):
        squarest = list(in_threads(partial(_squarest, raster), starts[first : first + _WINDOWS_AT_ONCE]))
        places = [
            (centre, scale)
            for scale in _SCALES
            for _, centre in sorted((each[max(1, scale)] for each in squarest), key=lambda at: -at[0])[:_PLACES]
        ]
        found = sorted(in_threads(lambda place: _commonest(raster, *place), places), key=lambda each: -each[0])
        for score, size, examples in found[:_TRIES]:
            if score > _LEAST_SCORE:
                yield size, examples[:1]


def _squarest(raster: Raster, start: complex) -> dict[float, tuple[float, complex]]:
    """Return, for each scale, how well a window's edges keep to two directions at best, and where."""
    sheet, best = Sheet.read(raster, start, start + _WINDOW_PX * (1 + 1j), 1), {}
    while sheet.scale <= _SCALES[-1]:
        some = sheet.pixels[np.arange(len(sheet.pixels)) % 128 < 32]
        edges = Edges.of(sheet, clear_slope(some if sheet.scale == 1 else sheet.pixels))
        centres, squareness = edges.squareness()
        one_way = cv2.resize(edges.field, squareness.shape[::-1], interpolation=cv2.INTER_AREA)
        # Furrows and roads keep to one direction.
        wide = _strength(squareness.real, squareness.imag) - _ONE_WAY * _strength(one_way[..., 0], one_way[..., 1])
        best[sheet.scale] = float(wide.max()), complex(centres.flat[wide.argmax()])
        halved = cv2.resize(sheet.pixels, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        sheet = Sheet(np.asarray(halved), sheet.origin, 2 * sheet.scale)
    return best


def _strength(cosines: np.ndarray, sines: np.ndarray) -> np.ndarray:
    return np.hypot(*(cv2.GaussianBlur(part, (0, 0), 2) for part in (cosines, sines)))


def _commonest(raster: Raster, centre: complex, scale: float) -> tuple[float, Size, Spots]:
    sheet = Sheet.around(raster, centre, _REACH_PX, scale)
    edges = Edges.of(sheet, clear_slope(sheet.pixels))
    view = edges.view(centre, heading_of(edges.squareness_at(centre, scale * _REACH_PX / 2)), edges.field.shape[:2])
    found = []
    for turned, (width, height) in product((view, view.turned()), _SHAPES):
        spots = rectangles(turned, width, height)
        score = float(np.sort(spots["match"])[-_EXAMPLES:].sum() / _EXAMPLES)
        found.append((score, Size(width * view.scale, height * view.scale), spots))
    _, size, spots = max(found, key=lambda each: each[0])
    examples = best_of(spots, size, _EXAMPLES)
    return float(examples["match"].sum() / _EXAMPLES), size, examples
