"""From matches to whole tables: outliers are removed, and gaps are filled where a module is really there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pvlabel.plant.finding.found import Raster
from pvlabel.plant.finding.mosaic.grid import Table
from pvlabel.plant.finding.mosaic.judge import Judge
from pvlabel.plant.finding.mosaic.looks import Looks, looks_at
from pvlabel.plant.finding.mosaic.pattern import Pattern
from pvlabel.plant.finding.mosaic.spots import Size, Spots, joined, unsuppressed
from pvlabel.plant.finding.mosaic.tables import tables_of
from pvlabel.reporting import Progress

_ROUNDS = 8
_LESSONS = 2


@dataclass(frozen=True)
class _Places:
    spots: Spots
    taken: np.ndarray
    within: np.ndarray
    beside: np.ndarray

    @classmethod
    def of(cls, tables: Sequence[Table], size: Size) -> Self:
        """Return the tables' modules, and the vacant places that overlap none of them."""
        parts = [
            [
                values[table.taken | table.vacant()]
                for values in (table.spots, table.taken, table.within(), table.beside())
            ]
            for table in tables
        ]
        spots, taken, within, beside = map(np.concatenate, zip(*parts, strict=True))
        merits = 10 * taken + 2 * within + beside.sum(axis=1) / 4 + spots["match"]
        kept = unsuppressed(spots, size, merits)
        return cls(spots[kept], taken[kept], within[kept], beside[kept])


def refined(raster: Raster, pattern: Pattern, spots: Spots, progress: Progress) -> list[Table]:
    tables = tables_of(spots, pattern.size)
    if not tables:
        return []
    places = _Places.of(tables, pattern.size)
    looks = looks_at(raster, pattern, places.spots)
    places.spots["match"] = looks["match"]
    usual = float(np.median(looks["match"][places.taken]))
    modules = places.taken & (looks["match"] > 0.75 * usual)
    ground = ~places.within & looks["whole"] & (looks["match"] < 0.5 * usual)
    for _ in range(_LESSONS):
        judge = Judge(looks, modules, ground, places.beside)
        odds = _odds(judge, looks, usual)
        modules, ground = odds > 1, (odds < -0.7) & looks["whole"]
    spots, tried = places.spots[odds > 0], places.spots
    for done in range(_ROUNDS):
        progress("Completing tables", done, _ROUNDS)
        if not (tables := tables_of(spots, pattern.size)):
            return []
        places = _Places.of(tables, pattern.size)
        vacant = places.spots[~places.taken]
        both = joined([tried, vacant])
        vacant = vacant[
            unsuppressed(both, Size(pattern.size.width / 4, pattern.size.height / 4), -np.arange(len(both)))[
                len(tried) :
            ]
        ]
        looks = looks_at(raster, pattern, vacant)
        vacant["match"] = looks["match"]
        new = vacant[_odds(judge, looks, usual) > 0]
        if not len(new):
            break
        spots, tried = joined([spots, new]), joined([tried, vacant])
    progress("Completing tables", _ROUNDS, _ROUNDS)
    return tables


def _odds(judge: Judge, looks: Looks, usual: float) -> np.ndarray:
    return np.where(looks["whole"], judge.odds(looks) + 2 * (looks["match"] / usual - 0.55), -np.inf)
