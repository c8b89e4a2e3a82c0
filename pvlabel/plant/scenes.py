"""The orthomosaics and frames of a workspace, their pixels, and where those are on the ground."""

import hashlib
import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.frames import calibration_from_json, load_frame, read_original
from pvlabel.plant import windows
from pvlabel.plant.records import Scene
from pvlabel.store import images, mosaics, placements
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.store.mosaics import StoredMosaic
from pvlabel.store.session import Row
from pvlabel.thermal.frame import Pixels
from pvlabel.thermal.straightening import Outline, Point

if TYPE_CHECKING:  # GDAL and PROJ are slow to load, and most commands need neither.
    from pvlabel.plant.georeference import Georeference
    from pvlabel.thermal.mosaic import Mosaic


@lru_cache(maxsize=4)
def _opened(path: Path, calibration: str) -> "Mosaic":
    from pvlabel.thermal.mosaic import Mosaic

    return Mosaic(path, calibration_from_json(calibration))


class Scenes:
    def __init__(self, store: Store) -> None:
        self._store = store

    def scenes(self) -> list[Scene]:
        """Return the orthomosaics, newest first, and then the frames."""
        with self._store.recalling() as db:
            counts = placements.counts(db)
            found = [_scene("mosaic", vars(mosaic), counts) for mosaic in mosaics.every(db)]
            return found + [_scene("frame", row, counts) for row in placements.frames(db)]

    def scene(self, key: str) -> Scene:
        kind, number = _parsed(key)
        with self._store.recalling() as db:
            rows = [vars(m) for m in mosaics.every(db)] if kind == "mosaic" else [placements.frame(db, number)]
            for row in filter(None, rows):
                if row["id"] == number:
                    return _scene(kind, row, placements.counts(db))
        raise _unknown(key)

    def source(self, key: str) -> StoredMosaic | Image:
        kind, number = _parsed(key)
        with self._store.database.read() as db:
            if kind == "frame" and placements.frame(db, number):
                return images.by_id(db, number)
            for mosaic in mosaics.every(db) if kind == "mosaic" else []:
                if mosaic.id == number:
                    return mosaic
        raise _unknown(key)

    def mosaic(self, key: str) -> StoredMosaic:
        if isinstance(source := self.source(key), Image):
            raise PvlabelError(f"{source.file} is a single frame, and this needs an orthomosaic.")
        return source

    def opened(self, mosaic: StoredMosaic) -> "Mosaic":
        try:
            return _opened(self._store.original_path(mosaic.original), mosaic.calibration)
        except BadFile as error:
            raise PvlabelError(f"{mosaic.file}: its original is missing or damaged. Add the file again.") from error

    def view(self, key: str, left: int, top: int, width: int, height: int, step: int = 1) -> Pixels:
        """Return a window, each ``step`` × ``step`` pixels as one."""
        windows.check_view(width, height, step)
        if isinstance(source := self.source(key), Image):
            frame = windows.InMemory(load_frame(self._store, source).pixels)
            return windows.view(frame, None, left, top, width, height, step)
        name = hashlib.sha256(f"{source.original} {source.calibration}".encode()).hexdigest()
        return windows.view(self.opened(source), self._store.overview_path(name), left, top, width, height, step)

    def pixel_m(self, key: str) -> float | None:
        return None if isinstance(source := self.source(key), Image) else georeference(source).pixel_m

    def north(self, key: str) -> float | None:
        """Return degrees clockwise from an orthomosaic's up."""
        return None if isinstance(source := self.source(key), Image) else georeference(source).north

    def to_ground(self, key: str, points: Sequence[Point]) -> list[Point]:
        return [(x, y) for x, y in georeference(self.mosaic(key)).to_ground(np.reshape(points, (-1, 2))).tolist()]

    def to_pixels(self, key: str, lon_lats: Sequence[Point]) -> list[Point]:
        return [(x, y) for x, y in georeference(self.mosaic(key)).to_pixels(np.reshape(lon_lats, (-1, 2))).tolist()]

    def on_ground(self, source: StoredMosaic | Image, outlines: Sequence[Outline]) -> list[Outline | None]:
        """Return each outline's longitudes and latitudes, where the file allows it."""
        if not outlines:
            return []
        if isinstance(source, StoredMosaic):
            return list(georeference(source).to_ground(outlines).tolist())
        from pvlabel.plant.projecting import on_ground
        from pvlabel.thermal.pose import pose_of

        pose = pose_of(read_original(self._store, source), source.width, source.height)
        return [None if pose is None else on_ground(pose, outline) for outline in outlines]


def georeference(mosaic: StoredMosaic) -> "Georeference":
    from pvlabel.plant.georeference import Georeference

    return Georeference(mosaic.crs, mosaic.transform)


def key_of(source: StoredMosaic | Image) -> str:
    return f"{'frame' if isinstance(source, Image) else 'mosaic'}-{source.id}"


def _parsed(key: str) -> tuple[str, int]:
    if not (found := re.fullmatch("(mosaic|frame)-([0-9]{1,15})", key)):
        raise _unknown(key)
    return found[1], int(found[2])


def _unknown(key: str) -> PvlabelError:
    return PvlabelError(f'This workspace has no orthomosaic or frame "{key}".')


def _scene(kind: str, row: Row, counts: dict[str, int]) -> Scene:
    key = f"{kind}-{row['id']}"
    return Scene(key, row["flight"], row["file"], row["width"], row["height"], row["unit"], counts.get(key, 0))
