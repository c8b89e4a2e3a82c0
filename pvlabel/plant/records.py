"""A plant as the map and the report know it."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from pvlabel.thermal.straightening import Outline, Point


@dataclass(frozen=True)
class Scene:
    """An orthomosaic or a frame: what modules are found in."""

    key: str
    """``mosaic-3``, or ``frame-12`` for the image with that id."""
    flight: str
    file: str
    width: int
    height: int
    unit: str
    modules: int

    @property
    def is_mosaic(self) -> bool:
        return self.key.startswith("mosaic-")

    @property
    def id(self) -> int:
        return int(self.key.partition("-")[2])


class Located(StrEnum):
    """Where a module's position comes from."""

    MOSAIC = "orthomosaic"
    PROJECTED = "projected"
    """From the camera's position, height and angles, onto level ground. Good to a few metres."""
    CAMERA = "camera"
    UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True)
class PlantModule:
    id: int
    """Its image's."""
    file: str
    scene: str
    corners: Outline
    """Clockwise from its top left, in the scene's pixels."""
    table: int | None
    row: int | None
    column: int | None
    """Within the scene. A module that was outlined by hand away from any table has none."""
    located: Located
    lat: float | None
    lon: float | None
    ground: Outline | None
    """Its corners as longitude and latitude, unless only the camera's position is known."""

    unit: str
    mean: float
    median: float
    minimum: float
    maximum: float
    deviation: float
    spot_delta_t_k: float | None
    """Its hottest pixel, or its saved mask's, less the mean of its healthy area. None without °C."""
    neighbours_delta_t_k: float | None
    """Its median less that of the modules around it. None without °C, or without neighbours."""

    class_id: int | None
    """The label's if there is one, or else the deployed model's suggestion."""
    said_by: str | None
    """``expert``, ``imported``, ``synthetic`` or ``model``."""
    author: str | None
    """Who labelled it, or the model's id."""
    confidence: float | None
    """The deployed model's, in that class."""
    uncertainty: float | None
    unsure: bool
    """Whether an expert answered "unsure"."""
    split: str
    expert_severity: str | None
    note: str | None

    taken_at: datetime | None
    irradiance_w_m2: float | None
    air_c: float | None
    wind_m_s: float | None

    @property
    def variance(self) -> float:
        return self.deviation**2


@dataclass(frozen=True)
class Visible:
    """A visible-light orthomosaic, and how it lies on a thermal one."""

    file: str
    width: int
    height: int
    pairs: list[tuple[Point, Point]]
    """Control points: each in the thermal pixels, then in the visible ones. With none, their coordinates align them."""
    residuals_px: list[float]
    """How far each pair is from the fit, in thermal pixels."""
    pixel_m: float
    """The size of a thermal pixel."""
    paired: int
    """How many modules were found in both."""
    transform: list[float]
    """The affine map from thermal pixels to visible ones, row by row."""


def is_likely(median_c: float | None) -> bool:
    """Return whether a whole module, or a whole plant, can be this warm."""
    return median_c is None or -60 < median_c < 150
