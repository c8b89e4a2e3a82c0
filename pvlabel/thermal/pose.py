"""Where a drone's camera was and how it pointed, from DJI's XMP and the EXIF of a JPEG."""

import io
import math
from dataclasses import dataclass

from PIL import ExifTags, Image

from pvlabel.thermal import jpeg
from pvlabel.thermal.exif import Directory
from pvlabel.thermal.quiet import no_warnings
from pvlabel.thermal.xmp import xmp_number, xmp_text

_Base = ExifTags.Base
_HEIGHTS_M = (5, 500)
"""Lower down, the modules' own height is much of the distance to them."""
_VIEWS_DEG = (5, 100)
_FILM_DIAGONAL_MM = math.hypot(36, 24)
_MILLIMETRES = 4
_LARGEST_SENSOR_MM = 25


@dataclass(frozen=True)
class Pose:
    lat: float
    lon: float
    height_m: float
    """Above the take-off point."""
    yaw_deg: float
    """Clockwise from north."""
    pitch_deg: float
    """0 is level, and -90 straight down."""
    roll_deg: float
    focal_px: float
    width: int
    height: int


def pose_of(original: bytes, width: int, height: int) -> Pose | None:
    """Return the pose of this file's frame, or None if any part of it is missing or in doubt."""
    if not original.startswith(jpeg.MAGIC):
        return None
    header = jpeg.read_header(original)
    tags, details = header.tags(), _details(original)
    # The Zenmuse XT2 keeps its XMP inside the EXIF, among the camera's details.
    xmp = header.xmp() or (packet if isinstance(packet := details.get(_Base.XMLPacket), bytes) else b"")
    lat, lon = tags.capture.lat, tags.capture.lon
    height_m = xmp_number(xmp, "RelativeAltitude")
    yaw, pitch, roll = (xmp_number(xmp, f"Gimbal{angle}Degree") for angle in ("Yaw", "Pitch", "Roll"))
    if lat is None or lon is None or height_m is None or yaw is None or pitch is None or roll is None:
        return None
    if xmp_text(xmp, "GpsStatus").lower() == "invalid" or not _HEIGHTS_M[0] <= height_m <= _HEIGHTS_M[1]:
        return None
    # A gimbal that reports nothing writes zeros.
    if not -135 <= pitch < 0:
        return None
    if tags.orientation != 1 or xmp_number(xmp, "CamReverse") or xmp_number(xmp, "GimbalReverse"):
        return None
    focal_px = _focal_px(details, width, height)
    if not focal_px or not _VIEWS_DEG[0] < 2 * math.degrees(math.atan(width / 2 / focal_px)) < _VIEWS_DEG[1]:
        return None
    return Pose(lat, lon, height_m, yaw, pitch, roll, focal_px, width, height)


def _focal_px(details: Directory, width: int, height: int) -> float | None:
    if _number(details, _Base.DigitalZoomRatio) not in (0, 1):
        return None
    # An editor that crops a picture often leaves the camera's size behind.
    taken = _number(details, _Base.ExifImageWidth), _number(details, _Base.ExifImageHeight)
    if all(taken) and not math.isclose(taken[0] * height, taken[1] * width, rel_tol=0.005):
        return None
    # FLIR's cores write the sensor's width where the standard has pixels per millimetre.
    sensor_mm = _number(details, _Base.FocalPlaneXResolution)
    if details.get(_Base.FocalPlaneResolutionUnit) == _MILLIMETRES and 0 < sensor_mm < _LARGEST_SENSOR_MM:
        return _number(details, _Base.FocalLength) / sensor_mm * width
    return _number(details, _Base.FocalLengthIn35mmFilm) / _FILM_DIAGONAL_MM * math.hypot(width, height)


def _details(original: bytes) -> Directory:
    with no_warnings():
        try:
            with Image.open(io.BytesIO(original)) as picture:
                return picture.getexif().get_ifd(ExifTags.IFD.Exif)
        except Exception:  # Pillow raises many kinds on a damaged block.
            return {}


def _number(details: Directory, tag: int) -> float:
    """Return 0, as EXIF does, for what is unknown."""
    try:
        number = float(details.get(tag, 0))
    except (TypeError, ValueError, ArithmeticError):
        return 0
    return number if math.isfinite(number) else 0
