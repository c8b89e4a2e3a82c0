"""The one set of rules that makes a frame of the numbers in a raster, an array or a table."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import AS_STATED, ZERO_C_IN_K, Calibration
from pvlabel.thermal.frame import Capture, Frame, Pixels, Unit

_USUAL_NO_DATA = (-9999, -10_000, -32_767, -32_768, -99_999, -(2**31))
_HUGE = 1e30
# Exporters write absolute zero, give or take rounding, where they have no temperature.
_COLDEST_C = -273.0
# No scene of solar modules has most of its pixels this hot.
_LIKE_KELVIN_C, _LIKE_COUNTS_C = 180.0, 1000.0

_UNIT_NAMES = {
    "celsius": r"(?:°|º|deg(?:rees?)?)?[ _]?(?:c|celsius)|℃",
    "kelvin": r"(?:°|º|deg(?:rees?)?)?[ _]?(?:k|kelvins?)",
    "fahrenheit": r"(?:°|º|deg(?:rees?)?)?[ _]?(?:f|fahrenheit)|℉",
    "counts": r"(?:raw )?counts?|dn",
}
_UNIT_IN_TEXT = re.compile(
    r"[°º] ?[CFK]\b|[℃℉]|(?i:\b(?:celsius|kelvin|fahrenheit|deg(?:rees?)?[ _]?[CFK])\b)"
    r"|(?<=[(\[])(?:[CFK]|(?i:counts))(?=[)\]])|(?<=\bin )K\b"
    r"|(?i:\b(?:units?|einheit|unidad|unité)\W{1,4}([CFK]|counts)\b)"
)
_NO_SCALE = (
    "The file states no scale, so its values are counts. If they are temperatures, give the step and the unit, "
    "such as --scale 0.04 --unit kelvin, or --scale 0.1 for tenths of a °C."
)
_NO_SCALE_8_BIT = (
    "Its 8-bit values are gray levels. If they are temperatures, give the step and the temperature of 0, "
    "such as --scale 0.25 --offset 10."
)


def unit_named(name: str) -> str | None:
    """Return the unit that a field such as ``degC`` or ``K`` names."""
    return next((unit for unit, names in _UNIT_NAMES.items() if re.fullmatch(names, name.strip().lower())), None)


def units_in(text: str, *, of_numbers: bool = False) -> set[str]:
    """Return the units that free text states: those standing alone, or else those of numbers, as in ``20 °C``."""
    units = set()
    for found in _UNIT_IN_TEXT.finditer(text):
        follows_number = not found[1] and text[max(0, found.start() - 2) : found.start()].rstrip(" ")[-1:].isdigit()
        if follows_number == of_numbers and (unit := unit_named(found[1] or found[0])):
            units.add(unit)
    return units


def without_impossible(temperature_c: NDArray[Any]) -> Pixels:
    possible = (temperature_c > _COLDEST_C) & (temperature_c < _HUGE)
    return np.where(possible, temperature_c, np.nan).astype(np.float32)


def scaled_frame(
    values: NDArray[Any],
    given: Calibration,
    stated: Calibration = AS_STATED,
    *,
    capture: Capture | None = None,
    hidden: NDArray[np.bool_] | None = None,
    note: str = "",
) -> Frame:
    """Return the frame of a file's values, by what the user has ``given`` over what the file has ``stated``.

    ``hidden`` marks pixels that the file leaves out by other means than their value, such as an alpha band.
    """
    raw = np.ascontiguousarray(values, values.dtype.newbyteorder("="))
    used = _merged(given, stated)
    with np.errstate(all="ignore"):
        numbers = raw.astype(np.float64)
        numbers[_no_data(raw, numbers, given.no_data, stated.no_data)] = np.nan
        if hidden is not None:
            numbers[hidden] = np.nan
        unit, advice = _unit(raw.dtype, used)
        if unit is Unit.CELSIUS:
            pixels = without_impossible(_celsius(numbers, used))
            advice = _doubt(pixels, used)
        else:
            pixels = numbers.astype(np.float32)
    if np.isnan(pixels).all():
        raise BadFile("no pixel of it has a value. Check the export, and any --scale, --unit or --no-data.")
    return Frame(pixels, unit, capture or Capture(), raw, used, f"{note} {advice}".strip())


class QuickScale:
    """The same rules in single precision, for rasters of a billion pixels. It is good to a thousandth of a degree."""

    def __init__(self, dtype: np.dtype[Any], given: Calibration, stated: Calibration) -> None:
        used = _merged(given, stated)
        self.unit, _ = _unit(dtype, used)
        zero, one = _celsius(np.array([0.0, 1.0]), used) if self.unit is Unit.CELSIUS else (0, 1)
        self._gain, self._zero = np.float32(one - zero), np.float32(zero)
        self._marks = [mark for mark in (given.no_data, stated.no_data) if mark is not None and abs(mark) < _HUGE]
        # All of the usual marks lie below this.
        self._least = max(
            max(_USUAL_NO_DATA), (_COLDEST_C - zero) / self._gain if self.unit is Unit.CELSIUS else -_HUGE
        )

    def __call__(self, raw: NDArray[Any]) -> Pixels:
        """Return the pixels, which may use the memory of ``raw``."""
        with np.errstate(all="ignore"):
            pixels = raw.astype(np.float32, copy=False)
            missing = (pixels <= np.float32(self._least)) | (pixels >= _HUGE)
            for mark in self._marks:
                if mark > self._least:
                    missing |= pixels == np.float32(mark)
            if float(self._gain) != 1 or float(self._zero) != 0:
                pixels *= self._gain
                pixels += self._zero
        np.copyto(pixels, np.nan, where=missing)
        return pixels


def _unit(dtype: np.dtype[Any], used: Calibration) -> tuple[Unit, str]:
    """Return what the values become, and how to get °C if that is in doubt."""
    if used.unit == "counts":
        return Unit.COUNTS, ""
    if used.scale is None and used.offset is None and used.unit is None and dtype.kind != "f":
        return (Unit.GRAY, _NO_SCALE_8_BIT) if dtype == np.uint8 else (Unit.COUNTS, _NO_SCALE)
    return Unit.CELSIUS, ""


def _merged(given: Calibration, stated: Calibration) -> Calibration:
    if given.offset is not None or (given.scale is not None and stated.unit == "counts"):
        stated = replace(stated, unit=None)  # Or --offset -273.15 on a file in kelvin would be applied twice.
    used = Calibration(scale=given.scale, offset=given.offset, unit=given.unit, no_data=given.no_data).over(stated)
    return replace(used, scale=None, offset=None) if used.unit == "counts" else used


def _no_data(raw: NDArray[Any], numbers: NDArray[np.float64], *marks: float | None) -> NDArray[np.bool_]:
    missing = ~(np.abs(numbers) < _HUGE)
    if raw.dtype.kind != "u":
        missing |= np.isin(numbers, _USUAL_NO_DATA)
    for mark in marks:
        if mark is not None:
            # At the file's own precision, where -99.9 is not quite -99.9.
            missing |= raw == raw.dtype.type(mark) if raw.dtype.kind == "f" else numbers == mark
    return missing


def _celsius(numbers: NDArray[np.float64], used: Calibration) -> NDArray[np.float64]:
    numbers *= used.scale or 1.0
    numbers += used.offset or 0.0
    if used.unit == "kelvin":
        return numbers - ZERO_C_IN_K
    return (numbers - 32) / 1.8 if used.unit == "fahrenheit" else numbers


def _doubt(temperature_c: Pixels, used: Calibration) -> str:
    """Return a warning if the temperatures can hardly be meant. They stay as they are: only the user knows."""
    # Zeros are left out because kelvin files often pad with them.
    sample = temperature_c[np.isfinite(temperature_c) & (temperature_c != 0)]
    typical = float(np.median(sample[:: 1 + sample.size // 10_000])) if sample.size else 0.0
    if typical > _LIKE_COUNTS_C:
        return f"It reads as about {typical:,.0f} °C, which is unlikely. Give its --scale and --unit, or --unit counts."
    if typical > _LIKE_KELVIN_C and used.unit is None:
        return f"It reads as about {typical:.0f} °C, which looks like kelvin. If so, give --unit kelvin."
    if typical < -100:
        return f"It reads as about {typical:.0f} °C, which is unlikely. Check its --scale, --offset and --unit."
    return ""
