"""What a template tells of a flight's modules, and the search for such modules in one frame."""

from dataclasses import dataclass

import numpy as np

from pvlabel.plant.finding.frame.fitting import evidence, match_of
from pvlabel.plant.finding.frame.gaps import fill_gaps
from pvlabel.plant.finding.frame.growing import Growth
from pvlabel.plant.finding.frame.patches import rough_outlines
from pvlabel.plant.finding.frame.quads import Quads, Values, sizes, turned, widened
from pvlabel.plant.finding.frame.relief import Relief
from pvlabel.plant.finding.frame.seeds import seeds_among
from pvlabel.plant.finding.frame.tables import Table, evened, tables_of
from pvlabel.thermal.frame import Pixels

LEAST_MATCH = 0.42

_WORKING_WIDTHS_PX = (16, 36)
_MOST_ENLARGEMENT, _MOST_ENLARGED_PIXELS = 2, 2_000_000
_MOST_RESIZING, _MOST_RESHAPING = 2.2, 1.42
"""Half a module, or two of them, is reshaped by 2."""
_LEAST_COMPANY, _LONE_MATCH = 3, 0.75
_HALF_JOINT_PX = 0.6


@dataclass(frozen=True, eq=False)
class Pattern:
    """One module's size and proportions. It says nothing of temperatures or heading, so it serves a whole flight."""

    quad: Values
    """Its corners in the frame that it came from."""
    sign: int
    """1 where joints are cooler than the modules, and -1 where they are warmer."""

    @property
    def size_px(self) -> Values:
        return sizes(self.quad[None])[0]


@dataclass(frozen=True, eq=False)
class Sighting:
    """A table's modules, in the frame's pixels. The indices in ``table`` are into ``quads`` and ``matches``."""

    table: Table
    quads: Quads
    matches: Values


def working_scale(pixels: Pixels, module_width_px: float) -> float:
    """Return the scale at which such a module's joints are thin lines."""
    enlargement = min(_MOST_ENLARGEMENT, max(1, (_MOST_ENLARGED_PIXELS / pixels.size) ** 0.5))
    return min(float(np.clip(module_width_px, *_WORKING_WIDTHS_PX)) / module_width_px, enlargement)


def search(pixels: Pixels, pattern: Pattern, least_match: float = LEAST_MATCH) -> list[Sighting]:
    relief = Relief(pixels, working_scale(pixels, pattern.size_px[0]), pattern.sign)
    template = pattern.quad[None] * relief.scale
    # Close-ups have few patches to offer, but a hovering drone keeps its module near one place.
    seeds = seeds_among(relief, np.concatenate([rough_outlines(relief), template])).quads
    ratios = np.log(sizes(seeds) / sizes(template))
    resizing, reshaping = np.abs(ratios.mean(axis=1)), np.abs(ratios[:, 0] - ratios[:, 1])
    growth = Growth(relief, least_match)
    growth.sow(seeds[(resizing < np.log(_MOST_RESIZING)) & (reshaping < np.log(_MOST_RESHAPING))])
    fill_gaps(growth)
    return _sightings(relief, growth.quads)


def _sightings(relief: Relief, quads: Quads) -> list[Sighting]:
    tables, firsts = tables_of(quads)
    quads = turned(quads, firsts)
    matches = match_of(evidence(relief, quads))
    sightings = []
    for table in tables:
        members = list(table.values())
        if len(table) >= _LEAST_COMPANY or matches[members].max() >= _LONE_MATCH:
            own = {place: n for n, place in enumerate(table)}
            outlines = widened(evened(own, quads[members]), _HALF_JOINT_PX) / relief.scale
            sightings.append(Sighting(own, outlines, matches[members]))
    return sightings
