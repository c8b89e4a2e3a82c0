"""The columns of the dataset's tables."""

import json

from pvlabel.exchange.item import Item
from pvlabel.store.session import Row

FILE_NAME = "labels.csv"
COLUMNS = {
    "file": "text",
    "class": "text",
    "flight": "text",
    "id": "integer",
    "split": "text",
    "width": "integer",
    "height": "integer",
    "unit": "text",
    "labelled_by": "text",
    "labelled_at": "utc",
    "label_source": "text",
    "hotspot_px": "integer",
    "snail_trail_px": "integer",
    "masked_by": "text",
    "synthetic": "flag",
    "mask_source": "text",
    "source_file": "text",
    "group_key": "text",
    "camera": "text",
    "taken_at": "clock",
    **dict.fromkeys(("lat", "lon", "minimum", "mean", "maximum", "irradiance_w_m2", "air_c", "wind_m_s"), "number"),
    "mask_png": "bytes",
    "severity": "text",
    "note": "text",
    "frame_file": "text",
    "frame_id": "integer",
    "outline": "text",
    **dict.fromkeys(("table", "row", "column"), "integer"),
    **dict.fromkeys(("median", "std", "variance"), "number"),
}
"""Scripts may count on the order, so a new column goes to the end."""


def row(item: Item) -> Row:
    """Return the item's cells. ``file`` is the copy in the export if there is one, so that the two belong together."""
    cells = item.record | {"file": item.path or item.record["file"], "source_file": item.record["file"]}
    if corners := item.record["corners"]:
        cells["outline"] = json.dumps(list(zip(corners[::2], corners[1::2], strict=True)))
    return {column: cells.get(column) for column in COLUMNS}
