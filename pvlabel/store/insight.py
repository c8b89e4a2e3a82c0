"""What the Dashboard reads."""

from collections.abc import Sequence

from pvlabel.store import images
from pvlabel.store.images import Image
from pvlabel.store.session import Row, Session
from pvmodels.examples import Kind

_LONGEST_LABEL_MS, _LONGEST_MASK_MS = 120_000, 900_000
"""An answer that took longer had a break in it, and counts as this long."""

_ANSWERED = {
    Kind.CLASSIFIER: "SELECT image_id FROM current_labels WHERE answer = 'class'",
    Kind.SEGMENTER: """SELECT image_id FROM masks
                       EXCEPT SELECT image_id FROM current_labels WHERE answer = 'unusable'""",
}


def unmeasured(db: Session, kind: Kind, model_id: str) -> list[Image]:
    """Return the answered validation and test images that this model has not scored."""
    sql = f"""SELECT {images.COLUMNS} FROM images WHERE split <> 'train' AND id IN ({_ANSWERED[kind]})
              AND id NOT IN (SELECT image_id FROM predictions WHERE model_id = ?)"""
    return [Image(**row) for row in db.rows(sql, model_id)]


def mask_pairs(db: Session, model_ids: Sequence[str], split: str) -> list[Row]:
    """Return the first model's masks beside the current ones, on the images that all these models have scored."""
    return db.rows(
        f"""SELECT group_key, png, mask_png FROM images JOIN current_masks AS mask ON mask.image_id = images.id
            JOIN predictions AS said ON said.image_id = images.id
            WHERE said.model_id = $1[1] AND split = $2 AND images.id IN ({_ANSWERED[Kind.SEGMENTER]})
              AND images.id IN (SELECT image_id FROM predictions WHERE list_contains($1, model_id)
                                AND mask_png IS NOT NULL GROUP BY image_id HAVING count(*) = list_unique($1))""",
        list(model_ids),
        split,
    )


def trained_on(db: Session, model_id: str, limit: int) -> list[Row]:
    """Return a sample of the training images that had a class when this model's run began."""
    return db.rows(
        """SELECT id, group_key, unit FROM images WHERE split = 'train' AND id IN (
               SELECT image_id FROM standing_labels WHERE answer = 'class' AND made_at <= (
                   SELECT started_at FROM runs JOIN models ON models.run_id = runs.id WHERE models.id = ?))
           ORDER BY draw LIMIT ?""",
        model_id,
        limit,
    )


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
