"""Which modules adjoin, and so form a table with rows and columns."""

import numpy as np
from numpy.typing import NDArray

from pvlabel.plant.finding.frame.quads import Chosen, Quads, outward, regular, side_lengths, side_middles

Table = dict[tuple[int, int], int]
"""Indices of quads, by their steps along side 0 and along side 1."""

_STEPS = ((0, -1), (1, 0), (0, 1), (-1, 0))
_WIDER = 0.14
"""A joint that is wider than the usual one by this share of a module parts two tables."""
_MOST_OFFSET = 0.3
_WITNESSES = ((-1, 1), (-2, 2), (-2, -1), (1, 2), (-3, -1), (1, 3), (-3, -2), (2, 3))
"""Pairs of steps along a row. The line through each pair says where the module at step 0 is."""
_ASTRAY_PX = 1.5


def tables_of(quads: Quads) -> tuple[list[Table], NDArray[np.intp]]:
    """Return the tables, and the corner that each quad must start from to lie like the others of its table."""
    links = _links(quads)
    firsts = np.full(len(quads), -1)
    tables = []
    for start in range(len(quads)):
        if firsts[start] >= 0:
            continue
        firsts[start] = 0
        table, places = {(0, 0): start}, [(0, 0)]
        for x, y in places:
            here = table[x, y]
            for side, (right, down) in enumerate(_STEPS):
                other, facing = divmod(int(links[here, (side + firsts[here]) % 4]), 4)
                if other >= 0 and firsts[other] < 0 and (place := (x + right, y + down)) not in table:
                    firsts[other] = (facing - side - 2) % 4
                    table[place] = other
                    places.append(place)
        tables.append(table)
    return tables, firsts


def numbered(table: Table, quads: Quads) -> list[tuple[int, int, int]]:
    """Return the row, column and index of each module. Rows run along the longer side; both count from top left."""
    places, members = np.array(list(table)), quads[list(table.values())]
    axes = np.stack([members[:, 1] - members[:, 0], members[:, 3] - members[:, 0]], axis=1).mean(axis=0)
    along = int((np.linalg.norm(axes, axis=1) * (np.ptp(places, axis=0) + 1)).argmax())
    places = places * np.sign(axes[(0, 1), np.abs(axes).argmax(axis=1)]).astype(int)
    places += 1 - places.min(axis=0)
    return sorted(zip(places[:, 1 - along].tolist(), places[:, along].tolist(), table.values(), strict=True))


def founded(table: Table, sure: Chosen) -> list[int]:
    """Return the modules but for doubtful ones that jut out: a patch of ground beside a table can have edges too."""
    places, members = np.array(list(table)), np.array(list(table.values()))
    kept = np.ones(len(table), bool)
    for lines in (places - places.min(axis=0) + 1).T:
        counts = np.bincount(lines, minlength=lines.max() + 2)
        full = 2 * counts[lines] >= np.maximum(counts[lines - 1], counts[lines + 1])
        kept &= full | (np.bincount(lines, sure[members])[lines] > 0)
    return members[kept].tolist()


def evened(table: Table, quads: Quads) -> Quads:
    """Return the quads, each corner where its row agrees that it is. A hot cell at an edge draws a side inward."""
    steps = np.ptp(list(table), axis=0)
    right, down = (1, 0) if steps[0] > steps[1] else (0, 1)
    even = quads.copy()
    for (x, y), n in table.items():
        row = {k: quads[table[at]] for k in range(-3, 4) if (at := (x + k * right, y + k * down)) in table}
        pairs = [(j, k) for j, k in _WITNESSES if j in row and k in row]
        if len(pairs) >= 3:
            agreed = np.median([row[0], *((k * row[j] - j * row[k]) / (k - j) for j, k in pairs)], axis=0)
            astray = np.linalg.norm(agreed - row[0], axis=1, keepdims=True) > _ASTRAY_PX
            even[n] = np.where(astray, agreed, row[0])
    # Corners that are moved one by one can fold an outline.
    return np.where(regular(even)[:, None, None], even, quads)


def _links(quads: Quads) -> NDArray[np.intp]:
    """Return for each side the one that it adjoins, as 4 × quad + side, or -1."""
    middles, normals = side_middles(quads).reshape(-1, 2), outward(quads).reshape(-1, 2)
    lengths, depths = side_lengths(quads).ravel(), np.roll(side_lengths(quads), 1, axis=1).ravel()
    nearest = np.array([np.argpartition(((middles - middle) ** 2).sum(axis=1), 1)[1] for middle in middles], np.intp)
    apart = middles[nearest] - middles
    gaps = (apart * normals).sum(axis=1)
    facing = (normals * normals[nearest]).sum(axis=1) < -0.9
    facing &= np.linalg.norm(apart - gaps[:, None] * normals, axis=1) < _MOST_OFFSET * lengths
    # The side nearest to a table's outer one can be the far side of the same module.
    facing &= np.abs(gaps) < depths / 2
    usual = np.median(gaps[facing]) if facing.any() else 0
    return np.where(facing & (gaps < usual + _WIDER * depths), nearest, -1).reshape(-1, 4)
