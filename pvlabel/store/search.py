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

_LABEL = """LEFT JOIN current_labels AS label ON label.image_id = images.id
            LEFT JOIN classes AS given ON given.id = label.class_id"""
_MASK = "LEFT JOIN current_masks AS mask ON mask.image_id = images.id"
# A held-out image shows its prediction only once it is labelled, so that browsing cannot sway its label.
_SAID = """LEFT JOIN (FROM predictions WHERE model_id = $1 AND {only}) AS prediction
                  ON prediction.image_id = images.id AND (split = 'train' OR label.class_id IS NOT NULL)
           LEFT JOIN classes AS said ON said.id = prediction.class_id"""
_JOINED = {
    "label_id": ("label.id", [_LABEL]),
    "labelled_by": ("label.author", [_LABEL]),
    "masked_by": ("mask.author", [_MASK]),
    "mask_id": ("mask.id", [_MASK]),
    "answer": (f"coalesce(given.name, label.answer, '{UNANSWERED}')", [_LABEL]),
    "predicted": ("said.name", [_LABEL, _SAID]),
    "confidence": ("prediction.confidence", [_LABEL, _SAID]),
}
"""The columns that are not an image's own, each with the joins that it takes."""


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


def _known(rest: str, only: str = "true") -> str:
    """Return a query of ``known`` that makes only the joins that it needs. The first parameter is the model's id."""
    named = {name: source for name, source in _JOINED.items() if name in rest or "SELECT *" in rest}
    columns = "".join(f", {column} AS {name}" for name, (column, _) in named.items())
    joins = " ".join(dict.fromkeys(join for _, joins in named.values() for join in joins)).format(only=only)
    return f"WITH known AS (SELECT images.*{columns}, $1::VARCHAR AS model_id FROM images {joins}) {rest}"


def _found(wanted: Filter) -> tuple[str, list[object]]:
    given = {name: value for name, value in vars(wanted).items() if value is not None}
    tests = [_TESTS[name].replace("?", f"${number}") for number, name in enumerate(given, start=2)]
    return f"FROM known WHERE {' AND '.join(['true', *tests])}", list(given.values())


def count(db: Session, model_id: str | None, wanted: Filter) -> int:
    found, values = _found(wanted)
    return db.value(_known(f"SELECT count(*) {found}"), model_id, *values)


def page(db: Session, model_id: str | None, wanted: Filter, order: str, rows: range) -> list[Row]:
    found, values = _found(wanted)
    ordered = f"ORDER BY {ORDERS[order]}"
    ids = db.column(_known(f"SELECT id {found} {ordered} LIMIT {len(rows):d} OFFSET {rows.start:d}"), model_id, *values)
    listed = "IN (SELECT unnest($2::BIGINT[]))"
    sql = f"SELECT * EXCLUDE (model_id) FROM known WHERE id {listed} {ordered}"
    return db.rows(_known(sql, f"image_id {listed}"), model_id, ids)


def authors(db: Session) -> list[str]:
    return db.column("SELECT author FROM labels UNION SELECT author FROM masks ORDER BY 1")
