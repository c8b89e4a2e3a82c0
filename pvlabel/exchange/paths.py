"""Paths as they stand in tables and zips, and as they may be written."""

import re
import unicodedata
from pathlib import PurePosixPath

_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
"""What Windows takes for a device, in any folder and with any extension."""


def path_parts(path: str) -> tuple[str, ...]:
    """Split a path from any system into its names."""
    parts = unicodedata.normalize("NFC", path).replace("\\", "/").split("/")
    return tuple(part for part in parts if part not in ("", "."))


class OutputNames:
    """Gives each image a relative path that stays inside the output, and that no other image has."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def claim(self, flight: str, file: str, suffix: str) -> PurePosixPath:
        """Return the file's own path with the new suffix; if that is taken, under its flight's name."""
        own, flown = (_harmless(path).with_suffix(suffix) for path in (file, f"{flight}/{file}"))
        path, copies = own, 0
        while str(path).casefold() in self._taken:
            copies += 1
            path = flown if copies == 1 else flown.with_stem(f"{flown.stem}-{copies}")
        self._taken.add(str(path).casefold())
        return path


def _harmless(path: str) -> PurePosixPath:
    parts = [re.sub(r'[<>:"|?*\x00-\x1f]', "_", part).rstrip(". ") or "_" for part in path_parts(path)]
    parts = [f"_{part}" if _DEVICE.fullmatch(part) else part for part in parts]
    return PurePosixPath(*parts or ["_"])
