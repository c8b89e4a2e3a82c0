"""Labels from folders that are named after classes."""

from collections import defaultdict
from collections.abc import Sequence

from pvlabel.exchange.label_table import LabelRow
from pvlabel.labelling.classes import ClassNames


def folder_labels(files: Sequence[tuple[str, str]], classes: ClassNames) -> list[LabelRow | None]:
    """Return a row for each (flight, file) that lies in a class's folder, and None for the others.

    A folder among folders that are mostly classes is taken to mean one too, so that a misspelt name
    is reported and not passed over.
    """
    folders = {(flight, file.rpartition("/")[0]) for flight, file in files}
    paths = {folder: (folder[0], *filter(None, folder[1].split("/"))) for folder in folders}
    children = defaultdict(set)
    for path in paths.values():
        for depth, name in enumerate(path):
            children[path[:depth]].add(name)
    of_classes = {parent for parent, names in children.items() if 2 * sum(n in classes for n in names) >= len(names)}

    def meant(path: tuple[str, ...]) -> str | None:
        named = [name for name in path if name in classes]
        beside = [name for depth, name in enumerate(path) if depth and path[:depth] in of_classes]
        return next(reversed(named or beside), None)

    by_folder = {folder: meant(path) for folder, path in paths.items()}
    meanings = [by_folder[flight, file.rpartition("/")[0]] for flight, file in files]
    return [
        LabelRow(f"{flight}/{file}", file, meaning, flight) if meaning else None
        for (flight, file), meaning in zip(files, meanings, strict=True)
    ]
