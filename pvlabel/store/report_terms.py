"""What a lead enters for the report. Changes are appended, and the last one holds."""

import json
from typing import Any

from pvlabel.store.session import Session, now


def current(db: Session) -> dict[str, Any]:
    return json.loads(db.value("SELECT terms FROM report_terms ORDER BY id DESC LIMIT 1") or "{}")


def change(db: Session, terms: dict[str, Any], author: str) -> None:
    text = json.dumps(terms, default=str)
    db.insert("report_terms", [{"id": db.next_id("report_terms"), "terms": text, "author": author, "made_at": now()}])


def flights(db: Session) -> list[str]:
    """Return the names that conditions can be entered for."""
    return db.column("SELECT DISTINCT flight FROM images ORDER BY flight")
