"""What is attached to frames: visible-light photos, and the conditions that logs recorded."""

from collections.abc import Sequence
from datetime import datetime

import pyarrow as pa

from pvlabel.store import stamps
from pvlabel.store.session import Row, Session

QUANTITIES = ("irradiance_w_m2", "air_c", "wind_m_s", "humidity_percent")


def add_photo(db: Session, image_id: int, file: str, original: str) -> bool:
    """Attach a photo, and return whether it is new."""
    if db.value("SELECT count(*) FROM photos WHERE image_id = ? AND original = ?", image_id, original):
        return False
    db.run("INSERT INTO photos VALUES (?, ?, ?)", [image_id, file, original])
    return True


def photos_of(db: Session, image_id: int) -> list[Row]:
    """Return a frame's photos. A cut module has those of its frame."""
    sql = """SELECT file, original FROM photos
             WHERE image_id = (SELECT coalesce(frame_id, id) FROM images WHERE id = ?) ORDER BY file"""
    return db.rows(sql, image_id)


def add_log(db: Session, original: str, samples: Sequence[Row]) -> None:
    """Keep a log's samples, in place of any that the same file gave for the same times."""
    times = [sample["logged_at"] for sample in samples]
    db.run(
        "DELETE FROM conditions WHERE original = ? AND logged_at BETWEEN ? AND ?", [original, min(times), max(times)]
    )
    db.insert("conditions", [{"original": original, **sample} for sample in samples])


def logged_between(db: Session, first: datetime, last: datetime) -> list[Row]:
    sql = "SELECT * EXCLUDE (original) FROM conditions WHERE logged_at BETWEEN ? AND ? ORDER BY logged_at"
    return db.rows(sql, first, last)


def set_conditions(db: Session, rows: Sequence[Row], overrule: bool) -> None:
    """Give frames (by ``id``) and their modules the quantities that are not None. Without ``overrule``, fill gaps."""
    order = "new.{0}, images.{0}" if overrule else "images.{0}, new.{0}"
    assignments = ", ".join(f"{name} = coalesce({order.format(name)})" for name in QUANTITIES)
    schema = pa.schema([("id", pa.int64()), *((name, pa.float64()) for name in QUANTITIES)])
    sql = f"UPDATE images SET {assignments} FROM incoming AS new WHERE coalesce(images.frame_id, images.id) = new.id"
    db.run(sql, incoming=pa.Table.from_pylist(rows, schema))
    stamps.revise(db, stamps.IMAGES)
