"""A frame as a file for other tools: a TIFF of its values, or a picture to look at."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from pvlabel.thermal.frame import Capture, Frame, Unit
from pvlabel.thermal.readers.tiff_tags import GROUP_PREFIX

_GDAL_NODATA = 42113


def tiff(frame: Frame) -> bytes:
    """Return °C as float32, and any other unit as integers, since readers take floats for °C."""
    tags = _tags(frame.capture)
    values: NDArray[Any] = frame.pixels
    missing = ~np.isfinite(values)
    if frame.unit is Unit.GRAY:
        values = _levels(frame)
    elif frame.unit is Unit.COUNTS:
        whole = np.rint(np.where(missing, 0, values).astype(np.float64))
        limits = np.iinfo(np.uint16 if whole.min() >= 0 and whole.max() < 2**16 - 1 else np.int32)
        values = np.where(missing, limits.max, whole.clip(limits.min, limits.max - 1)).astype(limits.dtype)
        if missing.any():
            tags[_GDAL_NODATA] = str(limits.max)
    tags[ExifTags.Base.ImageDescription] = f"unit={frame.unit.value}"
    if frame.group:
        tags[ExifTags.Base.DocumentName] = GROUP_PREFIX + frame.group
    Image.fromarray(values).save(data := io.BytesIO(), "TIFF", exif=tags.tobytes())
    return data.getvalue()


def preview(frame: Frame) -> bytes:
    """Return an 8-bit PNG of the frame's own size, from its coldest pixel in black to its hottest in white."""
    Image.fromarray(_levels(frame)).save(data := io.BytesIO(), "PNG")
    return data.getvalue()


def _levels(frame: Frame) -> NDArray[np.uint8]:
    values, known = frame.pixels.astype(np.float64), np.isfinite(frame.pixels)
    if frame.unit is not Unit.GRAY and known.any():
        low, high = values[known].min(), values[known].max()
        values = (values - low) * (255 / ((high - low) or 1))
    return np.rint(np.where(known, values, 0)).clip(0, 255).astype(np.uint8)


def _tags(capture: Capture) -> Image.Exif:
    """Keep camera, time and place, by which a later import keeps a burst in one split."""
    tags = Image.Exif()
    if capture.camera:
        tags[ExifTags.Base.Model] = capture.camera
    if capture.taken_at:
        tags[ExifTags.IFD.Exif] = {ExifTags.Base.DateTimeOriginal: f"{capture.taken_at:%Y:%m:%d %H:%M:%S}"}
    if capture.lat is not None and capture.lon is not None:
        tags[ExifTags.IFD.GPSInfo] = {
            ExifTags.GPS.GPSLatitudeRef: "S" if capture.lat < 0 else "N",
            ExifTags.GPS.GPSLatitude: _sexagesimal(capture.lat),
            ExifTags.GPS.GPSLongitudeRef: "W" if capture.lon < 0 else "E",
            ExifTags.GPS.GPSLongitude: _sexagesimal(capture.lon),
        }
    return tags


def _sexagesimal(degrees: float) -> tuple[float, float, float]:
    minutes, seconds = divmod(abs(degrees) * 3600, 60)
    return minutes // 60, minutes % 60, round(seconds, 5)
