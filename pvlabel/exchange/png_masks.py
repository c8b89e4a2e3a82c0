"""Masks as a folder of indexed PNG files, named after their images."""

from collections.abc import Iterable
from pathlib import Path

from pvlabel.exchange.paths import OutputNames
from pvlabel.files import write_whole
from pvlabel.store.session import Row


def write(records: Iterable[Row], output: Path) -> int:
    output.mkdir(parents=True, exist_ok=True)
    names, written = OutputNames(), 0
    for record in records:
        if record["mask_png"] is not None:
            write_whole(output / names.claim(record["flight"], record["file"], ".png"), record["mask_png"])
            written += 1
    return written
