"""From the outlines that grew in a frame to the tables that can be believed."""

from dataclasses import dataclass

import numpy as np

from pvlabel.plant.finding.frame.fitting import evidence, match_of
from pvlabel.plant.finding.frame.growing import LEAST_SHOWN, SURE_MATCH, neighbours
from pvlabel.plant.finding.frame.quads import Chosen, Quads, Values, extents, nearest, outward, sizes, turned, widened
from pvlabel.plant.finding.frame.relief import Relief
from pvlabel.plant.finding.frame.tables import Table, evened, founded, tables_of

_LEAST_SURE, _LEAST_COMPANY = 3, 8
_LONE_MATCH, _LONE_UNLIKE = 0.85, 0.2
_CLOSE_UP = 0.04
"""The share of its frame that a module covers in a close-up."""
_HALF_JOINT_PX = 0.6
_LEAST_PITCH = 0.95
_STUMP_AREA, _STUMP_LENGTH = 0.4, 0.75


@dataclass(frozen=True, eq=False)
class Sighting:
    """A table's modules, in the frame's pixels. The indices in ``table`` are into ``quads`` and ``matches``."""

    table: Table
    quads: Quads
    matches: Values

    @property
    def is_array(self) -> bool:
        """Whether there are enough to vouch for each other. One or two rectangles may be a car or a skylight."""
        return (self.matches >= SURE_MATCH).sum() >= (1 if len(self.table) >= _LEAST_COMPANY else _LEAST_SURE)

    @property
    def overlaps(self) -> bool:
        """Whether neighbours reach into each other, as they do when each side lies on the far slope of its joint."""
        centres, spans = self.quads.mean(axis=1), extents(self.quads)
        pitches = [
            2 * np.linalg.norm(centres[n] - centres[other]) / (spans[n, axis] + spans[other, axis])
            for (x, y), n in self.table.items()
            for axis, other in enumerate((self.table.get((x + 1, y)), self.table.get((x, y + 1))))
            if other is not None
        ]
        return bool(pitches and np.percentile(pitches, 25) < _LEAST_PITCH)

    def is_close_up(self, frame_px2: int) -> bool:
        return bool(sizes(self.quads).prod(axis=1).min() >= _CLOSE_UP * frame_px2)


def sightings_of(relief: Relief, quads: Quads, template: Quads, frame_px2: int) -> list[Sighting]:
    whole = relief.holds(quads)
    quads = quads[whole | nearly_whole(relief, quads, quads[whole])]
    tables, firsts = tables_of(quads)
    quads = turned(quads, firsts)
    matches = match_of(evidence(relief, quads))
    sightings = []
    for table in tables:
        if members := founded(table, matches >= SURE_MATCH):
            own = {place: members.index(n) for place, n in table.items() if n in members}
            outlines = widened(evened(own, quads[members]), _HALF_JOINT_PX) / relief.scale
            sightings.append(Sighting(own, outlines, matches[members]))
    sightings = _without_stumps(sightings, relief)
    arrays = [sighting.quads for sighting in sightings if sighting.is_array]
    if not arrays:
        sightings = [sighting for sighting in sightings if not _stray(sighting, relief, template, frame_px2)]
    known = np.concatenate(arrays or [template])
    return [sighting for sighting in sightings if sighting.is_array or _stands_alone(sighting, known, frame_px2)]


def nearly_whole(relief: Relief, quads: Quads, whole: Quads) -> Chosen:
    """Return which lie like the nearest whole module, and show nearly as much."""
    if not len(whole):
        return np.zeros(len(quads), bool)
    quads, beside = (turned(these, extents(these).argmin(axis=1)) for these in (quads, nearest(quads, whole)))
    parallel = np.abs((outward(quads)[:, 1] * outward(beside)[:, 1]).sum(axis=1)) > 0.9
    ratios = extents(quads) / extents(beside)
    return parallel & (ratios.prod(axis=1) * relief.shown(quads) >= LEAST_SHOWN) & (ratios.max(axis=1) < 1.3)


def _without_stumps(sightings: list[Sighting], relief: Relief) -> list[Sighting]:
    """Leave out a row of small or short outlines along the rim: a line of cells has closed a module that is cut."""
    if len(sightings) < 2:
        return sightings
    inner = [sighting for sighting in sightings if not _at_rim(sighting, relief)]
    inner = inner or [max(sightings, key=lambda sighting: sizes(sighting.quads).prod(axis=1).sum())]
    whole = np.concatenate([sighting.quads for sighting in inner])
    ratios = [np.median(sizes(one.quads) / sizes(nearest(one.quads, whole)), axis=0) for one in sightings]
    return [
        sighting
        for sighting, (width, length) in zip(sightings, ratios, strict=True)
        if width * length > _STUMP_AREA and length > _STUMP_LENGTH * min(width, 1)
    ]


def _at_rim(sighting: Sighting, relief: Relief) -> bool:
    """Whether most of its modules have a side with no room in the frame for a neighbour."""
    shown = relief.shown(neighbours(sighting.quads * relief.scale)).reshape(-1, 4)
    return bool((shown.min(axis=1) < LEAST_SHOWN).mean() > 2 / 3)


def _stray(sighting: Sighting, relief: Relief, template: Quads, frame_px2: int) -> bool:
    """Whether it is one small rectangle, not where the template was, nor the end of a table beyond the frame."""
    if len(sighting.table) > 1 or sighting.is_close_up(frame_px2):
        return False
    elsewhere = np.linalg.norm((sighting.quads - template).mean(axis=1)) > sizes(template).max()
    return bool(elsewhere and not _at_rim(sighting, relief))


def _stands_alone(sighting: Sighting, known: Quads, frame_px2: int) -> bool:
    unlike = np.abs(np.log(sizes(sighting.quads) / sizes(nearest(sighting.quads, known)))).max(axis=1).min()
    return sighting.matches.max() >= _LONE_MATCH and (unlike < _LONE_UNLIKE or sighting.is_close_up(frame_px2))
