"""The labels that come with a known layout: Raptor Maps' metadata, our own exports, or class folders."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.exchange import raptormaps, table, yolo
from pvlabel.exchange.label_table import read_label_table
from pvlabel.exchange.paths import path_parts
from pvlabel.importing.class_folders import folder_labels
from pvlabel.importing.clutter import is_system_file
from pvlabel.importing.given_labels import Placed
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import Entry
from pvlabel.labelling.classes import ClassNames
from pvlabel.reporting import counted
from pvlabel.store.images import Name


def _is_our_table(entry: Entry) -> bool:
    with suppress(BadFile):
        if entry.file.rpartition("/")[2] == table.FILE_NAME:
            return entry.read().startswith(",".join(list(table.COLUMNS)[:5]).encode())
    return False


def marks_an_export(entry: Entry) -> bool:
    return entry.file.endswith(yolo.SOURCES) or _is_our_table(entry)


def is_metadata(entry: Entry) -> bool:
    """Return whether the file lists the classes of the images beside it."""
    named = entry.file.rpartition("/")[2] == raptormaps.FILE_NAME
    return (named and not is_system_file(entry.file)) or _is_our_table(entry)


def layout_labels(
    metadata: Sequence[Entry], names: Sequence[Name], classes: ClassNames, outcome: Outcome
) -> list[Placed]:
    placed = [pair for entry in metadata for pair in _from_metadata(entry, names, outcome)]
    listed = {(name.flight, name.file) for _, name in placed}
    return placed + _from_folders([name for name in names if (name.flight, name.file) not in listed], classes, outcome)


def _from_metadata(metadata: Entry, names: Sequence[Name], outcome: Outcome) -> list[Placed]:
    folder, slash, own_name = metadata.file.rpartition("/")
    read = raptormaps.read_metadata if own_name == raptormaps.FILE_NAME else read_label_table
    try:
        rows = [row for row in read(metadata.read(), own_name) if row.class_name]
    except BadFile as error:
        outcome.refused.append(f"{metadata.where}: {error}")
        return []
    folder += slash
    by_file = {name.file: name for name in names if name.flight == metadata.flight}
    found = [
        (row, by_file.get(folder + row.file) or by_file.get(folder + "/".join(path_parts(row.file)))) for row in rows
    ]
    if absent := [row.file for row, name in found if name is None]:
        outcome.notes.append(
            f"{metadata.where}: it lists {counted(len(absent), 'image')} that this import "
            f"does not have, such as {absent[0]}."
        )
    return [(row, name) for row, name in found if name is not None]


def _from_folders(names: Sequence[Name], classes: ClassNames, outcome: Outcome) -> list[Placed]:
    rows = folder_labels([(name.flight, name.file) for name in names], classes)
    pairs = [(row, name) for row, name in zip(rows, names, strict=True) if row is not None]
    for folder, files in Counter(row.class_name for row, _ in pairs).items():
        try:
            classes.find(folder)
        except PvlabelError as error:
            outcome.notes.append(f"The folder {folder} gave no label to its {counted(files, 'image')}: {error}")
    placed = [(row, name) for row, name in pairs if row.class_name in classes]
    if placed:
        outcome.notes.append(f"{counted(len(placed), 'file')} came with a class in the name of its folder.")
    return placed
