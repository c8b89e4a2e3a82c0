"""The images that still wait for a label or a mask.

Every batch asks several questions of the whole pool, so its random order is kept in arrays: 9 bytes an image for
each task, and 12 more for each deployed model.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pvlabel.store.pool import Task, done_ids
from pvlabel.store.recall import Recall
from pvlabel.store.session import Row
from pvmodels.examples import Split

Ids = NDArray[np.int64]

# A frame has no class once its modules have. One whose outlines were drawn by hand may still want its mask.
_CUT_UP = {
    Task.CLASSIFY: "SELECT DISTINCT frame_id FROM images WHERE frame_id IS NOT NULL",
    Task.MASK: """SELECT DISTINCT frame_id FROM images JOIN placements ON image_id = id
                  WHERE frame_id IS NOT NULL AND NOT by_hand""",
}
_FIRST_LOOKED_AT = 4096
_NAN = np.float32("nan")


class Pool:
    """What one author may be given, as of the session's stamp."""

    def __init__(self, db: Recall, task: Task, author: str = "", excluded: Sequence[int] = ()) -> None:
        self._db, self.task, self.author, self.excluded = db, task, author, excluded

    def at_random(self, each: int) -> dict[Split, list[int]]:
        """Return each split's first images in the random order."""
        return {split: _first(line, self._unskipped, each) for split, line in self._lines.items()}

    def unscored(self, limit: int) -> pa.Table:
        """Return the first training images in the random order, each with its ``contrast`` and ``unit``."""
        sql = """SELECT id, maximum - mean AS contrast, unit FROM images
                 WHERE id IN (SELECT unnest(?::BIGINT[])) ORDER BY draw, id"""
        return self._db.run(sql, [_first(self._lines[Split.TRAIN], self._waits, limit)])

    def scored(self, model_id: str | None, limit: int) -> list[int]:
        """Return training images that the model has scored, in the random order.

        Of a larger pool than ``limit`` it takes that many at random, and each predicted class's hardest besides.
        """
        line, said = self._lines[Split.TRAIN], self._said(model_id)
        rows = np.flatnonzero(self._waits[line] & ~np.isnan(said["uncertainty"]))
        chosen, predicted = [rows[:limit]], said["class_id"][rows]
        for class_id in np.flatnonzero(np.bincount(predicted)) if len(rows) > limit else ():
            chosen.append(_highest(said["uncertainty"], rows[predicted == class_id], limit // 10))
        return line[np.unique(np.concatenate(chosen))].tolist()

    def among(self, image_ids: Sequence[int]) -> set[int]:
        """Return those of these images that wait, and that the author has not skipped."""
        return {i for i in image_ids if i < len(self._unskipped) and self._unskipped[i]}

    def requested(self, limit: int) -> list[Row]:
        """Return the ``id`` and ``reason`` of the images that were sent to the front, the latest request first."""
        sql = """SELECT id, arg_max(reason, made_at) AS reason FROM requests JOIN images ON image_id = id
                 WHERE task = ? GROUP BY id, draw ORDER BY max(made_at) DESC, draw"""
        rows = self._db.rows(sql, self.task.value)
        waiting = self.among([row["id"] for row in rows])
        return [row for row in rows if row["id"] in waiting][:limit]

    def surest(self, model_id: str | None, class_id: int, limit: int) -> list[int]:
        line, said = self._lines[Split.TRAIN], self._said(model_id)
        rows = np.flatnonzero(said["class_id"] == class_id) if class_id else np.arange(0)
        return line[_highest(said["confidence"], rows[self._unskipped[line[rows]]], limit)].tolist()

    def counts_by_predicted(self, model_id: str | None) -> dict[int, int]:
        counts = np.bincount(self._said(model_id)["class_id"] * self._unskipped[self._lines[Split.TRAIN]])
        return {class_id: count for class_id, count in enumerate(counts.tolist()) if class_id and count}

    def skipped(self, limit: int) -> list[int]:
        sql = """SELECT id FROM skips JOIN images ON image_id = id WHERE task = ? AND author = ?
                 GROUP BY id, draw ORDER BY max(made_at), draw"""
        skipped = self._db.run(sql, [self.task.value, self.author])[0].to_numpy()
        return _first(skipped[skipped < len(self._waits)], self._waits, limit)

    @cached_property
    def _lineup(self) -> tuple[dict[Split, Ids], NDArray[np.bool_]]:
        """Each split's images that the task applies to, in the random order, and the same as a flag for each id."""

        def work() -> tuple[dict[Split, Ids], NDArray[np.bool_]]:
            sql = f"SELECT id FROM images WHERE split = ? AND id NOT IN ({_CUT_UP[self.task]}) ORDER BY draw, id"
            lines = {split: self._db.run(sql, [split.value])[0].to_numpy() for split in Split}
            return lines, np.bincount(np.concatenate(list(lines.values()))) > 0

        return self._db.kept(("lineup", self.task), self._db.stamp.images, work)

    @property
    def _lines(self) -> dict[Split, Ids]:
        return self._lineup[0]

    @cached_property
    def _waits(self) -> NDArray[np.bool_]:
        return _without(self._lineup[1], np.r_[done_ids(self._db, self.task), np.array(self.excluded, np.int64)])

    @cached_property
    def _unskipped(self) -> NDArray[np.bool_]:
        sql = "SELECT image_id FROM skips WHERE task = ? AND author = ?"
        return _without(self._waits, self._db.run(sql, [self.task.value, self.author])[0].to_numpy())

    def _said(self, model_id: str | None) -> dict[str, NDArray[Any]]:
        """Return columns of the model's predictions beside the training line. No class is 0, and no number NaN."""
        line, size = self._lines[Split.TRAIN], len(self._lineup[1])

        def work() -> dict[str, NDArray[Any]]:
            sql = """SELECT image_id, coalesce(class_id, 0) AS class_id, confidence, uncertainty
                     FROM predictions WHERE model_id = ? AND image_id < ?"""
            table, columns = self._db.run(sql, [model_id, size]), {}
            for name, missing in (("class_id", np.int32(0)), ("confidence", _NAN), ("uncertainty", _NAN)):
                by_id = np.full(size, missing)
                by_id[table["image_id"].to_numpy()] = table[name].to_numpy()
                columns[name] = by_id[line]
            return columns

        # By the line's id, since another thread may have lined up again under the same stamp. It is kept alive too.
        basis = id(line), self._db.stamp.predictions(model_id)
        return self._db.kept(("said", self.task), basis, lambda: (line, work()))[1]


def _without(flags: NDArray[np.bool_], ids: Ids) -> NDArray[np.bool_]:
    left = flags.copy()
    left[ids[(ids >= 0) & (ids < len(flags))]] = False
    return left


def _first(line: Ids, flags: NDArray[np.bool_], limit: int) -> list[int]:
    """Return the first ids of the line that are flagged, looking no further than it takes."""
    reach = _FIRST_LOOKED_AT
    while len(found := line[:reach][flags[line[:reach]]]) < limit and reach < len(line):
        reach *= 8
    return found[:limit].tolist()


def _highest(values: NDArray[Any], rows: Ids, limit: int) -> Ids:
    """Return the rows with the highest values, highest first, and equals in their order."""
    if len(rows) > limit > 0:
        rows = rows[values[rows] >= np.partition(values[rows], -limit)[-limit]]
    return rows[np.argsort(-values[rows], kind="stable")[:limit]]
