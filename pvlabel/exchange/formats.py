"""The registry of formats, and an export from start to end."""

import shutil
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pvlabel.errors import DiskFull, PvlabelError, means_disk_full
from pvlabel.exchange import (
    card,
    coco,
    csv_table,
    cvat,
    folders,
    label_studio,
    labelme,
    parquet_table,
    png_masks,
    table,
    yolo,
)
from pvlabel.exchange.catalogue import records
from pvlabel.exchange.documents import Document
from pvlabel.exchange.given import File, Found
from pvlabel.exchange.item import Item
from pvlabel.exchange.items import Copies, Place, items
from pvlabel.files import clear_leftovers, replacing, scratch_folder, write_whole
from pvlabel.reporting import Progress
from pvlabel.store import classes
from pvlabel.store.folder import Store


@dataclass(frozen=True)
class Extras:
    images: bool = False
    """Add each image as a TIFF: float32 for °C, integers for any other unit."""
    card: bool = False
    """Add a README with counts and provenance."""


@dataclass(frozen=True)
class Format:
    name: str
    summary: str
    write: Callable[[Iterable[Item], Path], None]
    file_name: str | None
    """What the format's one file is called in a folder, or None if the format is a folder."""
    needs: tuple[str, ...] = ("mask_png",)
    """An image is exported if it has a value in one of these columns."""
    recognises: Callable[[Any], bool] = lambda content: False
    """Whether a parsed JSON or XML file is in this format."""
    read_document: Callable[[Document, Found], None] | None = None
    read_files: Callable[[Sequence[File], Found], None] | None = None
    """For a format that is neither JSON nor XML: takes what is its own among all the files."""
    plain: Copies = Copies()  # noqa: RUF009
    with_images: Copies = Copies(tiffs="images")  # noqa: RUF009
    place: Place = lambda record, path: path
    beside: tuple[str, Callable[[Sequence[str]], str]] | None = None
    """A file for a folder that sets up the other tool: its name, and its text given the module classes."""
    inside: str = ""
    """The folder that a folder format moves into when there are extras."""

    @property
    def suffix(self) -> str | None:
        """The output file's usual ending, or None if the output is a folder."""
        return self.file_name and Path(self.file_name).suffix


NO_EXTRAS = Extras()
_VIEWABLE = Copies(tiffs="thermal", previews="images")
"""For tools that cannot show a float TIFF."""
_EITHER = ("class", "mask_png")

FORMATS = {
    item.name: item
    for item in (
        Format("csv", "One row for each image that has a class or a mask", csv_table.write, table.FILE_NAME, _EITHER),
        Format("parquet", "The same table with types and masks", parquet_table.write, "labels.parquet", _EITHER),
        Format(
            "folders",
            "Images in folders named after their classes",
            folders.write,
            None,
            ("class",),
            plain=Copies(originals=""),
            with_images=Copies(tiffs=""),
            place=folders.place,
        ),
        Format(
            "png-masks",
            "One indexed PNG a mask: 0 background, 1 hotspot, 2 snail trail",
            png_masks.write,
            None,
            read_files=png_masks.read,
            inside="masks",
        ),
        Format(
            "coco",
            "COCO instance masks as run lengths",
            coco.write,
            "annotations.json",
            recognises=coco.recognises,
            read_document=coco.read,
        ),
        Format(
            "yolo",
            "YOLO segmentation polygons, with pictures",
            yolo.write,
            None,
            read_files=yolo.read,
            plain=Copies(previews="images"),
            with_images=_VIEWABLE,
            place=yolo.place,
        ),
        Format(
            "cvat",
            "CVAT for images 1.1: masks, and classes as tags",
            cvat.write,
            "annotations.xml",
            recognises=cvat.recognises,
            read_document=cvat.read,
            with_images=_VIEWABLE,
        ),
        Format(
            "label-studio",
            "Label Studio tasks: brush masks, and classes as choices",
            label_studio.write,
            "tasks.json",
            recognises=label_studio.recognises,
            read_document=label_studio.read,
            with_images=_VIEWABLE,
            beside=("label_config.xml", label_studio.label_config),
        ),
        Format(
            "labelme",
            "LabelMe polygons beside pictures, and classes as flags",
            labelme.write,
            None,
            recognises=labelme.recognises,
            read_document=labelme.read,
            plain=Copies(previews=""),
            with_images=Copies(tiffs="thermal", previews=""),
        ),
    )
}


def writes_folder(format_name: str, extras: Extras = NO_EXTRAS) -> bool:
    return _format(format_name).file_name is None or extras != NO_EXTRAS


def export(store: Store, format_name: str, output: Path, progress: Progress, extras: Extras = NO_EXTRAS) -> int:
    """Write the current labels and masks, and return for how many images. An output named ``.zip`` is one."""
    chosen, output = _format(format_name), output.expanduser()
    zipped = output.suffix.lower() == ".zip" and not output.is_dir()
    in_folder = writes_folder(format_name, extras) or output.is_dir() or zipped
    check_output(store, output, folder=in_folder and not zipped)
    if not in_folder and output.suffix.lower() in {".xlsx", *(f.suffix for f in FORMATS.values())} - {chosen.suffix}:
        raise PvlabelError(
            f"{output} would hold {chosen.name} under another format's ending. End it in {chosen.suffix}."
        )
    try:
        if not in_folder:
            return _write(store, chosen, extras, output.parent, output, progress)
        with _zipping(output) if zipped else _filling(output) as folder:
            if chosen.beside:
                name, text = chosen.beside
                write_whole(folder / name, text(_class_names(store)).encode())
            inside = chosen.file_name or (chosen.inside if extras != NO_EXTRAS else "")
            return _write(store, chosen, extras, folder, folder / inside, progress)
    except OSError as error:
        if means_disk_full(error):
            raise DiskFull(f"{DiskFull.at(output)} Then export again, or choose another place.") from error
        raise PvlabelError(f"{output} cannot be written ({error.strerror}). Choose another place.") from error


def check_output(store: Store, output: Path, folder: bool) -> None:
    """Refuse an output that would overwrite the workspace, or images whose masks get their names."""
    if any(output.resolve().is_relative_to(own) for own in store.own_paths()):
        raise PvlabelError(f"{output} is part of the workspace itself. Choose another place.")
    clear_leftovers(output)
    if folder and output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise PvlabelError(f"{output} is not an empty folder, and files in it could be overwritten. Name a new one.")
    if not folder and output.is_dir():
        raise PvlabelError(f"{output} is a folder. Name the file to write.")


def _format(name: str) -> Format:
    if name not in FORMATS:
        raise PvlabelError(f"There is no format {name!r}. Choose from: {', '.join(FORMATS)}.")
    return FORMATS[name]


def _class_names(store: Store) -> list[str]:
    with store.database.read() as db:
        return [item.name for item in classes.all_classes(db)]


def _write(store: Store, chosen: Format, extras: Extras, folder: Path, target: Path, progress: Progress) -> int:
    wanted = (row for row in records(store, progress) if any(row[column] is not None for column in chosen.needs))
    tally = card.Card(chosen.name, chosen.summary, store.settings.synthetic)
    stream = tally.counting(
        items(store, wanted, chosen.place, chosen.with_images if extras.images else chosen.plain, folder)
    )
    if extras != NO_EXTRAS and chosen.needs != _EITHER:  # Not every format has a place for the split and the class.
        stream = csv_table.listing(stream, folder / table.FILE_NAME)
    chosen.write(stream, target)
    if extras.card:
        write_whole(folder / card.FILE_NAME, tally.markdown().encode())
    return tally.images


@contextmanager
def _filling(folder: Path) -> Iterator[Path]:
    """Yield a folder whose content moves into this one at the end, so that half an export never passes for one."""
    with scratch_folder(folder) as draft:
        yield draft
        for child in list(draft.iterdir()):
            shutil.move(child, folder / child.name)


@contextmanager
def _zipping(output: Path) -> Iterator[Path]:
    with replacing(output) as draft, scratch_folder(output.parent) as folder:
        yield folder
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(folder.rglob("*")):
                archive.write(path, path.relative_to(folder))
