"""Images, and the names that they were imported under."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pvlabel.errors import PvlabelError
from pvlabel.store.session import Row, Session


@dataclass(frozen=True)
class Image:
    id: int
    original: str
    reader: str
    flight: str
    file: str
    width: int
    height: int
    unit: str
    group_key: str
    split: str
    calibration: str
    converted: str | None
    frame_id: int | None = None
    """The image that this module was cut from."""
    outline: str | None = None
    """JSON: the module's corners in that frame, clockwise from its top left."""


@dataclass(frozen=True)
class Name:
    image_id: int
    flight: str
    file: str
    original: str
    """Starts with the SHA-256 that the name is matched by. A cut module has one of its own, and no such file."""


COLUMNS = ", ".join(f"images.{field.name}" for field in fields(Image))


def take_image(row: Row) -> Image:
    """Make an Image of a row that selected ``COLUMNS``, and leave the row's other columns in it."""
    return Image(**{field.name: row.pop(field.name) for field in fields(Image)})


def count(db: Session) -> int:
    return db.value("SELECT count(*) FROM images")


def by_ids(db: Session, ids: Sequence[int]) -> dict[int, Image]:
    rows = db.rows_for(f"SELECT {COLUMNS} FROM images WHERE id IN (SELECT key FROM incoming)", ids)
    return {row["id"]: Image(**row) for row in rows}


def by_id(db: Session, image_id: int) -> Image:
    rows = db.rows(f"SELECT {COLUMNS} FROM images WHERE id = ?", image_id)
    if not rows:
        raise PvlabelError(f"This workspace has no image {image_id}.")
    return Image(**rows[0])


def whole_from(db: Session, digest: str) -> list[int]:
    """Return the images that are all of the file with this SHA-256."""
    sql = "SELECT id FROM images WHERE starts_with(original, ?) AND frame_id ISNULL"
    return db.run(sql, [digest])["id"].to_pylist()


def twins(db: Session, hashes: Sequence[str]) -> list[Row]:
    """Return the images whose pixel hash or twin hash is one of these. A cut module comes before an imported twin."""
    return db.rows_for(
        """SELECT id, pixel_hash, twin_hash, group_key FROM images
           WHERE twin_hash IN (SELECT key FROM incoming) OR pixel_hash IN (SELECT key FROM incoming)
           ORDER BY frame_id NULLS LAST""",
        hashes,
    )


def taken_between(db: Session, first: datetime, last: datetime) -> list[Row]:
    """Return the frames of that time, without the modules that were cut from them."""
    return db.rows(
        """SELECT id, flight, file, camera, taken_at, lat, lon, group_key FROM images
           WHERE taken_at BETWEEN ? AND ? AND frame_id IS NULL ORDER BY taken_at""",
        first,
        last,
    )


def times_of(db: Session, ids: Sequence[int]) -> dict[int, datetime]:
    sql = "SELECT id, taken_at FROM images WHERE id IN (SELECT key FROM incoming) AND taken_at IS NOT NULL"
    return {row["id"]: row["taken_at"] for row in db.rows_for(sql, ids)}


def names_of(db: Session, ids: Sequence[int]) -> list[Name]:
    return [Name(**row) for row in db.rows_for("FROM names WHERE image_id IN (SELECT key FROM incoming)", ids)]


def all_names(db: Session) -> list[Name]:
    return [Name(**row) for row in db.rows("FROM names")]


def files(db: Session) -> pa.Table:
    """Return the ``image_id`` and ``file`` of every name."""
    return db.run("SELECT image_id, file FROM names")


def add(db: Session, images: Sequence[Row], names: Sequence[Name]) -> None:
    db.insert("images", images)
    db.insert("names", [vars(name) for name in names])


def next_id(db: Session) -> int:
    return db.next_id("images")


def annotated(db: Session) -> NDArray[np.int64]:
    """Return in order the images that have a class or a mask."""
    sql = "SELECT image_id FROM current_labels WHERE answer = 'class' UNION SELECT image_id FROM masks ORDER BY 1"
    return db.run(sql)[0].to_numpy()


def catalogue(db: Session, ids: Sequence[int]) -> list[Row]:
    """Return these images in order of id, each with its current label and mask, if it has them."""
    return db.rows_for(
        """
        SELECT images.*, corners,
               table_number AS "table", table_row AS "row", table_column AS "column",
               median, deviation AS std, deviation * deviation AS variance,
               classes.name AS class, label.answer, label.author AS labelled_by,
               label.source AS label_source, label.made_at AS labelled_at, mask.png AS mask_png,
               mask.hotspot_px, mask.snail_trail_px, mask.author AS masked_by, label.severity, label.note,
               coalesce(frame.file, mosaics.file) AS frame_file,
               EXISTS (FROM images AS cut WHERE cut.frame_id = images.id) AS has_modules
        FROM (FROM images WHERE id IN (SELECT key FROM incoming)) AS images
        LEFT JOIN images AS frame ON frame.id = images.frame_id
        LEFT JOIN placements ON placements.image_id = images.id LEFT JOIN mosaics ON mosaics.id = mosaic_id
        LEFT JOIN module_statistics AS measured ON measured.image_id = images.id
        LEFT JOIN current_labels AS label ON label.image_id = images.id
        LEFT JOIN classes ON classes.id = label.class_id
        LEFT JOIN current_masks AS mask ON mask.image_id = images.id
        ORDER BY images.id
        """,
        ids,
    )
