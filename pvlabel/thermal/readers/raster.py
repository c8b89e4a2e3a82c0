"""What TIFF and 16-bit PNG share: bands, and the ways in which they state a scale."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile
from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.frame import Capture, Frame, Unit
from pvlabel.thermal.scaling import unit_named, units_in
from pvlabel.thermal.xmp import xmp_number

DAMAGED = "the image is damaged or cut short. Copy or export it again."

_FRACTIONS_OF_KELVIN = {"deci": 0.1, "centi": 0.01, "milli": 0.001}
_NUMBER = r"([-+]?\d{1,12}(?:\.\d{1,20})?(?:e[-+]?\d{1,2})?)(?![\d,]\d|\w|\.\d|:)"


def stated_in_text(description: str, xmp: bytes, *, floats: bool) -> Calibration:
    """Return the scale that a camera's XMP or an exporter's description states."""
    # FLIR writes 0 when the values are not linear in temperature, and the XT S writes 1 over plain counts.
    gain = xmp_number(xmp, "TlinearGain")
    if gain is not None and 0 < gain < 1 and not floats:
        return Calibration(scale=gain, unit="kelvin")
    text = description[:10_000]
    if fraction := re.search(r"\b(deci|centi|milli)[- ]?kelvin", text, re.IGNORECASE):
        return Calibration(scale=_FRACTIONS_OF_KELVIN[fraction[1].lower()], unit="kelvin")
    units = units_in(text)
    scale, offset = _setting(text, "scale(?:[ _]factor)?"), _setting(text, "(?:add_)?offset")
    # "Kelvin" over integers does not say in what steps, and a formula in words is not ours to interpret.
    has_formula = re.search(r"[*×/] ?\d|\d ?[*×]|\bx ?10", text)
    if len(units) != 1 or (scale is None and (has_formula or not floats)) or (scale is not None and scale <= 0):
        return Calibration()
    return Calibration(scale=scale, offset=offset, unit=units.pop())


def stated_in_fields(scale: str, offset: str, unit: str) -> Calibration:
    """Return what a format's own fields state. A scale of 1 and an offset of 0 are defaults, not statements."""
    step, zero = number(scale), number(offset)
    return Calibration(scale=None if step in (0, 1) else step, offset=zero or None, unit=unit_named(unit))


def number(text: str) -> float | None:
    try:
        value = float(text.strip("\0 ").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def is_gray(rgb: NDArray[Any]) -> bool:
    return all(np.array_equal(rgb[..., 0], rgb[..., band], equal_nan=True) for band in (1, 2))


def colour_frame(rgb: NDArray[Any], hidden: NDArray[np.bool_] | None, capture: Capture, bits: int) -> Frame:
    """Return a false-colour picture as gray."""
    from pvlabel.thermal.false_colour import to_gray  # OpenCV is slow to load, and few rasters need it.

    if rgb.dtype.kind != "u" or bits < 8:
        raise BadFile(f"it is a colour image of {rgb.dtype} values. Export the temperatures as a single band.")
    pixels = to_gray(np.ascontiguousarray(rgb >> (bits - 8), np.uint8))
    if hidden is not None:
        pixels = np.where(hidden, np.float32(np.nan), pixels)
    if np.isnan(pixels).all():
        raise BadFile("no pixel of it has a value. Check the export.")
    return Frame(pixels, Unit.GRAY, capture)


def _setting(text: str, name: str) -> float | None:
    found = re.search(rf"\b{name}\"? ?[=:] ?{_NUMBER}", text, re.IGNORECASE)
    return float(found[1]) if found else None
