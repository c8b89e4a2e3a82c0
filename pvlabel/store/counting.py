"""How many labels and masks there are of each class, split and flight."""

import pyarrow as pa

from pvlabel.store.recall import Recall
from pvlabel.store.session import Row, Session

_MOST_POINTS = 2000


def _classified(db: Recall) -> pa.Table:
    """An image never changes its split or its flight."""
    sql = """SELECT image_id, class_id, split, flight FROM current_labels JOIN images ON images.id = image_id
             WHERE answer = 'class' AND {only}"""
    return db.following(db.stamp.classes, sql)


def by_class(db: Recall) -> list[Row]:
    """Return every class with its number of current labels in each split."""
    sql = """SELECT name, coalesce(sum(labels) FILTER (split = 'train'), 0)::BIGINT AS train,
                    coalesce(sum(labels) FILTER (split = 'validation'), 0)::BIGINT AS validation,
                    coalesce(sum(labels) FILTER (split = 'test'), 0)::BIGINT AS test
             FROM classes LEFT JOIN (SELECT class_id, split, count(*) AS labels FROM incoming GROUP BY ALL)
             ON class_id = id WHERE merged_into IS NULL GROUP BY id, name ORDER BY id"""
    labels = _classified(db)
    return db.kept("by class", (labels, db.stamp.classes), lambda: db.run(sql, incoming=labels)).to_pylist()


def by_answer(db: Recall) -> dict[str, int]:
    sql = "SELECT answer, count(*) AS labels FROM current_labels GROUP BY answer"
    return {row["answer"]: row["labels"] for row in db.kept("by answer", db.stamp.last_label, lambda: db.rows(sql))}


def by_flight(db: Recall) -> dict[str, Row]:
    """Return how many images are ``labelled`` and ``masked``, for the flights that have either."""
    masks = "SELECT image_id, flight FROM current_masks JOIN images ON images.id = image_id WHERE {only}"
    found: dict[str, Row] = {}
    for name, table in (("labelled", _classified(db)), ("masked", db.following(None, masks))):
        for row in table["flight"].value_counts().to_pylist():
            found.setdefault(row["values"], {})[name] = row["counts"]
    return found


def growth(db: Session) -> list[Row]:
    """Return, minute by minute, how many of today's labels and masks existed. A long history leaves minutes out."""
    return db.rows(
        f"""
        SELECT kind, minute, sum(count(*)) OVER (PARTITION BY kind ORDER BY minute)::BIGINT AS total
        FROM (SELECT 'labels' AS kind, date_trunc('minute', made_at) AS minute
              FROM current_labels WHERE answer = 'class'
              UNION ALL SELECT 'masks', date_trunc('minute', made_at) FROM current_masks)
        GROUP BY kind, minute
        QUALIFY (row_number() OVER (PARTITION BY kind ORDER BY minute DESC) - 1)
                % (1 + (count(*) OVER (PARTITION BY kind) - 1) // {_MOST_POINTS}) = 0
        ORDER BY kind, minute
        """
    )
