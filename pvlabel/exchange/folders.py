"""Images in folders named after their classes, as image classifiers read them."""

import posixpath
import re
from collections.abc import Iterable
from pathlib import Path

from pvlabel.exchange.aliases import is_layout
from pvlabel.exchange.item import Item
from pvlabel.exchange.paths import path_parts
from pvlabel.store.session import Row


def place(record: Row, path: str) -> str:
    """Keep one level, since some loaders take an image's nearest folder for its class."""
    # A cut module has no original to be known by, so it keeps its name, which no other image has.
    name = "_".join(path_parts(path)) if record["frame_id"] is None else posixpath.basename(path)
    return f"{_folder(record['class'])}/{name}"


def _folder(class_name: str) -> str:
    """Change only punctuation, which an import ignores. With a dot, a folder could be hidden or be ``labels.csv``."""
    name = re.sub(r"[./\\]", "_", class_name)
    return f"_{name}" if is_layout(name) else name


def write(items: Iterable[Item], output: Path) -> None:
    """Draw every item, which copies its image: the layout is all there is to this format."""
    for _ in items:
        pass
