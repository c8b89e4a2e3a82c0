"""Camera, time, position and orientation from EXIF and XMP. A damaged field is left out; it never costs the image."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from pvlabel.thermal.frame import Capture
from pvlabel.thermal.quiet import no_warnings
from pvlabel.thermal.xmp import xmp_text

_Base, _Gps = ExifTags.Base, ExifTags.GPS
_Value = TypeVar("_Value", bound=np.generic)

Directory = Mapping[int, Any]


@dataclass(frozen=True)
class Tags:
    capture: Capture
    orientation: int = 1

    def upright(self, values: NDArray[_Value]) -> NDArray[_Value]:
        """Return an array of rows by columns, turned the way that a viewer shows the file."""
        if self.orientation >= 5:
            values = values.swapaxes(0, 1)
        rows = -1 if self.orientation in (3, 4, 7, 8) else 1
        columns = -1 if self.orientation in (2, 3, 6, 7) else 1
        return np.ascontiguousarray(values[::rows, ::columns])


def read_tags(block: bytes, xmp: bytes = b"") -> Tags:
    """Return what an EXIF block says, completed from an XMP packet. Either may be empty."""
    exif = Image.Exif()
    with no_warnings():
        try:
            exif.load(block)
            wanted = (_Base.Make, _Base.Model, _Base.DateTime, _Base.Orientation)
            main: Directory = {tag: exif.get(tag) for tag in wanted}
        except Exception:  # Pillow raises many kinds on a damaged block.
            return tags_from({}, {}, {}, xmp)
        return tags_from(main, _directory(exif, ExifTags.IFD.Exif), _directory(exif, ExifTags.IFD.GPSInfo), xmp)


def tags_from(main: Directory, details: Directory, gps: Directory, xmp: bytes = b"") -> Tags:
    """Return what EXIF's three directories say, completed from an XMP packet."""
    capture = _capture(main, details, gps)
    if xmp and None in (capture.camera, capture.taken_at, capture.lat):
        capture = capture.over(_xmp_capture(xmp))
    orientation = main.get(_Base.Orientation)
    return Tags(capture, int(orientation) if isinstance(orientation, int) and 1 <= orientation <= 8 else 1)


def read_capture(exif: Image.Exif) -> Capture:
    if not exif:
        return Capture()
    return _capture(exif, _directory(exif, ExifTags.IFD.Exif), _directory(exif, ExifTags.IFD.GPSInfo))


def position(lat: float | None, lon: float | None) -> tuple[float, float] | tuple[None, None]:
    """Return both if they are a place on Earth, else neither. Cameras without a fix write zeros."""
    if lat is None or lon is None or lat == lon == 0 or not (abs(lat) <= 90 and abs(lon) <= 180):
        return None, None
    return lat, lon


def _capture(main: Directory, details: Directory, gps: Directory) -> Capture:
    lat = _degrees(gps.get(_Gps.GPSLatitude), gps.get(_Gps.GPSLatitudeRef))
    lon = _degrees(gps.get(_Gps.GPSLongitude), gps.get(_Gps.GPSLongitudeRef))
    taken_at = _moment(details.get(_Base.DateTimeOriginal)) or _moment(main.get(_Base.DateTime))
    return Capture(_camera(main.get(_Base.Make), main.get(_Base.Model)), taken_at, *position(lat, lon))


def _xmp_capture(xmp: bytes) -> Capture:
    camera = _camera(xmp_text(xmp, "Make"), xmp_text(xmp, "Model", "CameraModel"))
    lat = _xmp_degrees(xmp_text(xmp, "GPSLatitude"))
    lon = _xmp_degrees(xmp_text(xmp, "GPSLongitude", "GPSLongtitude"))  # DJI's own spelling.
    return Capture(camera, _moment(xmp_text(xmp, "DateTimeOriginal", "CreateDate")), *position(lat, lon))


def _directory(exif: Image.Exif, tag: int) -> Directory:
    try:
        return exif.get_ifd(tag)
    except Exception:  # Pillow raises many kinds on a damaged directory.
        return {}


def _text(value: Any) -> str:
    return " ".join(value.replace("\0", " ").split()) if isinstance(value, str) else ""


def _camera(make: Any, model: Any) -> str | None:
    make, model = _text(make), _text(model)
    return (model if model.lower().startswith(make.lower().partition(" ")[0]) else f"{make} {model}".strip()) or None


def _moment(value: Any) -> datetime | None:
    text = _text(value)
    try:
        moment = datetime.fromisoformat(text[:10].replace(":", "-") + text[10:19])
    except ValueError:
        return None
    # A date alone would pass for midnight.
    return moment.replace(tzinfo=None) if len(text) > 10 and 1970 <= moment.year <= 2200 else None


def _degrees(parts: Any, side: Any) -> float | None:
    try:
        degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    except (TypeError, ValueError, ArithmeticError):
        return None
    if not math.isfinite(degrees):
        return None
    return -degrees if _text(side) in ("S", "W") else degrees


def _xmp_degrees(text: str) -> float | None:
    """Read signed decimal degrees, or the standard's ``53,26.85N``."""
    return _degrees(re.sub("[NSEW]$", "", text).split(","), text[-1:])
