"""Training runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from pvlabel.errors import PvlabelError
from pvlabel.store.session import Row, Session, now
from pvmodels.examples import Kind


class Stage(StrEnum):
    WAITING = "waiting"
    PREPARING = "preparing"
    TRAINING = "training"
    JUDGING = "judging"
    SCORING = "scoring"
    FINISHED = "finished"
    FAILED = "failed"
    CANCELLED = "cancelled"


_ENDS = (Stage.FINISHED, Stage.FAILED, Stage.CANCELLED)


@dataclass(frozen=True)
class Run:
    id: str
    number: int
    kind: Kind
    recipe: str
    """One name, or several with commas between."""
    backend: str
    budget_s: float
    """The longest that any one of its recipes has."""
    seed: int
    fine_tune: bool
    started_by: str
    started_at: datetime
    stage: Stage = Stage.WAITING
    message: str = ""
    model_id: str | None = None
    """The version that went to the gate."""
    finished_at: datetime | None = None
    gpu: str | None = None
    parent_id: str | None = None
    pickups: int = 0
    """How often a new worker took over from one that died."""
    picked_up_at: datetime | None = None

    @property
    def recipes(self) -> list[str]:
        return self.recipe.split(",")

    @property
    def active(self) -> bool:
        return self.stage not in _ENDS


@dataclass(frozen=True)
class Trial:
    """One recipe of a run."""

    run_id: str
    place: int
    recipe: str
    budget_s: float
    model_id: str | None = None
    failure: str | None = None


def _run(row: Row) -> Run:
    return Run(**{**row, "kind": Kind(row["kind"]), "stage": Stage(row["stage"])})


def next_number(db: Session) -> int:
    return db.value("SELECT coalesce(max(number), 0) + 1 FROM runs")


def add(db: Session, run: Run, its_trials: Sequence[Trial]) -> None:
    db.insert("runs", [vars(run)])
    db.insert("trials", [vars(trial) for trial in its_trials])


def trials(db: Session, run_id: str) -> list[Trial]:
    return [Trial(**row) for row in db.rows("FROM trials WHERE run_id = ? ORDER BY place", run_id)]


def end_trial(db: Session, run_id: str, place: int, model_id: str | None = None, failure: str | None = None) -> None:
    sql = "UPDATE trials SET model_id = ?, failure = ? WHERE run_id = ? AND place = ?"
    db.run(sql, [model_id, failure, run_id, place])


def set_parent(db: Session, run_id: str, parent_id: str | None) -> None:
    db.run("UPDATE runs SET parent_id = ? WHERE id = ?", [parent_id, run_id])


def count_pickup(db: Session, run_id: str) -> None:
    db.run("UPDATE runs SET pickups = pickups + 1, picked_up_at = ? WHERE id = ?", [now(), run_id])


def add_to_message(db: Session, run_id: str, words: str) -> None:
    db.run("UPDATE runs SET message = message || ' ' || ? WHERE id = ?", [words, run_id])


def by_id(db: Session, run_id: str) -> Run:
    rows = db.rows("FROM runs WHERE id = ?", run_id)
    if not rows:
        raise PvlabelError(f"This workspace has no run {run_id}.")
    return _run(rows[0])


def latest(db: Session, limit: int) -> list[Run]:
    return [_run(row) for row in db.rows("FROM runs ORDER BY number DESC LIMIT ?", limit)]


def active(db: Session) -> list[Run]:
    """Return the runs that have not ended, oldest first."""
    return [_run(row) for row in db.rows("FROM runs WHERE finished_at IS NULL ORDER BY number")]


def advance(db: Session, run_id: str, stage: Stage, message: str | None = None, model_id: str | None = None) -> bool:
    """Move a run on, and return whether it moved. One that has ended stays as it is."""
    moved = db.rows(
        """
        UPDATE runs SET stage = ?, message = coalesce(?, message), model_id = coalesce(?, model_id), finished_at = ?
        WHERE id = ? AND finished_at IS NULL
        """,
        stage.value,
        message,
        model_id,
        now() if stage in _ENDS else None,
        run_id,
    )
    return moved[0]["Count"] > 0
