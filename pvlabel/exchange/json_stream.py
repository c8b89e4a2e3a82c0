"""Long JSON lists, written one element at a time."""

import json
from collections.abc import Iterable
from typing import Any, TextIO


def write_list(file: TextIO, elements: Iterable[Any]) -> None:
    """Write ASCII only, because other tools open the file in the system's code page."""
    file.write("[")
    for at, element in enumerate(elements):
        file.write(("," if at else "") + "\n" + json.dumps(element, separators=(",", ":")))
    file.write("\n]")
