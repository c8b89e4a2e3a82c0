"""Clustering spots into tables, in which each has a place."""

from itertools import permutations

import numpy as np

from pvlabel.plant.finding.mosaic.grid import Table
from pvlabel.plant.finding.mosaic.spots import Size, Spots, near_pairs

_NEIGHBOURS = (0.85, 1.5)
"""How far apart neighbours may be, in module sides."""
_MOST_OFFSET = 0.17
_MOST_STEPS = 3
_EVEN = 0.06
_PARALLEL = 0.99

_Links = list[tuple[int, int, complex]]
"""Two spots, and the steps from the first to the second, along the first one's width and height."""


def tables_of(spots: Spots, size: Size) -> list[Table]:
    """Return the tables. A spot with no neighbour is an outlier, and in none."""
    first, second, apart = _parallel_pairs(spots, _MOST_STEPS * 1.3 * size.height)
    pitch = pitch_of(spots, size)
    exact = apart.real / pitch.width + 1j * apart.imag / pitch.height
    steps = exact.round()
    misses = np.maximum(np.abs((exact - steps).real), np.abs((exact - steps).imag))
    in_line = (misses < _MOST_OFFSET) & (steps.real * steps.imag == 0)
    adjoining = (in_line & (np.abs(steps) == 1)) | _evenly_spaced(spots, first, second, apart, size)

    def links(chosen: np.ndarray) -> _Links:
        return list(zip(first[chosen].tolist(), second[chosen].tolist(), steps[chosen].tolist(), strict=True))

    # A link may skip a gap along a row, but not the aisle to the next table.
    reach = np.zeros((len(spots), 2))
    for members, places, _ in _clusters(spots, links(adjoining)):
        reach[members] = np.ptp(places.real) * pitch.width, np.ptp(places.imag) * pitch.height
    across, down = np.maximum(reach[first], reach[second]).T
    skipping = in_line & (np.abs(steps) <= _MOST_STEPS) & np.where(steps.imag == 0, across > down, down > across)
    return [
        Table.fitted(spots[members], places, complex((spots["heading"][members] * signs).mean()), pitch)
        for members, places, signs in _clusters(spots, links(adjoining | skipping))
    ]


def pitch_of(spots: Spots, size: Size) -> Size:
    """Return how far apart neighbours usually are. Single rows are taken to have the same joint both ways."""
    *_, apart = _parallel_pairs(spots, _NEIGHBOURS[1] * size.height)
    across, down = np.abs(apart.real) / size.width, np.abs(apart.imag) / size.height
    joints = [
        side * (along[_next_to(along, aside)] - 1)
        for along, aside, side in ((across, down, size.width), (down, across, size.height))
    ]
    commoner = max(joints, key=len) if any(map(len, joints)) else np.zeros(1)
    wide, high = (float(np.median(joint if len(joint) > 0.1 * len(commoner) else commoner)) for joint in joints)
    return Size(size.width + wide, size.height + high)


def _evenly_spaced(spots: Spots, first: np.ndarray, second: np.ndarray, apart: np.ndarray, size: Size) -> np.ndarray:
    """Return which pairs are two of three in a line, as in a table whose joints are wider than the plant's usual."""
    even = np.zeros(len(apart), bool)
    for along, aside in permutations((np.abs(apart.real) / size.width, np.abs(apart.imag) / size.height)):
        near = np.flatnonzero(_next_to(along, aside))
        ways, sums = spots["centre"][second[near]] - spots["centre"][first[near]], np.zeros(len(spots), complex)
        ends = np.concatenate([first[near], second[near]])
        np.add.at(sums, ends, np.concatenate([ways, -ways]))
        midway = (np.bincount(ends, minlength=len(spots)) == 2) & (np.abs(sums) < _EVEN * size.width)
        even[near] = midway[first[near]] | midway[second[near]]
    return even


def _next_to(along: np.ndarray, aside: np.ndarray) -> np.ndarray:
    return (aside < _MOST_OFFSET) & (along > _NEIGHBOURS[0]) & (along < _NEIGHBOURS[1])


def _parallel_pairs(spots: Spots, reach: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return pairs of spots, and the way from the first to the second, along the first one's width and height."""
    first, second = near_pairs(spots["centre"], reach)
    parallel = np.abs((spots["heading"][second] / spots["heading"][first]).real) > _PARALLEL
    first, second = first[parallel], second[parallel]
    return first, second, (spots["centre"][second] - spots["centre"][first]) / spots["heading"][first]


def _clusters(spots: Spots, links: _Links) -> list[tuple[list[int], np.ndarray, np.ndarray]]:
    """Return each cluster's spots, their places, and -1 for those that head the other way."""
    headings = spots["heading"].tolist()
    neighbours: dict[int, list[tuple[int, complex, int]]] = {}
    for first, second, step in links:
        sign = 1 if (headings[second] / headings[first]).real > 0 else -1
        neighbours.setdefault(first, []).append((second, step, sign))
        neighbours.setdefault(second, []).append((first, -step * sign, sign))
    clusters, seen = [], set()
    for start in neighbours:
        if start in seen:
            continue
        seen.add(start)
        members, taken = [(start, 0j, 1)], {0j}
        for here, place, facing in members:
            for other, step, sign in neighbours[here]:
                if other not in seen and (there := place + facing * step) not in taken:
                    seen.add(other)
                    taken.add(there)
                    members.append((other, there, facing * sign))
        if len(members) > 1:
            indices, places, signs = zip(*members, strict=True)
            clusters.append((list(indices), np.array(places), np.array(signs)))
    return clusters
