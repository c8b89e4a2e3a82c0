"""What the Dashboard reads."""

import pyarrow as pa

from pvlabel.store import images
from pvlabel.store.images import Image
from pvlabel.store.outputs import SAID
from pvlabel.store.recall import Recall
from pvlabel.store.session import Row, Session
from pvmodels.examples import Kind

_LONGEST_LABEL_MS, _LONGEST_MASK_MS = 120_000, 900_000
"""An answer that took longer had a break in it, and counts as this long."""

_ANSWERED = {
    Kind.CLASSIFIER: "SELECT image_id FROM current_labels WHERE answer = 'class'",
    Kind.SEGMENTER: """SELECT image_id FROM masks
                       EXCEPT SELECT image_id FROM current_labels WHERE answer = 'unusable'""",
}
_BEFORE_ITS_RUN = """FROM standing_labels WHERE answer = 'class' AND made_at <= (
    SELECT started_at FROM runs JOIN models ON models.run_id = runs.id WHERE models.id = ?)"""


def unmeasured(db: Session, kind: Kind, model_id: str) -> list[Image]:
    """Return the answered validation and test images that this model has not scored."""
    sql = f"""SELECT {images.COLUMNS} FROM images WHERE split <> 'train' AND id IN ({_ANSWERED[kind]})
              AND id NOT IN (SELECT image_id FROM predictions WHERE model_id = ?)"""
    return [Image(**row) for row in db.rows(sql, model_id)]


def judged(db: Recall, model_id: str, split: str) -> pa.Table:
    """Return the model's ``SAID`` of the split's labelled images, with ``truth_id``, ``group_key`` and ``draw``."""
    sql = f"""SELECT * FROM (SELECT {SAID} FROM predictions WHERE model_id = ? AND uncertainty NOTNULL AND {{only}})
              JOIN (SELECT image_id, class_id AS truth_id, group_key, draw
                    FROM current_labels JOIN images ON images.id = image_id
                    WHERE answer = 'class' AND split = ? AND {{only}}) USING (image_id)"""
    return db.following(db.stamp.predictions(model_id), sql, model_id, split)


def mask_pairs(db: Recall, model_ids: tuple[str, ...], split: str) -> pa.Table:
    """Return the first model's masks beside the current ones, on the images that all these models have scored."""
    scored = "AND image_id IN (SELECT image_id FROM predictions WHERE model_id = ? AND mask_png NOTNULL AND {only})"
    sql = f"""SELECT image_id, group_key, png, mask_png
              FROM (FROM current_masks WHERE {{only}}) JOIN images ON images.id = image_id
              JOIN (FROM predictions WHERE model_id = ? AND mask_png NOTNULL AND {{only}}) USING (image_id)
              WHERE image_id NOT IN (SELECT image_id FROM current_labels WHERE answer = 'unusable')
              {scored * (len(model_ids) - 1)} AND split = ?"""
    return db.following(db.stamp.predictions(*model_ids), sql, *model_ids, split)


def labels_before(db: Session, model_id: str) -> int:
    """Return a count that changes with the labels behind ``trained_on``, which can only be undone."""
    return db.value(f"SELECT count(*) {_BEFORE_ITS_RUN}", model_id)


def trained_on(db: Session, model_id: str, limit: int) -> list[Row]:
    """Return a sample of the training images that had a class when this model's run began."""
    sql = f"""SELECT id, group_key, unit FROM images WHERE split = 'train' AND id IN (SELECT image_id {_BEFORE_ITS_RUN})
              ORDER BY draw LIMIT ?"""
    return db.rows(sql, model_id, limit)


def flight_samples(db: Session, each: int, flights: int) -> list[Row]:
    """Return a sample of each of the flights that were imported last."""
    return db.rows(
        """SELECT id, flight, group_key, unit FROM images
           WHERE flight IN (SELECT flight FROM images GROUP BY flight ORDER BY max(id) DESC LIMIT ?)
           QUALIFY row_number() OVER (PARTITION BY flight ORDER BY draw) <= ?""",
        flights,
        each,
    )


def map_sample(db: Session, model_id: str, limit: int) -> list[int]:
    """Return training images at random, the predicted classes in turn, so that the rare ones show."""
    return db.column(
        """SELECT id FROM images JOIN predictions ON image_id = id
           WHERE model_id = ? AND split = 'train' AND embedding IS NOT NULL
           ORDER BY row_number() OVER (PARTITION BY class_id ORDER BY draw), draw LIMIT ?""",
        model_id,
        limit,
    )


def training_flight(db: Session, flight: str, limit: int) -> list[int]:
    """Return the first unlabelled training images of a flight, in the random order."""
    sql = """SELECT id FROM images WHERE flight = ? AND split = 'train'
             AND id NOT IN (SELECT image_id FROM standing_labels) ORDER BY draw LIMIT ?"""
    return db.column(sql, flight, limit)


def paces(db: Session) -> list[Row]:
    """Return each author's ``labels`` and ``masks`` from the browser, and the milliseconds that they took."""
    return db.rows(
        f"""SELECT author, count(label_ms) AS labels, sum(label_ms)::BIGINT AS labels_ms,
                   count(mask_ms) AS masks, sum(mask_ms)::BIGINT AS masks_ms
            FROM (SELECT author, least(duration_ms, {_LONGEST_LABEL_MS}) AS label_ms FROM standing_labels
                  WHERE source IN ('browser', 'grid') AND duration_ms IS NOT NULL
                  UNION ALL BY NAME SELECT author, least(duration_ms, {_LONGEST_MASK_MS}) AS mask_ms FROM masks
                  WHERE source = 'browser' AND duration_ms IS NOT NULL)
            GROUP BY author ORDER BY author"""
    )


def suggestion_bands(db: Session) -> list[Row]:
    """Count each author's first answers that match the model of that moment, by how sure it was."""
    return db.rows(
        """
        WITH given AS (
            FROM standing_labels WHERE source IN ('browser', 'grid') AND role <> 'review' AND restores IS NULL
            QUALIFY id = min(id) OVER (PARTITION BY image_id, author)
        ), compared AS (
            SELECT author, suggested_class_id IS NOT NULL AS seen, floor(least(confidence, 0.99) * 10) AS band,
                   given.class_id = coalesce(suggested.merged_into, suggested.id, said.class_id) AS same
            FROM given ASOF LEFT JOIN (FROM decisions WHERE deploy AND kind = 'classifier') AS live
                 ON given.made_at >= live.made_at
            JOIN predictions AS said ON said.image_id = given.image_id
                 AND said.model_id = coalesce(given.model_id, live.model_id)
            LEFT JOIN classes AS suggested ON suggested.id = suggested_class_id
            WHERE answer = 'class' AND said.class_id IS NOT NULL
        )
        SELECT author, count(*) FILTER (seen) AS shown, count(*) FILTER (seen AND same) AS accepted,
               count(*) FILTER (NOT seen) AS blind, count(*) FILTER (NOT seen AND same) AS agreed
        FROM compared GROUP BY author, band
        """
    )


def blind_pairs(db: Session) -> list[Row]:
    """Return each blind second opinion beside the answer that another expert had given, authors in order."""
    return db.rows(
        """
        WITH opinion AS (
            FROM standing_labels WHERE role <> 'review' AND source IN ('browser', 'grid') AND restores IS NULL
            QUALIFY id = min(id) OVER (PARTITION BY image_id, author)
        )
        SELECT image_id, a.author AS one, b.author AS other, a.class_id AS one_class, b.class_id AS other_class
        FROM opinion AS a JOIN opinion AS b USING (image_id)
        WHERE a.author < b.author AND a.answer = 'class' AND b.answer = 'class'
          AND CASE WHEN a.id > b.id THEN a.role ELSE b.role END = 'second'
        """
    )
