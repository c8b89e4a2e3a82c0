"""The images that want a reviewer.

What a model doubts or changes its mind on is looked for in the training split alone: correcting held-out labels
only where the model objects would flatter it.
"""

from collections.abc import Sequence

from pvlabel.store.predictions import LABEL_CHECK
from pvlabel.store.session import Row, Session

# Each author's last annotation that is not the current one, and that neither a review nor its author has settled.
_OPEN = """
    WITH opinion AS (FROM {all} QUALIFY id = max(id) OVER (PARTITION BY image_id, author))
    SELECT {columns} FROM opinion JOIN {current} AS holding USING (image_id)
    WHERE opinion.id <> holding.id
      AND CASE WHEN holding.role = 'review' THEN opinion.id > holding.id ELSE opinion.role = 'second' END"""

_CHANGED = """
    FROM predictions AS new JOIN predictions AS old USING (image_id) JOIN images ON images.id = image_id
    WHERE new.model_id = ? AND old.model_id = ? AND split = 'train' AND image_id NOT IN (
        SELECT image_id FROM {current} WHERE role = 'review'
        AND made_at > (SELECT max(made_at) FROM decisions WHERE deploy AND model_id = ?))"""


def disputed_labels(db: Session) -> list[int]:
    found = _OPEN.format(all="standing_labels", current="current_labels", columns="image_id")
    differ = "(opinion.answer <> holding.answer OR opinion.class_id <> holding.class_id)"
    return db.column(f"{found} AND {differ} GROUP BY image_id ORDER BY min(opinion.id)")


def unsure(db: Session) -> list[int]:
    return db.column("SELECT image_id FROM current_labels WHERE answer = 'unsure' AND role <> 'review' ORDER BY id")


def of_retired_classes(db: Session) -> list[int]:
    return db.column(
        """SELECT image_id FROM current_labels AS label JOIN classes ON classes.id = class_id
           WHERE retired ORDER BY label.id"""
    )


def suspected_labels(db: Session) -> list[int]:
    """Return what the label check doubts. It cannot judge a class that its model never learnt."""
    return doubted_labels(db, LABEL_CHECK, learnt_only=True)


def doubted_labels(db: Session, model_id: str | None, learnt_only: bool = False) -> list[int]:
    """Return the images that the model gives another class, from the one whose label it finds least likely."""
    return db.column(
        """
        WITH doubted AS (
            SELECT image_id, label.class_id AS given, confidence,
                   coalesce(class_ids, [said.class_id]) AS ids, coalesce(probabilities, [confidence]) AS chances
            FROM current_labels AS label JOIN predictions AS said USING (image_id)
            JOIN images ON images.id = image_id JOIN classes ON classes.id = label.class_id
            WHERE said.model_id = ? AND split = 'train' AND role <> 'review' AND NOT retired
              AND said.class_id <> label.class_id
        )
        SELECT image_id FROM (SELECT *, unnest(ids) AS named, unnest(chances) AS chance FROM doubted)
        JOIN classes ON classes.id = named GROUP BY image_id, confidence
        HAVING NOT ? OR bool_or(coalesce(merged_into, named) = given)
        ORDER BY coalesce(sum(chance) FILTER (coalesce(merged_into, named) = given), 0), confidence DESC, image_id
        """,
        model_id,
        learnt_only,
    )


def checked_labels(db: Session) -> Row:
    """Return how many training labels the label check has ``checked``, and how many are ``unchecked``."""
    return db.rows(
        """SELECT count(said.image_id) AS checked, count(*) - checked AS unchecked
           FROM current_labels AS label JOIN images ON images.id = label.image_id
           LEFT JOIN (FROM predictions WHERE model_id = ?) AS said ON said.image_id = images.id
           WHERE answer = 'class' AND split = 'train'""",
        LABEL_CHECK,
    )[0]


def changed_classes(db: Session, new_id: str, old_id: str) -> list[int]:
    changed = _CHANGED.format(current="current_labels")
    sql = f"SELECT image_id {changed} AND new.class_id <> old.class_id ORDER BY new.confidence DESC, draw"
    return db.column(sql, new_id, old_id, new_id)


# A pair is an ``image_id`` with two masks, ``one`` and ``other``. Each is a mask's id as text, or a model's id.


def disputed_mask_pairs(db: Session) -> list[Row]:
    columns = "image_id, opinion.id::VARCHAR AS one, holding.id::VARCHAR AS other"
    return db.rows(_OPEN.format(all="masks", current="current_masks", columns=columns))


def predicted_mask_pairs(db: Session, model_id: str | None) -> list[Row]:
    return db.rows(
        """SELECT image_id, mask.id::VARCHAR AS one, said.model_id AS other, hash(mask_png) AS version
           FROM current_masks AS mask JOIN predictions AS said USING (image_id) JOIN images ON images.id = image_id
           WHERE said.model_id = ? AND split = 'train' AND role <> 'review' AND mask_png <> png
             AND image_id NOT IN (SELECT image_id FROM current_labels WHERE answer = 'unusable')""",
        model_id,
    )


def changed_mask_pairs(db: Session, new_id: str, old_id: str) -> list[Row]:
    columns = "image_id, new.model_id AS one, old.model_id AS other, hash(new.mask_png, old.mask_png) AS version"
    changed = _CHANGED.format(current="current_masks")
    return db.rows(f"SELECT {columns} {changed} AND new.mask_png <> old.mask_png", new_id, old_id, new_id)


def mask_pngs(db: Session, image_ids: Sequence[int]) -> dict[tuple[int, str], bytes]:
    """Return these images' saved and predicted masks, by image and by what a pair calls them."""
    rows = db.rows_for(
        """SELECT image_id, id::VARCHAR AS name, png FROM masks WHERE image_id IN (SELECT key FROM incoming)
           UNION ALL SELECT image_id, model_id, mask_png FROM predictions
           WHERE mask_png IS NOT NULL AND image_id IN (SELECT key FROM incoming)""",
        image_ids,
    )
    return {(row["image_id"], row["name"]): row["png"] for row in rows}


def examples(db: Session, model_id: str | None, each: int, without: Sequence[int]) -> list[Row]:
    """Return each class's surest training images: those reviewed, then those that the model agrees with most."""
    return db.rows(
        """
        SELECT image_id, label.class_id FROM current_labels AS label JOIN images ON images.id = image_id
        LEFT JOIN (FROM predictions WHERE model_id = ?) AS said USING (image_id)
        WHERE answer = 'class' AND split = 'train' AND image_id NOT IN (SELECT unnest(?::BIGINT[]))
        QUALIFY row_number() OVER (PARTITION BY label.class_id ORDER BY role = 'review' DESC,
            CASE WHEN said.class_id = label.class_id THEN confidence END DESC NULLS LAST, draw) <= ?
        ORDER BY draw
        """,
        model_id,
        list(without),
        each,
    )
