"""The two tasks, and which images have had their answer."""

from collections.abc import Sequence
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from pvlabel.store.recall import Recall
from pvlabel.store.session import Session, now
from pvmodels.examples import Kind


class Task(StrEnum):
    CLASSIFY = "classify"
    MASK = "mask"


KIND = {Task.CLASSIFY: Kind.CLASSIFIER, Task.MASK: Kind.SEGMENTER}

_ANSWERS = {Task.CLASSIFY: "standing_labels", Task.MASK: "masks"}
_DONE = {
    Task.CLASSIFY: "SELECT image_id FROM standing_labels",
    Task.MASK: "SELECT image_id FROM masks UNION ALL SELECT image_id FROM current_labels WHERE answer = 'unusable'",
}


def done_ids(db: Recall, task: Task) -> NDArray[np.int64]:
    """Return the images that need no answer, each once."""

    def work() -> NDArray[np.int64]:
        return np.flatnonzero(np.bincount(db.run(_DONE[task])[0].to_numpy()))

    return db.kept(("done", task), (db.stamp.last_label, db.stamp.last_mask), work)


def done(db: Recall, task: Task) -> int:
    return len(done_ids(db, task))


def done_among(db: Session, task: Task, image_ids: Sequence[int]) -> list[int]:
    sql = f"SELECT DISTINCT image_id FROM ({_DONE[task]}) WHERE image_id IN (SELECT key FROM incoming)"
    return [row["image_id"] for row in db.rows_for(sql, image_ids)]


def answers_given(db: Session, task: Task) -> int:
    return db.value(f"SELECT count(*) FROM {_ANSWERS[task]}")


def due_a_second_opinion(
    db: Recall, task: Task, author: str, share: float, limit: int, excluded: Sequence[int]
) -> list[int]:
    """Return images of that share that one other expert has answered in the browser, and nobody else.

    The last digits of an image's draw say whether it is in the share, so neither the answer nor the model does.
    Whoever has since done the image's other task is left out, because that screen showed them the answer.
    """
    answered_once = f"""
        SELECT image_id, min(author) AS author, min(given.id) AS first_id, min(made_at) AS first_at
        FROM {_ANSWERS[task]} AS given JOIN images ON images.id = image_id
        WHERE {{only}} AND draw % 10000 < ? AND image_id NOT IN (
            SELECT image_id FROM current_labels WHERE answer = 'unusable' OR (answer = 'unsure' AND ?))
        GROUP BY image_id
        HAVING min(author) = max(author) AND bool_and(role <> 'review')
           AND arg_max(source, given.id) IN ('browser', 'grid')"""
    if not len(due := db.following(None, answered_once, round(share * 10000), task is Task.CLASSIFY)):
        return []
    other = _ANSWERS[Task.MASK if task is Task.CLASSIFY else Task.CLASSIFY]
    sql = f"""
        SELECT image_id FROM incoming AS due
        ANTI JOIN (FROM {other} WHERE author = $1) AS own ON own.image_id = due.image_id AND own.made_at > first_at
        WHERE due.author <> $1 AND image_id NOT IN (
            SELECT image_id FROM skips WHERE task = $2 AND author = $1 UNION ALL SELECT unnest($3::BIGINT[]))
        ORDER BY first_id LIMIT $4"""
    return db.run(sql, [author, task.value, list(excluded), limit], due)[0].to_pylist()


def skip(db: Session, task: Task, author: str, image_ids: Sequence[int]) -> None:
    db.insert("skips", [{"image_id": i, "task": task.value, "author": author, "made_at": now()} for i in image_ids])
