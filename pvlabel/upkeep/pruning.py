"""Clearing away old snapshots, and models that were never deployed."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Literal

from pvlabel.reporting import sized
from pvlabel.store import holdings, models
from pvlabel.store.folder import Store
from pvlabel.store.session import Session, now
from pvlabel.upkeep.run_files import files_in, working_files
from pvmodels.job_folder import JobFolder

KEEP_DAYS = 7


@dataclass(frozen=True)
class Spare:
    kind: Literal["model", "snapshot"]
    id: str
    """A version's, or a run's."""
    bytes: int

    def __str__(self) -> str:
        what = f"{self.id}, which was never deployed" if self.kind == "model" else f"The snapshot of run {self.id}"
        return f"{what}: {sized(self.bytes)}"


def spare(store: Store, older_than_days: float) -> list[Spare]:
    """Return what ``prune`` would remove."""
    with store.database.read() as db:
        return list(_find(store, db, older_than_days))


def prune(store: Store, older_than_days: float) -> list[Spare]:
    """The database lets go first, so that nobody can deploy a version whose files are going."""
    with store.database.write() as db:
        found = _find(store, db, older_than_days)
        for item in found:
            if item.kind == "model":
                holdings.clear_model(db, item.id)
    for item, files in found.items():
        for path in files:
            path.unlink(missing_ok=True)
        for folder in sorted({path.parent for path in files} - {store.run_path(item.id)}, reverse=True):
            with suppress(OSError):  # It holds something that stays.
                folder.rmdir()
    return list(found)


def _find(store: Store, db: Session, older_than_days: float) -> dict[Spare, list[Path]]:
    before, in_use = now() - timedelta(days=older_than_days), holdings.models_in_use(db)
    # A cancelled run's worker goes on for a moment, and holds its lock until it is done.
    over = [run_id for run_id in holdings.run_ids(db, ended_by=before) if not store.is_locked(f"run-{run_id}")]
    found, with_a_version = {}, set()
    for model in models.all_models(db):
        files = files_in(store.bundle_path(model.id))
        # A cleared version has files only if that clearing was cut off.
        if files if model.cleared_at else model.run_id in over and model.id not in in_use:
            found[Spare("model", model.id, _bytes(files))] = files
        elif not model.cleared_at:
            with_a_version.add(model.run_id)
    for run_id in over:
        files = working_files(folder := store.run_path(run_id))
        if run_id not in with_a_version:  # The index says which labels a version learnt from.
            files = sorted({*files, *files_in(JobFolder(folder).snapshot)})
        if files:
            found[Spare("snapshot", run_id, _bytes(files))] = files
    return found


def _bytes(files: list[Path]) -> int:
    return sum(path.lstat().st_size for path in files)
