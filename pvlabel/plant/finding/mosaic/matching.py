"""Matching a pattern over a whole raster, window by window, in each direction that a window's edges take."""

import math
from dataclasses import replace

import numpy as np

from pvlabel.plant.finding.mosaic.edges import Edges
from pvlabel.plant.finding.mosaic.pattern import Pattern
from pvlabel.plant.finding.mosaic.sheets import in_threads
from pvlabel.plant.finding.mosaic.spots import Spots, joined, unsuppressed
from pvlabel.plant.finding.mosaic.tiling import Tiling
from pvlabel.reporting import Progress
from pvlabel.thermal.frame import Pixels

_LEAST_SQUARENESS = 0.3
"""As a share of the template's. Open ground has less, and is not searched."""


def matched(tiling: Tiling, pattern: Pattern, least_match: float, cap: float | None, progress: Progress) -> Spots:
    side = tiling.side

    def search(start: complex) -> Spots:
        sheet = tiling.read(start)
        edges = Edges.of(replace(sheet, pixels=_capped(sheet.pixels, cap)), pattern.clear_slope)
        views = edges.views(_LEAST_SQUARENESS * pattern.squareness, max(pattern.lines.shape))
        spots = joined(pattern.find(turned, least_match) for view in views for turned in (view, view.turned()))
        if len(spots):
            tiling.keep(start, sheet)
        # Windows overlap a little, so that a module on their border is in one of them for certain.
        offsets = spots["centre"] - start - side * (0.5 + 0.5j)
        return spots[np.maximum(np.abs(offsets.real), np.abs(offsets.imag)) < (side + pattern.size.width / 4) / 2]

    parts = []
    for part in in_threads(search, tiling.starts):
        parts.append(part)
        progress("Finding modules", len(parts), len(tiling.starts))
    spots = joined(parts)
    return spots[unsuppressed(spots, pattern.size, spots["match"])]


def _capped(pixels: Pixels, cap: float | None) -> Pixels:
    """Without a given cap, each window has its own, so that a table that is hot all over keeps its joints."""
    if cap is None:
        sample = pixels[::7, ::7][np.isfinite(pixels[::7, ::7])]
        low, high = np.percentile(sample, (1, 99.5)) if sample.size else (0, 0)
        cap = high + (high - low) if high > low else math.inf
    return np.minimum(pixels, np.float32(cap))
