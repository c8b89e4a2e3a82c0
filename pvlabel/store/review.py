"""The images that want a reviewer.

What a model doubts or changes its mind on is looked for in the training split alone: correcting held-out labels
only where the model objects would flatter it.
"""

from collections.abc import Sequence

import numpy as np

from pvlabel.store.predictions import LABEL_CHECK
from pvlabel.store.recall import Recall
from pvlabel.store.session import Row, Session

# Each author's last annotation that is not the current one, and that neither a review nor its author has settled.
_OPEN = """
    WITH opinion AS (FROM {all} WHERE image_id IN (SELECT image_id FROM {displaced})
                     QUALIFY id = max(id) OVER (PARTITION BY image_id, author))
    SELECT {columns} FROM opinion JOIN {current} AS holding USING (image_id)
    WHERE opinion.id <> holding.id
      AND CASE WHEN holding.role = 'review' THEN opinion.id > holding.id ELSE opinion.role = 'second' END"""

_BOTH = """FROM predictions AS new JOIN predictions AS old USING (image_id) JOIN images ON images.id = image_id
           WHERE new.model_id = $1 AND old.model_id = $2 AND split = 'train'"""
_SETTLED = """SELECT image_id FROM {current} WHERE role = 'review'
              AND made_at > (SELECT max(made_at) FROM decisions WHERE deploy AND model_id = ?)"""
MOST_MASKS_COMPARED = 20_000
"""Two segmenters' masks must be decoded to be compared, so of a larger pool only the first in the random order are."""


def disputed_labels(db: Session) -> list[int]:
    found = _OPEN.format(
        all="standing_labels", current="current_labels", displaced="displaced_labels", columns="image_id"
    )
    differ = "(opinion.answer <> holding.answer OR opinion.class_id <> holding.class_id)"
    return db.column(f"{found} AND {differ} GROUP BY image_id ORDER BY min(opinion.id)")


def unsure(db: Session) -> list[int]:
    return db.column("SELECT image_id FROM current_labels WHERE answer = 'unsure' AND role <> 'review' ORDER BY id")


def of_retired_classes(db: Session) -> list[int]:
    return db.column(
        """SELECT image_id FROM current_labels AS label JOIN classes ON classes.id = class_id
           WHERE retired ORDER BY label.id"""
    )


def suspected_labels(db: Recall) -> list[int]:
    """Return what the label check doubts. It cannot judge a class that its model never learnt."""
    return doubted_labels(db, LABEL_CHECK, learnt_only=True)


def doubted_labels(db: Recall, model_id: str | None, learnt_only: bool = False) -> list[int]:
    """Return the images that the model gives another class, from the one whose label it finds least likely."""
    doubted = db.following(
        db.stamp.predictions(model_id),
        """
        WITH doubted AS (
            SELECT image_id, label.class_id AS given, confidence,
                   coalesce(class_ids, [said.class_id]) AS ids, coalesce(probabilities, [confidence]) AS chances
            FROM (FROM current_labels WHERE {only}) AS label JOIN predictions AS said USING (image_id)
            JOIN images ON images.id = image_id JOIN classes ON classes.id = label.class_id
            WHERE said.model_id = ? AND split = 'train' AND role <> 'review' AND NOT retired
              AND said.class_id <> label.class_id
        )
        SELECT image_id, confidence, coalesce(sum(chances[list_position(ids, part.id)]), 0) AS own
        FROM doubted JOIN classes AS part ON coalesce(part.merged_into, part.id) = given
        GROUP BY image_id, confidence HAVING NOT ? OR bool_or(list_contains(ids, part.id))
        """,
        model_id,
        learnt_only,
    )
    order = [("own", "ascending"), ("confidence", "descending"), ("image_id", "ascending")]
    ids = db.kept(("doubted", model_id), doubted, lambda: doubted.sort_by(order)["image_id"].to_numpy())
    return ids.tolist()


def checked_labels(db: Recall) -> Row:
    """Return how many training labels the label check has ``checked``, and how many are ``unchecked``."""
    checked = db.following(
        db.stamp.predictions(LABEL_CHECK),
        """SELECT image_id, said.image_id IS NOT NULL AS checked
           FROM (FROM current_labels WHERE {only}) AS label JOIN images ON images.id = label.image_id
           LEFT JOIN (FROM predictions WHERE model_id = ? AND {only}) AS said USING (image_id)
           WHERE answer = 'class' AND split = 'train'""",
        LABEL_CHECK,
    )["checked"].to_numpy()
    return {"checked": int(checked.sum()), "unchecked": int((~checked).sum())}


def changed_classes(db: Recall, new_id: str, old_id: str) -> list[int]:
    sql = f"SELECT image_id {_BOTH} AND new.class_id <> old.class_id ORDER BY new.confidence DESC, image_id"
    basis = db.stamp.predictions(new_id, old_id)
    changed = db.kept("changed classes", basis, lambda: db.run(sql, [new_id, old_id])[0].to_numpy())
    settled = db.run(_SETTLED.format(current="current_labels"), [new_id])[0].to_numpy()
    return changed[~np.isin(changed, settled)].tolist()


# A pair is an ``image_id`` with two masks, ``one`` and ``other``. Each is a mask's id as text, or a model's id.


def disputed_mask_pairs(db: Session) -> list[Row]:
    columns = "image_id, opinion.id::VARCHAR AS one, holding.id::VARCHAR AS other"
    return db.rows(_OPEN.format(all="masks", current="current_masks", displaced="displaced_masks", columns=columns))


def predicted_mask_pairs(db: Recall, model_id: str | None) -> list[Row]:
    return db.following(
        db.stamp.predictions(model_id),
        """SELECT image_id, mask.id::VARCHAR AS one, said.model_id AS other, hash(mask_png) AS version
           FROM (FROM current_masks WHERE {only}) AS mask JOIN predictions AS said USING (image_id)
           JOIN images ON images.id = image_id
           WHERE said.model_id = ? AND split = 'train' AND role <> 'review' AND mask_png <> png
             AND image_id NOT IN (SELECT image_id FROM current_labels WHERE answer = 'unusable')""",
        model_id,
    ).to_pylist()


def changed_mask_pairs(db: Recall, new_id: str, old_id: str) -> list[Row]:
    sql = f"""SELECT image_id, new.model_id AS one, old.model_id AS other, hash(new.mask_png, old.mask_png) AS version
              {_BOTH} AND new.mask_png <> old.mask_png
              AND image_id IN (SELECT id FROM images WHERE split = 'train' ORDER BY draw LIMIT $3)"""
    basis = db.stamp.images, db.stamp.predictions(new_id, old_id)
    changed = db.kept("changed masks", basis, lambda: db.rows(sql, new_id, old_id, MOST_MASKS_COMPARED))
    settled = set(db.column(_SETTLED.format(current="current_masks"), new_id))
    return [pair for pair in changed if pair["image_id"] not in settled]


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
