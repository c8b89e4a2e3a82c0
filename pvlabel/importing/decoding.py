"""Telling what each file is: a frame, a visible photo, a log, clutter, or one line of refusal."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pvlabel.errors import BadFile, VisiblePhoto
from pvlabel.importing.clutter import is_system_file, is_video, kind_of_clutter
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry
from pvlabel.reporting import Progress
from pvlabel.thermal.calibration import AS_STATED, Calibration
from pvlabel.thermal.conditions import Log, read_log
from pvlabel.thermal.frame import Capture, Frame
from pvlabel.thermal.readers.picture import photo_capture
from pvlabel.thermal.reading import reader_for
from pvlabel.thermal.telling_mosaics import LARGEST_FRAME_PX

_ONE_IMAGE = "it is taken as one image. If it is an orthomosaic, give it to `pvlabel detect` or the Plant page."


@dataclass(frozen=True)
class Decoded:
    entry: Entry
    data: bytes
    reader: str
    frame: Frame


class Sorter:
    """Yields the frames, sets photos and logs aside, and accounts for the rest in the outcome."""

    def __init__(self, outcome: Outcome, calibration: Calibration = AS_STATED) -> None:
        self.outcome, self.calibration = outcome, calibration
        self.photos: list[tuple[Entry, Capture, str]] = []
        """Each with the refusal that it gets if it turns out to be no frame's twin."""
        self.logs: list[tuple[Entry, Log]] = []
        self.remarks: Counter[tuple[str, str]] = Counter()
        """How many frames each reader had each note about."""

    def frames(self, entries: Sequence[Entry], progress: Progress) -> Iterator[Decoded]:
        for done, entry in enumerate(entries):
            progress("Reading files", done, len(entries))
            if is_system_file(entry.file):
                self.outcome.clutter += 1
            elif found := self._sort(entry):
                if found.frame.note:
                    self.remarks[found.reader, found.frame.note] += 1
                if found.reader == "tiff" and found.frame.pixels.size > LARGEST_FRAME_PX:
                    self.outcome.notes.append(f"{entry.where}: {_ONE_IMAGE}")
                yield found
        progress("Reading files", len(entries), len(entries))

    def _sort(self, entry: Entry) -> Decoded | None:
        data = b""
        try:
            data = b"" if is_video(entry.file) else entry.read()
            reader = reader_for(data)
        except BadFile as error:
            self._sort_other(entry, data, error)
            return None
        try:
            return Decoded(entry, data, reader.name, reader.read(data, self.calibration))
        except VisiblePhoto as error:
            self.photos.append((entry, photo_capture(data), str(error)))
        except BadFile as error:
            self.outcome.refused.append(f"{entry.where}: {error}")
        return None

    def _sort_other(self, entry: Entry, data: bytes, why_no_image: BadFile) -> None:
        try:
            log = read_log(data, f"{entry.flight}/{entry.file}") if data else None
        except BadFile as error:
            self.outcome.refused.append(f"{entry.where}: {error}")
            return
        if log is not None:
            self.logs.append((entry, log))
        elif kind := kind_of_clutter(entry.file):
            self.outcome.clutter += 1
            self.outcome.notes.append(f"{entry.where}: not an image but {kind}, so it was passed over.")
        else:
            self.outcome.refused.append(f"{entry.where}: {why_no_image}")
