"""Model versions, and the decisions that deployed them or did not."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pvlabel.store.session import Session, now
from pvmodels.examples import Kind

_MOST_MILESTONES = 16


@dataclass(frozen=True)
class ModelVersion:
    id: str
    kind: Kind
    version: int
    run_id: str
    parent_id: str | None
    recipe: str
    snapshot_id: str
    train_images: int
    validated: bool
    evaluation: dict[str, Any]
    """For ``validation`` and ``test``: ``images``, ``groups``, ``classes``, ``confusion`` and ``metrics``."""
    made_at: datetime
    cleared_at: datetime | None = None
    """When its bundle and its predictions were cleared away."""


@dataclass(frozen=True)
class Decision:
    model_id: str
    """Empty to leave the kind with no deployed model."""
    kind: Kind
    deploy: bool
    reason: str
    decided_by: str
    made_at: datetime


def next_version(db: Session, kind: Kind) -> int:
    return db.value("SELECT coalesce(max(version), 0) + 1 FROM models WHERE kind = ?", kind.value)


def add(db: Session, model: ModelVersion) -> None:
    db.insert("models", [{**vars(model), "evaluation": json.dumps(model.evaluation)}])


def all_models(db: Session) -> list[ModelVersion]:
    return [
        ModelVersion(**{**row, "kind": Kind(row["kind"]), "evaluation": json.loads(row["evaluation"])})
        for row in db.rows("FROM models ORDER BY kind, version")
    ]


def decide(db: Session, model: ModelVersion, deploy: bool, reason: str, by: str) -> None:
    record(db, Decision(model.id, model.kind, deploy, reason, by, now()))


def record(db: Session, decision: Decision) -> None:
    db.insert("decisions", [{"id": db.next_id("decisions"), **vars(decision)}])


def decisions(db: Session) -> list[Decision]:
    """Return every decision, oldest first."""
    rows = db.rows("SELECT * EXCLUDE (id) FROM decisions ORDER BY id")
    return [Decision(**{**row, "kind": Kind(row["kind"])}) for row in rows]


def deployed(db: Session) -> dict[Kind, str]:
    rows = db.rows("SELECT kind, arg_max(model_id, id) AS model_id FROM decisions WHERE deploy GROUP BY kind")
    return {Kind(row["kind"]): row["model_id"] for row in sorted(rows, key=lambda row: row["kind"]) if row["model_id"]}


def succession(db: Session, kind: Kind) -> tuple[str | None, str | None]:
    """Return the deployed model, and the one that was deployed before it."""
    sql = "SELECT model_id FROM decisions WHERE deploy AND kind = ? GROUP BY model_id ORDER BY max(id) DESC LIMIT 2"
    new, old, *_ = [*db.column(sql, kind.value), "", ""]
    return new or None, old or None


def milestones(db: Session, kind: Kind) -> list[ModelVersion]:
    """Return the trained versions that were ever deployed, oldest first, or an even choice of many."""
    once = {decision.model_id for decision in decisions(db) if decision.deploy}
    found = [model for model in all_models(db) if model.kind is kind and model.run_id and model.id in once]
    if len(found) <= _MOST_MILESTONES:
        return found
    return [found[place * (len(found) - 1) // (_MOST_MILESTONES - 1)] for place in range(_MOST_MILESTONES)]
