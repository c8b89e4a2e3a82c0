"""Dates and clock times as loggers, spreadsheets and folder names write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import pairwise

from pvlabel.errors import BadFile
from pvlabel.thermal.log_columns import folded

NO_DAY = date(1900, 1, 1)

_MONTH_NAMES = (
    "january januar enero", "february februar febrero", "march marz maerz mrz marzo", "april abril", "may mai mayo",
    "june juni junio", "july juli julio", "august agosto", "september septiembre sept", "october oktober octubre",
    "november noviembre", "december dezember diciembre",
)  # fmt: skip
_MONTHS = {key: n for n, names in enumerate(_MONTH_NAMES, 1) for name in names.split() for key in (name, name[:3])}

_GAP = r"(?:[-_/., ]+(?:de )?)"
_YEAR, _MONTH = r"(?P<year>(?:19|20)\d\d)", rf"(?<![a-z])(?P<month>{'|'.join(_MONTHS)})(?![a-z])"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_DATES = [
    re.compile(rf"(?<!\d){pattern}(?!\d)")
    for pattern in (
        rf"{_YEAR}[-_/. ](?P<month>\d\d?)[-_/. ]{_DAY}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?:\d{{6}})?",
        rf"{_YEAR}{_GAP}?{_MONTH}{_GAP}?{_DAY}",
        rf"{_DAY}{_GAP}?{_MONTH}{_GAP}?{_YEAR}",
        rf"{_MONTH}{_GAP}?{_DAY}{_GAP}{_YEAR}",
        rf"(?P<first>\d\d?)[-_/. ](?P<second>\d\d?)[-_/. ]{_YEAR}",
    )
]
# Only in a column of dates: in a file's name these could be any numbers.
_SHORT_DATES = [
    re.compile(r"(?<!\d)(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.](?P<year>\d\d)(?!\d)"),
    re.compile(rf"(?<!\d){_DAY}{_GAP}{_MONTH}{_GAP}(?P<year>\d\d)(?!\d)"),
]
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?![\d:])"
    r"(?:\s*([ap])\.?\s?m\b\.?)?(\s*(?:z\b|utc|gmt)?\s*(?:[-+]\d\d:?\d\d)?)"
)
_UTC = re.compile(r"(z|utc|gmt)|(z|utc|gmt)?\s*[-+]00:?00")


@dataclass(frozen=True)
class Times:
    moments: list[datetime | None]
    """One for each row, None where it cannot be read."""
    dated: bool
    notes: list[str]


def read_times(cells: Sequence[str], title: str, path: str) -> Times:
    """Read a whole column at once, because one row can settle the order of day and month for the rest."""
    clocks, rests, in_utc = [], [], bool(re.search(r"(utc|gmt)(?!\s*[-+]\s*0?[1-9])", title.lower()))
    for cell in cells:
        text = cell.lower() if cell.isascii() else folded(cell)
        # A spreadsheet writes a date that has its own column with a time of midnight.
        found = list(_CLOCK.finditer(text))
        match = next((each for each in found if _clock(each) != time()), found[0] if found else None)
        clocks.append(_clock(match) if match else None)
        in_utc |= bool(match and _UTC.fullmatch(match[6].strip()))
        rests.append(_CLOCK.sub(" ", text).strip())

    notes = ["Its times are in UTC, so they match only a camera whose clock is set to UTC."] if in_utc else []
    timed = [rest for rest, clock in zip(rests, clocks, strict=True) if clock is not None]
    has_dates = any(any(_readings(rest)) for rest in timed) or 2 * sum(map(_has_digits, timed)) > len(timed)
    named_day = day_in_path(path)
    if has_dates:
        order = _order(rests, title, named_day, notes)
        days = [_readings(rest)[order] for rest in rests]
    else:
        days = [named_day or NO_DAY] * len(cells)
        if named_day:
            notes.append(f"It has no dates, so the day, {named_day}, is taken from its path.")
    moments = [
        datetime.combine(day, clock) if day and clock is not None else None
        for day, clock in zip(days, clocks, strict=True)
    ]
    _check_clock_runs_on([moment for moment in moments if moment], has_dates)
    return Times(moments, has_dates or named_day is not None, notes)


def day_in_path(path: str) -> date | None:
    """Return the day that the file's name gives, or else the nearest folder's, unless it can be read two ways."""
    possible: set[date] = set()
    for part in reversed(re.split(r"[/\\]", folded(path))):
        days = {day for pattern in _DATES for match in pattern.finditer(part) for day in _days(match) if day}
        if days:
            possible = possible & days if possible else days
            if len(possible) < 2:
                return next(iter(possible), None)
    return None


def _has_digits(text: str) -> bool:
    return any(map(str.isdigit, text))


def _clock(match: re.Match[str]) -> time | None:
    hour, half = int(match[1]), match[5]
    if half and hour <= 12:
        hour = hour % 12 + (12 if half == "p" else 0)
    try:
        return time(hour, int(match[2]), int(match[3] or 0), int((match[4] or "").ljust(6, "0")[:6]))
    except ValueError:
        return None


def _days(match: re.Match[str]) -> tuple[date | None, date | None]:
    """Return the date as read with the day first, and with the month first."""
    parts = match.groupdict()
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    if "first" in parts:
        first, second = int(parts["first"]), int(parts["second"])
        return _date(year, second, first), _date(year, first, second)
    day = _date(year, _MONTHS.get(parts["month"]) or int(parts["month"]), int(parts["day"]))
    return day, day


def _date(year: int, month: int, day: int) -> date | None:
    with suppress(ValueError):
        return date(year, month, day)
    return None


@lru_cache(maxsize=1024)
def _readings(text: str) -> tuple[date | None, date | None]:
    match = next((found for pattern in (*_DATES, *_SHORT_DATES) if (found := pattern.search(text))), None)
    return _days(match) if match else (None, None)


def _order(texts: Sequence[str], title: str, named_day: date | None, notes: list[str]) -> int:
    """Return 0 if the day comes first and 1 if the month does."""
    readings = {text: _readings(text) for text in texts}
    open_ones = [text for text, (one, other) in readings.items() if one and other and one != other]
    proven = {int(one is None) for one, other in readings.values() if (one is None) != (other is None)}
    if len(proven) == 1:
        return proven.pop()
    remedy = "Write the dates year first, as in 2024-06-01"
    if proven:
        raise BadFile(f"some of its dates have the day first and others the month. {remedy}.")
    if not open_ones:
        return 0
    if stated := re.search(r"\b(?:(dd?|tt)\W?mm?|mm?\W?dd?)\W?(?:yy|jj|aa)", title.lower()):
        return 0 if stated[1] else 1
    named = {order for text in open_ones for order in (0, 1) if readings[text][order] == named_day}
    if len(named) == 1:
        return named.pop()
    if all(re.search(r"\d\.\d\d?\.\d", text) for text in open_ones):
        notes.append(f"Dates with dots, such as {open_ones[0]}, are read with the day first.")
        return 0
    raise BadFile(
        f"its date {open_ones[0]} can be read with the day or the month first. {remedy}, "
        "or put the day in the file's name in that form."
    )


def _check_clock_runs_on(moments: Sequence[datetime], has_dates: bool) -> None:
    """Refuse a clock that starts again, since rows would then be matched to frames taken hours away."""
    if has_dates and not all(1 <= moment.hour <= 12 for moment in moments):
        return
    steps = [(one, other) for one, other in pairwise(moments) if one.date() == other.date() and one != other]
    forwards = 2 * sum(one < other for one, other in steps) >= len(steps)
    for one, other in steps:
        if (one - other if forwards else other - one) > timedelta(hours=6):
            raise BadFile(
                f"its clock jumps from {one:%H:%M} to {other:%H:%M}. Give each row a date and a 24-hour time."
            )
