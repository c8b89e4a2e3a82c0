"""What lies on a memory card beside the images. It is counted, and is no reason to fail an import."""

import re

_SYSTEM = re.compile(
    r"(?:^|/)(?:\.|~\$|(?:(?:eh)?thumbs\.db|desktop\.ini|__macosx|system volume information|\$recycle\.bin)(?:/|$))",
    re.IGNORECASE,
)
_KINDS = {
    "a flight log": "log dat srt mrk nav obs rtk bin pbk ulg tlog gpx kml kmz wpml gis db",
    "a video or a preview": "mp4 mov avi lrf thm scr",
    "a table or a side file": "csv tsv xlsx xls json xml xmp md yaml yml inf ini",
}
_KIND_OF_SUFFIX = {suffix: kind for kind, suffixes in _KINDS.items() for suffix in suffixes.split()}
_LOG_WORDS = re.compile(r"log|record|flight|fly|dji|gps|irradia|weather|wind")


def is_system_file(file: str) -> bool:
    return _SYSTEM.search(file) is not None


def is_video(file: str) -> bool:
    """Tell by the name alone, since reading gigabytes to find out would be slow."""
    return file.lower().endswith((".mp4", ".mov", ".avi", ".lrf"))


def kind_of_clutter(file: str) -> str | None:
    """Return what a file that is no image is, or None if it has no business on a card."""
    stem, dot, suffix = file.lower().rpartition(".")
    name = file.lower().rpartition("/")[2]
    if name.startswith(("readme", "license", "licence")):
        return "a side file"
    if suffix == "txt" and _LOG_WORDS.search(stem):
        return "a flight log"
    return _KIND_OF_SUFFIX.get(suffix) if dot else None
