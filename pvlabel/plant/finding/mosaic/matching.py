"""Matching a pattern over a whole raster, window by window, in each direction that a window's edges take."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from pvlabel.plant.finding.found import Raster
from pvlabel.plant.finding.mosaic.edges import Edges
from pvlabel.plant.finding.mosaic.pattern import Pattern
from pvlabel.plant.finding.mosaic.sheets import Sheet, in_threads
from pvlabel.plant.finding.mosaic.spots import Spots, joined, unsuppressed
from pvlabel.reporting import Progress
from pvlabel.thermal.frame import Pixels

WINDOW_PX = 1024
"""On a sheet."""
_LEAST_SQUARENESS = 0.3
"""As a share of the template's. Open ground has less, and is not searched."""


def window_starts(raster: Raster, side: int) -> list[complex]:
    return [complex(x, y) for y, x in product(range(0, raster.height, side), range(0, raster.width, side))]


def matched(raster: Raster, pattern: Pattern, least_match: float, cap: float | None, progress: Progress) -> Spots:
    side, margin = math.ceil(WINDOW_PX * pattern.scale), pattern.size.height * (1 + 1j)

    def search(start: complex) -> Spots:
        sheet = Sheet.read(raster, start - margin, start + side * (1 + 1j) + margin, pattern.scale)
        edges = Edges.of(replace(sheet, pixels=_capped(sheet.pixels, cap)), pattern.clear_slope)
        views = edges.views(_LEAST_SQUARENESS * pattern.squareness, max(pattern.lines.shape))
        spots = joined(pattern.find(turned, least_match) for view in views for turned in (view, view.turned()))
        # Windows overlap a little, so that a module on their border is in one of them for certain.
        offsets = spots["centre"] - start - side * (0.5 + 0.5j)
        return spots[np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) < (side + pattern.size.width / 4) / 2]

    starts = window_starts(raster, side)
    parts = []
    for part in in_threads(search, starts):
        parts.append(part)
        progress("Finding modules", len(parts), len(starts))
    spots = joined(parts)
    return spots[unsuppressed(spots, pattern.size, spots["match"])]


def _capped(pixels: Pixels, cap: float | None) -> Pixels:
    """Without a given cap, each window has its own, so that a table that is hot all over keeps its joints."""
    if cap is None:
        sample = pixels[::7, ::7][np.isfinite(pixels[::7, ::7])]
        low, high = np.percentile(sample, (1, 99.5)) if sample.size else (0, 0)
        cap = high + (high - low) if high > low else math.inf
    return np.minimum(pixels, np.float32(cap))
