"""Attaching irradiance and weather logs to frames by time, whichever of the two is imported first."""

import posixpath
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

from pvlabel.errors import BadFile
from pvlabel.importing.admitting import keep_original
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry
from pvlabel.store import attachments, images
from pvlabel.store.attachments import QUANTITIES
from pvlabel.store.folder import Store
from pvlabel.store.images import Name
from pvlabel.store.session import Session
from pvlabel.thermal.conditions import Log, Sample, conditions_at

_MARGIN = timedelta(hours=2)
"""More than any quantity's tolerance."""


def attach_logs(store: Store, logs: Sequence[tuple[Entry, Log]], frames: Sequence[Name], outcome: Outcome) -> None:
    """Give frames their conditions. A log that came with a frame beats any other; the others fill gaps."""
    with store.database.read() as db:
        times = images.times_of(db, [name.image_id for name in frames])
    for entry, log in logs:
        try:
            samples = log.samples if log.dated else _on_day(log.samples, _day_of(entry, frames, times))
            original = keep_original(store, entry, entry.read())
        except BadFile as error:
            outcome.refused.append(f"{entry.where}: {error}")
            continue
        first, last = min(sample.at for sample in samples), max(sample.at for sample in samples)
        with store.database.write() as db:
            rows = [{"logged_at": s.at, **{name: getattr(s, name) for name in QUANTITIES}} for s in samples]
            attachments.add_log(db, original, rows)
            around = {row["id"]: row["taken_at"] for row in images.taken_between(db, first - _MARGIN, last + _MARGIN)}
            own = {name.image_id for name in frames if name.flight == entry.flight} if frames else set(around)
            reached = _give(db, samples, {i: at for i, at in around.items() if i in own}, overrule=True)
            reached += _give(db, samples, {i: at for i, at in around.items() if i not in own}, overrule=False)
        outcome.logs += 1
        outcome.notes += [f"{entry.where}: {note}" for note in log.notes]
        if not reached:
            outcome.notes.append(
                f"{entry.where}: no frame was taken from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}. It is "
                "kept for frames imported later; if they are here already, compare the two clocks."
            )
    if times:
        with store.database.write() as db:
            kept = attachments.logged_between(db, min(times.values()) - _MARGIN, max(times.values()) + _MARGIN)
            _give(db, [Sample(at=row.pop("logged_at"), **row) for row in kept], times, overrule=False)


def _give(db: Session, samples: Sequence[Sample], times: Mapping[int, datetime], overrule: bool) -> int:
    """Return how many of the frames the samples say something about."""
    if not samples or not times:
        return 0
    found = zip(times, conditions_at(samples, list(times.values())), strict=True)
    rows = [{"id": image_id, **{name: getattr(sample, name) for name in QUANTITIES}} for image_id, sample in found]
    rows = [row for row in rows if any(row[name] is not None for name in QUANTITIES)]
    attachments.set_conditions(db, rows, overrule)
    return len(rows)


def _day_of(log: Entry, frames: Sequence[Name], times: Mapping[int, datetime]) -> date:
    """Return the day of the frames that lie nearest to the log in the folders."""
    dated = [name for name in frames if name.image_id in times]
    dated = [name for name in dated if name.flight == log.flight] or dated
    folder = log.file
    while True:
        folder = posixpath.dirname(folder)
        days = {times[name.image_id].date() for name in dated if not folder or name.file.startswith(folder + "/")}
        if len(days) == 1:
            return days.pop()
        if days or not folder:
            raise BadFile(
                "the log has times but no dates, and did not come with the frames of one day. "
                "Put the date in its name, as in irradiance_2024-06-01.csv."
            )


def _on_day(samples: Sequence[Sample], day: date) -> list[Sample]:
    shift = day - min(sample.at for sample in samples).date()
    return [replace(sample, at=sample.at + shift) for sample in samples]
