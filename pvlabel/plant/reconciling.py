"""Laying a new detection over the outlines that a scene has. What a person did always stays."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import count

from pvlabel.plant.finding.found import Found
from pvlabel.plant.outlines import iou, overlap, points_in, touching
from pvlabel.store.session import Row

_SAME_IOU, _SAME_FOR_A_PERSON_IOU = 0.7, 0.5
_CLASH = 0.35


@dataclass
class Changes:
    new: list[Found] = field(default_factory=list)
    again: dict[int, Found] = field(default_factory=dict)
    """By id, the modules that were found once more. They keep their outline, and take the new row and column."""
    dropped: set[int] = field(default_factory=set)
    tables: dict[int, int] = field(default_factory=dict)
    """The number that each found table gets."""


def reconcile(found: Sequence[Found], rows: Sequence[Row], afresh: bool) -> Changes:
    """``rows`` are the scene's outlines. With ``afresh``, untouched ones that are not found again are dropped."""
    known = [row for row in rows if row["usable"] or not row["superseded"]]
    outlines = [points_in(row["corners"]) for row in known]
    changes = Changes()
    for module, near in zip(found, touching([module.corners for module in found], outlines), strict=True):
        clashing = [at for at in near if overlap(module.corners, outlines[at]) > _CLASH]
        same = [known[at] for at in clashing if iou(module.corners, outlines[at]) > _least_iou(known[at])]
        standing = [known[at] for at in clashing if known[at]["usable"]]
        if kept := [row for row in same if row["usable"]]:
            changes.again[kept[0]["id"]] = module
        elif not same and not any(map(_is_a_persons, standing)):
            changes.new.append(module)
            changes.dropped.update(row["id"] for row in standing)
    if afresh:
        changes.dropped.update(row["id"] for row in known if not _is_a_persons(row))
    changes.dropped.difference_update(changes.again)
    staying = {row["id"]: row["table_number"] for row in known if row["usable"] and row["id"] not in changes.dropped}
    changes.tables = _numbered(found, changes.again, staying)
    return changes


def _is_a_persons(row: Row) -> bool:
    return row["by_hand"] or row["worked"] or not row["usable"]


def _least_iou(row: Row) -> float:
    return _SAME_FOR_A_PERSON_IOU if _is_a_persons(row) else _SAME_IOU


def _numbered(found: Sequence[Found], again: dict[int, Found], staying: dict[int, int | None]) -> dict[int, int]:
    """A table keeps the number that most of its modules had, since a crew may already hold a list."""
    votes: dict[int, Counter[int]] = defaultdict(Counter)
    for image_id, module in again.items():
        if (old := staying[image_id]) is not None:
            votes[module.table][old] += 1
    numbers: dict[int, int] = {}
    for table, olds in votes.items():
        if (old := olds.most_common(1)[0][0]) not in numbers.values():
            numbers[table] = old
    taken = set(staying.values())
    free = (number for number in count(1) if number not in taken)
    return {table: numbers.get(table) or next(free) for table in sorted({module.table for module in found})}
