"""Masks, which are appended and never changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pvlabel.store import displaced, images
from pvlabel.store.images import Image
from pvlabel.store.labels import Role, Source
from pvlabel.store.session import Row, Session, now

_USABLE = "images.id NOT IN (SELECT image_id FROM current_labels WHERE answer = 'unusable')"


@dataclass(frozen=True)
class StoredMask:
    image_id: int
    png: bytes
    hotspot_px: int
    snail_trail_px: int
    author: str
    source: Source
    event_id: str | None = None
    duration_ms: int | None = None
    model_id: str | None = None
    role: Role = Role.FIRST
    restores: int | None = None


def append(db: Session, masks: Sequence[StoredMask]) -> None:
    """Store masks in order. One whose event is already stored is passed over."""
    events = [mask.event_id for mask in masks if mask.event_id]
    sql = "SELECT event_id FROM masks WHERE event_id IN (SELECT key FROM incoming)"
    seen = {row["event_id"] for row in db.rows_for(sql, events)}
    fresh = enumerate((mask for mask in masks if mask.event_id not in seen), start=(first_id := db.next_id("masks")))
    db.insert("masks", [{"id": mask_id, "made_at": now(), **vars(mask)} for mask_id, mask in fresh])
    displaced.settle_masks(db, first_id)


def current(db: Session, image_ids: Sequence[int]) -> dict[int, Row]:
    sql = "FROM current_masks WHERE image_id IN (SELECT key FROM incoming)"
    return {row["image_id"]: row for row in db.rows_for(sql, image_ids)}


def count(db: Session) -> int:
    return db.value("SELECT count(DISTINCT image_id) FROM masks")


def has_event(db: Session, event_id: str) -> bool:
    return bool(db.value("SELECT count(*) FROM masks WHERE event_id = ?", event_id))


def history(db: Session, image_id: int) -> list[Row]:
    return db.rows("FROM masks WHERE image_id = ? ORDER BY id", image_id)


def recent(db: Session, author: str, limit: int, without: Sequence[int]) -> list[Row]:
    return db.rows(
        """FROM masks WHERE id IN (
               SELECT max(id) FROM masks WHERE author = ? AND source = 'browser'
               AND image_id NOT IN (SELECT unnest(?::BIGINT[])) GROUP BY image_id ORDER BY 1 DESC LIMIT ?)
           ORDER BY id DESC""",
        author,
        list(without),
        limit,
    )


def training_counts(db: Session) -> Row:
    """Return how many masks the training split has, and how many of them show a defect."""
    return db.rows(
        f"""
        SELECT count(*) AS masks, count(*) FILTER (hotspot_px + snail_trail_px > 0) AS with_defect
        FROM images JOIN current_masks AS mask ON mask.image_id = images.id
        WHERE split = 'train' AND {_USABLE}
        """
    )[0]


def for_training(db: Session) -> Iterator[tuple[Image, int, bytes]]:
    """Return each usable masked image with its mask's id and PNG, in their random order."""
    rows = db.each_row(
        f"""
        SELECT {images.COLUMNS}, mask.id AS mask_id, png
        FROM images JOIN current_masks AS mask ON mask.image_id = images.id
        WHERE {_USABLE} ORDER BY draw
        """
    )
    return ((images.take_image(row), row["mask_id"], row["png"]) for row in rows)
