"""Modules that were cut from frames.

A module's row repeats its frame's original, reader, calibration and conditions, so it loads and is searched like any
image. What changes those in a frame changes them in its modules, in the same transaction.
"""

from collections.abc import Sequence

import pyarrow as pa

from pvlabel.store import images
from pvlabel.store.images import Image, Name
from pvlabel.store.session import Row, Session, now


def add(db: Session, own: Row, name: Name) -> None:
    """Store a module with these columns, and its frame's value in every other."""
    [frame] = db.rows("FROM images WHERE id = ?", own["frame_id"])
    images.add(db, [frame | own | {"imported_at": now()}], [name])


def of_frames(db: Session, frame_ids: Sequence[int]) -> list[Image]:
    sql = f"SELECT {images.COLUMNS} FROM images WHERE frame_id IN (SELECT key FROM incoming) ORDER BY frame_id, id"
    return [Image(**row) for row in db.rows_for(sql, frame_ids)]


def outlines(db: Session, frame_ids: Sequence[int]) -> list[Row]:
    """Return the frames' modules, each with its file, its outline, and whether it is usable."""
    return db.rows_for(
        """SELECT images.id, frame_id, file, outline, label.answer IS DISTINCT FROM 'unusable' AS usable
           FROM images LEFT JOIN current_labels AS label ON label.image_id = images.id
           WHERE frame_id IN (SELECT key FROM incoming) ORDER BY images.id""",
        frame_ids,
    )


def name_is_taken(db: Session, last_part: str) -> bool:
    """Return whether any image's path ends in this name, in any folder or flight."""
    return db.value("SELECT count(*) > 0 FROM names WHERE ends_with('/' || lower(file), '/' || lower(?))", last_part)


def set_pixel_hashes(db: Session, hashes: dict[int, str]) -> None:
    if hashes:
        db.run(
            "UPDATE images SET pixel_hash = new.hash FROM incoming AS new WHERE images.id = new.id",
            incoming=pa.table({"id": list(hashes), "hash": list(hashes.values())}),
        )
