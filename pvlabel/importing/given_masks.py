"""Applying masks that come from files."""

import posixpath
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath

import numpy as np

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.exchange import yolo
from pvlabel.exchange.aliases import aliases, as_uploaded
from pvlabel.exchange.given import Found, GivenMask, well_formed
from pvlabel.exchange.item import FINGERPRINT_LENGTH
from pvlabel.exchange.mask_files import read_masks
from pvlabel.exchange.paths import path_parts
from pvlabel.exchange.sheet import Sheet
from pvlabel.importing.clutter import is_system_file
from pvlabel.importing.given_labels import Giver
from pvlabel.importing.matching import Match, NameIndex
from pvlabel.importing.outcome import Outcome
from pvlabel.importing.sources import listed
from pvlabel.labelling.drawing import stored_mask
from pvlabel.labelling.masks import decode_mask
from pvlabel.reporting import Progress, counted, silent
from pvlabel.store import images
from pvlabel.store import masks as stored
from pvlabel.store.folder import Store
from pvlabel.store.images import Image, Name
from pvlabel.store.masks import StoredMask

_BATCH = 200
_CERTAIN = 1000
"""The closeness of a match by content, which no path reaches."""

_Remarks = dict[str, list[str]]
"""The places that each remark is about, so that one cause costs one line."""


@dataclass(frozen=True)
class MaskSet:
    found: Found
    flight: str
    """The name of the folder or zip, which settles a reused file name if a flight is called the same."""

    @property
    def wheres(self) -> set[str]:
        """The files that are masks, annotations, cards or previews, and so no images to import."""
        return self.found.wheres


@contextmanager
def find_masks(path: Path) -> Iterator[MaskSet]:
    """Yield the masks in a file, a folder or a zip. They can be read until the block ends."""
    if not path.expanduser().exists():
        raise PvlabelError(f"{path}: there is no such file or folder of masks. Check the path.")
    with listed([path.parent if yolo.is_settings(path.name) else path]) as entries:
        files = [entry for entry in entries if not is_system_file(entry.file)]
        try:
            found = read_masks(files)
        except BadFile as error:
            raise PvlabelError(f"{path}: {error}") from error
        yield MaskSet(found, files[0].flight)


def apply_masks(
    store: Store, masks: MaskSet, names: Sequence[Name], giver: Giver, outcome: Outcome, progress: Progress = silent
) -> None:
    """Give each mask to its image among ``names``, and account for every one in the outcome."""
    outcome.refused += masks.found.refused
    outcome.notes += masks.found.notes
    left_out: _Remarks = defaultdict(list)
    notes: _Remarks = defaultdict(list)
    placed = _place(masks, names, outcome, notes)
    first: dict[int, tuple[str, int]] = {}
    for start in range(0, len(placed), _BATCH):
        progress("Reading masks", start, len(placed))
        batch = placed[start : start + _BATCH]
        with store.database.read() as db:
            known = images.by_ids(db, [name.image_id for _, name in batch])
        fresh = []
        for given, name in batch:
            try:
                mask = _drawn(given, known[name.image_id], giver, left_out, notes)
            except PvlabelError as error:
                outcome.refused.append(f"{given.where}: {error}")
                continue
            if mask is None:
                continue
            if name.image_id not in first:
                first[name.image_id] = given.where, hash(mask.png)
                fresh.append((given.where, name, mask))
            elif first[name.image_id][1] == hash(mask.png):
                outcome.unchanged += 1
            else:
                outcome.conflicts.append(
                    f"{given.where}: {name.file} has another mask in {first[name.image_id][0]}, which came first, "
                    "so this one was not applied."
                )
        _append(store, fresh, giver, outcome)
    progress("Reading masks", len(placed), len(placed))
    outcome.refused += _lines(left_out)
    outcome.notes += _lines(notes)


class _Finder:
    """Finds a mask's image by content where the export recorded it, and otherwise by name."""

    def __init__(self, names: Sequence[Name], flight: str) -> None:
        self._names, self._flight, self._index = names, flight, NameIndex(names)
        self.by_content: dict[str, list[Name]] = defaultdict(list)
        for name in names:
            self.by_content[name.original[:FINGERPRINT_LENGTH]].append(name)

    def find(self, given: GivenMask, root: str) -> Match:
        same = [name for key in given.fingerprints.split() for name in self.by_content.get(key, [])]
        last = "".join(path_parts(given.image)[-1:]).casefold()
        # A mask that was renamed since its export is meant for the image whose name it now has.
        if named := [name for name in same if last.startswith(PurePosixPath(name.file).stem.casefold())]:
            return Match(named[0], _CERTAIN)
        try:
            match = self._by_name(given, root)
        except PvlabelError:
            if same:
                return Match(same[0], _CERTAIN)
            raise
        return replace(match, parts=_CERTAIN) if match.name in same else match

    @cached_property
    def _uploaded(self) -> NameIndex:
        return NameIndex(replace(name, file=as_uploaded(name.file)) for name in self._names)

    def _by_name(self, given: GivenMask, root: str) -> Match:
        paths = [given.image, *given.other_names]
        paths += [path.removeprefix(root) for path in paths]
        errors = []
        for uploaded in (False, True):
            for alias in dict.fromkeys(alias for path in paths for alias in aliases(path)):
                try:
                    return (self._uploaded if uploaded else self._index).find(alias, self._flight)
                except PvlabelError as error:
                    errors.append(error)
        # That a name fits several images says more than that another form of it fits none.
        raise next((error for error in errors if not str(error).startswith("no imported")), errors[0])


def _place(masks: MaskSet, names: Sequence[Name], outcome: Outcome, notes: _Remarks) -> list[tuple[GivenMask, Name]]:
    finder, found = _Finder(names, masks.flight), []
    # A folder that holds them all, such as the one inside a zip, tells none of them apart.
    shared = posixpath.commonprefix([given.image for given in masks.found.masks])
    root = shared[: shared.rfind("/") + 1]
    for given in masks.found.masks:
        if given.own_digest[:FINGERPRINT_LENGTH] in finder.by_content:
            continue
        try:
            found.append((given, finder.find(given, root)))
        except PvlabelError as error:
            outcome.refused.append(f"{given.where}: {error}")

    # When flight1/a.png is there too, flight2/a.png is the mask of another file, which was not imported.
    closest: dict[int, int] = defaultdict(int)
    for _, match in found:
        closest[match.name.image_id] = max(match.parts, closest[match.name.image_id])
    flights, placed = {name.flight.casefold() for name in names}, []
    for given, match in found:
        unmatched = path_parts(given.image.removeprefix(root).casefold())[: -match.parts]
        elsewhere = path_parts(given.image.casefold())[: -match.parts][-1:]
        outdone = unmatched and match.parts < closest[match.name.image_id]
        foreign = elsewhere and (given.fingerprints or elsewhere[0] in flights) and _is_flight(elsewhere[0])
        if outdone or foreign:
            outcome.refused.append(f'{given.where}: no imported image is called "{given.image}". Import it first.')
            continue
        if given.fingerprints and match.parts != _CERTAIN:
            notes["matched by name only: the image is not the file that the mask was exported with."].append(
                given.where
            )
        placed.append((given, match.name))
    return placed


def _is_flight(folder: str) -> bool:
    """Return whether a folder's name is more than a part of a dataset's layout."""
    return "x" not in aliases(f"{folder}/x")


def _drawn(given: GivenMask, image: Image, giver: Giver, left_out: _Remarks, notes: _Remarks) -> StoredMask | None:
    sheet = Sheet(image.file, image.width, image.height)
    with well_formed():
        given.draw(sheet)
    for cause in dict.fromkeys(sheet.left_out):
        left_out[f"{cause} Such shapes were left out."].append(given.where)
    for note in sheet.notes:
        notes[note].append(given.where)
    if sheet.left_out and not sheet.mask.any():  # Someone drew something, so it is no confirmed empty mask.
        return None
    return stored_mask(image, sheet.mask, giver.author, giver.source)


def _append(store: Store, fresh: Sequence[tuple[str, Name, StoredMask]], giver: Giver, outcome: Outcome) -> None:
    with store.database.write() as db:
        current, new = stored.current(db, [mask.image_id for _, _, mask in fresh]), []
        for where, name, mask in fresh:
            present = current.get(mask.image_id)
            if present and _same(present["png"], mask.png):
                outcome.unchanged += 1
            elif present and not giver.overrules:
                outcome.conflicts.append(
                    f"{where}: {name.file} already has another mask, by {present['author']}, so this one was not "
                    "applied. To overrule that, run `pvlabel import --masks` with no images."
                )
            else:
                new.append(mask)
        stored.append(db, new)
    outcome.masked += len(new)


def _same(png: bytes, other: bytes) -> bool:
    return png == other or np.array_equal(decode_mask(png), decode_mask(other))


def _lines(remarks: _Remarks) -> Iterator[str]:
    for remark, (where, *others) in remarks.items():
        yield f"{where}{' and ' + counted(len(others), 'other mask') if others else ''}: {remark}"
