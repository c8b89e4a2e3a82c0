"""Changing how a flight's files become temperatures. Labels, masks, splits and originals are not touched."""

import hashlib
import io
import secrets
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.files import write_whole
from pvlabel.frames import (
    calibration_from_json,
    calibration_to_json,
    converter_of,
    load_frame,
    read_original,
    summary_of,
)
from pvlabel.importing.cut_modules import follow_frames
from pvlabel.importing.outcome import Outcome
from pvlabel.reporting import Progress, counted, silent
from pvlabel.store import flights, images
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.session import Row
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.dji_converter import Converter
from pvlabel.thermal.frame import Frame, Unit
from pvlabel.thermal.readers.dji import HOW_TO_GET_CELSIUS, in_celsius
from pvlabel.thermal.reading import DJI, READERS

_BATCH = 50
_COLDEST_SCENE_C = -100


class Flights:
    def __init__(self, store: Store) -> None:
        self._store = store

    def overview(self) -> list[Row]:
        with self._store.recalling() as db:
            rows = flights.overview(db)
        return [row | {"corrections": [calibration_from_json(c).given() for c in row["corrections"]]} for row in rows]

    def without_celsius(self) -> list[Row]:
        with self._store.database.read() as db:
            rows = flights.in_counts(db)
        return [row | {"advice": self.advice(row["example"])} for row in rows]

    def unevenly_corrected(self, names: Collection[str]) -> list[str]:
        """Return a line for each of these flights in which files of one kind have different corrections."""
        with self._store.database.read() as db:
            rows = [row for row in flights.calibrations(db) if row["flight"] in names]
        kinds = Counter((row["flight"], row["reader"]) for row in rows)
        return [
            f"The images of {flight} do not all have the same corrections. To give them all one set, use "
            "`pvlabel flights set` with --reset and the values, or the Flights tab."
            for flight in dict.fromkeys(flight for (flight, _), count in kinds.items() if count > 1)
        ]

    def stated(self, image_id: int) -> Calibration:
        """Return the values in an image's own file, or none if it cannot be read without corrections."""
        try:
            return load_frame(self._store, replace(self._image(image_id), calibration="{}")).calibration
        except PvlabelError:
            return AS_STATED

    def advice(self, image_id: int) -> str:
        """Return what the reader has to say about an image, such as how to get °C."""
        try:
            return load_frame(self._store, self._image(image_id)).note
        except PvlabelError as error:
            return str(error)

    def correct(
        self, flight: str, calibration: Calibration, by: str, reset: bool = False, progress: Progress = silent
    ) -> Outcome:
        """Lay these values over the flight's earlier corrections, or with ``reset`` over the files' own."""
        calibration.check()
        with self._store.database.read() as db:
            found, known = flights.images_of(db, flight), flights.names(db)
        if not found:
            raise PvlabelError(f'There is no flight "{flight}". The flights are: {", ".join(known) or "none"}.')
        usable = {name for image in found for name in READERS[image.reader].settings}
        if idle := [name for name in calibration.given() if name not in usable]:
            can = f"Its files take: {', '.join(sorted(usable))}." if usable else "It has only plain pictures."
            raise PvlabelError(f'No file of the flight "{flight}" has a use for {" or ".join(idle)}. {can}')
        outcome = Outcome()
        self.correct_images([image.id for image in found], calibration, outcome, progress, reset)
        with self._store.database.write() as db:
            flights.note_correction(db, flight, calibration.given() | {"reset": reset}, by)
        return outcome

    def correct_images(
        self, ids: Sequence[int], calibration: Calibration, outcome: Outcome, progress: Progress, reset: bool = False
    ) -> None:
        with self._store.lock("calibrating"):
            with self._store.database.read() as db:
                found = [image for image in images.by_ids(db, ids).values() if image.frame_id is None]
            changed = []
            for image in found:
                earlier = AS_STATED if reset else calibration_from_json(image.calibration)
                wanted = calibration_to_json(calibration.over(earlier), image.reader)
                if wanted != image.calibration:
                    changed.append(replace(image, calibration=wanted))
            converter = converter_of(self._store) if any(image.reader == DJI for image in changed) else None
            if converter is None and any(image.converted for image in changed):
                raise PvlabelError(
                    "These DJI frames need the converter for new temperatures, and none is found. Put "
                    "dji-thermal-cli or dji_irp on the PATH, or name it as dji_converter in pvlabel.toml."
                )
            outcome.corrected += len(self._rework(changed, converter, outcome.refused, progress))

    def convert(self, progress: Progress = silent) -> Outcome:
        """Give °C to the DJI frames that have none, and count it a failure if any are left."""
        if left := self.convert_waiting(outcome := Outcome(), progress):
            cause = "The notes say why." if outcome.notes else f"No converter was found. {HOW_TO_GET_CELSIUS}"
            outcome.refused.append(f"{counted(len(left), 'DJI frame')} not converted. {cause}")
        return outcome

    def convert_waiting(self, outcome: Outcome, progress: Progress = silent) -> list[Image]:
        """Give °C to the DJI frames that have none, if there is a converter. Return those left without."""
        with self._store.lock("calibrating"):
            with self._store.database.read() as db:
                found = flights.read_by(db, DJI)
            self._discard_converted_but({image.converted for image in found})
            waiting = [i for i in found if not i.converted or not self._store.converted_path(i.converted).exists()]
            try:
                converter = converter_of(self._store) if waiting else None
            except PvlabelError as error:
                outcome.notes.append(str(error))
                return waiting
            done = self._rework(waiting, converter, outcome.notes, progress) if converter else set()
        outcome.upgraded += len(done)
        return [image for image in waiting if image.id not in done]

    def _discard_converted_but(self, names: Collection[str | None]) -> None:
        """Temperatures are written before their rows, so a killed process leaves some that no image has."""
        self._discard([path.name for path in self._store.converted_path("").glob("*.npy") if path.name not in names])

    def _discard(self, names: Sequence[str]) -> None:
        """A backup that is going still counts on them. They are then left for the next conversion."""
        if names and not self._store.is_locked("upkeep"):
            for name in names:
                with suppress(OSError):
                    self._store.converted_path(name).unlink()

    def _image(self, image_id: int) -> Image:
        with self._store.database.read() as db:
            return images.by_id(db, image_id)

    def _rework(
        self, wanted: Sequence[Image], converter: Converter | None, failures: list[str], progress: Progress
    ) -> set[int]:
        """Decode images with the calibration that they carry, store the result, and return their ids."""
        done = set()
        for start in range(0, len(wanted), _BATCH):
            progress("Working out temperatures", start, len(wanted))
            changes: list[Row] = []
            replaced = []
            for image, frame in self._frames(wanted[start : start + _BATCH], converter):
                if isinstance(frame, PvlabelError):
                    failures.append(f"{image.file} stays as it was: {frame}")
                    continue
                summary = summary_of(frame)
                if frame.unit is Unit.CELSIUS and summary["maximum"] < _COLDEST_SCENE_C:
                    failures.append(
                        f"{image.file} stays as it was: with these values its hottest pixel would be "
                        f"{summary['maximum']:.0f} °C. Files that need other values belong in a flight of their own."
                    )
                    continue
                converted = self._keep(frame) if image.reader == DJI and converter else None
                changes.append({"id": image.id, "calibration": image.calibration, "converted": converted})
                changes[-1] |= summary
                replaced += [image.converted] if image.converted else []
            with self._store.database.write() as db:
                flights.recalibrate(db, changes)
                follow_frames(self._store, db, changes)
            self._discard(replaced)
            done |= {change["id"] for change in changes}
            progress("Working out temperatures", min(start + _BATCH, len(wanted)), len(wanted))
        return done

    def _frames(
        self, batch: Sequence[Image], converter: Converter | None
    ) -> Iterator[tuple[Image, Frame | PvlabelError]]:
        for_converter: dict[str, list[tuple[Image, bytes, Frame]]] = {}
        for image in batch:
            try:
                data = read_original(self._store, image)
                frame = READERS[image.reader].read(data, calibration_from_json(image.calibration))
            except PvlabelError as error:
                yield image, error
                continue
            if image.reader == DJI and converter:
                for_converter.setdefault(image.calibration, []).append((image, data, frame))
            else:
                yield image, frame
        for calibration, files in for_converter.items():
            assert converter is not None
            results = converter.convert([data for _, data, _ in files], calibration_from_json(calibration))
            for (image, _, counts), result in zip(files, results, strict=True):
                yield image, result if isinstance(result, BadFile) else in_celsius(counts, result)

    def _keep(self, frame: Frame) -> str:
        np.save(data := io.BytesIO(), frame.pixels)
        # The digest lets a check tell an altered file. The rest keeps it apart from the one that it replaces.
        name = f"{hashlib.sha256(data.getvalue()).hexdigest()}-{secrets.token_hex(4)}.npy"
        write_whole(self._store.converted_path(name), data.getvalue())
        return name
