"""Modules with all that is known of them: place, statistics, label and prediction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from pvlabel.limits import LARGEST_LONE_MODULE_PX
from pvlabel.store import images
from pvlabel.store.images import Image
from pvlabel.store.placements import PLACED, of_scenes
from pvlabel.store.session import Row, Session, rows_of

# With no scenes named, images that were imported as single modules count too, and so do labelled close-ups.
_ANY = f"""(scene IS NOT NULL OR images.id NOT IN (SELECT frame_id FROM images WHERE frame_id IS NOT NULL)
            AND (greatest(width, height) <= {LARGEST_LONE_MODULE_PX} OR label.class_id IS NOT NULL))"""


@dataclass(frozen=True)
class Scope:
    """Some scenes' modules, or else some flights', or else all."""

    scenes: Sequence[str] | None = None
    flights: Sequence[str] = ()


def _modules(db: Session, scope: Scope, select: str, rest: str, *parameters: object) -> pa.Table:
    """Each table is cut down to the scope before it is joined. So is ``said``, which ``rest`` may join."""
    ids = None
    if scope.scenes is not None:
        ids = of_scenes(db, scope.scenes)
    elif scope.flights:
        ids = db.run(
            "SELECT id AS key FROM images WHERE flight IN (SELECT unnest(?::VARCHAR[]))", [list(scope.flights)]
        )

    def own(table: str, key: str = "image_id") -> str:
        return table if ids is None else f"(FROM {table} WHERE {key} IN (SELECT key FROM incoming))"

    sql = f"""
        WITH said AS (FROM {own("predictions")})
        SELECT {select} FROM {own("images", "id")} AS images
        LEFT JOIN {own(PLACED, "id")} AS placed ON placed.id = images.id
        LEFT JOIN {own("current_labels")} AS label ON label.image_id = images.id
        LEFT JOIN {own("current_masks")} AS mask ON mask.image_id = images.id
        LEFT JOIN {own("module_statistics")} AS measured ON measured.image_id = images.id
        {rest} AND label.answer IS DISTINCT FROM 'unusable' AND {_ANY if scope.scenes is None else "true"}
        ORDER BY images.id"""
    return db.run(sql, parameters, ids)


def unmeasured(db: Session, scope: Scope) -> Iterator[tuple[Image, int | None, bytes | None]]:
    """Return the modules whose statistics are missing or older than their mask, each with that mask's id and PNG."""
    stale = "WHERE (measured.image_id IS NULL OR measured.mask_id IS DISTINCT FROM mask.id)"
    found = _modules(db, scope, f"{images.COLUMNS}, mask.id AS mask_id, png", stale)
    return ((images.take_image(row), row["mask_id"], row["png"]) for row in rows_of(found))


def set_statistics(db: Session, rows: Sequence[Row]) -> None:
    ids = [row["image_id"] for row in rows]
    db.rows_for("DELETE FROM module_statistics WHERE image_id IN (SELECT key FROM incoming)", ids)
    db.insert("module_statistics", rows)


def modules(db: Session, scope: Scope, model_id: str | None) -> list[Row]:
    columns = f"""
        images.id, file, coalesce(scene, '') AS scene, corners, ground, lat, lon,
        table_number AS "table", table_row AS "row", table_column AS "column",
        unit, mean, minimum, maximum, median, deviation,
        CASE WHEN unit = 'celsius' AND (scene IS NOT NULL OR greatest(width, height) <= {LARGEST_LONE_MODULE_PX})
             THEN peak - healthy END AS spot_delta_t_k,
        coalesce(label.class_id, said.class_id) AS class_id,
        CASE WHEN label.class_id IS NOT NULL THEN label.source WHEN said.class_id IS NOT NULL THEN 'model'
             END AS said_by,
        CASE WHEN label.class_id IS NOT NULL THEN label.author ELSE said.model_id END AS author,
        CASE WHEN label.class_id <> said.class_id
             THEN probabilities[list_position(class_ids, label.class_id)] ELSE confidence END AS confidence,
        uncertainty, label.answer IS NOT DISTINCT FROM 'unsure' AS unsure, split,
        label.severity AS expert_severity, label.note, taken_at, irradiance_w_m2, air_c, wind_m_s"""
    joined = "LEFT JOIN (FROM said WHERE model_id = ?) AS said ON said.image_id = images.id WHERE true"
    return _modules(db, scope, columns, joined, model_id).to_pylist()
