"""What the models say about each image. A prediction never becomes a label by itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pvlabel.store import images, stamps
from pvlabel.store.images import Image
from pvlabel.store.recall import Recall
from pvlabel.store.session import Session

LABEL_CHECK = "label-check"
"""In place of a model's id: what was said of each labelled image by a model that had not trained on it."""

# In earlier formats a mask has no map of doubt, and a class no embedding. They are used until they are scored again.
_UNSCORED = """FROM images WHERE id NOT IN (
    SELECT image_id FROM predictions WHERE model_id = $1 AND (mask_png IS NULL OR doubt_png IS NOT NULL)
    AND (class_id IS NULL OR embedding IS NOT NULL))"""

_RANKED_AT_ONCE = 50_000
_RANKING = """
    WITH said AS (
        SELECT rowid AS place, unnest(class_ids) AS trained_id, unnest(probabilities) AS probability
        FROM predictions WHERE {rows}
    ), summed AS (
        SELECT place, today.id, least(sum(probability), 1) AS probability
        FROM said JOIN classes AS trained ON trained.id = trained_id
        LEFT JOIN (FROM classes WHERE NOT retired) AS today ON today.id = coalesce(trained.merged_into, trained.id)
        GROUP BY ALL
    ), ranked AS (
        SELECT place, max((probability, -id), 2) FILTER (id IS NOT NULL) AS top
        FROM summed GROUP BY ALL
    )
    UPDATE predictions SET
        class_id = -top[1][2], confidence = top[1][1],
        runner_up_id = -top[2][2], runner_up_confidence = top[2][1],
        uncertainty = 1 - (coalesce(top[1][1], 0) - coalesce(top[2][1], 0))
    FROM ranked WHERE predictions.rowid = place AND {rows}
"""


@dataclass(frozen=True)
class Prediction:
    model_id: str
    image_id: int
    uncertainty: float | None = None
    """From 0 to 1; None if the image could not be read."""
    class_id: int | None = None
    """The likeliest of today's active classes; None if the model knows none of them."""
    confidence: float | None = None
    runner_up_id: int | None = None
    runner_up_confidence: float | None = None
    mask_png: bytes | None = None
    class_ids: list[int] | None = None
    """The classes as they were when the model was trained, in the order of ``probabilities``."""
    probabilities: list[float] | None = None
    doubt_png: bytes | None = None
    """A grey picture of a segmenter's uncertainty at each pixel, from 0 to 255."""
    embedding: bytes | None = None


def add(db: Session, predictions: Sequence[Prediction]) -> None:
    db.insert("predictions", [vars(prediction) for prediction in predictions])
    for model_id in {prediction.model_id for prediction in predictions}:
        stamps.revise(db, model_id)


def replace(db: Session, model_id: str, predictions: Sequence[Prediction]) -> None:
    """Store one model's output in place of what it said before, ranked under today's classes."""
    rows = "model_id = $1 AND image_id IN (SELECT unnest($2::BIGINT[]))"
    which = [model_id, [prediction.image_id for prediction in predictions]]
    db.run(f"DELETE FROM predictions WHERE {rows}", which)
    add(db, predictions)
    db.run(_RANKING.format(rows=rows), which)


def follow_classes(db: Session) -> None:
    """Work out every classifier's top two again: merged classes are summed, and retired ones dropped."""
    # The first format kept only the top two. They are all that is known, and must outlive an undone merge.
    db.run(
        """UPDATE predictions
           SET class_ids = [class_id, runner_up_id], probabilities = [confidence, runner_up_confidence]
           WHERE class_ids IS NULL AND class_id IS NOT NULL"""
    )
    rows = db.run("SELECT rowid FROM predictions WHERE class_ids IS NOT NULL ORDER BY rowid")[0].to_numpy()
    for part in (rows[start : start + _RANKED_AT_ONCE] for start in range(0, len(rows), _RANKED_AT_ONCE)):
        db.run(_RANKING.format(rows="rowid BETWEEN $1 AND $2"), [int(part[0]), int(part[-1])])


def of(db: Session, model_id: str | None, image_ids: Sequence[int]) -> dict[int, Prediction]:
    sql = "FROM predictions WHERE model_id = ? AND image_id IN (SELECT unnest(?::BIGINT[])) AND uncertainty >= 0"
    return {row["image_id"]: Prediction(**row) for row in db.rows(sql, model_id, list(image_ids))}


def count(db: Recall, model_id: str | None) -> int:
    sql = "SELECT count(*) FROM predictions WHERE model_id = ?"
    return db.kept(("scored", model_id), db.stamp.predictions(model_id), lambda: db.value(sql, model_id))


def backlog(db: Recall, model_id: str) -> int:
    basis = db.stamp.images, db.stamp.predictions(model_id)
    return db.kept(("backlog", model_id), basis, lambda: db.value(f"SELECT count(*) {_UNSCORED}", model_id))


def unscored(db: Session, model_id: str, limit: int | None = None) -> Iterator[Image]:
    """Return images that the model has yet to score, in their random order, those it has never seen first."""
    seen = "id IN (SELECT image_id FROM predictions WHERE model_id = $1)"
    sql = f"SELECT {images.COLUMNS} {_UNSCORED} ORDER BY {seen}, draw LIMIT $2"
    return (Image(**row) for row in db.each_row(sql, model_id, limit or 2**40))
