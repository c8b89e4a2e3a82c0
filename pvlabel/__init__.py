"""pvlabel: label thermal images of solar modules, with models that learn as you go."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pvlabel.errors import PvlabelError
    from pvlabel.thermal.frame import Frame
    from pvlabel.thermal.reading import read_frame

__all__ = ["Frame", "PvlabelError", "read_frame"]

# Resolved on first use, so that `pvlabel --help` loads none of the heavy libraries.
_HOMES = {
    "Frame": "pvlabel.thermal.frame",
    "PvlabelError": "pvlabel.errors",
    "read_frame": "pvlabel.thermal.reading",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pvlabel' has no attribute {name!r}")
    return resolve_name(f"{_HOMES[name]}:{name}")
