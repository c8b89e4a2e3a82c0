"""The dataset as one CSV table, which ``pvlabel label`` reads back."""

from collections.abc import Iterable
from pathlib import Path

from pvlabel.exchange.text import writing_csv
from pvlabel.store.session import Row

COLUMNS = (
    *("file", "class", "flight", "id", "split", "width", "height", "unit"),
    *("labelled_by", "labelled_at", "label_source", "hotspot_px", "snail_trail_px", "masked_by", "synthetic"),
)


def write(records: Iterable[Row], output: Path) -> int:
    written = 0
    with writing_csv(output, COLUMNS) as write_row:
        for record in records:
            if record["class"] is not None or record["mask_png"] is not None:
                labelled_at = record["labelled_at"] and f"{record['labelled_at']:%Y-%m-%dT%H:%M:%SZ}"
                write_row(labelled_at if column == "labelled_at" else record[column] for column in COLUMNS)
                written += 1
    return written
