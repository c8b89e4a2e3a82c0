"""Making a pattern: from a user's rough outline, or from the shape that a frame repeats most."""

from collections.abc import Iterator

import cv2
import numpy as np

from pvlabel.plant.finding.frame.growing import SURE_MATCH
from pvlabel.plant.finding.frame.patches import rough_outlines
from pvlabel.plant.finding.frame.pattern import Pattern, search, working_scale
from pvlabel.plant.finding.frame.quads import Chosen, Quads, Values, sizes
from pvlabel.plant.finding.frame.relief import Relief
from pvlabel.plant.finding.frame.seeds import alike, seeds_among
from pvlabel.plant.finding.frame.sightings import Sighting
from pvlabel.thermal.frame import Pixels

_SIGNS = {1: 1.0, -1: 0.8}
"""A cool joint's far side passes for the near side of a warm one, so the rarer kind has to win clearly."""
_LEAST_AGREEMENT, _LEAST_ON_MODULES = 0.42, 0.4
_OTHER_PROPORTIONS, _CLEARLY = 0.15, 1.2
_PROPORTIONS, _SQUARISH = (1.25, 3.3), 1.4
_WIDTHS_PX = (8, 56)
_SURVEY_PIXELS = 1_400_000
_LEAST_SURVEY_PX = 60
_LEAST_REPEATS = 6


def drawn(pixels: Pixels, outline: Values) -> Pattern | None:
    """Return the pattern of the module that this outline follows, or is the upright box of."""
    trials = [(sign, sightings) for sign in _SIGNS if (sightings := _sightings_like(pixels, outline, sign))]
    if not trials:
        return None
    # The frame decides the sign. With the wrong one, scraps could be found that suit a box of any size.
    sign, sightings = max(trials, key=lambda trial: _worth(*trial))
    quads = np.concatenate([sighting.quads for sighting in sightings])
    # A box that is beside the mark still tells the shape, as long as it is not on the ground.
    agreements, shares = _agreements(_centred(quads, outline), outline), _shares(sightings, outline)
    meant = (agreements * shares).argmax()
    if agreements[meant] < _LEAST_AGREEMENT or shares.sum() < _LEAST_ON_MODULES:
        return None
    return Pattern(quads[meant], sign)


def commonest(pixels: Pixels) -> Values | None:
    """Return a plain and typical one of the modules that cover most of the frame."""
    trials = [
        (sign, sightings)
        for sign in _SIGNS
        for guess in _repeated_shapes(pixels, sign)
        if (sightings := [sighting for sighting in search(pixels, guess) if _repeats(sighting, pixels)])
    ]
    if not trials:
        return None
    # The halves of half-cut modules have more edge than the modules have.
    _, sightings = max(trials, key=lambda trial: _worth(*trial) * (1 - _squarish(trial[1][0].quads).mean() / 2))
    quads = np.concatenate([sighting.quads for sighting in sightings])
    matches = np.concatenate([sighting.matches for sighting in sightings])
    typical = matches - np.abs(np.log(sizes(quads) / np.median(sizes(quads), axis=0))).sum(axis=1)
    return np.array(quads[typical.argmax()])


def _worth(sign: int, sightings: list[Sighting]) -> float:
    """Return about how much plain edge they explain."""
    edges = [float(np.sqrt(sizes(one.quads).prod(axis=1)) @ one.matches**2) for one in sightings]
    return _SIGNS[sign] * sum(edge / 2 if one.overlaps else edge for edge, one in zip(edges, sightings, strict=True))


def _repeats(sighting: Sighting, pixels: Pixels) -> bool:
    """A flight's first frames often show a yard or a road, and their rectangles must not become its template."""
    return (sighting.matches >= SURE_MATCH).sum() >= (2 if sighting.is_close_up(pixels.size) else _LEAST_REPEATS)


def _sightings_like(pixels: Pixels, outline: Values, sign: int) -> list[Sighting]:
    """Search for the shape in the frame that best explains the outline. Its own module may be too faulty to seed."""
    relief = Relief(pixels, working_scale(pixels, sizes(outline[None])[0, 0]), sign)
    seeds = seeds_among(relief, np.concatenate([rough_outlines(relief), outline[None] * relief.scale]))
    if not len(seeds.quads):
        return []
    quads = seeds.quads / relief.scale
    merit = _agreements(_centred(quads, outline), outline) + 0.2 * _agreements(quads, outline) + 0.3 * seeds.matches
    likeliest, plainest = Pattern(quads[merit.argmax()], sign), Pattern(quads[0], sign)
    sightings = search(pixels, likeliest)
    # A box of the wrong proportions suits scraps of modules, such as the sensor's stripes cut off.
    if np.ptp(np.log(likeliest.size_px / plainest.size_px)) > _OTHER_PROPORTIONS:
        rivals = search(pixels, plainest)
        if _cover(rivals) > _CLEARLY * _cover(sightings) and _shares(rivals, outline).sum() >= _LEAST_ON_MODULES:
            return rivals
    return sightings


def _cover(sightings: list[Sighting]) -> float:
    return sum(float(sizes(one.quads).prod(axis=1) @ one.matches**2) for one in sightings)


def _shares(sightings: list[Sighting], outline: Values) -> Values:
    """Return the share of the outline that each module covers."""
    shared = [_shared(quad, outline) for sighting in sightings for quad in sighting.quads]
    return np.array(shared) / cv2.contourArea(outline.astype(np.float32))


def _repeated_shapes(pixels: Pixels, sign: int) -> Iterator[Pattern]:
    """Yield the likeliest module at each scale, unless a finer scale gave its shape already."""
    scale = min(1.0, (_SURVEY_PIXELS / pixels.size) ** 0.5)
    seen: list[Values] = []
    while min(pixels.shape) * scale >= _LEAST_SURVEY_PX:
        relief = Relief(pixels, scale, sign)
        quads = seeds_among(relief, rough_outlines(relief)).quads
        width, length = sizes(quads).T
        plausible = (length > _PROPORTIONS[0] * width) & (length < _PROPORTIONS[1] * width)
        quads = quads[plausible & (width > _WIDTHS_PX[0]) & (width < _WIDTHS_PX[1])] / scale
        for quad in (*quads[:1], *quads[~_squarish(quads)][:1]):
            if not seen or not alike(quad[None], np.array(seen)).any():
                seen.append(quad)
                yield Pattern(quad, sign)
        scale /= 2


def _squarish(quads: Quads) -> Chosen:
    width, length = sizes(quads).T
    return np.asarray(length < _SQUARISH * width)


def _centred(quads: Quads, outline: Values) -> Quads:
    return quads + outline.mean(axis=0) - quads.mean(axis=1, keepdims=True)


def _agreements(quads: Quads, outline: Values) -> Values:
    """Return the intersection over union with the outline of each quad, or of its upright box if that is more."""
    (left, top), (right, bottom) = quads.min(axis=1).T, quads.max(axis=1).T
    boxes = np.array([(left, top), (right, top), (right, bottom), (left, bottom)]).transpose(2, 0, 1)
    return np.array([max(_iou(quad, outline), _iou(box, outline)) for quad, box in zip(quads, boxes, strict=True)])


def _iou(first: Values, second: Values) -> float:
    shared = _shared(first, second)
    return shared / (cv2.contourArea(first.astype(np.float32)) + cv2.contourArea(second.astype(np.float32)) - shared)


def _shared(first: Values, second: Values) -> float:
    return cv2.intersectConvexConvex(first.astype(np.float32), second.astype(np.float32))[0]
