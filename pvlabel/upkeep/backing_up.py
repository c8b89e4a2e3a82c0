"""Writing a backup while people label and a run trains."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from zipfile import ZipFile

from pvlabel.errors import PvlabelError
from pvlabel.reporting import Progress
from pvlabel.store import holdings, schema
from pvlabel.store.copying import aside, copy_database
from pvlabel.store.folder import DATABASE, Store
from pvlabel.store.session import now
from pvlabel.store.settings import FILE
from pvlabel.upkeep.archive import Header, Writer, belongs, is_backup
from pvlabel.upkeep.inventory import Expected, Fault, Inventory, Problem, explain, fault_of
from pvlabel.upkeep.run_files import record_of


@dataclass(frozen=True)
class Backup:
    path: Path
    files: int
    bytes: int
    problems: list[Problem]
    """Files that were missing or altered in the workspace, and so are in the backup."""


def back_up(store: Store, output: Path, progress: Progress) -> Backup:
    """The database is copied first. No file that it names changes after that, so the two agree."""
    _check_output(store, output)
    # Both names are fixed, so that the next backup removes what a killed one left.
    scratch, draft = store.local / "backup", output.with_name(f".{output.name}.part")
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        draft.touch(0o600, exist_ok=False)
        scratch.mkdir(0o700)
        copy_database(store.database, scratch / DATABASE, progress)
        with draft.open("wb") as file, (scratch / "digests").open("w+b") as digests:
            with ZipFile(file, "w", compresslevel=1) as archive:
                problems = _write(store, scratch / DATABASE, writer := Writer(archive, digests), progress)
            file.flush()
            os.fsync(file.fileno())
        if problems and output.exists():  # That one may have the only good copies.
            output = output.with_suffix(f".incomplete{output.suffix}")
        draft.replace(output)
    except OSError as error:
        raise PvlabelError(
            f"{output} was not written: {error.strerror or error}. It needs a folder that you may write to, with room "
            f"for the workspace, and {store.root} needs room for a copy of its database."
        ) from error
    finally:
        with suppress(OSError):
            draft.unlink()
        shutil.rmtree(scratch, ignore_errors=True)
    return Backup(output, writer.files, output.stat().st_size, problems)


def _check_output(store: Store, output: Path) -> None:
    if output.is_dir():
        raise PvlabelError(f"{output} is a folder. Name a file, such as {output / 'backup.zip'}.")
    if any(output.resolve().is_relative_to(own) for own in store.own_paths()):
        raise PvlabelError(f"{output} is among the workspace's own files. Put the backup elsewhere.")
    if output.exists() and not (output.is_file() and (not output.stat().st_size or is_backup(output))):
        raise PvlabelError(f"{output} exists and is not a pvlabel backup. Choose another name, or delete it.")


def _write(store: Store, database: Path, writer: Writer, progress: Progress) -> list[Problem]:
    for name, path in ((DATABASE, database), (FILE, store.root / FILE)):
        with path.open("rb") as source:
            writer.add(name, source)
    with aside(database, read_only=True) as db:
        made_at = f"{now():%Y-%m-%dT%H:%M:%SZ}"
        header = Header(schema.format_of(db), version("pvlabel"), made_at, store.settings.synthetic)
        inventory, run_ids = Inventory(db), holdings.run_ids(db)
    faults = list(_add_inventory(store, inventory, writer, progress))
    for run_id in run_ids:
        for path in record_of(store.run_path(run_id)):
            if belongs(name := path.relative_to(store.root).as_posix()):
                with suppress(FileNotFoundError), path.open("rb") as source:  # A going run's files come and go.
                    writer.add(name, source)
    writer.finish(header)
    with aside(database, read_only=True) as db:
        return explain(db, faults)


def _add_inventory(
    store: Store, inventory: Inventory, writer: Writer, progress: Progress
) -> Iterator[tuple[Expected, Fault]]:
    for done, file in enumerate(inventory, start=1):
        try:
            source = (store.root / file.path).open("rb")
        except OSError as error:
            yield file, fault_of(error)
        else:
            with source:
                digest = writer.add(file.path, source)
            if file.digest not in (None, digest):
                yield file, "altered"
        progress("Backing up files", done, len(inventory))
