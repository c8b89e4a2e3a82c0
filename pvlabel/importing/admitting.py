"""Entering decoded files in the store: duplicates, groups and splits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pvlabel.frames import summary_of
from pvlabel.importing import splits
from pvlabel.importing.decoding import Decoded
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry
from pvlabel.store import images
from pvlabel.store.folder import Store
from pvlabel.store.images import Name
from pvlabel.store.session import Row, Session, now
from pvlabel.thermal.calibration import CAMERA_SETTINGS
from pvlabel.thermal.frame import Capture
from pvlabel.thermal.reading import READERS

_SUFFIX = re.compile(r"\.[A-Za-z0-9]{1,5}$")


@dataclass(frozen=True)
class Arrival:
    """A file whose original is on disk, and whose row is not yet written. It holds no pixels."""

    row: Row
    capture: Capture
    group: str = ""
    """See ``Frame.group``."""


def keep_original(store: Store, entry: Entry, data: bytes) -> str:
    suffix = _SUFFIX.search(entry.file)
    return store.keep_original(data, suffix[0].lower() if suffix else "")


def keep(store: Store, file: Decoded, calibration: str) -> Arrival:
    """Put the original in the workspace. That comes first, so that no row is ever without its file."""
    frame = file.frame
    # A camera's file is no duplicate of a TIFF of its counts: only the first can give temperatures.
    kind = file.reader if READERS[file.reader].settings == CAMERA_SETTINGS else ""
    row: dict[str, Any] = {
        "pixel_hash": splits.pixel_hash(frame.pixels if frame.raw is None else frame.raw, kind),
        "twin_hash": splits.twin_hash(frame.pixels),
        "original": keep_original(store, file.entry, file.data),
        "reader": file.reader,
        "flight": file.entry.flight,
        "file": file.entry.file,
        "width": frame.width,
        "height": frame.height,
        "calibration": calibration,
        **summary_of(frame),
        **vars(frame.capture),
    }
    return Arrival(row, frame.capture, frame.group)


def admit(store: Store, arrivals: Sequence[Arrival], outcome: Outcome) -> list[Name]:
    """Enter the files in one transaction, and return their names. A duplicate becomes another name."""
    if not arrivals:
        return []
    with store.database.write() as db:
        twins = images.twins(db, [arrival.row[key] for arrival in arrivals for key in ("pixel_hash", "twin_hash")])
        ids = {twin["pixel_hash"]: twin["id"] for twin in twins}  # The last of two twins holds.
        groups = {twin["twin_hash"]: twin["group_key"] for twin in twins}
        known_names = set(images.names_of(db, list(ids.values())))
        new: dict[str, Arrival] = {}
        for arrival in arrivals:
            if arrival.row["pixel_hash"] not in ids:
                new.setdefault(arrival.row["pixel_hash"], arrival)
        ids |= {pixel_hash: image_id for image_id, pixel_hash in enumerate(new, start=images.next_id(db))}
        bursts, moment = _bursts_around(db, arrivals), now()
        rows = []
        for pixel_hash, arrival in sorted(new.items(), key=lambda item: item[1].capture.taken_at or moment):
            twin_hash = arrival.row["twin_hash"]
            group = groups.setdefault(twin_hash, bursts.group_of(arrival.capture) or arrival.group or twin_hash)
            bursts.add(arrival.capture, group)
            placing = {"group_key": group, "split": splits.split_of(group).value, "draw": splits.draw_of(pixel_hash)}
            rows.append({"id": ids[pixel_hash], "imported_at": moment, **arrival.row, **placing})
        names = [Name(ids[a.row["pixel_hash"]], a.row["flight"], a.row["file"], a.row["original"]) for a in arrivals]
        images.add(db, rows, [name for name in dict.fromkeys(names) if name not in known_names])
    outcome.imported += len(rows)
    outcome.duplicates += len(arrivals) - len(rows)
    return names


def _bursts_around(db: Session, arrivals: Sequence[Arrival]) -> splits.Bursts:
    moments = [arrival.capture.taken_at for arrival in arrivals if arrival.capture.taken_at]
    if not moments:
        return splits.Bursts()
    margin = splits.BURST_SPAN + splits.BURST_GAP
    rows = images.taken_between(db, min(moments) - margin, max(moments) + margin)
    return splits.Bursts((Capture(r["camera"], r["taken_at"], r["lat"], r["lon"]), r["group_key"]) for r in rows)
