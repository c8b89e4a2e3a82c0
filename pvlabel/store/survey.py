"""Modules with all that is known of them: place, statistics, label and prediction."""

from collections.abc import Iterator, Sequence

from pvlabel.limits import LARGEST_LONE_MODULE_PX
from pvlabel.store import images
from pvlabel.store.images import Image
from pvlabel.store.placements import PLACED
from pvlabel.store.session import Row, Session

# With no scenes named ($1), images that were imported as single modules count too, and so do labelled close-ups.
_MODULES = f"""
    FROM images LEFT JOIN {PLACED} AS placed ON placed.id = images.id
    LEFT JOIN current_labels AS label ON label.image_id = images.id
    LEFT JOIN current_masks AS mask ON mask.image_id = images.id
    LEFT JOIN module_statistics AS measured ON measured.image_id = images.id
    {{joins}}
    WHERE label.answer IS DISTINCT FROM 'unusable' AND (
        scene IN (SELECT unnest($1::VARCHAR[])) OR $1::VARCHAR[] IS NULL AND (
            scene IS NOT NULL OR images.id NOT IN (SELECT frame_id FROM images WHERE frame_id IS NOT NULL)
            AND (greatest(width, height) <= {LARGEST_LONE_MODULE_PX} OR label.class_id IS NOT NULL)))
"""


def unmeasured(db: Session, scenes: Sequence[str] | None) -> Iterator[tuple[Image, int | None, bytes | None]]:
    """Return the modules whose statistics are missing or older than their mask, each with that mask's id and PNG."""
    rows = db.each_row(
        f"""SELECT {images.COLUMNS}, mask.id AS mask_id, png {_MODULES.format(joins="")}
            AND (measured.image_id IS NULL OR measured.mask_id IS DISTINCT FROM mask.id) ORDER BY images.id""",
        scenes,
    )
    return ((images.take_image(row), row["mask_id"], row["png"]) for row in rows)


def set_statistics(db: Session, rows: Sequence[Row]) -> None:
    ids = [row["image_id"] for row in rows]
    db.rows_for("DELETE FROM module_statistics WHERE image_id IN (SELECT key FROM incoming)", ids)
    db.insert("module_statistics", rows)


def modules(db: Session, scenes: Sequence[str] | None, model_id: str | None) -> list[Row]:
    joins = "LEFT JOIN (FROM predictions WHERE model_id = $2) AS said ON said.image_id = images.id"
    return db.rows(
        f"""SELECT images.id, file, coalesce(scene, '') AS scene, corners, ground, lat, lon,
                   table_number AS "table", table_row AS "row", table_column AS "column",
                   unit, mean, minimum, maximum, median, deviation,
                   CASE WHEN unit = 'celsius' AND (scene IS NOT NULL OR greatest(width, height) <= $3)
                        THEN peak - healthy END AS spot_delta_t_k,
                   coalesce(label.class_id, said.class_id) AS class_id,
                   CASE WHEN label.class_id IS NOT NULL THEN label.source WHEN said.class_id IS NOT NULL THEN 'model'
                        END AS said_by,
                   CASE WHEN label.class_id IS NOT NULL THEN label.author ELSE said.model_id END AS author,
                   CASE WHEN label.class_id <> said.class_id
                        THEN probabilities[list_position(class_ids, label.class_id)] ELSE confidence END AS confidence,
                   uncertainty, label.answer IS NOT DISTINCT FROM 'unsure' AS unsure, split,
                   label.severity AS expert_severity, label.note, taken_at, irradiance_w_m2, air_c, wind_m_s
            {_MODULES.format(joins=joins)} ORDER BY images.id""",
        scenes,
        model_id,
        LARGEST_LONE_MODULE_PX,
    )
