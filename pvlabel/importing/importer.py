"""An import from start to end. Repeating one makes no duplicates, and finishes one that was cut off."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from pvlabel.errors import needing_room
from pvlabel.frames import calibration_to_json
from pvlabel.importing.admitting import Arrival, admit, keep
from pvlabel.importing.decoding import Sorter
from pvlabel.importing.flights import Flights
from pvlabel.importing.given_labels import Giver, apply_labels, place_rows
from pvlabel.importing.given_masks import apply_masks
from pvlabel.importing.label_sources import read_labels
from pvlabel.importing.layouts import is_metadata, layout_labels
from pvlabel.importing.logs import attach_logs
from pvlabel.importing.mask_sources import open_masks
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.photos import attach_photos
from pvlabel.importing.sources import Entry, listed
from pvlabel.labelling.classes import ClassNames, class_names
from pvlabel.reporting import Progress, counted, silent
from pvlabel.store import images
from pvlabel.store.folder import Store
from pvlabel.store.images import Name
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.reading import DJI, READERS

_BATCH, _BATCH_S = 10_000, 5
"""Images are entered when this many have been read, or after this long."""
_REPEAT = "repeat the import, which makes no duplicates"


@dataclass(frozen=True)
class Options:
    labels: Path | bool = True
    """A table to apply, or whether to take the labels that come with a known layout."""
    masks: Path | None = None
    flight: str | None = None
    """One name for all of the files, in place of their folders' and zips' own."""
    calibration: Calibration = AS_STATED


_PLAIN = Options()


class Importer:
    def __init__(self, store: Store) -> None:
        self._store = store

    def import_paths(
        self, paths: Sequence[Path], by: str, options: Options = _PLAIN, progress: Progress = silent
    ) -> Outcome:
        """Import files, folders and zips. With no paths, labels and masks go to the images already here."""
        self.import_some(paths, lambda entry: True, by, options, outcome := Outcome(), progress)
        return outcome

    def import_some(
        self,
        paths: Sequence[Path],
        wanted: Callable[[Entry], bool],
        by: str,
        options: Options,
        outcome: Outcome,
        progress: Progress,
    ) -> list[Name]:
        """Import those of the files that are wanted, and return the frames' names."""
        options.calibration.check()
        giver = Giver(by, overrules=not paths)
        sorter = Sorter(outcome, options.calibration)
        table = read_labels(options.labels, self._classes()) if isinstance(options.labels, Path) else []
        self._store.clear_leftovers()
        with needing_room(self._store.root, _REPEAT), ExitStack() as opened:
            entries = list(filter(wanted, opened.enter_context(listed(paths, self._store.own_paths()))))
            if options.flight:
                entries = [replace(entry, flight=options.flight) for entry in entries]
            masks = open_masks(options.masks, paths, entries, opened)
            metadata = [entry for entry in entries if is_metadata(entry)]
            not_frames = {entry.where for entry in metadata}.union(*(found.wheres for found in masks))
            names = self.import_entries([entry for entry in entries if entry.where not in not_frames], sorter, progress)
            attach_photos(self._store, sorter.photos, names, outcome)
            attach_logs(self._store, sorter.logs, names, outcome)

            candidates = names if names or (paths and not masks) else self._all_names()
            if options.labels is True:
                placed = layout_labels(metadata, names, self._classes(), outcome)
            else:
                placed = place_rows(table, candidates, outcome)
            apply_labels(self._store, placed, giver, outcome)
            for found in masks if options.masks or options.labels else []:
                apply_masks(self._store, found, candidates, giver, outcome, progress)
            self._finish_temperatures(names, sorter, progress)
        if paths and not (names or sorter.photos or sorter.logs or masks or outcome.refused):
            outcome.refused.append(f"{', '.join(map(str, paths))}: there are no images there. Check the path.")
        return names

    def import_entries(self, entries: Sequence[Entry], sorter: Sorter, progress: Progress = silent) -> list[Name]:
        """Import the entries that are frames, and return the names that they now have."""
        names: list[Name] = []
        batch: list[Arrival] = []
        calibrations = {reader: calibration_to_json(sorter.calibration, reader) for reader in READERS}
        due = time.monotonic() + _BATCH_S
        for file in sorter.frames(entries, progress):
            batch.append(keep(self._store, file, calibrations[file.reader]))
            if len(batch) == _BATCH or time.monotonic() > due:
                names += admit(self._store, batch, sorter.outcome)
                batch, due = [], time.monotonic() + _BATCH_S
        return names + admit(self._store, batch, sorter.outcome)

    def apply_table(self, table: Path, by: str) -> Outcome:
        """Give images that are already imported the classes in a table, or in a folder of class folders."""
        return self.import_paths([], by, Options(labels=table))

    def _finish_temperatures(self, names: Sequence[Name], sorter: Sorter, progress: Progress) -> None:
        flights, outcome = Flights(self._store), sorter.outcome
        if sorter.calibration.given():  # Duplicates take the values too, so importing again corrects them.
            flights.correct_images([name.image_id for name in names], sorter.calibration, outcome, progress)
        outcome.notes += flights.unevenly_corrected({name.flight for name in names})
        unconverted = flights.convert_waiting(outcome, progress)
        for (reader, note), frames in sorter.remarks.items():
            if reader != DJI or unconverted:
                outcome.notes.append(f"{counted(len(unconverted) if reader == DJI else frames, 'image')}: {note}")

    def _all_names(self) -> list[Name]:
        with self._store.database.read() as db:
            return images.all_names(db)

    def _classes(self) -> ClassNames:
        with self._store.database.read() as db:
            return class_names(db)
