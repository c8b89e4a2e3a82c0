"""A finding's pictures: the module, the same in visible light, and where it is in its frame."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache

import cv2
import numpy as np

from pvlabel.errors import PvlabelError
from pvlabel.frames import load_frame
from pvlabel.plant.plant import Plant
from pvlabel.plant.records import PlantModule
from pvlabel.plant.report.blocks import Picture
from pvlabel.plant.visible import Colours
from pvlabel.reporting import Progress
from pvlabel.store import images
from pvlabel.store.folder import Store
from pvlabel.store.images import Image
from pvlabel.thermal.frame import Pixels, Unit
from pvlabel.thermal.palettes import iron

_SIDE_PX, _FRAME_PX = 160, 240
_LEAST_SPAN_K = 5.0
"""A narrower scale would paint an even module's noise as spots."""


class Pictures:
    def __init__(self, store: Store, plant: Plant, progress: Progress) -> None:
        self.plant, self._store, self._progress, self._iron = plant, store, progress, iron()
        self._frame = lru_cache(maxsize=256)(self._small_frame)

    def of(self, modules: Sequence[PlantModule]) -> Iterator[list[Picture]]:
        """Yield each module's pictures. One whose file is lost is left out, since its finding still holds."""
        ids = [module.id for module in modules]
        with self._store.database.read() as db:
            stored = images.by_ids(db, ids)
            frames = images.by_ids(db, list({image.frame_id for image in stored.values() if image.frame_id}))
        for done, (module, crop) in enumerate(zip(modules, self.plant.visible.crops(ids, _SIDE_PX), strict=True), 1):
            image, found = stored[module.id], []
            with suppress(PvlabelError):
                found.append(self._thermal(image))
            if crop is not None:
                found.append(picture(crop, "Visible" if module.scene.startswith("mosaic") else "Visible photo"))
            with suppress(PvlabelError):
                if image.frame_id:
                    found.append(self._in_frame(module, frames[image.frame_id]))
            self._progress("Drawing the findings", done, len(modules))
            yield found

    def _thermal(self, image: Image) -> Picture:
        pixels, in_celsius = load_frame(self._store, image).pixels, image.unit == Unit.CELSIUS
        known = pixels[np.isfinite(pixels)]
        low, high = (float(np.percentile(known, 2)), float(known.max())) if known.size else (0.0, 0.0)
        low = min(low, (low + high - _LEAST_SPAN_K) / 2) if in_celsius else low
        high = max(high, low + _LEAST_SPAN_K) if in_celsius else high
        colours = _resized(self._iron[levels(pixels, low, high)], _SIDE_PX)
        return picture(colours, f"{low:.0f} to {high:.0f} °C" if in_celsius else "Thermal, no °C")

    def _small_frame(self, frame: Image) -> Colours:
        return _resized(grey(load_frame(self._store, frame).pixels), _FRAME_PX)

    def _in_frame(self, module: PlantModule, frame: Image) -> Picture:
        colours = self._frame(frame).copy()
        corners = np.rint(np.array(module.corners) * colours.shape[1] / frame.width).astype(np.int32)
        cv2.polylines(colours, [corners], True, (255, 30, 30), 2, cv2.LINE_AA)
        return picture(colours, "In its frame")


def levels(pixels: Pixels, low: float, high: float) -> Colours:
    return np.nan_to_num((pixels - low) * (255 / max(high - low, 1e-6))).clip(0, 255).astype(np.uint8)


def grey(pixels: Pixels) -> Colours:
    """Return a backdrop in RGB, which is white where there is no data."""
    known = np.isfinite(pixels)
    low, high = np.percentile(pixels[known], (1, 99.5)) if known.any() else (0, 1)
    shades = np.where(known, 50 + levels(pixels, low, high) * 0.7, 255).astype(np.uint8)
    return np.dstack([shades] * 3)


def picture(colours: Colours, caption: str) -> Picture:
    options = [cv2.IMWRITE_JPEG_QUALITY, 82, cv2.IMWRITE_JPEG_OPTIMIZE, 1]
    jpeg = cv2.imencode(".jpg", np.ascontiguousarray(colours[..., ::-1]), options)[1].tobytes()
    return Picture(jpeg, colours.shape[1], colours.shape[0], caption)


def _resized(colours: Colours, side: int) -> Colours:
    zoom = side / max(colours.shape[:2])
    size = [max(1, round(length * zoom)) for length in colours.shape[1::-1]]
    return np.asarray(
        cv2.resize(colours, size, interpolation=cv2.INTER_LINEAR if zoom > 1 else cv2.INTER_AREA), np.uint8
    )
