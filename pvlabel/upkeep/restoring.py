"""Rebuilding a workspace from a backup: whole or not at all, and never over one that has data."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from pvlabel.errors import PvlabelError, needing_room
from pvlabel.reporting import Progress, silent, sized
from pvlabel.store import runs, schema
from pvlabel.store.copying import aside, has_data
from pvlabel.store.folder import BACKED_UP, DATABASE, LOCAL
from pvlabel.store.runs import Stage
from pvlabel.store.settings import FILE, read_settings
from pvlabel.training.run_folder import UNTOUCHED
from pvlabel.upkeep.archive import Header
from pvlabel.upkeep.inventory import Inventory, Problem, explain
from pvlabel.upkeep.unpacking import DESKTOP_FILES, reading

_NOT_DATA = (LOCAL, FILE, DATABASE, schema.log_of(Path(DATABASE)).name, "lost+found", *DESKTOP_FILES)
_MOVING_IN = Path(LOCAL, "moving-in")


@dataclass(frozen=True)
class Restored:
    workspace: Path
    backup: Header
    files: int
    ended_runs: list[str]
    """Those that were going at the backup."""
    problems: list[Problem]
    """Files that the workspace had lost before the backup."""


def restore(backup: Path, root: Path, progress: Progress = silent) -> Restored:
    """Fill a folder that is new or empty, or a workspace that holds nothing."""
    root = root.expanduser().resolve()
    _refuse_files(root, backup)
    with needing_room(root, "restore again"), reading(backup) as reader, _staging(root) as staged:
        if (free := shutil.disk_usage(staged).free) < reader.bytes:
            raise PvlabelError(
                f"{root} has {sized(free)} free, and the backup needs {sized(reader.bytes)}. "
                "Free some space, or restore to another disk."
            )
        for done in reader.unpack(staged):
            progress("Restoring files", done, reader.files)
        read_settings(staged)
        with aside(staged / DATABASE, read_only=True) as db:
            schema.refuse_newer(schema.format_of(db), backup)
        ended, problems = _settle(staged)
        _move_in(staged, root)
    return Restored(root, reader.header, reader.files, ended, problems)


def _move_in(staged: Path, root: Path) -> None:
    """The settings go first and come last: without them a folder is not a workspace."""
    for path in (root / FILE, schema.log_of(root / DATABASE)):
        path.unlink(missing_ok=True)
    moving = staged.rename(root / _MOVING_IN)
    for path in sorted(moving.iterdir(), key=lambda path: path.name == FILE):
        if (root / path.name).is_dir():
            shutil.rmtree(root / path.name)  # It holds no file.
        path.replace(root / path.name)


def _half_moved(root: Path) -> list[Path]:
    """Return what a restore had moved in when it was cut off."""
    if (root / FILE).exists() or not (root / _MOVING_IN / FILE).exists():
        return []
    return [root / name for name in BACKED_UP if (root / name).exists() and not (root / _MOVING_IN / name).exists()]


def _clear_unfinished(root: Path, staged: Path) -> None:
    for path in _half_moved(root):
        path.rename(root / _MOVING_IN / path.name)
    (root / _MOVING_IN / FILE).unlink(missing_ok=True)
    for folder in (root / _MOVING_IN, staged):
        shutil.rmtree(folder, ignore_errors=True)


def _occupied(root: Path, cause: str) -> PvlabelError:
    return PvlabelError(f"{root} {cause}, and restoring never overwrites. Name a new folder with --workspace.")


def _refuse_files(root: Path, backup: Path) -> None:
    if root.is_file():
        raise _occupied(root, "is a file")
    for path in root.iterdir() if root.exists() else []:
        if path.name in _NOT_DATA or path in (backup.resolve(), *_half_moved(root)):
            continue
        if not path.is_dir() or any(names for _, _, names in os.walk(path)):
            raise _occupied(root, "is a workspace that has data" if (root / FILE).exists() else f"holds {path.name}")


@contextmanager
def _staging(root: Path) -> Iterator[Path]:
    """Keep every other process out of a workspace with no data, and yield an empty folder on its disk."""
    local = root / LOCAL
    staged, new = local / "restoring", [folder for folder in (local, root, *root.parents) if not folder.exists()]
    local.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(local / "database.lock").acquire(blocking=False)
    except Timeout:
        raise _occupied(root, "is in use") from None
    try:
        with lock:
            _clear_unfinished(root, staged)  # Left by a restore that was killed.
            if (root / DATABASE).exists() and has_data(root / DATABASE):
                raise _occupied(root, "is a workspace that has data")
            staged.mkdir()
            try:
                yield staged
            finally:
                _clear_unfinished(root, staged)
    except BaseException:
        if new:
            shutil.rmtree(local, ignore_errors=True)
        for folder in new[1:]:
            with suppress(OSError):
                folder.rmdir()
        raise


def _settle(staged: Path) -> tuple[list[str], list[Problem]]:
    """Migrate, end the runs that were going, and see what is missing."""
    with aside(staged / DATABASE) as db:
        going = runs.active(db)
        for run in going:  # Their workers and containers belong to the workspace that was backed up.
            if run.stage is Stage.SCORING:
                runs.advance(db, run.id, Stage.FINISHED)
            else:
                runs.advance(db, run.id, Stage.CANCELLED, f"The backup was made before it ended. {UNTOUCHED}")
        lost = [file for file in Inventory(db) if not (staged / file.path).is_file()]
        return [run.id for run in going], explain(db, [(file, "missing") for file in lost])
