"""From files to frames, at the cost of one line for each that fails."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pvlabel.errors import BadFile
from pvlabel.importing.clutter import is_system_file, kind_of_clutter
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry
from pvlabel.reporting import Progress
from pvlabel.thermal.calibration import AS_STATED
from pvlabel.thermal.frame import Frame
from pvlabel.thermal.reading import reader_for


@dataclass(frozen=True)
class Decoded:
    entry: Entry
    data: bytes
    reader: str
    frame: Frame


def decoded(entries: Sequence[Entry], outcome: Outcome, progress: Progress) -> Iterator[Decoded]:
    """Yield the files that are images, and account for the others in the outcome."""
    for done, entry in enumerate(entries):
        progress("Reading files", done, len(entries))
        if is_system_file(entry.file):
            outcome.clutter += 1
            continue
        reader = None
        try:
            data = entry.read()
            reader = reader_for(data)
            frame = reader.read(data, AS_STATED)
        except BadFile as error:
            if reader is None and (kind := kind_of_clutter(entry.file)):
                outcome.clutter += 1
                outcome.notes.append(f"{entry.where}: not an image but {kind}, so it was passed over.")
            else:
                outcome.refused.append(f"{entry.where}: {error}")
        else:
            yield Decoded(entry, data, reader.name, frame)
    progress("Reading files", len(entries), len(entries))
