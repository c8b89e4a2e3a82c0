"""Irradiance and weather logs, and the conditions that they give for the moment of a frame."""

import csv
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from pvlabel.errors import BadFile
from pvlabel.thermal.log_columns import QUANTITIES, Column, candidates, is_other_table, is_unit, time_columns
from pvlabel.thermal.log_times import read_times
from pvlabel.thermal.log_values import read_values
from pvlabel.thermal.text import decode_text

TOLERANCES = {
    "irradiance_w_m2": timedelta(minutes=5),
    "air_c": timedelta(minutes=30),
    "wind_m_s": timedelta(minutes=10),
    "humidity_percent": timedelta(minutes=30),
}
"""How far from a moment a sample can be and still speak for it. Clouds change the sunlight soonest."""

MAX_LOG_ROWS = 600_000
_MAX_LOG_BYTES = 100_000_000
_HEAD_BYTES, _HEAD_LINES, _LONGEST_HEADER = 32_768, 60, 8000
_LINE_END = re.compile(r"\r\n|\r|\n")
_DATE_OR_CLOCK = re.compile(r"\d[-/.]\d\d?[-/.]\d|(?<![-+\d])\d\d?:\d\d")
_MENTIONS_TIME = re.compile(r"dat[eu]|time|hour|day|fecha|hora|tiempo|d[ií]a|zeit|tag", re.IGNORECASE)


@dataclass(frozen=True)
class Sample:
    at: datetime
    """Local clock time, with no time zone."""
    irradiance_w_m2: float | None = None
    air_c: float | None = None
    wind_m_s: float | None = None
    humidity_percent: float | None = None


@dataclass(frozen=True)
class Log:
    samples: list[Sample]
    """In order of time."""
    dated: bool
    """False if neither the log nor its path gives the day. Its samples are then on 1900-01-01."""
    notes: list[str]
    """What was assumed or could not be read, in sentences for the user."""


@dataclass(frozen=True)
class _Layout:
    separator: str
    header: list[str]
    first_row: int


def read_log(data: bytes, path: str) -> Log | None:
    """Return the log in a file, or None if the file is something else. Raise ``BadFile`` for an unusable log."""
    layout = _find_layout(data)
    if layout is None:
        return None
    if len(data) > _MAX_LOG_BYTES or max(data.count(b"\n"), data.count(b"\r")) > MAX_LOG_ROWS:
        raise BadFile(
            f"the log is over the limit of {MAX_LOG_ROWS:,} rows or {_MAX_LOG_BYTES // 10**6} MB. "
            "Export only the days of the flights."
        )
    rows, unread = _rows(_LINE_END.split(decode_text(data)), layout)

    when = time_columns(layout.header)
    stamps = [" ".join(row[index] for index in when) for row in rows.values()]
    times = read_times(stamps, " ".join(layout.header[index] for index in when), path)
    notes = list(times.notes)
    series = _read_columns(list(rows.values()), layout.header, notes)

    samples = []
    gaps: dict[Column, list[int]] = {column: [] for column in series}
    for place, (line, at) in enumerate(zip(rows, times.moments, strict=True)):
        values = {column.quantity.field: read[place] for column, read in series.items()}
        if at is None or all(value is None for value in values.values()):
            unread.append(line)
            continue
        samples.append(Sample(at, **values))
        for column, lines in gaps.items():
            if values[column.quantity.field] is None:
                lines.append(line)
    if not samples:
        raise BadFile(
            "no row of this log has both a time and a value that can be read. "
            f"Write times as in 2024-06-01 13:05:00, and values as plain numbers. {' '.join(notes)}".strip()
        )
    if unread:
        notes.append(f"{_counted(unread)} could not be read.")
    notes += [f"{_counted(lines)} had no usable {column.title!r}." for column, lines in gaps.items() if lines]
    return Log(sorted(samples, key=lambda sample: sample.at), times.dated, notes)


def conditions_at(samples: Sequence[Sample], moments: Sequence[datetime]) -> list[Sample]:
    """Return a sample for each moment. The samples can come from several logs, in any order.

    A quantity is interpolated if it was sampled within its tolerance both before and after, is the nearest
    sample's if only on one side, and is None otherwise.
    """
    series = {
        name: sorted((sample.at, value) for sample in samples if (value := getattr(sample, name)) is not None)
        for name in TOLERANCES
    }
    return [
        Sample(moment, **{name: _value_at(series[name], moment, TOLERANCES[name]) for name in TOLERANCES})
        for moment in moments
    ]


def _value_at(series: Sequence[tuple[datetime, float]], moment: datetime, tolerance: timedelta) -> float | None:
    after = bisect_left(series, moment, key=lambda entry: entry[0])
    near = [(at, value) for at, value in series[max(after - 1, 0) : after + 1] if abs(at - moment) <= tolerance]
    if len(near) < 2:
        return near[0][1] if near else None
    (start, first), (end, last) = near
    return last + (first - last) * ((end - moment) / (end - start))


def _find_layout(data: bytes) -> _Layout | None:
    head = data[:_HEAD_BYTES]
    if len(data) > _HEAD_BYTES:  # A character cut in two would make UTF-8 look like a code page.
        head = head[: max(head.rfind(b"\n"), head.rfind(b"\r")) + 1]
    text = decode_text(head)
    if "\0" in text[:200] or text.lstrip().startswith(("{", "[{", "<")):
        return None
    lines = _LINE_END.split(text, _HEAD_LINES)[:_HEAD_LINES]
    layouts = list(_possible_layouts(lines))
    # A title can mention time and weather too, but no clock follows it.
    for layout in layouts:
        if re.search(r"\d:\d\d", next((line for line in lines[layout.first_row :] if re.search(r"\w", line)), "")):
            return layout
    return layouts[0] if layouts else None


def _possible_layouts(lines: Sequence[str]) -> Iterator[_Layout]:
    for number, line in enumerate(lines):
        if len(line) > _LONGEST_HEADER or not _MENTIONS_TIME.search(line):
            continue
        # Commas come last, because titles hold them too.
        separator = next((mark for mark in "\t;|" if len(_cells(line, mark)) > 1), ",")
        header, first_row = _cells(line, separator), number + 1
        when = time_columns(header)
        if not when or any(len(title) > 100 or _DATE_OR_CLOCK.search(title) for title in header):
            continue
        if is_other_table(header):
            return
        below = _cells(lines[first_row], separator) if first_row < len(lines) else []
        if len(below) == len(header) and any(is_unit(cell) for cell in below):
            header = [f"{title} ({unit})" if unit else title for title, unit in zip(header, below, strict=True)]
            first_row += 1
        if any(column.index not in when for quantity in QUANTITIES for column in candidates(header, quantity)):
            yield _Layout(separator, header, first_row)


def _cells(line: str, separator: str) -> list[str]:
    """Split one line by itself, so that a stray quotation mark cannot swallow the rows below."""
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    return [cell.strip() for cell in cells or line.split(separator)]


def _rows(lines: Sequence[str], layout: _Layout) -> tuple[dict[int, list[str]], list[int]]:
    """Return the rows by line number, and the numbers of the lines whose cells do not line up with the header."""
    rows, unread, width = {}, [], len(layout.header)
    for number, line in enumerate(lines[layout.first_row :], layout.first_row + 1):
        cells = _cells(line.strip("\0\x1a"), layout.separator)
        if any(cells[width:]):
            unread.append(number)
        elif any(cells):
            rows[number] = cells + [""] * (width - len(cells))
    return rows, unread


def _read_columns(
    rows: Sequence[Sequence[str]], header: Sequence[str], notes: list[str]
) -> dict[Column, list[float | None]]:
    series = {}
    for quantity in QUANTITIES:
        found = candidates(header, quantity)
        for column in found:
            values = read_values([row[column.index] for row in rows], column, notes)
            if values is not None:
                series[column] = values
                if len(found) > 1:
                    notes.append(f"Of {len(found)} columns in {quantity.example}, {column.title!r} is used.")
                break
    return series


def _counted(lines: Sequence[int]) -> str:
    listed = ", ".join(map(str, sorted(lines)[:5])) + (", …" if len(lines) > 5 else "")
    return f"1 row (line {listed})" if len(lines) == 1 else f"{len(lines):,} rows (lines {listed})"
