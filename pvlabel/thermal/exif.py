"""Camera, time and position from EXIF. A damaged field is left out; it never costs the image."""

import math
from datetime import datetime
from typing import Any

from PIL import ExifTags, Image

from pvlabel.thermal.frame import Capture

_Base, _Gps = ExifTags.Base, ExifTags.GPS


def read_capture(exif: Image.Exif) -> Capture:
    if not exif:
        return Capture()
    details, gps = _directory(exif, ExifTags.IFD.Exif), _directory(exif, ExifTags.IFD.GPSInfo)
    make, model = _text(exif.get(_Base.Make)), _text(exif.get(_Base.Model))
    camera = model if model.lower().startswith(make.lower().partition(" ")[0]) else f"{make} {model}".strip()
    lat = _degrees(gps.get(_Gps.GPSLatitude), gps.get(_Gps.GPSLatitudeRef), 90)
    lon = _degrees(gps.get(_Gps.GPSLongitude), gps.get(_Gps.GPSLongitudeRef), 180)
    if lat is None or lon is None or lat == lon == 0:  # Cameras without a fix write zeros.
        lat = lon = None
    taken_at = _moment(details.get(_Base.DateTimeOriginal)) or _moment(exif.get(_Base.DateTime))
    return Capture(camera or None, taken_at, lat, lon)


def _directory(exif: Image.Exif, tag: int) -> dict[int, Any]:
    try:
        return exif.get_ifd(tag)
    except Exception:  # Pillow raises many kinds on a damaged directory.
        return {}


def _text(value: Any) -> str:
    return " ".join(value.replace("\0", " ").split()) if isinstance(value, str) else ""


def _moment(value: Any) -> datetime | None:
    try:
        moment = datetime.fromisoformat(_text(value)[:19].replace(":", "-", 2))
    except ValueError:
        return None
    return moment.replace(tzinfo=None) if 1970 <= moment.year <= 2200 else None


def _degrees(parts: Any, side: Any, limit: float) -> float | None:
    try:
        degrees = sum(float(part) / 60**place for place, part in enumerate(parts))
    except (TypeError, ValueError, ZeroDivisionError):
        return None
    if not math.isfinite(degrees) or abs(degrees) > limit:
        return None
    return -degrees if _text(side) in ("S", "W") else degrees
