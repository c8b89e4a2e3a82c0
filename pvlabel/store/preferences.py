"""What a lead sets for the team. Changes are appended, and the last one holds."""

from dataclasses import dataclass

from pvlabel.store.session import Session, now


@dataclass(frozen=True)
class Preferences:
    second_opinion_share: float = 0.05
    lease_minutes: float = 10.0
    least_mask_iou: float = 0.6
    """Two masks that overlap less than this disagree."""
    medium_from_k: float = 10.0
    high_from_k: float = 20.0


def current(db: Session) -> Preferences:
    rows = db.rows("SELECT name, arg_max(value, id) AS value FROM preferences GROUP BY name")
    return Preferences(**{row["name"]: row["value"] for row in rows})


def change(db: Session, wanted: Preferences, author: str) -> None:
    before = vars(current(db))
    changed = [{"name": name, "value": float(value)} for name, value in vars(wanted).items() if value != before[name]]
    numbered = enumerate(changed, start=db.next_id("preferences"))
    db.insert("preferences", [{"id": number, "author": author, "made_at": now(), **row} for number, row in numbered])
