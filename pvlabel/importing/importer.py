"""An import from start to end. Repeating one makes no duplicates, and finishes one that was cut off."""

import posixpath
from collections.abc import Sequence
from pathlib import Path

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.exchange import raptormaps
from pvlabel.exchange.label_table import LabelRow, read_label_table
from pvlabel.exchange.paths import path_parts
from pvlabel.importing.admitting import Arrival, admit, keep
from pvlabel.importing.clutter import is_system_file
from pvlabel.importing.decoding import decoded
from pvlabel.importing.given_labels import Giver, Placed, apply_labels, place_rows
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry, listed
from pvlabel.reporting import Progress, counted, silent
from pvlabel.store import images
from pvlabel.store.folder import Store
from pvlabel.store.images import Name

_BATCH = 3000


class Importer:
    def __init__(self, store: Store) -> None:
        self._store = store

    def import_paths(
        self, paths: Sequence[Path], by: str, labels: Path | bool = True, progress: Progress = silent
    ) -> Outcome:
        """Import files, folders and zips.

        ``labels`` is a table to apply, or whether to take the labels that come with a known layout.
        """
        outcome = Outcome()
        table = _read_table(labels) if isinstance(labels, Path) else []
        with listed(paths, self._store.own_paths()) as entries:
            layouts = [entry for entry in entries if _is_layout(entry)]
            names = self.import_entries([entry for entry in entries if not _is_layout(entry)], outcome, progress)
            placed = _from_layouts(layouts, names, outcome) if labels is True else place_rows(table, names, outcome)
        apply_labels(self._store, placed, Giver(by, overrules=False), outcome)
        if not names and not outcome.refused:
            outcome.refused.append(f"{', '.join(map(str, paths))}: there are no images there. Check the path.")
        return outcome

    def import_entries(self, entries: Sequence[Entry], outcome: Outcome, progress: Progress = silent) -> list[Name]:
        """Import the entries that are images, and return the names that they now have."""
        names: list[Name] = []
        batch: list[Arrival] = []
        for file in decoded(entries, outcome, progress):
            batch.append(keep(self._store, file))
            if len(batch) == _BATCH:
                names += admit(self._store, batch, outcome)
                batch = []
        return names + admit(self._store, batch, outcome)

    def apply_table(self, table: Path, by: str) -> Outcome:
        """Give images that are already imported the classes in a table."""
        outcome, rows = Outcome(), _read_table(table)
        with self._store.database.read() as db:
            names = images.all_names(db)
        apply_labels(self._store, place_rows(rows, names, outcome), Giver(by, overrules=True), outcome)
        return outcome


def _read_table(path: Path) -> list[LabelRow]:
    try:
        return read_label_table(path.read_bytes(), path.name)
    except BadFile as error:
        raise PvlabelError(f"{path}: {error}") from error
    except OSError as error:
        raise PvlabelError(f"{path}: the table cannot be read ({error.strerror}). Check the path.") from error


def _is_layout(entry: Entry) -> bool:
    return posixpath.basename(entry.file) == raptormaps.FILE_NAME and not is_system_file(entry.file)


def _from_layouts(layouts: Sequence[Entry], names: Sequence[Name], outcome: Outcome) -> list[Placed]:
    by_path = {(name.flight, path_parts(name.file)): name for name in names} if layouts else {}
    placed: list[Placed] = []
    for layout in layouts:
        try:
            rows = raptormaps.read_metadata(layout.read(), raptormaps.FILE_NAME)
        except BadFile as error:
            outcome.refused.append(f"{layout.where}: {error}")
            continue
        folder = path_parts(layout.file)[:-1]
        found = [(row, by_path.get((layout.flight, folder + path_parts(row.file)))) for row in rows]
        placed += [(row, name) for row, name in found if name is not None]
        if absent := [row.file for row, name in found if name is None]:
            outcome.notes.append(
                f"{layout.where}: it lists {counted(len(absent), 'image')} that this import "
                f"does not have, such as {absent[0]}."
            )
    return placed
