"""What a template tells of a flight's modules, and the search for such modules in one frame."""

from dataclasses import dataclass

import numpy as np

from pvlabel.plant.finding.frame.gaps import fill_gaps
from pvlabel.plant.finding.frame.growing import SURE_MATCH, Growth, neighbours
from pvlabel.plant.finding.frame.patches import rough_outlines
from pvlabel.plant.finding.frame.quads import Values, sizes
from pvlabel.plant.finding.frame.relief import Relief
from pvlabel.plant.finding.frame.seeds import seeds_among
from pvlabel.plant.finding.frame.sightings import Sighting, nearly_whole, sightings_of
from pvlabel.thermal.frame import Pixels

LEAST_MATCH = 0.5

_WORKING_WIDTHS_PX = (16, 36)
_MOST_ENLARGEMENT, _MOST_ENLARGED_PIXELS = 2, 2_000_000
_MOST_RESIZING, _MOST_RESHAPING = 2.2, 1.42
"""Half a module, or two of them, is reshaped by 2."""
_CLOSE_RESHAPING = 1.2
"""These seeds go first, or a rough half of a half-cut module could start a table of halves."""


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


def working_scale(pixels: Pixels, module_width_px: float) -> float:
    """Return the scale at which such a module's joints are thin lines."""
    enlargement = min(_MOST_ENLARGEMENT, max(1, (_MOST_ENLARGED_PIXELS / pixels.size) ** 0.5))
    return min(float(np.clip(module_width_px, *_WORKING_WIDTHS_PX)) / module_width_px, enlargement)


def search(pixels: Pixels, pattern: Pattern, least_match: float = LEAST_MATCH) -> list[Sighting]:
    relief = Relief(pixels, working_scale(pixels, pattern.size_px[0]), pattern.sign)
    template = pattern.quad[None] * relief.scale
    # Close-ups have few patches to offer, but a hovering drone keeps its module near one place.
    seeds = seeds_among(relief, np.concatenate([rough_outlines(relief), template]))
    ratios = np.log(sizes(seeds.quads) / sizes(template))
    resizing, reshaping = np.abs(ratios.mean(axis=1)), np.abs(ratios[:, 0] - ratios[:, 1])
    fitting = (resizing < np.log(_MOST_RESIZING)) & (reshaping < np.log(_MOST_RESHAPING))
    # What is plain comes first, so that a doubtful outline cannot take a plain one's place.
    growth, sure = Growth(relief), max(least_match, SURE_MATCH)
    for most_reshaping in (_CLOSE_RESHAPING, _MOST_RESHAPING):
        growth.sow(seeds.quads[fitting & (reshaping < np.log(most_reshaping)) & (seeds.matches >= sure)], sure)
    growth.sow(seeds.at_rim[nearly_whole(relief, seeds.at_rim, growth.quads)], sure)
    growth.grow(growth.confirmed(neighbours(growth.quads), least_match), least_match)
    fill_gaps(growth, least_match)
    growth.sow(seeds.quads[fitting & (seeds.matches >= least_match)], least_match)
    return sightings_of(relief, growth.quads, pattern.quad[None], pixels.size)
