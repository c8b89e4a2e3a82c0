"""The registry of export formats."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from pvlabel.errors import PvlabelError
from pvlabel.exchange import csv_table, png_masks
from pvlabel.exchange.catalogue import records
from pvlabel.reporting import Progress
from pvlabel.store.folder import Store
from pvlabel.store.session import Row


@dataclass(frozen=True)
class Format:
    name: str
    summary: str
    write: Callable[[Iterable[Row], Path], int]
    """Writes the records that concern it, and returns how many those were."""
    suffix: str | None
    """The output file's usual ending, or None if the output is a folder."""


FORMATS = {
    item.name: item
    for item in (
        Format("csv", "One row for each image that has a class or a mask", csv_table.write, ".csv"),
        Format(
            "png-masks",
            "One indexed PNG a mask: 0 background, 1 hotspot, 2 snail trail",
            png_masks.write,
            None,
        ),
    )
}


def export(store: Store, format_name: str, output: Path, progress: Progress) -> int:
    """Write the current labels and masks, and return for how many images."""
    if format_name not in FORMATS:
        raise PvlabelError(f"There is no format {format_name!r}. Choose from: {', '.join(FORMATS)}.")
    chosen = FORMATS[format_name]
    check_output(store, output, folder=chosen.suffix is None)
    return chosen.write(records(store, progress), output)


def check_output(store: Store, output: Path, folder: bool) -> None:
    """Refuse an output that would overwrite the workspace, or images whose masks get their names."""
    if any(output.resolve().is_relative_to(own) for own in store.own_paths()):
        raise PvlabelError(f"{output} is part of the workspace itself. Choose another place.")
    if folder and output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise PvlabelError(f"{output} is not an empty folder, and files in it could be overwritten. Name a new one.")
    if not folder and output.is_dir():
        raise PvlabelError(f"{output} is a folder. Name the file to write.")
