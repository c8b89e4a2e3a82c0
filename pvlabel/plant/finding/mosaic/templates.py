"""From a box that was drawn roughly to the pattern of the module in it."""

import math
from dataclasses import replace
from itertools import product

import cv2
import numpy as np

from pvlabel.plant.finding.found import Raster
from pvlabel.plant.finding.mosaic.edges import Edges, View, clear_slope, heading_of, slopes
from pvlabel.plant.finding.mosaic.pattern import Pattern
from pvlabel.plant.finding.mosaic.rectangles import best_of, rectangles
from pvlabel.plant.finding.mosaic.sheets import MODULE_PX, Sheet, upright
from pvlabel.plant.finding.mosaic.spots import Size, Spots
from pvlabel.plant.finding.mosaic.tables import pitch_of, tables_of
from pvlabel.thermal.straightening import Outline, sides

_REACH_PX = 7 * MODULE_PX
_MARGIN_PX = 2
_EXAMPLES = 14
_LEAST_FIT = 0.45
_FEWEST = 3
_LEAST_MATCH = 0.45
_LIKE_THE_BEST = 0.45
_AS_DRAWN = 0.12
_PARALLEL = math.radians(2)


def drawn(raster: Raster, outline: Outline, exact: bool = True) -> Pattern | None:
    """Return the pattern of the module that an outline follows roughly, or is the upright box of.

    An outline that may be ``exact`` gives its own size, if that is close to the measured one.
    """
    corners = np.array([complex(*corner) for corner in outline])
    top, right, bottom, left = sides(outline)
    box, centre = Size((top + bottom) / 2, (left + right) / 2), complex(corners.mean())
    edges, _ = _edges(Sheet.around(raster, centre, _REACH_PX * 0.7, _scale(box) / 1.15))
    heading = heading_of(edges.squareness_at(centre, 1.5 * max(box.width, box.height)))
    side = corners[1] - corners[0] + corners[2] - corners[3]
    box_heading = side / abs(side)
    fitting = _rectangle(edges.view(centre, heading, edges.field.shape[:2]), box, box_heading)
    if fitting is None:
        return None
    size, examples = fitting
    for _ in range(2):  # The first size may be that of the part inside the module's frame.
        pattern, spots = _learned(Sheet.around(raster, centre, _REACH_PX, _scale(size)), size, examples)
        size, examples = pattern.size, _examples(spots, pattern.size)
        if len(examples) < _FEWEST:
            return None
    best = np.median(examples["match"][:4])
    fits = _fit(size, examples["heading"][0] / box_heading, box, (spots["centre"] - centre) / box_heading)
    if best < _LEAST_MATCH or not (spots["match"][fits > _LEAST_FIT] > _LIKE_THE_BEST * best).any():
        return None
    if not any(table.taken.sum() >= _FEWEST for table in tables_of(examples, size)):
        return None
    as_drawn = Size(*sorted((box.width, box.height)))
    close = max(abs(as_drawn.width - size.width), abs(as_drawn.height - size.height)) < _AS_DRAWN * as_drawn.width
    parallel = abs(((heading / box_heading) ** 2).imag) < 2 * _PARALLEL
    return replace(pattern, size=as_drawn) if exact and close and parallel else pattern


def _scale(size: Size) -> float:
    return math.sqrt(size.width * size.height) / MODULE_PX


def _edges(sheet: Sheet) -> tuple[Edges, float]:
    middle, reach = len(sheet.pixels) // 2, round(2 * MODULE_PX)
    clear = clear_slope(sheet.pixels[middle - reach : middle + reach, middle - reach : middle + reach])
    return Edges.of(sheet, clear), clear


def _rectangle(view: View, box: Size, box_heading: complex) -> tuple[Size, Spots] | None:
    """Return the size that suits the box and recurs round it, and examples of it."""
    longest = 1.3 * max(box.width, box.height) / view.scale
    lengths = np.unique(np.geomspace(5, longest, 24).round().astype(int)).tolist()
    best, most = None, 0.0
    for turned, (width, height) in product((view, view.turned()), product(lengths, lengths)):
        size, turn = Size(width * view.scale, height * view.scale), turned.heading / box_heading
        if not width <= height <= 5 * width or _fit(size, turn, box, np.zeros(1))[0] < _LEAST_FIT + 0.05:
            continue
        spots = rectangles(turned, width, height)
        fits = _fit(size, turn, box, (spots["centre"] - view.centre) / box_heading)
        if (fits > _LEAST_FIT).any():
            examples = best_of(spots, size, _EXAMPLES)
            recurring = examples["match"].sum() / _EXAMPLES
            merit = (fits * (recurring + 0.5 * spots["match"]))[fits > _LEAST_FIT].max()
            if merit > most:
                best, most = (size, examples), merit
    return best


def _fit(size: Size, turn: complex, box: Size, offsets: np.ndarray) -> np.ndarray:
    """Return the intersection over union of the box and the box that would be drawn round each rectangle."""
    cosine, sine = abs(turn.real), abs(turn.imag)
    width, height = size.width * cosine + size.height * sine, size.height * cosine + size.width * sine
    across = ((width + box.width) / 2 - np.abs(offsets.real)).clip(0, min(width, box.width))
    down = ((height + box.height) / 2 - np.abs(offsets.imag)).clip(0, min(height, box.height))
    return across * down / (width * height + box.width * box.height - across * down)


def _learned(sheet: Sheet, size: Size, examples: Spots) -> tuple[Pattern, Spots]:
    """Return the mean of the examples, improved by the better ones that it finds in turn, and its matches."""
    edges, clear = _edges(sheet)
    middle = sheet.origin + sheet.scale * len(sheet.pixels) * (0.5 + 0.5j)
    view = edges.view(middle, complex(examples["heading"][0]), edges.field.shape[:2])
    squareness = float(np.median([abs(edges.squareness_at(at, size.width)) for at in examples["centre"]]))
    rows, columns = (round(side / view.scale) + 2 * _MARGIN_PX + 1 for side in (size.height, size.width))
    for _ in range(3):
        places = (examples["centre"] - middle) / (view.heading * view.scale) + complex(*view.lines.shape[::-1]) / 2
        mean = np.mean([upright(view.lines, place, 1, (rows, columns)) for place in places], axis=0)
        # A module is its own mirror image. That keeps the pattern centred, and free of shadows.
        pattern = Pattern(size, sheet.scale, clear, squareness, _mirrored(mean))
        spots = pattern.find(view, _LEAST_MATCH / 2)
        if not len(examples := _examples(spots, size)):
            return pattern, spots
    return replace(pattern, size=_measured(sheet, pattern, examples)), spots


def _examples(spots: Spots, size: Size) -> Spots:
    best = best_of(spots, size, 3 * _EXAMPLES)
    return best[best["match"] > 0.65 * best["match"].max(initial=0)]


def _mirrored(picture: np.ndarray) -> np.ndarray:
    return (picture + picture[::-1] + picture[:, ::-1] + picture[::-1, ::-1]) / 4


def _measured(sheet: Sheet, pattern: Pattern, examples: Spots) -> Size:
    """Return the size between the examples' outermost clear edges that are not their neighbours'."""
    pitch = pitch_of(examples, pattern.size)
    rows, columns = pattern.patch_shape
    patches = sheet.patches(examples["centre"], examples["heading"], (rows + 4, columns + 4))
    right, down = np.abs([slopes(patch) for patch in patches]).swapaxes(0, 1)
    lengths = []
    for steepness, side, most in (
        (right, pattern.size.width, pitch.width),
        (down.swapaxes(1, 2), pattern.size.height, pitch.height),
    ):
        profile = _mirrored(np.median(steepness, axis=0)).mean(axis=0)
        fine = cv2.resize(profile[None], None, fx=8, fy=1, interpolation=cv2.INTER_CUBIC)[0]
        spans = (len(fine) - 1 - 2 * np.arange(len(fine))) / 8 * sheet.scale
        rim = (spans < most + sheet.scale / 2) & (spans > 0.7 * min(most, 1.1 * side))
        clear = spans[rim & (fine > 0.75 * fine[rim].max(initial=0))]
        lengths.append(min(most, float(np.percentile(clear, 85)) if len(clear) else most))
    return Size(*lengths)
