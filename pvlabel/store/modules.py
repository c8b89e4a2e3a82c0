"""Modules that were cut from frames.

A module's row repeats its frame's original, reader, calibration and conditions, so it loads and is searched like any
image. What changes those in a frame changes them in its modules, in the same transaction.
"""

from collections.abc import Sequence

import pyarrow as pa

from pvlabel.store import images
from pvlabel.store.images import Image, Name
from pvlabel.store.session import Row, Session, now


def add(db: Session, frame_id: int, own: Sequence[Row], names: Sequence[Name]) -> None:
    """Store modules with these columns, and their frame's value in every other."""
    [frame] = db.rows("FROM images WHERE id = ?", frame_id)
    images.add(db, [frame | row | {"imported_at": now()} for row in own], names)


def of_frames(db: Session, frame_ids: Sequence[int]) -> list[Image]:
    sql = f"SELECT {images.COLUMNS} FROM images WHERE frame_id IN (SELECT key FROM incoming) ORDER BY frame_id, id"
    return [Image(**row) for row in db.rows_for(sql, frame_ids)]


def outlines(db: Session, frame_ids: Sequence[int]) -> list[Row]:
    """Return the frames' modules, each with its file, its outline, and whether it is usable."""
    return db.rows_for(
        """SELECT id, frame_id, file, outline,
                  id NOT IN (SELECT image_id FROM current_labels WHERE answer = 'unusable') AS usable
           FROM images WHERE frame_id IN (SELECT key FROM incoming) ORDER BY id""",
        frame_ids,
    )


def names_like(db: Session, start: str) -> set[str]:
    """Return in lower case the last parts of images' paths that start with this, in any folder or flight."""
    sql = "SELECT lower(split_part(file, '/', -1)) AS name FROM names WHERE starts_with(name, lower(?))"
    return set(db.column(sql, start))


def set_pixel_hashes(db: Session, hashes: dict[int, str]) -> None:
    if hashes:
        db.run(
            "UPDATE images SET pixel_hash = new.hash FROM incoming AS new WHERE images.id = new.id",
            incoming=pa.table({"id": list(hashes), "hash": list(hashes.values())}),
        )
