"""What the models say about each image. A prediction never becomes a label by itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from pvlabel.store import images
from pvlabel.store.images import Image
from pvlabel.store.session import Session

_UNSCORED = "FROM images WHERE id NOT IN (SELECT image_id FROM predictions WHERE model_id = ?)"


@dataclass(frozen=True)
class Prediction:
    model_id: str
    image_id: int
    uncertainty: float | None = None
    """From 0 to 1; None if the image could not be read."""
    class_id: int | None = None
    confidence: float | None = None
    runner_up_id: int | None = None
    runner_up_confidence: float | None = None
    mask_png: bytes | None = None
    class_ids: list[int] | None = None
    probabilities: list[float] | None = None
    doubt_png: bytes | None = None


def add(db: Session, predictions: Sequence[Prediction]) -> None:
    db.insert("predictions", [vars(prediction) for prediction in predictions])


def of(db: Session, model_id: str | None, image_ids: Sequence[int]) -> dict[int, Prediction]:
    sql = "FROM predictions WHERE model_id = ? AND image_id IN (SELECT unnest(?::BIGINT[])) AND uncertainty >= 0"
    return {row["image_id"]: Prediction(**row) for row in db.rows(sql, model_id, list(image_ids))}


def count(db: Session, model_id: str | None) -> int:
    return db.value("SELECT count(*) FROM predictions WHERE model_id = ?", model_id)


def unscored(db: Session, model_id: str, limit: int) -> list[Image]:
    """Return images that the model has not seen, in their random order."""
    rows = db.rows(f"SELECT {images.COLUMNS} {_UNSCORED} ORDER BY draw LIMIT ?", model_id, limit)
    return [Image(**row) for row in rows]
