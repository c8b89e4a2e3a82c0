"""Accounts, and the log of what leads changed."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from pvlabel.store.session import Row, Session, now


class Role(StrEnum):
    EXPERT = "expert"
    LEAD = "lead"


@dataclass(frozen=True)
class Account:
    name: str
    role: Role
    password_hash: str | None = field(repr=False)
    stamp: str = field(repr=False)
    removed: bool
    made_at: datetime


def every(db: Session) -> list[Account]:
    """Return the removed ones too."""
    rows = db.rows("FROM accounts ORDER BY lower(name)")
    for row in rows:
        row["role"] = Role(row["role"])
    return [Account(**row) for row in rows]


def keep(db: Session, account: Account, change: str, author: str) -> None:
    db.run("DELETE FROM accounts WHERE name = ?", [account.name])
    db.insert("accounts", [vars(account) | {"role": account.role.value}])
    entry = {"id": db.next_id("account_changes"), "change": change, "author": author, "made_at": now()}
    db.insert("account_changes", [entry])


def log(db: Session, limit: int) -> list[Row]:
    """Return the latest deployments, class changes and account changes, newest first."""
    return db.rows(
        """
        SELECT made_at, subject, author, change FROM (
            SELECT id, made_at, 'account' AS subject, author, change FROM account_changes
            UNION ALL SELECT id, made_at, 'class', author, change FROM class_changes
            UNION ALL SELECT id, made_at, 'deployment', decided_by,
                CASE WHEN model_id = '' THEN 'Left no ' || kind || ' deployed'
                     WHEN deploy THEN 'Deployed ' || model_id ELSE 'Held back ' || model_id END || '. ' || reason
            FROM decisions
        ) ORDER BY made_at DESC, id DESC LIMIT ?
        """,
        limit,
    )
