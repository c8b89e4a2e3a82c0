"""A frame: pixels with a unit."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile
from pvlabel.limits import TOO_LARGE
from pvlabel.thermal.calibration import Calibration

Pixels = NDArray[np.float32]

MAX_PIXELS = 50_000_000


class Unit(StrEnum):
    CELSIUS = "celsius"
    COUNTS = "counts"
    """Uncalibrated sensor values."""
    GRAY = "gray"
    """An 8-bit picture: brighter is warmer, by an unknown amount."""


@dataclass(frozen=True)
class Capture:
    """What a file says about how it was taken."""

    camera: str | None = None
    taken_at: datetime | None = None
    """By the camera's own clock, with no time zone: cameras often state a wrong one."""
    lat: float | None = None
    lon: float | None = None

    def over(self, other: "Capture") -> "Capture":
        """Return these facts, with the other's where these have none."""
        placed = other if self.lat is None else self
        return Capture(self.camera or other.camera, self.taken_at or other.taken_at, placed.lat, placed.lon)


@dataclass(frozen=True, eq=False)
class Frame:
    pixels: Pixels
    """Rows by columns, float32, NaN where there is no data."""
    unit: Unit
    capture: Capture = field(default_factory=Capture)
    raw: NDArray[Any] | None = None
    """The file's own values, turned like ``pixels``, where a calibration stands between the two.

    They are what makes two files the same image, so that a new calibration keeps its labels.
    """
    calibration: Calibration = field(default_factory=Calibration)
    """What the temperatures were worked out with: the file's own values, or the user's."""
    note: str = ""
    """What a user should know, such as how to get °C."""
    group: str = ""
    """What an export wrote into a frame and the modules cut from it, so that an import keeps them in one split."""

    @property
    def height(self) -> int:
        return self.pixels.shape[0]

    @property
    def width(self) -> int:
        return self.pixels.shape[1]


def check_size(width: int, height: int) -> None:
    """Refuse a size that no camera makes, before anything that large is allocated."""
    if width < 1 or height < 1:
        raise BadFile("it has no pixels. Copy it from the camera again.")
    if width * height > MAX_PIXELS:
        raise BadFile(
            f"at {width:,} × {height:,} pixels it is over the limit of {MAX_PIXELS // 10**6} megapixels. " + TOO_LARGE
        )
