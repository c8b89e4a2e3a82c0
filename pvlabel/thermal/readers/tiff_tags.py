"""What a TIFF's tags say about its values and how they were taken."""

import html
import re
from dataclasses import replace
from typing import Any

from PIL import ExifTags
from tifffile import TiffPage

from pvlabel.thermal.calibration import Calibration
from pvlabel.thermal.exif import Tags, tags_from
from pvlabel.thermal.readers import raster

GROUP_PREFIX = "pvlabel group "

_Base, _Gps = ExifTags.Base, ExifTags.GPS
_GDAL_METADATA, _GDAL_NO_DATA = 42112, 42113
_THERMAL_BAND = re.compile("temp|therm|lwir", re.IGNORECASE)
_GDAL_ITEM = re.compile(r"<Item\b([^<>]{0,300})>([^<]{0,300})<")


def read_tags(page: TiffPage) -> Tags:
    main = {int(tag): page.tags.valueof(tag) for tag in (_Base.Make, _Base.Model, _Base.DateTime, _Base.Orientation)}
    details, gps = _directory(page, ExifTags.IFD.Exif), _directory(page, ExifTags.IFD.GPSInfo)
    place = {int(tag): gps.get(tag.name) for tag in (_Gps.GPSLatitudeRef, _Gps.GPSLongitudeRef)}
    place |= {int(tag): _fractions(gps.get(tag.name)) for tag in (_Gps.GPSLatitude, _Gps.GPSLongitude)}
    return tags_from(main, {_Base.DateTimeOriginal: details.get("DateTimeOriginal")}, place, _xmp(page))


def stated_scale(page: TiffPage, band: int, *, floats: bool) -> Calibration:
    items = _gdal_items(page, band)
    unit = items.get("unittype") or items.get("units") or items.get("unit", "")
    stated = raster.stated_in_fields(items.get("scale", ""), items.get("offset", ""), unit)
    description = "\n".join((_text(page, _Base.ImageDescription), items.get("description", ""), unit))
    # Beside a scale of GDAL's, a unit in words is no longer open to doubt.
    in_text = raster.stated_in_text(description, _xmp(page), floats=floats or stated.scale is not None)
    if stated.offset is not None:
        in_text = Calibration()
    return replace(stated.over(in_text), no_data=raster.number(_text(page, _GDAL_NO_DATA)))


def stated_group(page: TiffPage) -> str:
    found = re.fullmatch(GROUP_PREFIX + "([0-9a-f]{32})", _text(page, _Base.DocumentName))
    return found[1] if found else ""


def thermal_band(page: TiffPage, bands: int) -> int | None:
    """Return the one band whose name says that it is thermal."""
    named = [n for n in range(min(bands, 32)) if _THERMAL_BAND.search(_gdal_items(page, n).get("description", ""))]
    return named[0] if len(named) == 1 else None


def stating(stated: Calibration) -> list[tuple[int, str, int, str, bool]]:
    """Return the tags, as tifffile writes them, that ``stated_scale`` reads this from."""
    fields = {"scale": stated.scale, "offset": stated.offset, "unittype": stated.unit}
    items = [
        f'<Item name="{name.upper()}" sample="0" role="{name}">{value}</Item>'
        for name, value in fields.items()
        if value is not None
    ]
    tags = {_GDAL_METADATA: f"<GDALMetadata>{''.join(items)}</GDALMetadata>"} if items else {}
    tags |= {} if stated.no_data is None else {_GDAL_NO_DATA: repr(stated.no_data)}
    return [(code, "s", 0, text, True) for code, text in tags.items()]


def _gdal_items(page: TiffPage, band: int) -> dict[str, str]:
    """Return the items about one band, over those about the whole file, by their names in lower case."""
    of_file, of_band = {}, {}
    for attributes, value in _GDAL_ITEM.findall(_text(page, _GDAL_METADATA)[:100_000]):
        fields = dict(re.findall(r'(\w+)="([^"]*)"', attributes))
        name, text = fields.get("name", "").lower(), html.unescape(html.unescape(value))  # GDAL escapes twice.
        if fields.get("sample") == str(band):
            of_band[name] = text
        elif "sample" not in fields:
            of_file[name] = text
    return of_file | of_band


def _text(page: TiffPage, tag: int) -> str:
    value = page.tags.valueof(tag)
    return value.decode(errors="replace") if isinstance(value, bytes) else value if isinstance(value, str) else ""


def _xmp(page: TiffPage) -> bytes:
    return _text(page, _Base.XMLPacket).encode()


def _directory(page: TiffPage, tag: int) -> dict[str, Any]:
    value = page.tags.valueof(tag)
    return value if isinstance(value, dict) else {}


def _fractions(terms: Any) -> list[float] | None:
    """Return the values of rationals that come as one run of numerators and denominators."""
    try:
        return [above / below if above else 0.0 for above, below in zip(terms[::2], terms[1::2], strict=True)]
    except (TypeError, ValueError, ZeroDivisionError):
        return None
