"""The images that still wait for a label or a mask."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import pyarrow as pa

from pvlabel.store.outputs import SAID
from pvlabel.store.session import Row, Session, now
from pvmodels.examples import Kind


class Task(StrEnum):
    CLASSIFY = "classify"
    MASK = "mask"


KIND = {Task.CLASSIFY: Kind.CLASSIFIER, Task.MASK: Kind.SEGMENTER}

_ANSWERS = {Task.CLASSIFY: "standing_labels", Task.MASK: "masks"}
_DONE = {
    Task.CLASSIFY: "SELECT DISTINCT image_id FROM standing_labels",
    Task.MASK: "SELECT image_id FROM masks UNION SELECT image_id FROM current_labels WHERE answer = 'unusable'",
}
# A frame has no class once its modules have. One whose outlines were drawn by hand may still want its mask.
_CUT_UP = {
    Task.CLASSIFY: "SELECT frame_id FROM images WHERE frame_id IS NOT NULL",
    Task.MASK: """SELECT frame_id FROM images JOIN placements ON image_id = id
                  WHERE frame_id IS NOT NULL AND NOT by_hand""",
}


@dataclass(frozen=True)
class Pool:
    """What one author may be given."""

    task: Task
    author: str
    excluded: Sequence[int]

    def _query(self, db: Session, select: str, *parameters: object) -> list[Row]:
        return self._table(db, select, *parameters).to_pylist()

    def _table(self, db: Session, select: str, *parameters: object) -> pa.Table:
        sql = f"""
            WITH pool AS (
                SELECT id, split, draw, skipped_at, unit, maximum - mean AS contrast FROM images
                LEFT JOIN (SELECT image_id, max(made_at) AS skipped_at FROM skips
                           WHERE task = ? AND author = ? GROUP BY image_id) AS skip ON skip.image_id = id
                WHERE id NOT IN ({_DONE[self.task]}) AND id NOT IN (SELECT unnest(?::BIGINT[]))
                  AND id NOT IN ({_CUT_UP[self.task]})
            ) {select}"""
        return db.run(sql, [self.task.value, self.author, list(self.excluded), *parameters])

    def at_random(self, db: Session, each: int) -> list[Row]:
        """Return the ``id`` and ``split`` of each split's first images in the random order."""
        return self._query(
            db,
            """SELECT id, split FROM pool WHERE skipped_at IS NULL
               QUALIFY row_number() OVER (PARTITION BY split ORDER BY draw) <= ? ORDER BY draw""",
            each,
        )

    def unscored(self, db: Session, limit: int) -> pa.Table:
        """Return the first training images in the random order, each with its ``contrast`` and ``unit``."""
        return self._table(db, "SELECT id, contrast, unit FROM pool WHERE split = 'train' ORDER BY draw LIMIT ?", limit)

    def scored(self, db: Session, model_id: str, limit: int) -> pa.Table:
        """Return the model's ``SAID`` of training images, in the random order.

        Of a larger pool than ``limit`` it takes that many at random, and each predicted class's hardest besides.
        """
        select = f"""SELECT {SAID} FROM predictions JOIN (
                         SELECT id, draw FROM pool JOIN predictions ON image_id = id
                         WHERE model_id = ? AND split = 'train' AND uncertainty IS NOT NULL
                         QUALIFY row_number() OVER (ORDER BY draw) <= ?
                              OR row_number() OVER (PARTITION BY class_id ORDER BY uncertainty DESC, draw) <= ?
                     ) ON image_id = id WHERE model_id = ? ORDER BY draw"""
        return self._table(db, select, model_id, limit, limit // 10, model_id)

    def among(self, db: Session, image_ids: Sequence[int]) -> set[int]:
        """Return those of these images that wait, and that the author has not skipped."""
        select = "SELECT id FROM pool WHERE skipped_at IS NULL AND id IN (SELECT unnest(?::BIGINT[]))"
        return {row["id"] for row in self._query(db, select, list(image_ids))}

    def requested(self, db: Session, limit: int) -> list[Row]:
        """Return the ``id`` and ``reason`` of the images that were sent to the front, the latest request first."""
        select = """SELECT id, arg_max(reason, made_at) AS reason FROM pool JOIN requests ON image_id = id
                    WHERE task = ? AND skipped_at IS NULL GROUP BY id, draw ORDER BY max(made_at) DESC, draw LIMIT ?"""
        return self._query(db, select, self.task.value, limit)

    def surest(self, db: Session, model_id: str | None, class_id: int, limit: int) -> list[int]:
        select = """SELECT id FROM pool JOIN predictions ON image_id = id
                    WHERE model_id = ? AND class_id = ? AND split = 'train' AND skipped_at IS NULL
                    ORDER BY confidence DESC, draw LIMIT ?"""
        return [row["id"] for row in self._query(db, select, model_id, class_id, limit)]

    def counts_by_predicted(self, db: Session, model_id: str | None) -> dict[int, int]:
        select = """SELECT class_id, count(*) AS images FROM pool JOIN predictions ON image_id = id
                    WHERE model_id = ? AND class_id > 0 AND split = 'train' AND skipped_at IS NULL GROUP BY class_id"""
        return {row["class_id"]: row["images"] for row in self._query(db, select, model_id)}

    def due_a_second_opinion(self, db: Session, share: float, limit: int) -> list[int]:
        """Return images of that share that one other expert has answered in the browser, and nobody else.

        The last digits of an image's draw say whether it is in the share, so neither the answer nor the model does.
        Whoever has since done the image's other task is left out, because that screen showed them the answer.
        """
        other = _ANSWERS[Task.MASK if self.task is Task.CLASSIFY else Task.CLASSIFY]
        return db.column(
            f"""
            SELECT image_id FROM {_ANSWERS[self.task]} AS given JOIN images ON images.id = image_id
            WHERE draw % 10000 < ? AND image_id NOT IN (SELECT unnest(?::BIGINT[]))
              AND image_id NOT IN (SELECT image_id FROM skips WHERE task = ? AND author = ?)
              AND image_id NOT IN (SELECT image_id FROM current_labels WHERE answer = 'unusable'
                                   OR (answer = 'unsure' AND ?))
              AND NOT EXISTS (FROM {other} AS own WHERE own.image_id = given.image_id AND own.author = ?
                              AND own.made_at > (SELECT min(made_at) FROM {_ANSWERS[self.task]} AS answer
                                                 WHERE answer.image_id = own.image_id))
            GROUP BY image_id
            HAVING min(author) = max(author) AND min(author) <> ? AND bool_and(role <> 'review')
               AND arg_max(source, given.id) IN ('browser', 'grid')
            ORDER BY min(given.id) LIMIT ?
            """,
            round(share * 10000),
            list(self.excluded),
            self.task.value,
            self.author,
            self.task is Task.CLASSIFY,
            self.author,
            self.author,
            limit,
        )

    def skipped(self, db: Session, limit: int) -> list[int]:
        select = "SELECT id FROM pool WHERE skipped_at IS NOT NULL ORDER BY skipped_at, draw LIMIT ?"
        return [row["id"] for row in self._query(db, select, limit)]


def done(db: Session, task: Task) -> int:
    return db.value(f"SELECT count(*) FROM ({_DONE[task]})")


def done_among(db: Session, task: Task, image_ids: Sequence[int]) -> list[int]:
    sql = f"SELECT image_id FROM ({_DONE[task]}) WHERE image_id IN (SELECT key FROM incoming)"
    return [row["image_id"] for row in db.rows_for(sql, image_ids)]


def answers_given(db: Session, task: Task) -> int:
    return db.value(f"SELECT count(*) FROM {_ANSWERS[task]}")


def skip(db: Session, task: Task, author: str, image_ids: Sequence[int]) -> None:
    db.insert("skips", [{"image_id": i, "task": task.value, "author": author, "made_at": now()} for i in image_ids])
