"""Answers that take a pass over every image, kept in memory for as long as what they came from is unchanged.

Each is checked against the database's stamp before it is used, so writes by other processes count too. The stamp is
read before the rows: a write in between costs one more pass, and never leaves an old answer under a new stamp.
"""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from pvlabel.store import displaced
from pvlabel.store.session import Session
from pvlabel.store.stamps import Stamp, stamp_of

_T = TypeVar("_T")
_MOST_KEPT = 200


@dataclass
class Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    basis: object = field(default_factory=object)
    value: Any = None
    answered: tuple[int, int] = (0, 0)
    """The last label and the last mask that the value has taken in."""


Memory = Callable[[Hashable], Slot]


def new_memory() -> Memory:
    return lru_cache(_MOST_KEPT)(lambda _: Slot())


class Recall(Session):
    """A reading session with a memory. What it returns from that is shared, and must not be changed."""

    def __init__(self, db: Session, memory: Memory) -> None:
        self._db, self._memory = db, memory
        self._touched: dict[tuple[int, int], pa.Table] = {}

    def run(self, sql: str, parameters: Sequence[Any] = (), incoming: pa.Table | None = None) -> pa.Table:
        return self._db.run(sql, parameters, incoming)

    @cached_property
    def stamp(self) -> Stamp:
        return stamp_of(self._db)

    def kept(self, name: Hashable, basis: object, work: Callable[[], _T]) -> _T:
        """Return the result of the work, which is done again only if the basis differs from the last time's."""
        with (slot := self._memory(name)).lock:
            if (slot.basis,) != (basis,):  # Tuples spare comparing a table with itself.
                slot.value, slot.basis = work(), basis
            return slot.value

    def following(self, basis: object, sql: str, *parameters: Hashable) -> pa.Table:
        """Return a query's rows in no order, asking again only about the images that were answered since last time.

        Each row has an ``image_id``, and depends on that image's labels and masks and otherwise only on the basis.
        The query says ``{only}`` where a condition on ``image_id`` can go.
        """
        answered = self.stamp.last_label, self.stamp.last_mask
        with (slot := self._memory((sql, parameters))).lock:
            if slot.basis != basis:
                slot.value, slot.basis = self.run(sql.replace("{only}", "true"), parameters), basis
            elif slot.answered != answered:
                touched = self._touched_since(slot.answered)
                fresh = self.run(sql.replace("{only}", "image_id IN (SELECT key FROM incoming)"), parameters, touched)
                same = pc.invert(pc.is_in(slot.value["image_id"], touched["key"]))
                if len(fresh) or not pc.all(same, min_count=0).as_py():
                    slot.value = pa.concat_tables([slot.value.filter(same), fresh]).combine_chunks()
            slot.answered = answered
            return slot.value

    def _touched_since(self, answered: tuple[int, int]) -> pa.Table:
        if answered not in self._touched:
            sql = f"SELECT image_id AS key FROM masks WHERE id > $2 UNION ALL {displaced.touched('$1')}"
            self._touched[answered] = self.run(sql, answered)
        return self._touched[answered]
