"""Finding modules in single frames, where tilt, lens and perspective give each module a shape of its own.

A template gives only a size and proportions. Smooth patches of about that shape are seeds, and tables grow from them.
"""

from collections.abc import Sequence

import numpy as np

from pvlabel.plant.finding.found import Found, NothingFound, Tuning
from pvlabel.plant.finding.frame import templates
from pvlabel.plant.finding.frame.pattern import LEAST_MATCH, Pattern, search
from pvlabel.plant.finding.frame.quads import Values, sizes
from pvlabel.plant.finding.frame.sightings import Sighting
from pvlabel.plant.finding.frame.tables import numbered
from pvlabel.plant.outlines import ordered, overlap
from pvlabel.thermal.frame import Pixels
from pvlabel.thermal.straightening import Outline

__all__ = ["Pattern", "find_modules", "pattern_of", "propose"]

_LEAST_SIDE_PX = 6
_MOST_OVERLAP = 0.3


def pattern_of(pixels: Pixels, outline: Outline) -> Pattern:
    """Return the pattern of the module that an outline follows roughly, or is the upright box of."""
    corners = np.array(ordered(outline), np.float64)
    if min(sizes(corners[None])[0, 0], *pixels.shape) < _LEAST_SIDE_PX:
        raise NothingFound(
            f"The template is too small: a module must be at least {_LEAST_SIDE_PX} pixels wide to be found. "
            "Draw the box round one whole module."
        )
    pattern = templates.drawn(pixels, corners)
    if pattern is None:
        raise NothingFound(
            "The template matches nothing: it has no module with plain edges in it. Draw the box closely round one "
            "whole, healthy module. In a close-up, click each module's four corners instead."
        )
    return pattern


def propose(pixels: Pixels) -> Outline:
    quad = templates.commonest(pixels)
    if quad is None:
        raise NothingFound(
            "No template could be proposed: nothing in the frame looks like a whole module. Draw a box round one, "
            "or choose another frame. In a close-up, click each module's four corners instead."
        )
    return _outline(quad, pixels)


def find_modules(pixels: Pixels, patterns: Sequence[Pattern], tuning: Tuning = Tuning()) -> list[Found]:  # noqa: B008
    """Return the whole modules of a frame, table by table from the top."""
    capped = pixels if tuning.cap is None else np.minimum(pixels, np.float32(tuning.cap))
    least_match = LEAST_MATCH if tuning.least_match is None else tuning.least_match
    sightings = _distinct([sighting for pattern in patterns for sighting in search(capped, pattern, least_match)])
    sightings.sort(key=lambda sighting: tuple(sighting.quads.mean(axis=(0, 1))[::-1]))
    return [
        Found(_outline(sighting.quads[n], pixels), table, row, column, round(float(sighting.matches[n]), 3))
        for table, sighting in enumerate(sightings, 1)
        for row, column, n in numbered(sighting.table, sighting.quads)
    ]


def _distinct(sightings: list[Sighting]) -> list[Sighting]:
    """Return each table once, as the pattern that suits it best saw it."""
    kept: list[Sighting] = []
    for sighting in sorted(sightings, key=lambda sighting: -sighting.matches.sum()):
        if not any(_share_a_module(sighting, other) for other in kept):
            kept.append(sighting)
    return kept


def _share_a_module(one: Sighting, other: Sighting) -> bool:
    distances = np.linalg.norm(one.quads.mean(axis=1)[:, None] - other.quads.mean(axis=1), axis=2)
    first, second = np.unravel_index(distances.argmin(), distances.shape)
    return overlap(one.quads[first].tolist(), other.quads[second].tolist()) > _MOST_OVERLAP


def _outline(quad: Values, pixels: Pixels) -> Outline:
    return ordered([(x, y) for x, y in quad.clip(0, pixels.shape[::-1]).round(2).tolist()])
