"""What turns a file's values into °C. A user's value beats the file's; None leaves it to the file."""

import math
from dataclasses import dataclass, replace

from pvlabel.errors import PvlabelError

_RANGES = {
    "emissivity": (0.01, 1.0),
    "distance_m": (0.0, 10_000.0),
    "reflected_c": (-100.0, 1000.0),
    "air_c": (-60.0, 80.0),
    "humidity_percent": (0.0, 100.0),
}
CAMERA_SETTINGS = tuple(_RANGES)
VALUE_SETTINGS = ("scale", "offset", "unit", "no_data")
STATED_UNITS = ("celsius", "kelvin", "fahrenheit", "counts")
ZERO_C_IN_K = 273.15


@dataclass(frozen=True)
class Calibration:
    # For a radiometric camera's own files.
    emissivity: float | None = None
    distance_m: float | None = None
    reflected_c: float | None = None
    air_c: float | None = None
    humidity_percent: float | None = None
    # For rasters, arrays and tables: value × scale + offset is a temperature in ``unit``, by default °C.
    scale: float | None = None
    offset: float | None = None
    unit: str | None = None
    no_data: float | None = None

    def given(self) -> dict[str, float | str]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def over(self, other: "Calibration") -> "Calibration":
        """Return these values, with the other's where these have none."""
        return replace(other, **{name: getattr(self, name) for name in self.given()})

    def check(self) -> None:
        """Raise unless a user's values can be meant."""
        for name, value in self.given().items():
            low, high = _RANGES.get(name, (-math.inf, math.inf))
            if isinstance(value, str):
                if value not in STATED_UNITS:
                    raise PvlabelError(f"There is no unit {value!r}. Choose from: {', '.join(STATED_UNITS)}.")
            elif not math.isfinite(value) or not low <= value <= high:
                wanted = f"from {low:g} to {high:g}" if name in _RANGES else "that is finite"
                raise PvlabelError(f"{name} is {value:g}. Give a number {wanted}.")
        if self.scale is not None and self.scale <= 0:
            raise PvlabelError(f"scale is {self.scale:g}. Give the size of one step in degrees, such as 0.04.")


AS_STATED = Calibration()
"""No corrections: everything as the file states it."""
