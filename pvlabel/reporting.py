"""How long work tells a terminal or a page where it stands."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with what is being done, how many are done, and how many there are."""


def silent(doing: str, done: int, total: int) -> None:
    """Report to nobody."""


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Return ``1 image`` or ``1,200 images``."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def sized(size_bytes: int) -> str:
    """Return ``12 kB``, ``3.4 MB`` or ``5.6 GB``."""
    if size_bytes < 10**6:
        return f"{size_bytes / 1e3:.0f} kB"
    return f"{size_bytes / 1e6:.1f} MB" if size_bytes < 10**9 else f"{size_bytes / 1e9:,.1f} GB"
