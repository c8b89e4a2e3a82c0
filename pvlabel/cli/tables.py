"""Tables for a terminal."""

from collections.abc import Mapping, Sequence


def columns(rows: Sequence[Mapping[str, str]]) -> list[str]:
    """Return the rows as aligned lines, under their keys."""
    cells = [list(rows[0]), *(list(row.values()) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
