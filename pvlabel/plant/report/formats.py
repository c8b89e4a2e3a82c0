"""The formats of a report, by extension."""

from dataclasses import dataclass
from pathlib import Path

from pvlabel.errors import PvlabelError


@dataclass(frozen=True)
class Format:
    name: str
    media_type: str
    writer: str
    """Loaded when it is used, since most commands write no report."""


FORMATS = {
    ".html": Format("HTML", "text/html", "pvlabel.plant.report.web_page:write"),
    ".pdf": Format("PDF", "application/pdf", "pvlabel.plant.report.pdf:write"),
    ".csv": Format("CSV", "text/csv", "pvlabel.plant.report.crew:write_csv"),
    ".geojson": Format("GeoJSON", "application/geo+json", "pvlabel.plant.report.crew:write_geojson"),
    ".kml": Format("KML", "application/vnd.google-earth.kml+xml", "pvlabel.plant.report.crew:write_kml"),
}


def format_of(path: Path) -> Format:
    if path.is_dir():
        raise PvlabelError(f"{path} is a folder. Name a file, such as report.pdf.")
    if (found := FORMATS.get(path.suffix.lower())) is None:
        raise PvlabelError(f"{path}: a report's format follows its extension. End the name in {', '.join(FORMATS)}.")
    return found
