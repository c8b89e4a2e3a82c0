"""A report's maps: one for each orthomosaic, and one for each flight of frames that have positions."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import PvlabelError
from pvlabel.plant.outlines import centre
from pvlabel.plant.plant import Plant
from pvlabel.plant.records import Located, PlantModule, Scene
from pvlabel.plant.report.blocks import Picture, Text
from pvlabel.plant.report.pictures import grey, picture
from pvlabel.plant.report.report import Ranked, Report
from pvlabel.plant.report.sheet import WIDTH_PX, Sheet
from pvlabel.plant.report.wording import shortened

Floats = NDArray[np.float64]

_MOST_HEIGHT_PX, _LEAST_HEIGHT_PX = 1500, 300
_LEAST_SPAN_M = 20.0
_KEY = "Numbers are those of the lists below, as many as fit."


def maps(report: Report, plant: Plant) -> Iterator[Picture | Text]:
    on_mosaic, in_flight = defaultdict(list), defaultdict(list)
    for flight, modules in report.flights.items():
        for module in modules:
            if module.located is Located.MOSAIC:
                on_mosaic[module.scene].append(module)
            elif module.lat is not None:
                in_flight[flight].append(module)
    numbered = report.numbered
    for key, modules in on_mosaic.items():
        try:
            yield _of_mosaic(plant, report.scenes[key], report.pixel_m[key], modules, numbered)
        except PvlabelError as error:
            yield Text(f"There is no map of {error}")
    for flight, modules in in_flight.items():
        yield _of_positions(flight, modules, numbered)
    if not on_mosaic and not in_flight:
        yield Text("There is no map, since no module has a position.")


def _of_mosaic(
    plant: Plant, scene: Scene, pixel_m: float, modules: Sequence[PlantModule], numbered: Sequence[Ranked]
) -> Picture:
    corners = np.array([module.corners for module in modules]).reshape(-1, 2)
    margin = 0.04 * np.ptp(corners, axis=0).max() + 2 / pixel_m
    low, high = corners.min(axis=0) - margin, corners.max(axis=0) + margin
    zoom, origin, height = _fitted(low, high)
    step = 2 ** max(0, round(math.log2(1 / zoom)))
    left, top = (origin // step * step).astype(int).tolist()
    pixels = plant.view(scene.key, left, top, math.ceil(WIDTH_PX / zoom), math.ceil(height / zoom), step)
    scale = zoom * step
    shift = (scale - 1) / 2  # OpenCV counts from the first pixel's centre.
    matrix = np.array([[scale, 0, shift], [0, scale, shift]])
    backdrop = cv2.warpAffine(grey(pixels), matrix, (WIDTH_PX, height), borderMode=cv2.BORDER_REPLICATE)
    sheet = Sheet(np.asarray(backdrop, np.uint8))
    sheet.outline(((corners - (left, top)) * zoom).reshape(-1, 4, 2).tolist())
    spots = {module.id: tuple((np.array(centre(module.corners)) - (left, top)) * zoom) for module in modules}
    sheet.mark(
        [(number, finding, spots[finding.module.id]) for number, finding in numbered if finding.module.id in spots]
    )
    firsts = sorted((m for m in modules if m.table is not None), key=lambda m: (m.row, m.column), reverse=True)
    sheet.name_tables({module.table: spots[module.id] for module in firsts})
    caption = f"{shortened(scene.file)}, flight {shortened(scene.flight)}. {_KEY} T marks a table at its first module."
    return picture(sheet.finished(pixel_m / zoom, plant.north(scene.key) or 0), caption)


def _of_positions(flight: str, modules: Sequence[PlantModule], numbered: Sequence[Ranked]) -> Picture:
    from pyproj import Proj

    project = Proj(proj="aeqd", lat_0=modules[0].lat, lon_0=modules[0].lon, datum="WGS84")
    metres = np.column_stack(project([m.lon for m in modules], [m.lat for m in modules])) * (1, -1)
    margin = 0.08 * max(np.ptp(metres, axis=0).max(), _LEAST_SPAN_M)
    middle, half = (metres.min(axis=0) + metres.max(axis=0)) / 2, np.ptp(metres, axis=0) / 2 + margin
    half[0] = max(half[0], _LEAST_SPAN_M / 2)
    zoom, origin, height = _fitted(middle - half, middle + half)
    sheet = Sheet(np.full((height, WIDTH_PX, 3), 245, np.uint8))
    spots = {module.id: tuple(spot) for module, spot in zip(modules, (metres - origin) * zoom, strict=True)}
    sheet.dot(spots.values())
    sheet.mark(
        [(number, finding, spots[finding.module.id]) for number, finding in numbered if finding.module.id in spots]
    )
    shared = " Modules with the camera's position share one point." * any(m.located is Located.CAMERA for m in modules)
    return picture(sheet.finished(1 / zoom, 0), f"Flight {shortened(flight)}. Grey dots are modules.{shared} {_KEY}")


def _fitted(low: Floats, high: Floats) -> tuple[float, Floats, int]:
    """Return the zoom, the top left corner and the height of a sheet that has this box in its middle."""
    across, down = high - low
    zoom = float(min(WIDTH_PX / across, _MOST_HEIGHT_PX / down))
    height = max(round(down * zoom), _LEAST_HEIGHT_PX)
    return zoom, (low + high - np.array([WIDTH_PX, height]) / zoom) / 2, height
