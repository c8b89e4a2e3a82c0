"""The labels behind a path that the user names: a table, or a folder of class folders."""

import hashlib
from dataclasses import replace
from pathlib import Path

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.exchange.label_table import LabelRow, read_label_table
from pvlabel.importing.class_folders import folder_labels
from pvlabel.importing.clutter import is_system_file, kind_of_clutter
from pvlabel.importing.sources import listed
from pvlabel.labelling.classes import ClassNames
from pvlabel.limits import check_file_size


def read_labels(path: Path, classes: ClassNames) -> list[LabelRow]:
    try:
        if path.is_dir():
            return _from_folders(path, classes)
        check_file_size(path.stat().st_size)
        return read_label_table(path.read_bytes(), path.name)
    except BadFile as error:
        raise PvlabelError(f"{path}: {error}") from error
    except OSError as error:
        raise PvlabelError(f"{path}: the table cannot be read ({error.strerror}). Check the path.") from error


def _from_folders(path: Path, classes: ClassNames) -> list[LabelRow]:
    with listed([path]) as entries:
        files = [entry for entry in entries if not is_system_file(entry.file) and not kind_of_clutter(entry.file)]
        rows = folder_labels([(entry.flight, entry.file) for entry in files], classes)
        if not any(rows):
            raise BadFile("no folder in it is named after a class. Name a table, or a folder of such folders.")
        return [
            replace(row, sha256=hashlib.sha256(entry.read()).hexdigest())
            if row
            else LabelRow(entry.where, entry.file, "")
            for row, entry in zip(rows, files, strict=True)
        ]
