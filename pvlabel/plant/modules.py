"""Modules that an expert cuts from a frame. Each is an image of its own, whose pixels are the frame's."""

import json
import posixpath
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.frames import digest_of, load_frame, outline_from_json, summary_of
from pvlabel.importing import splits
from pvlabel.plant.outlines import centre, outline_of, overlap
from pvlabel.store import images, modules
from pvlabel.store.folder import Store
from pvlabel.store.images import Image, Name
from pvlabel.store.session import Row, Session
from pvlabel.thermal.straightening import Outline, Point, straight_size

_MOST_OVERLAP = 0.5


class Modules:
    def __init__(self, store: Store) -> None:
        self._store = store

    def cut(self, frame_id: int, corners: Sequence[Point]) -> Image:
        """Return the module with these corners, in any order. It is added unless the frame has it already."""
        with self._store.database.read() as db:
            frame = images.by_id(db, frame_id)
        if frame.frame_id is not None:
            raise PvlabelError(f"{frame.file} is itself a module that was cut from a frame. Cut from that frame.")
        outline = outline_of(corners, frame.width, frame.height)
        width, height = straight_size(outline)
        draft = replace(frame, frame_id=frame.id, outline=json.dumps(outline), width=width, height=height)
        facts = self._measure(draft)
        with self._store.database.write() as db:
            if images.by_id(db, frame_id) == frame:
                return _already_cut(db, draft, outline) or _add(db, draft, outline, facts)
        return self.cut(frame_id, corners)  # The frame was recalibrated meanwhile.

    def outlines(self, frame_ids: Sequence[int]) -> dict[int, dict[int, list[Point]]]:
        """Return for each frame its usable modules' ids, with their corners clockwise from the top left."""
        found: dict[int, dict[int, list[Point]]] = {frame_id: {} for frame_id in frame_ids}
        with self._store.database.read() as db:
            for row in modules.outlines(db, list(found)):
                if row["usable"]:
                    found[row["frame_id"]][row["id"]] = outline_from_json(row["outline"])
        return found

    def _measure(self, draft: Image) -> Row:
        module = load_frame(self._store, draft)
        if np.isnan(module.pixels).all():
            raise PvlabelError(f"{draft.file} has no data inside this outline. Click the corners of a module.")
        hashes = {"pixel_hash": splits.pixel_hash(module.pixels), "twin_hash": splits.twin_hash(module.pixels)}
        return summary_of(module) | hashes | {"draw": splits.draw_of(digest_of(draft))}


def _already_cut(db: Session, draft: Image, outline: Outline) -> Image | None:
    """Return the module with this very outline. Refuse an outline that is mostly another module's."""
    others = modules.outlines(db, [draft.id])
    for other in others:
        if other["outline"] == draft.outline:
            return images.by_id(db, other["id"])
    for other in others:
        if other["usable"] and overlap(outline, outline_from_json(other["outline"])) > _MOST_OVERLAP:
            raise PvlabelError(
                f"This outline mostly overlaps the module {other['file']}. "
                "To cut that one anew, mark it unusable first."
            )
    return None


def _add(db: Session, draft: Image, outline: Outline, facts: Row) -> Image:
    module = replace(draft, id=images.next_id(db), file=_free_name(db, draft.file, outline))
    modules.add(db, vars(module) | facts, Name(module.id, module.flight, module.file, digest_of(module)))
    return images.by_id(db, module.id)


def _free_name(db: Session, frame_file: str, outline: Outline) -> str:
    """Name a module after its frame and its centre, so that the name means the same place in any workspace."""
    x, y = centre(outline)
    stem = f"{posixpath.splitext(frame_file)[0]}_module_x{x:.0f}_y{y:.0f}"
    files = (f"{stem}.tiff" if n == 1 else f"{stem}-{n}.tiff" for n in count(1))
    return next(file for file in files if not modules.name_is_taken(db, posixpath.basename(file)))
