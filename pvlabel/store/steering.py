"""How a lead steers the queues: a strategy, retraining by itself, and images sent to the front."""

from collections.abc import Sequence
from dataclasses import dataclass

from pvlabel.store.pool import KIND, Task
from pvlabel.store.session import Session, now

_CURRENT = {Task.CLASSIFY: "current_labels WHERE answer = 'class'", Task.MASK: "current_masks"}


@dataclass(frozen=True)
class Steering:
    strategy: str | None = None
    """None follows the default."""
    class_id: int | None = None
    image_id: int | None = None
    retrain_every: int = 0
    """How many new answers start a run. With 0, none does."""


def current(db: Session, task: Task) -> Steering:
    sql = "SELECT strategy, class_id, image_id, retrain_every FROM steerings WHERE task = ? ORDER BY id DESC LIMIT 1"
    return next((Steering(**row) for row in db.rows(sql, task.value)), Steering())


def change(db: Session, task: Task, wanted: Steering, author: str) -> None:
    about = {"id": db.next_id("steerings"), "task": task.value, "author": author, "made_at": now()}
    db.insert("steerings", [about | vars(wanted)])


def request(db: Session, task: Task, image_ids: Sequence[int], reason: str, author: str) -> None:
    about = {"task": task.value, "reason": reason, "author": author, "made_at": now()}
    db.insert("requests", [about | {"image_id": image_id} for image_id in image_ids])


def withdraw_requests(db: Session, task: Task) -> None:
    db.run("DELETE FROM requests WHERE task = ?", [task.value])


def answers_since_last_run(db: Session, task: Task) -> int:
    """Count from the start of the last run, however it ended, so that a failure is not repeated at once."""
    return _answers_since(db, task, "true")


def answers_since_last_model(db: Session, task: Task) -> int:
    return _answers_since(db, task, "model_id IS NOT NULL")


def _answers_since(db: Session, task: Task, which_runs: str) -> int:
    sql = f"""SELECT count(*) FROM (FROM {_CURRENT[task]}) WHERE made_at > (
                  SELECT coalesce(max(started_at), '-infinity') FROM runs WHERE kind = ? AND {which_runs})"""
    return db.value(sql, KIND[task].value)
