"""Visible light beside the thermal: attaching an orthomosaic, aligning it, and pairing the modules."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile, PvlabelError
from pvlabel.importing.photos import read_photo
from pvlabel.plant import windows
from pvlabel.plant.alignment import Pair, applied, corners_of, fitted, overlaps, residuals_px
from pvlabel.plant.outlines import flattened, points_in
from pvlabel.plant.records import Visible
from pvlabel.plant.scenes import Scenes, georeference
from pvlabel.reporting import Progress, silent
from pvlabel.store import attachments, mosaics, placements
from pvlabel.store.folder import Store
from pvlabel.store.mosaics import Alignment, StoredMosaic
from pvlabel.store.session import Row
from pvlabel.thermal.straightening import sides

if TYPE_CHECKING:
    from pvlabel.thermal.visible_mosaic import VisibleMosaic

Colours = NDArray[np.uint8]

_MARGIN = 0.2
"""Around a module's crop, as a share of its shorter side: plants grow in from outside."""


@lru_cache(maxsize=4)
def _opened(path: Path) -> "VisibleMosaic":
    from pvlabel.thermal.visible_mosaic import VisibleMosaic

    return VisibleMosaic(path)


class VisibleLight:
    def __init__(self, store: Store) -> None:
        self._store, self._scenes = store, Scenes(store)

    def of(self, key: str) -> Visible | None:
        if not isinstance(mosaic := self._scenes.source(key), StoredMosaic):
            return None
        with self._store.database.read() as db:
            found, paired = mosaics.alignments(db).get(mosaic.id), placements.paired(db, mosaic.id)
        if found is None:
            return None
        points = points_in(found.pairs)
        pairs, pixel_m = list(zip(points[::2], points[1::2], strict=True)), georeference(mosaic).pixel_m
        residuals = residuals_px(found.transform, pairs)
        return Visible(found.file, found.width, found.height, pairs, residuals, pixel_m, paired, found.transform)

    def attach(self, key: str, path: Path, by: str, crs: str | None = None, progress: Progress = silent) -> Visible:
        """Lay a visible-light orthomosaic on a thermal one by their coordinates, until it is aligned."""
        from pvlabel.plant.georeference import georeference_of, named_crs
        from pvlabel.thermal.visible_mosaic import VisibleMosaic

        mosaic, path = self._scenes.mosaic(key), path.expanduser()
        if not path.is_file():
            raise PvlabelError(f"{path}: there is no such file. Check the path.")
        try:
            with VisibleMosaic(path) as visible:
                visible.check_whole()
                placed, size = (
                    georeference_of(visible, named_crs(crs) if crs else None),
                    (visible.width, visible.height),
                )
        except BadFile as error:
            raise PvlabelError(f"{path}: {error}") from error
        corners = np.array(corners_of(mosaic.width, mosaic.height), float)
        there = placed.to_pixels(georeference(mosaic).to_ground(corners))
        affine = np.full((2, 3), np.nan)
        if np.isfinite(there).all():
            affine = np.linalg.lstsq(np.column_stack([corners, np.ones(4)]), there, rcond=None)[0].T
        if not overlaps(affine, (mosaic.width, mosaic.height), size):
            raise PvlabelError(
                f"{path.name} and {mosaic.file} do not overlap. Choose the visible-light orthomosaic of the same "
                "plant, or name the coordinate system of the one that has it wrong."
            )
        progress(f"Copying {path.name}", 0, 0)
        original = self._store.keep_large_original(path)
        with self._store.database.write() as db:
            earlier = mosaics.alignments(db).get(mosaic.id)
            if earlier is None or earlier.original != original or not earlier.pairs:
                mosaics.align(db, Alignment(mosaic.id, original, path.name, *size, [], affine.ravel().tolist()), by)
        return self._described(key)

    def align(self, key: str, pairs: Sequence[Pair], by: str, progress: Progress = silent) -> Visible:
        """Fit the two to each other by control points, each thermal and then visible, and pair the modules."""
        mosaic, earlier = self._aligned(key)
        affine = fitted(pairs)
        mirrored = np.linalg.det(affine[:, :2]) * np.linalg.det(np.reshape(earlier.transform, (2, 3))[:, :2]) <= 0
        if mirrored or not overlaps(affine, (mosaic.width, mosaic.height), (earlier.width, earlier.height)):
            raise PvlabelError(
                "These control points would mirror the visible orthomosaic, or move it off the thermal one. "
                "Check that both points of each pair mark the same thing."
            )
        points = flattened([point for pair in pairs for point in pair])
        with self._store.database.write() as db:
            mosaics.align(db, replace(earlier, pairs=points, transform=affine.ravel().tolist()), by)
        self.pair(key, progress)
        return self._described(key)

    def pair(self, key: str, progress: Progress = silent) -> None:
        """Pair the modules, if there are control points: coordinates alone can be off by a whole module."""
        from pvlabel.plant.pairing import Brightness, paired_outlines

        mosaic = self._scenes.mosaic(key)
        with self._store.database.read() as db:
            alignment = mosaics.alignments(db).get(mosaic.id)
            rows = [row for row in placements.in_scene(db, key) if row["usable"]] if alignment else []
        if alignment and alignment.pairs and rows:
            brightness = Brightness(mosaic.width, mosaic.height, lambda *window: self._warped(alignment, *window))
            outlines = [points_in(row["corners"]) for row in rows]
            found = paired_outlines(brightness, outlines, progress, georeference(mosaic).aspect)
            changes = [{"id": rows[at]["id"], "visible_corners": flattened(outline)} for at, outline in found.items()]
            with self._store.database.write() as db:
                if mosaics.alignments(db)[mosaic.id] == alignment:
                    placements.change(db, changes)

    def view(
        self, key: str, left: int, top: int, width: int, height: int, step: int = 1, aligned: bool = False
    ) -> Colours:
        """Return a window of the visible orthomosaic's own pixels, or with ``aligned`` of the thermal one's."""
        _, alignment = self._aligned(key)
        windows.check_view(width, height, step)
        return (self._warped if aligned else self._own)(alignment, left, top, width, height, step)

    def showing(self, image_ids: Sequence[int]) -> set[int]:
        """Return those of these modules that have a ``crop``."""
        with self._store.database.read() as db:
            return placements.in_visible_light(db, image_ids)

    def crop(self, image_id: int, side: int) -> Colours | None:
        """Return a module, straightened and with a margin, no longer than ``side``. A frame has only its photo."""
        with self._store.database.read() as db:
            placed, photos = placements.in_mosaics(db, [image_id]).get(image_id), attachments.photos_of(db, image_id)
            alignment = mosaics.alignments(db).get(placed["mosaic_id"]) if placed else None
        if placed is None or alignment is None:
            with suppress(PvlabelError):
                return np.asarray(read_photo(self._store, photos[0], side)) if photos else None
            return None
        return self._cropped(placed, alignment, side)

    def crops(self, image_ids: Sequence[int], side: int) -> Iterator[Colours | None]:
        """Yield each module's ``crop``, or None if it cannot be read. Those of orthomosaics share one query."""
        with self._store.database.read() as db:
            showing = placements.in_visible_light(db, image_ids)
            placed, alignments = placements.in_mosaics(db, list(showing)), mosaics.alignments(db)
        for image_id in image_ids:
            crop = None
            with suppress(PvlabelError):
                if (row := placed.get(image_id)) and row["mosaic_id"] in alignments:
                    crop = self._cropped(row, alignments[row["mosaic_id"]], side)
                elif image_id in showing:
                    crop = self.crop(image_id, side)
            yield crop

    def _cropped(self, placed: Row, alignment: Alignment, side: int) -> Colours | None:
        corners = applied(alignment.transform, points_in(placed["visible_corners"] or placed["corners"]))
        top, right, bottom, left = sides([(x, y) for x, y in corners])
        size = np.array([top + bottom, left + right]) / 2
        margin = _MARGIN * size.min()
        zoom = side / (size.max() + 2 * margin)
        inner = (np.array(corners_of(*size)) + margin) * zoom
        back = cv2.getPerspectiveTransform(inner.astype(np.float32), corners.astype(np.float32))
        width, height = np.rint((size + 2 * margin) * zoom).astype(int).tolist()
        crop = self._resampled(alignment, back.astype(np.float64), width, height)
        return crop if crop.any() else None

    def _described(self, key: str) -> Visible:
        found = self.of(key)
        assert found is not None
        return found

    def _aligned(self, key: str) -> tuple[StoredMosaic, Alignment]:
        mosaic = self._scenes.mosaic(key)
        with self._store.database.read() as db:
            if (alignment := mosaics.alignments(db).get(mosaic.id)) is None:
                raise PvlabelError(f"{mosaic.file} has no visible-light orthomosaic. Attach one first.")
        return mosaic, alignment

    def _own(self, alignment: Alignment, left: int, top: int, width: int, height: int, step: int) -> Colours:
        try:
            raster = _opened(self._store.original_path(alignment.original))
            return windows.view(raster, self._store.overview_path(alignment.original), left, top, width, height, step)
        except BadFile as error:
            raise PvlabelError(f"{alignment.file}: its original is missing or damaged. Attach it again.") from error

    def _warped(self, alignment: Alignment, left: int, top: int, width: int, height: int, step: int) -> Colours:
        back = np.reshape([*alignment.transform, 0, 0, 1], (3, 3)) @ [[step, 0, left], [0, step, top], [0, 0, 1]]
        return self._resampled(alignment, back, -(-width // step), -(-height // step))

    def _resampled(self, alignment: Alignment, back: NDArray[np.float64], width: int, height: int) -> Colours:
        """``back`` takes the result's pixels to the visible orthomosaic's."""
        reach = cv2.perspectiveTransform(np.array([corners_of(width, height)], float), back)[0]
        step = 2 ** max(0, round(math.log2(math.dist(reach[0], reach[2]) / math.hypot(width, height))))
        left, top = ((reach.min(axis=0) // step - 1).astype(int) * step).tolist()
        across, down = (np.ceil(reach.max(axis=0)).astype(int) + step - (left, top)).tolist()
        # OpenCV counts from the first pixel's centre, and we from its corner.
        inward = np.array([[1 / step, 0, -left / step - 0.5], [0, 1 / step, -top / step - 0.5], [0, 0, 1]])
        matrix = inward @ back @ [[1, 0, 0.5], [0, 1, 0.5], [0, 0, 1]]
        window = self._own(alignment, left, top, across, down, step)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        return np.asarray(cv2.warpPerspective(window, matrix, (width, height), flags=flags), np.uint8)
