"""A workspace's backups, checks and clearing away."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import Timeout

from pvlabel.errors import PvlabelError
from pvlabel.reporting import Progress, silent
from pvlabel.store.folder import Store
from pvlabel.upkeep import pruning
from pvlabel.upkeep.backing_up import Backup, back_up
from pvlabel.upkeep.checking import Check, check
from pvlabel.upkeep.pruning import KEEP_DAYS, Spare

_GLANCE_S = 0.3
"""Whoever asks whether the lock is held takes it for a moment."""


class Upkeep:
    def __init__(self, store: Store) -> None:
        self._store = store

    def backup(self, output: Path, progress: Progress = silent) -> Backup:
        with self._alone():
            return back_up(self._store, output.expanduser(), progress)

    def check(self, progress: Progress = silent) -> Check:
        return check(self._store, progress)

    def spare(self, older_than_days: float = KEEP_DAYS) -> list[Spare]:
        return pruning.spare(self._store, older_than_days)

    def prune(self, older_than_days: float = KEEP_DAYS) -> list[Spare]:
        with self._alone():
            return pruning.prune(self._store, older_than_days)

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Nothing may be cleared away from under a backup."""
        try:
            lock = self._store.lock("upkeep").acquire(timeout=_GLANCE_S)
        except Timeout:
            raise PvlabelError(
                f"{self._store.root} is being backed up or cleared. Try again when that has ended."
            ) from None
        with lock:
            yield
