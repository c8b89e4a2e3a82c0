"""From matches to whole tables: outliers are removed, and gaps are filled where a module is really there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pvlabel.plant.finding.mosaic.grid import Table
from pvlabel.plant.finding.mosaic.judge import Judge
from pvlabel.plant.finding.mosaic.looks import looks_at
from pvlabel.plant.finding.mosaic.pattern import Pattern
from pvlabel.plant.finding.mosaic.spots import Size, Spots, joined, nearest, overlapping, unsuppressed
from pvlabel.plant.finding.mosaic.tables import tables_of
from pvlabel.plant.finding.mosaic.tiling import Tiling
from pvlabel.reporting import Progress

_ROUNDS = 10
_SAME_PLACE = 0.06
"""As a share of a module's width."""
_SETTLED = 4
"""A table of fewer modules may be a mismatch, and must not keep a larger one from growing."""
_NEAR = 3
"""In module lengths."""
_USUAL, _BORROWED, _BENEFIT, _ALONE = 0.3, 0.45, 0.45, 1.0
"""Odds: the weight of what is usual, the cost of a neighbour's edge, the benefit of the doubt, and having no table."""


@dataclass(frozen=True)
class _Places:
    """The tables' modules, and the vacant places round them."""

    spots: Spots
    taken: np.ndarray
    within: np.ndarray
    beside: np.ndarray
    company: np.ndarray
    settled: np.ndarray

    @classmethod
    def of(cls, tables: Sequence[Table], size: Size) -> Self:
        parts = []
        for table in tables:
            chosen = table.taken | table.vacant()
            settled = np.full(chosen.shape, table.taken.sum() >= _SETTLED)
            grids = table.spots, table.taken, table.within(), table.beside(), table.company(), settled
            parts.append([grid[chosen] for grid in grids])
        every = cls(*map(np.concatenate, zip(*parts, strict=True)))
        pairs, free = overlapping(every.spots, size), np.ones(len(every.spots), bool)
        free[pairs[(every.taken & every.settled)[pairs[:, ::-1]]]] = False
        return cls(*(values[free | every.taken] for values in vars(every).values()))

    def company_odds(self) -> np.ndarray:
        """Return what its neighbours add to the logarithm of each place's odds.

        That is how often such a place is taken in this plant, less the edges that even a hole borrows from them.
        """
        taken, vacant = (np.bincount(self.company, weights) + 1 for weights in (self.taken, ~self.taken))
        usual = np.log(taken / vacant).clip(-6, 5)[self.company]
        return _USUAL * usual - _BORROWED * self.beside.sum(axis=1).clip(1.5) + _BENEFIT - _ALONE * ~self.settled


def refined(tiling: Tiling, pattern: Pattern, spots: Spots, progress: Progress) -> list[Table]:
    """Judge each place in and round the tables, and again as they grow or shrink, until nothing changes."""
    tables, judge = tables_of(spots, pattern.size), None
    judged, evidence = joined([]), np.empty(0)
    for done in range(_ROUNDS):
        if not tables:
            break
        progress("Completing tables", done, _ROUNDS)
        places = _Places.of(tables, pattern.size)
        new = places.spots[nearest(places.spots, judged)[0] > _SAME_PLACE * pattern.size.width]
        looks = looks_at(tiling, pattern, new)
        judge = judge or Judge(looks, places.taken, places.within, places.beside, places.company_odds())
        new["match"] = looks["match"]
        judged, evidence = joined([judged, new]), np.concatenate([evidence, judge.odds(looks)])
        known = nearest(places.spots, judged)[1]
        odds = evidence[known] + places.company_odds()
        modules = odds > 0
        modules[modules] = unsuppressed(places.spots[modules], pattern.size, (odds + 2 * places.settled)[modules])
        tables = tables_of(judged[known[modules]], pattern.size)
        if np.array_equal(modules, places.taken):
            break
    progress("Completing tables", _ROUNDS, _ROUNDS)
    return _without_strays(tables, pattern.size)


def _without_strays(tables: list[Table], size: Size) -> list[Table]:
    """Two rectangles that lie far from every table are slabs or hatches, more likely than modules."""
    settled = joined(table.spots[table.taken] for table in tables if table.taken.sum() >= _SETTLED)
    return [
        table
        for table in (tables if len(settled) else [])
        if table.taken.sum() > 2 or nearest(table.spots[table.taken], settled)[0].min() < _NEAR * size.height
    ]
