"""Modules that an expert cuts from a frame. Each is an image of its own, whose pixels are the frame's."""

from collections.abc import Sequence

from pvlabel.errors import PvlabelError
from pvlabel.frames import outline_from_json
from pvlabel.plant.cutting import cut_from_frame, enter
from pvlabel.plant.outlines import outline_of, overlap
from pvlabel.store import images, modules, placements
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.session import Session
from pvlabel.thermal.straightening import Outline, Point

_MOST_OVERLAP = 0.5


class Modules:
    def __init__(self, store: Store) -> None:
        self._store = store

    def cut(self, frame_id: int, corners: Sequence[Point]) -> Image:
        """Return the module with these corners, in any order. It is added unless the frame has it already."""
        with self._store.database.read() as db:
            frame, is_module = images.by_id(db, frame_id), bool(placements.of(db, [frame_id]))
        if is_module:
            raise PvlabelError(f"{frame.file} is itself a module that was cut from a frame. Cut from that frame.")
        outline = outline_of(corners, frame.width, frame.height)
        if (cut := cut_from_frame(self._store, frame, outline)) is None:
            raise PvlabelError(f"{frame.file} has no data inside this outline. Click the corners of a module.")
        with self._store.database.write() as db:
            if images.by_id(db, frame_id) == frame:
                return _already_cut(db, frame_id, outline) or images.by_id(db, *enter(db, frame.file, [cut]))
        return self.cut(frame_id, corners)  # The frame was recalibrated meanwhile.

    def outlines(self, frame_ids: Sequence[int]) -> dict[int, dict[int, list[Point]]]:
        """Return for each frame its usable modules' ids, with their corners clockwise from the top left."""
        found: dict[int, dict[int, list[Point]]] = {frame_id: {} for frame_id in frame_ids}
        with self._store.database.read() as db:
            for row in modules.outlines(db, list(found)):
                if row["usable"]:
                    found[row["frame_id"]][row["id"]] = outline_from_json(row["outline"])
        return found


def _already_cut(db: Session, frame_id: int, outline: Outline) -> Image | None:
    """Return the module with this very outline. Refuse an outline that is mostly another module's."""
    others = modules.outlines(db, [frame_id])
    for other in others:
        if outline_from_json(other["outline"]) == outline:
            return images.by_id(db, other["id"])
    for other in others:
        if other["usable"] and overlap(outline, outline_from_json(other["outline"])) > _MOST_OVERLAP:
            raise PvlabelError(
                f"This outline mostly overlaps the module {other['file']}. "
                "To cut that one anew, mark it unusable first."
            )
    return None
