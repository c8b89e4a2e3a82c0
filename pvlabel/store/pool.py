"""The images that still wait for a label or a mask."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from pvlabel.store.session import Row, Session, now


class Task(StrEnum):
    CLASSIFY = "classify"
    MASK = "mask"


_DONE = {
    Task.CLASSIFY: "SELECT image_id FROM current_labels",
    Task.MASK: "SELECT image_id FROM masks UNION SELECT image_id FROM current_labels WHERE answer = 'unusable'",
}


@dataclass(frozen=True)
class Pool:
    """What one author may be given."""

    task: Task
    author: str
    excluded: Sequence[int]

    def _query(self, db: Session, select: str, *parameters: object) -> list[Row]:
        sql = f"""
            WITH pool AS (
                SELECT id, split, draw, skipped_at FROM images
                LEFT JOIN (SELECT image_id, max(made_at) AS skipped_at FROM skips
                           WHERE task = ? AND author = ? GROUP BY image_id) AS skip ON skip.image_id = id
                WHERE id NOT IN ({_DONE[self.task]}) AND id NOT IN (SELECT unnest(?::BIGINT[]))
            ) {select}"""
        return db.rows(sql, self.task.value, self.author, list(self.excluded), *parameters)

    def at_random(self, db: Session, each: int) -> list[Row]:
        """Return the ``id`` and ``split`` of each split's first images in the random order."""
        return self._query(
            db,
            """SELECT id, split FROM pool WHERE skipped_at IS NULL
               QUALIFY row_number() OVER (PARTITION BY split ORDER BY draw) <= ? ORDER BY draw""",
            each,
        )

    def most_uncertain(self, db: Session, model_id: str, each: int) -> list[Row]:
        """Return the ``id``, ``class_id`` and ``uncertainty`` of each predicted class's hardest training images."""
        return self._query(
            db,
            """SELECT id, coalesce(class_id, 0) AS class_id, uncertainty
               FROM pool JOIN predictions ON image_id = id
               WHERE model_id = ? AND split = 'train' AND skipped_at IS NULL AND uncertainty IS NOT NULL
               QUALIFY row_number() OVER (PARTITION BY class_id ORDER BY uncertainty DESC, draw) <= ?
               ORDER BY draw""",
            model_id,
            each,
        )

    def skipped(self, db: Session, limit: int) -> list[int]:
        select = "SELECT id FROM pool WHERE skipped_at IS NOT NULL ORDER BY skipped_at, draw LIMIT ?"
        return [row["id"] for row in self._query(db, select, limit)]


def done(db: Session, task: Task) -> int:
    return db.value(f"SELECT count(*) FROM ({_DONE[task]})")


def skip(db: Session, task: Task, author: str, image_ids: Sequence[int]) -> None:
    db.insert("skips", [{"image_id": i, "task": task.value, "author": author, "made_at": now()} for i in image_ids])
