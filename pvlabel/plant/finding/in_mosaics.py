"""Finding modules in an orthomosaic, where all of a kind are equally large and stand in grids at any angle."""

from collections.abc import Sequence

import numpy as np

from pvlabel.plant.finding.found import Found, NothingFound, Raster, Tuning
from pvlabel.plant.finding.mosaic.grid import Table
from pvlabel.plant.finding.mosaic.matching import matched
from pvlabel.plant.finding.mosaic.pattern import Pattern
from pvlabel.plant.finding.mosaic.proposing import candidates
from pvlabel.plant.finding.mosaic.refining import refined
from pvlabel.plant.finding.mosaic.squaring import Squared
from pvlabel.plant.finding.mosaic.templates import drawn
from pvlabel.plant.finding.mosaic.tiling import Tiling
from pvlabel.plant.outlines import centre, ordered, overlap, touching
from pvlabel.reporting import Progress, silent
from pvlabel.thermal.straightening import Outline

LEAST_MATCH = 0.4
_MOST_OVERLAP = 0.3
_REMEDY = "Draw the box closely round one whole, healthy module that has neighbours"

_Modules = list[tuple[int, int, Outline, float]]
"""The row, column, corners and match of each module of a table."""


def propose(raster: Raster, aspect: float = 1) -> Outline:
    square = Squared(raster, aspect)
    for size, spot in candidates(square):
        if pattern := drawn(square, _outline(size.corners(spot)[0], square), exact=False):
            return square.unstretched(_outline(pattern.size.corners(spot)[0], square))
    raise NothingFound(
        "No template could be proposed: no repeating module was recognised. Draw a box round one (--template X,Y,W,H)."
    )


def find_modules(
    raster: Raster,
    templates: Sequence[Outline],
    tuning: Tuning = Tuning(),  # noqa: B008
    progress: Progress = silent,
    aspect: float = 1,
) -> list[Found]:
    """Return the modules of every template's kind, table by table from the top."""
    square = Squared(raster, aspect)
    patterns = [_pattern(square, template) for template in templates]
    least_match = LEAST_MATCH if tuning.least_match is None else tuning.least_match
    kinds = []
    for template, pattern in zip(templates, patterns, strict=True):
        tiling = Tiling(square, pattern)
        tables = refined(tiling, pattern, matched(tiling, pattern, least_match, tuning.cap, progress), progress)
        if not tables:
            raise NothingFound(
                f"{_named(template)} matches nothing. {_REMEDY}, lower the least match, or raise the cap."
            )
        kinds.append([_modules(table, pattern, square) for table in tables])
    distinct = _distinct([table for kind in kinds for table in kind]) if len(kinds) > 1 else kinds[0]
    distinct.sort(key=lambda table: centre(table[0][2])[::-1])
    return [
        Found(square.unstretched(corners), number, row, column, match)
        for number, table in enumerate(distinct, 1)
        for row, column, corners, match in table
    ]


def _pattern(square: Squared, template: Outline) -> Pattern:
    pattern = drawn(square, ordered(square.stretched(template)))
    if pattern is None:
        raise NothingFound(f"{_named(template)} matches nothing: it holds no module with plain edges. {_REMEDY}.")
    return pattern


def _named(template: Outline) -> str:
    x, y = centre(template)
    return f"The template at x {x:.0f}, y {y:.0f}"


def _modules(table: Table, pattern: Pattern, raster: Raster) -> _Modules:
    rows, columns, spots = zip(*table.numbered(), strict=True)
    outlines = [_outline(corners, raster) for corners in pattern.size.corners(np.array(spots))]
    return list(zip(rows, columns, outlines, (round(float(spot["match"]), 3) for spot in spots), strict=True))


def _distinct(tables: list[_Modules]) -> list[_Modules]:
    """Return each module once, in the table of the template that suits it best."""
    tables = sorted(tables, key=lambda table: -sum(match**2 for *_, match in table))
    outlines = [corners for table in tables for _, _, corners, _ in table]
    near, kept, first = touching(outlines, outlines), set[int](), 0
    distinct = []
    for table in tables:
        free = [
            n
            for n in range(first, first + len(table))
            if all(overlap(outlines[n], outlines[other]) < _MOST_OVERLAP for other in kept.intersection(near[n]))
        ]
        if len(free) > len(table) / 2:
            kept.update(free)
            distinct.append([table[n - first] for n in free])
        first += len(table)
    return distinct


def _outline(corners: np.ndarray, raster: Raster) -> Outline:
    xs, ys = corners.real.clip(0, raster.width).round(2), corners.imag.clip(0, raster.height).round(2)
    return ordered(list(zip(xs.tolist(), ys.tolist(), strict=True)))
