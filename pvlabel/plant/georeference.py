"""Where an orthomosaic's pixels are on the earth, and whether that can be right."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.thermal.geotiff import GeoTiff

Points = NDArray[np.float64]
"""Any number of x and y, on the last axis."""

_EARTH = Geod(ellps="WGS84")
_PIXEL_M = (0.001, 2.0)
_LEEWAY_DEGREES = 6.0
"""Countries use one UTM zone well into the next."""
_NAME_IT = "Name the one that it was made in, such as --crs EPSG:32633, or export it again as a GeoTIFF."


@cache
def _to_degrees(crs: str) -> Transformer:
    return Transformer.from_crs(CRS(crs).to_2d(), "EPSG:4326", always_xy=True)


@dataclass(frozen=True)
class Georeference:
    crs: str
    transform: Sequence[float]
    """The six terms that take a pixel's x and y to the system's."""

    def to_ground(self, pixels: ArrayLike) -> Points:
        """Return longitudes and latitudes."""
        matrix = np.reshape(self.transform, (2, 3))
        placed = np.asarray(pixels, float) @ matrix[:, :2].T + matrix[:, 2]
        return np.stack(_to_degrees(self.crs).transform(placed[..., 0], placed[..., 1]), axis=-1)

    def to_pixels(self, ground: ArrayLike) -> Points:
        matrix, degrees = np.reshape(self.transform, (2, 3)), np.asarray(ground, float)
        placed = _to_degrees(self.crs).transform(degrees[..., 0], degrees[..., 1], direction="INVERSE")
        return (np.stack(placed, axis=-1) - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T

    @property
    def pixel_m(self) -> float:
        return math.sqrt(self._step(1, 0)[1] * self._step(0, 1)[1])

    @property
    def aspect(self) -> float:
        """A pixel's height on the ground over its width."""
        return self._step(0, 1)[1] / self._step(1, 0)[1]

    @property
    def north(self) -> float:
        """In degrees clockwise from the picture's up."""
        return -self._step(0, -1)[0]

    def _step(self, x: int, y: int) -> tuple[float, float]:
        bearing, _, metres = _EARTH.inv(*self.to_ground([(0, 0), (100 * x, 100 * y)]).ravel())
        return bearing, metres / 100


def is_placed(raster: GeoTiff) -> bool:
    with raster.dataset() as dataset:
        return dataset.crs is not None or not dataset.transform.is_identity


def named_crs(name: str) -> str:
    """Return a coordinate system that a user has typed, as WKT."""
    try:
        return CRS(name.strip()).to_wkt()
    except ProjError as error:
        raise PvlabelError(f'There is no coordinate system "{name}". Give its code, such as EPSG:32633.') from error


def georeference_of(raster: GeoTiff, crs: str | None = None) -> Georeference:
    """Return the raster's, in the user's coordinate system if they name one, or say what is wrong with it."""
    with raster.dataset() as dataset:
        transform, stated = dataset.transform, dataset.crs and dataset.crs.to_wkt()
    if transform.is_identity or transform.is_degenerate:
        raise BadFile(
            "it has no coordinates, so its modules could not be placed. Export it again as a GeoTIFF with its "
            "coordinate system, or put its .tfw and .prj files beside it."
        )
    beside = raster.path.with_suffix(".prj")
    if not (crs := crs or stated or (beside.read_text(errors="replace") if beside.is_file() else "")):
        raise BadFile(f"it has no coordinate system. {_NAME_IT}")
    try:
        found, system = Georeference(CRS(crs).to_wkt(), tuple(transform)[:6]), CRS(crs)
        corners = found.to_ground([(0, 0), (raster.width, raster.height)])
    except ProjError as error:
        raise BadFile(f"its coordinate system is a local or unknown one. {_NAME_IT}") from error
    wrong = f"its coordinate system, {system.name}, cannot be right:"
    if not (np.abs(corners) <= (360, 90)).all():
        raise BadFile(f"{wrong} its corner at ({transform.c:,.0f}, {transform.f:,.0f}) is off the earth. {_NAME_IT}")
    if not _PIXEL_M[0] <= found.pixel_m <= _PIXEL_M[1]:
        raise BadFile(f"{wrong} a pixel would be {found.pixel_m:.2g} m wide. {_NAME_IT}")
    if not _is_meant_for(system, *corners[0]):
        raise BadFile(
            f"{wrong} the plant would lie at latitude {corners[0, 1]:.1f} and longitude {corners[0, 0]:.1f}, outside "
            f"the area that the system is for. {_NAME_IT}"
        )
    return found


def _is_meant_for(system: CRS, lon: float, lat: float) -> bool:
    code = system.to_epsg()
    if (area := CRS(code).area_of_use if code else system.area_of_use) is None:
        return True
    span = (area.east - area.west) % 360 or 360
    across = (lon - area.west + _LEEWAY_DEGREES) % 360 <= span + 2 * _LEEWAY_DEGREES
    return across and area.south - _LEEWAY_DEGREES <= lat <= area.north + _LEEWAY_DEGREES
