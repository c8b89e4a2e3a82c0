"""The numbers in one column of a log, in pvlabel's units."""

import re
import unicodedata
from collections.abc import Sequence

from pvlabel.errors import BadFile
from pvlabel.thermal.log_columns import Column, spelt_unit

_NUMBER = re.compile(r"([-+]?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?)(.*)")
_THOUSAND = re.compile(r"1([.,])\d{3}")
_PLAIN = str.maketrans("−’", "-'")


def read_values(cells: Sequence[str], column: Column, notes: list[str]) -> list[float | None] | None:
    """Return a value or None for each cell; or None, with the reason in the notes, if the unit is not known."""
    quantity = column.quantity
    matches = [_NUMBER.fullmatch(unicodedata.normalize("NFKC", cell).translate(_PLAIN)) for cell in cells]
    numbers = [re.sub("[ ']", "", match[1]) if match else "" for match in matches]
    suffixes = [match[2] if match else "" for match in matches]
    spelt = {suffix: spelt_unit(suffix) or suffix for suffix in set(suffixes)}

    unit = column.unit or next((spelt[suffix] for suffix in suffixes if spelt[suffix] in quantity.units), "")
    if not unit and quantity.assumed:
        notes.append(f"The column {column.title!r} states no unit, and is read as {quantity.example}.")
        unit = spelt_unit(quantity.example)
    if unit not in quantity.units:
        notes.append(
            f"The column {column.title!r} is left out, because it states no unit that pvlabel knows. "
            f"Put one in its header, such as ({quantity.example})."
        )
        return None

    grouping = _thousands_mark(numbers, column) if quantity.limits[1] / quantity.units[unit][0] > 1000 else None
    values: list[float | None] = []
    for number, suffix in zip(numbers, suffixes, strict=True):
        value, conversion = _number(number, grouping), quantity.units.get(spelt[suffix] or unit)
        if value is not None and conversion:
            value = value * conversion[0] + conversion[1]
            # Loggers mark a gap with a number such as -9999.
            values.append(value if quantity.limits[0] <= value <= quantity.limits[1] else None)
        else:
            values.append(None)
    return values


def _thousands_mark(numbers: Sequence[str], column: Column) -> str | None:
    """Return the mark in values such as 1,013 if it is no decimal mark, going by the column's other values."""
    doubtful = next((match for number in numbers if (match := _THOUSAND.fullmatch(number))), None)
    if doubtful is None:
        return None
    others = [number for number in numbers if number and not _THOUSAND.fullmatch(number)]
    if not others:
        raise BadFile(
            f"{doubtful[0]} in the column {column.title!r} can be about one or about a thousand. "
            "Save the numbers without a thousands separator, and put the unit in the header."
        )
    return None if any(re.search(rf"[{doubtful[1]}]\d+$", number) for number in others) else doubtful[1]


def _number(text: str, grouping: str | None) -> float | None:
    if "," in text and "." in text:
        grouping = min(",.", key=text.index)
    try:
        return float((text.replace(grouping, "") if grouping else text).replace(",", "."))
    except ValueError:
        return None
