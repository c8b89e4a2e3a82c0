"""Labels. They are appended and never changed; the current one is a view."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

from pvlabel.store import displaced, images
from pvlabel.store.images import Image
from pvlabel.store.session import Row, Session, now


class Answer(StrEnum):
    CLASS = "class"
    UNSURE = "unsure"
    UNUSABLE = "unusable"
    UNDO = "undo"


class Source(StrEnum):
    """Where an annotation came from."""

    BROWSER = "browser"
    GRID = "grid"
    IMPORT = "import"
    SYNTHETIC = "synthetic"
    OUTLINE = "outline"
    """The answer "unusable" that stands for a deleted or replaced outline."""


class Role(StrEnum):
    """How an annotation counts. A review beats a first answer, which beats a second opinion."""

    FIRST = "first"
    SECOND = "second"
    REVIEW = "review"


class Severity(StrEnum):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


@dataclass(frozen=True)
class Label:
    image_id: int
    answer: Answer
    class_id: int | None
    author: str
    source: Source
    event_id: str | None = None
    undoes: str | None = None
    duration_ms: int | None = None
    model_id: str | None = None
    suggested_class_id: int | None = None
    severity: Severity | None = None
    note: str | None = None
    role: Role = Role.FIRST
    restores: int | None = None


def append(db: Session, labels: Sequence[Label]) -> None:
    """Store labels in order. One whose event is already stored is passed over."""
    events = [label.event_id for label in labels if label.event_id]
    sql = "SELECT event_id FROM labels WHERE event_id IN (SELECT key FROM incoming)"
    seen = {row["event_id"] for row in db.rows_for(sql, events)}
    first_id, made_at = db.next_id("labels"), now()
    rows: list[Row] = []
    for label in labels:
        if label.event_id is None or label.event_id not in seen:
            rows.append({"id": first_id + len(rows), "made_at": made_at, **vars(label)})
            seen.add(label.event_id)
    db.insert("labels", rows)
    displaced.settle_labels(db, first_id)


def current(db: Session, image_ids: Sequence[int]) -> dict[int, Row]:
    sql = "FROM current_labels WHERE image_id IN (SELECT key FROM incoming)"
    return {row["image_id"]: row for row in db.rows_for(sql, image_ids)}


def standing(db: Session, image_ids: Sequence[int]) -> list[Row]:
    """Return these images' labels that were not undone, oldest first."""
    return db.rows_for("FROM standing_labels WHERE image_id IN (SELECT key FROM incoming) ORDER BY id", image_ids)


def history(db: Session, image_id: int) -> list[Row]:
    """Return every answer that the image was given, under the class that was chosen, oldest first."""
    return db.rows(
        """SELECT *, EXISTS (FROM labels AS undo WHERE undo.undoes = label.event_id) AS undone
           FROM labels AS label WHERE image_id = ? AND answer <> 'undo' ORDER BY id""",
        image_id,
    )


def recent(db: Session, author: str, limit: int, without: Sequence[int]) -> list[Row]:
    return db.rows(
        """FROM standing_labels WHERE author = ? AND source IN ('browser', 'grid')
           AND image_id NOT IN (SELECT unnest(?::BIGINT[]))
           QUALIFY id = max(id) OVER (PARTITION BY image_id) ORDER BY id DESC LIMIT ?""",
        author,
        list(without),
        limit,
    )


def for_training(db: Session) -> Iterator[tuple[Image, int, int, str | None]]:
    """Return each classified image with its label's id, its class's id and its severity, in their random order."""
    rows = db.each_row(
        f"""
        SELECT {images.COLUMNS}, label.id AS label_id, class_id, severity
        FROM images JOIN current_labels AS label ON label.image_id = images.id
        WHERE answer = 'class' ORDER BY draw
        """
    )
    return ((images.take_image(row), row["label_id"], row["class_id"], row["severity"]) for row in rows)


def classified(db: Session, split: str, limit: int = 2**40) -> list[Row]:
    """Return the ``id``, ``group_key`` and ``class_id`` of a split's images of active classes, in the random order."""
    return db.rows(
        """SELECT images.id, group_key, class_id FROM images JOIN current_labels AS label ON image_id = images.id
           JOIN classes ON classes.id = class_id WHERE split = ? AND NOT retired ORDER BY draw LIMIT ?""",
        split,
        limit,
    )


def images_of(db: Session, label_ids: Sequence[int]) -> dict[int, Image]:
    """Return each of these labels' image."""
    sql = f"""SELECT {images.COLUMNS}, labels.id AS label_id FROM labels JOIN images ON images.id = image_id
              WHERE labels.id IN (SELECT key FROM incoming)"""
    return {row["label_id"]: images.take_image(row) for row in db.rows_for(sql, label_ids)}
