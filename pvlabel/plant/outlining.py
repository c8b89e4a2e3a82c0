"""Adding, moving and deleting a scene's outlines.

No image is ever removed. An outline goes by the answer "unusable", which keeps its module out of queues, training
and reports, and which the module's history can take back.
"""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import cv2
import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.labelling.drawing import stored_mask
from pvlabel.labelling.masks import decode_mask
from pvlabel.plant.cutting import Cut, cut_from_frame, cut_from_mosaic, enter
from pvlabel.plant.finding.found import Found
from pvlabel.plant.numbering import place_among
from pvlabel.plant.outlines import centre, flattened, outline_of, overlap, points_in, touching
from pvlabel.plant.reconciling import Changes, reconcile
from pvlabel.plant.scenes import Scenes
from pvlabel.reporting import Progress, silent
from pvlabel.store import images, labels, masks, placements
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.labels import Answer, Label, Role, Source
from pvlabel.store.mosaics import StoredMosaic
from pvlabel.store.session import Row, Session
from pvlabel.thermal.straightening import Outline, Point

_MOST_OVERLAP = 0.5
_PLACE = ("table_number", "table_row", "table_column")
_BAND_PX = 512


@dataclass(frozen=True)
class _New:
    cut: Cut
    ground: Outline | None
    place: Row


class Outlining:
    """Each change holds the lock that a recalibration takes, so that no module is cut with outdated values."""

    def __init__(self, store: Store) -> None:
        self._store, self._scenes = store, Scenes(store)

    def take(self, key: str, found: Sequence[Found], by: str, afresh: bool, progress: Progress = silent) -> Changes:
        """Store a detection, whole or not at all."""
        with self._store.lock("calibrating"):
            source = self._scenes.source(key)
            found = _whole(found, source)
            changes = reconcile(found, self._rows(key), afresh)
            outlines = [module.corners for module in changes.new]
            places = [_place_of(module, changes) for module in changes.new]
            new = self._cut(source, outlines, places, progress)
            with self._store.database.write() as db:
                worked = {row["id"] for row in placements.in_scene(db, key) if row["worked"]}  # Perhaps meanwhile.
                _supersede(db, changes.dropped - worked, by, "A later detection replaced this outline.")
                placements.change(db, [{"id": i} | _place_of(module, changes) for i, module in changes.again.items()])
                _enter(db, source, new, by_hand=False)
        return changes

    def add(self, key: str, corners: Sequence[Point], by: str) -> int:
        """Add a module by its corners, in any order, and return its id."""
        with self._store.lock("calibrating"):
            source = self._scenes.source(key)
            new = self._by_hand(source, corners, self._rows(key))
            with self._store.database.write() as db:
                return _enter(db, source, [new], by_hand=True)[0]

    def move(self, image_id: int, corners: Sequence[Point], by: str) -> int:
        """Return the id of the module's new image. If that mostly shows the same, the label and the mask follow."""
        with self._store.lock("calibrating"):
            with self._store.database.read() as db:
                old, image = _placed(db, [image_id])[image_id], images.by_id(db, image_id)
            if not old["usable"]:
                raise PvlabelError("That outline has been moved or deleted meanwhile. Reload the map.")
            source = self._scenes.source(old["scene"])
            new = self._by_hand(source, corners, [row for row in self._rows(old["scene"]) if row["id"] != image_id])
            if same := overlap(new.cut.outline, points_in(old["corners"])) > _MOST_OVERLAP:
                row = new.cut.row | {"group_key": image.group_key, "split": image.split}
                new = _New(replace(new.cut, row=row), new.ground, {name: old[name] for name in _PLACE})
            with self._store.database.write() as db:
                [new_id] = _enter(db, source, [new], by_hand=True)
                if same:
                    _carry_over(db, image, points_in(old["corners"]), images.by_id(db, new_id), new.cut.outline)
                    placements.change(db, [{"id": new_id, "visible_corners": old["visible_corners"]}])
                _supersede(db, [image_id], by, f"This outline was moved, and is now image {new_id}.")
        return new_id

    def remove(self, image_ids: Sequence[int], by: str, event: str = "") -> None:
        """With an ``event``, an undo of the event "EVENT ID" brings that module back."""
        with self._store.database.write() as db:
            standing = [i for i, row in _placed(db, image_ids).items() if row["usable"]]
            placements.change(db, [{"id": i, "superseded": False} for i in standing])
            withdraw(db, standing, by, "This outline was deleted.", event)

    def _rows(self, key: str) -> list[Row]:
        with self._store.database.read() as db:
            return placements.in_scene(db, key)

    def _by_hand(self, source: StoredMosaic | Image, corners: Sequence[Point], rows: Sequence[Row]) -> _New:
        outline, standing = outline_of(corners, source.width, source.height), [row for row in rows if row["usable"]]
        others = [points_in(row["corners"]) for row in standing]
        if any(overlap(outline, others[at]) > _MOST_OVERLAP for at in touching([outline], others)[0]):
            raise PvlabelError("This outline mostly overlaps another module's. Move or delete that one first.")
        for new in self._cut(source, [outline], [place_among(outline, standing)], silent):
            return new
        raise PvlabelError(f"{source.file} has no data inside this outline. Click the corners of a module.")

    def _cut(
        self, source: StoredMosaic | Image, outlines: Sequence[Outline], places: Sequence[Row], progress: Progress
    ) -> list[_New]:
        grounds, cuts = self._scenes.on_ground(source, outlines), {}
        # In the order of the file, so that each of its blocks is unpacked once.
        order = sorted(range(len(outlines)), key=lambda at: (outlines[at][0][1] // _BAND_PX, outlines[at][0][0]))
        for done, at in enumerate(order):
            if isinstance(source, Image):
                cuts[at] = cut_from_frame(self._store, source, outlines[at])
            else:
                progress("Cutting modules", done + 1, len(order))
                mosaic, lon_lat = self._scenes.opened(source), centre(grounds[at] or [])
                cuts[at] = cut_from_mosaic(self._store, source, mosaic, outlines[at], lon_lat)
        return [_New(cut, grounds[at], places[at]) for at, cut in sorted(cuts.items()) if cut is not None]


def _whole(found: Sequence[Found], source: StoredMosaic | Image) -> list[Found]:
    """Return the modules that can be cut, with their corners as ``outline_of`` has them."""
    whole = []
    for module in found:
        with suppress(PvlabelError):
            whole.append(replace(module, corners=outline_of(module.corners, source.width, source.height)))
    return whole


def _place_of(module: Found, changes: Changes) -> Row:
    return dict(zip(_PLACE, (changes.tables[module.table], module.row, module.column), strict=True))


def _placed(db: Session, image_ids: Sequence[int]) -> dict[int, Row]:
    found = placements.of(db, image_ids)
    if unknown := set(image_ids) - found.keys():
        raise PvlabelError(f"Image {min(unknown)} is no module of an orthomosaic or a frame.")
    return found


def _enter(db: Session, source: StoredMosaic | Image, new: Sequence[_New], by_hand: bool) -> list[int]:
    entered = dict(zip(enter(db, source.file, [module.cut for module in new]), new, strict=True))
    shared = {"mosaic_id": None if isinstance(source, Image) else source.id, "by_hand": by_hand, "superseded": False}
    rows = [
        {"image_id": i, "corners": flattened(m.cut.outline), "ground": m.ground and flattened(m.ground)} | m.place
        for i, m in entered.items()
    ]
    placements.add(db, [row | shared for row in rows])
    placements.set_positions(db, [{"id": i} | position_of(m.ground) for i, m in entered.items() if m.ground])
    return list(entered)


def position_of(ground: Outline) -> Row:
    return dict(zip(("lon", "lat"), centre(ground), strict=True))


def _supersede(db: Session, image_ids: Collection[int], by: str, why: str) -> None:
    placements.change(db, [{"id": i, "superseded": True} for i in image_ids])
    withdraw(db, image_ids, by, why)


def withdraw(db: Session, image_ids: Collection[int], by: str, why: str, event: str = "") -> None:
    gone = Label(0, Answer.UNUSABLE, None, by, Source.OUTLINE, note=why, role=Role.REVIEW)
    labels.append(
        db, [replace(gone, image_id=i, event_id=f"{event} {i}" if event else None) for i in sorted(image_ids)]
    )


def _carry_over(db: Session, old: Image, was: Outline, new: Image, now: Outline) -> None:
    if label := labels.current(db, [old.id]).get(old.id):
        kept = {key: label[key] for key in ("answer", "class_id", "author", "source", "severity", "note", "role")}
        labels.append(db, [Label(new.id, **kept)])
    if mask := masks.current(db, [old.id]).get(old.id):
        matrix = np.linalg.inv(_into_scene(new, now)) @ _into_scene(old, was)
        moved = cv2.warpPerspective(decode_mask(mask["png"]), matrix, (new.width, new.height), flags=cv2.INTER_NEAREST)
        stored = stored_mask(new, moved.astype(np.uint8), mask["author"], mask["source"])
        masks.append(db, [replace(stored, role=mask["role"])])


def _into_scene(image: Image, outline: Outline) -> np.ndarray:
    box = np.array([(0, 0), (image.width, 0), (image.width, image.height), (0, image.height)], np.float32) - 0.5
    return cv2.getPerspectiveTransform(box, np.array(outline, np.float32))
