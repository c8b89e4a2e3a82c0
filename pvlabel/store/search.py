"""Finding images by what is known about them."""

from dataclasses import dataclass

from pvlabel.store.session import Row, Session

UNANSWERED = "unanswered"
ORDERS = {
    "Import order": "id",
    "Hottest first": "CASE WHEN unit = 'celsius' THEN maximum END DESC NULLS LAST, id",
    "Last labelled": "label_id DESC NULLS LAST, id",
    "Least confident": "confidence NULLS LAST, id",
}

# A held-out image shows its prediction only once it is labelled, so that browsing cannot sway its label.
_KNOWN = f"""
    WITH known AS (
        SELECT images.*, label.id AS label_id, label.author AS labelled_by, mask.author AS masked_by,
               mask.id AS mask_id, coalesce(given.name, label.answer, '{UNANSWERED}') AS answer,
               said.name AS predicted, prediction.confidence
        FROM images
        LEFT JOIN current_labels AS label ON label.image_id = images.id
        LEFT JOIN classes AS given ON given.id = label.class_id
        LEFT JOIN current_masks AS mask ON mask.image_id = images.id
        LEFT JOIN (FROM predictions WHERE model_id = ?) AS prediction
               ON prediction.image_id = images.id AND (split = 'train' OR label.class_id IS NOT NULL)
        LEFT JOIN classes AS said ON said.id = prediction.class_id
    )"""


@dataclass(frozen=True)
class Filter:
    """None lets everything through."""

    flight: str | None = None
    answer: str | None = None
    """A class's name, ``unsure``, ``unusable`` or ``unanswered``."""
    split: str | None = None
    author: str | None = None
    predicted: str | None = None
    hottest_from_c: float | None = None
    hottest_to_c: float | None = None
    file: str | None = None
    ids: tuple[int, ...] | None = None


_TESTS = {
    "flight": "id IN (SELECT image_id FROM names WHERE flight = ?)",
    "answer": "answer = ?",
    "split": "split = ?",
    "author": "list_contains([labelled_by, masked_by], ?)",
    "predicted": "predicted = ?",
    "hottest_from_c": "unit = 'celsius' AND maximum >= ?",
    "hottest_to_c": "unit = 'celsius' AND maximum <= ?",
    "file": "id IN (SELECT image_id FROM names WHERE contains(lower(file), lower(?)))",
    "ids": "id IN (SELECT unnest(?::BIGINT[]))",
}


def _found(wanted: Filter) -> tuple[str, list[object]]:
    given = {name: value for name, value in vars(wanted).items() if value is not None}
    return f"FROM known WHERE {' AND '.join(['true', *map(_TESTS.__getitem__, given)])}", list(given.values())


def count(db: Session, model_id: str | None, wanted: Filter) -> int:
    found, values = _found(wanted)
    return db.value(f"{_KNOWN} SELECT count(*) {found}", model_id, *values)


def page(db: Session, model_id: str | None, wanted: Filter, order: str, rows: range) -> list[Row]:
    found, values = _found(wanted)
    sql = f"{_KNOWN} SELECT * {found} ORDER BY {ORDERS[order]} LIMIT ? OFFSET ?"
    return db.rows(sql, model_id, *values, len(rows), rows.start)


def authors(db: Session) -> list[str]:
    return db.column("SELECT author FROM labels UNION SELECT author FROM masks ORDER BY 1")
