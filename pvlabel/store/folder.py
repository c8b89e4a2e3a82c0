"""Where things are in a workspace's folder."""

import hashlib
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from pvlabel.errors import PvlabelError, needing_room
from pvlabel.files import clear_leftovers, file_digest, scratch_folder, write_private, write_unless_there
from pvlabel.store import schema, settings
from pvlabel.store.database import Database
from pvlabel.store.recall import Recall, new_memory
from pvlabel.store.relay import despite_restarts

DATABASE, LOCAL = "pvlabel.duckdb", ".local"
BACKED_UP = (settings.FILE, DATABASE, "originals", "converted", "models", "runs")
_OWN = (*BACKED_UP, DATABASE + ".wal", schema.BACKUPS, LOCAL)


class Store:
    """A workspace's folder. It holds no absolute path, so it can be moved or copied."""

    def __init__(self, root: Path, create: bool = False, synthetic: bool = False) -> None:
        self.root = root.expanduser().resolve()
        if not create and not (self.root / settings.FILE).is_file():
            raise PvlabelError(
                f"{self.root} is not a pvlabel workspace. Name yours with --workspace or "
                "PVLABEL_WORKSPACE, or start one with `pvlabel import`."
            )
        self._originals = str(self.root / "originals")
        self.local = self.root / LOCAL
        """Locks, the secret and the relay's port: what concerns this machine only."""
        first_time_here = not self.local.exists()
        with needing_room(self.root, "try again"):
            self._furnish(synthetic)
        self.settings = settings.read_settings(self.root)
        self.secret = (self.local / "secret").read_bytes()
        self.database = Database(self.root / DATABASE, self.local, self.secret)
        self._memory = new_memory()
        try:
            despite_restarts(self._check_format)
        except schema.TooNew:
            if first_time_here:
                shutil.rmtree(self.local, ignore_errors=True)
            raise

    def _furnish(self, synthetic: bool) -> None:
        self.local.mkdir(parents=True, exist_ok=True)
        with self.lock("create"):
            if not (self.root / settings.FILE).is_file():
                settings.create_settings(self.root, synthetic)
            if not (self.local / "secret").is_file():
                write_private(self.local / "secret", secrets.token_hex(32).encode())

    def _check_format(self) -> None:
        """Migrate or refuse now, before a command has written any file."""
        if not (self.root / DATABASE).exists() and any((self.root / "originals").glob("*/*")):
            raise PvlabelError(f"{self.root / DATABASE} is missing. Put it back, or restore a backup.")
        with self.database.read() as db:
            schema.refuse_newer(found := schema.format_of(db), self.root)
        if found < len(schema.MIGRATIONS):
            raise PvlabelError(f"An older pvlabel is serving {self.root}. Restart the app, which upgrades it.")

    @contextmanager
    def recalling(self) -> Iterator[Recall]:
        """Open a reading session that can use what earlier ones in this process worked out."""
        with self.database.read() as db:
            yield Recall(db, self._memory)

    def lock(self, name: str) -> FileLock:
        """Return a lock between processes, which the system frees when its holder dies."""
        return FileLock(self.local / f"{name}.lock")

    def is_locked(self, name: str) -> bool:
        try:
            with self.lock(name).acquire(blocking=False):
                return False
        except Timeout:
            return True

    def own_paths(self) -> set[Path]:
        return {self.root / name for name in _OWN}

    def clear_leftovers(self) -> None:
        """Remove the drafts and scratch folders of killed processes."""
        for name in ("", "originals", "converted", "models", schema.BACKUPS, LOCAL, f"{LOCAL}/overviews"):
            clear_leftovers(self.root / name)

    def bundle_path(self, model_id: str) -> Path:
        return self.root / "models" / model_id

    def run_path(self, run_id: str) -> Path:
        return self.root / "runs" / run_id

    def converted_path(self, name: str) -> Path:
        return self.root / "converted" / name

    def overview_path(self, name: str) -> Path:
        return self.local / "overviews" / f"{name}.npy"

    def original_path(self, original: str) -> Path:
        return self.root.joinpath("originals", original[:2], original)

    def keep_original(self, data: bytes, suffix: str) -> str:
        """Store a file byte for byte under the hash of its content, and return that name."""
        original = hashlib.sha256(data).hexdigest() + suffix
        path = os.sep.join((self._originals, original[:2], original))  # noqa: PTH118
        write_unless_there(path, data, drafts=self._originals)
        return original

    def keep_large_original(self, path: Path) -> str:
        """Do the same for a file that need not fit in memory."""
        original = file_digest(path) + path.suffix.lower()
        if not (kept := self.original_path(original)).is_file() or file_digest(kept) != original[:64]:
            kept.parent.mkdir(parents=True, exist_ok=True)
            with scratch_folder(Path(self._originals)) as scratch:
                shutil.copyfile(path, scratch / original).replace(kept)
        return original
