"""How each class of fault warms a module, drawn on its grid of cells."""

from collections.abc import Callable

import cv2
import numpy as np

from pvlabel.labelling.masks import MaskClass

ROWS, COLUMNS, CELL_PX = 10, 6, 9
SHAPE = (ROWS * CELL_PX, COLUMNS * CELL_PX)
_Y, _X = np.mgrid[: SHAPE[0], : SHAPE[1]] + 0.5


class Laminate:
    """The cell area of one module: how much warmer each pixel is, in kelvin, and the true mask."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.rise_k = np.zeros(SHAPE, dtype=np.float32)
        self.mask = np.zeros(SHAPE, dtype=np.uint8)

    def heat(self, area: np.ndarray, low_k: float, high_k: float, mark: MaskClass | None = None) -> None:
        """Warm an area, given as weights from 0 to 1, and mark the pixels that get half or more."""
        self.rise_k = np.maximum(self.rise_k, area * self.rng.uniform(low_k, high_k)).astype(np.float32)
        if mark is not None:
            self.mask[(area >= 0.5) & (self.mask != MaskClass.HOTSPOT)] = mark

    def cells(self, count: int) -> list[tuple[int, int]]:
        return [divmod(int(cell), COLUMNS) for cell in self.rng.choice(ROWS * COLUMNS, count, replace=False)]

    def blob(self, row: float, column: float, radius_px: float) -> np.ndarray:
        """Return an oval bell around a place given in cells, at half height about ``radius_px`` out."""
        stretch = self.rng.uniform(0.75, 1.3)
        squared = ((_X - column * CELL_PX) * stretch) ** 2 + ((_Y - row * CELL_PX) / stretch) ** 2
        return 0.5 ** (squared / radius_px**2)


def _cell(row: int, column: int) -> np.ndarray:
    return (row == _Y // CELL_PX) & (column == _X // CELL_PX)


def _hot_cells(module: Laminate, count: int) -> None:
    for row, column in module.cells(count):
        uneven = 0.75 + 0.25 * module.blob(row + module.rng.random(), column + module.rng.random(), 5)
        module.heat(_cell(row, column) * uneven, 4, 20, MaskClass.HOTSPOT)


def _hot_points(module: Laminate, count: int) -> None:
    for row, column in module.cells(count):
        down, across = module.rng.uniform(0.25, 0.75, 2)
        module.heat(module.blob(row + down, column + across, module.rng.uniform(1.5, 3)), 5, 28, MaskClass.HOTSPOT)


def _substrings(module: Laminate, count: int) -> None:
    bypassed = np.isin(_X // (2 * CELL_PX), module.rng.choice(3, count, replace=False))
    module.heat(bypassed, 2, 6.5)


def _snail_trails(module: Laminate) -> None:
    rng = module.rng
    for row, column in module.cells(int(rng.integers(1, 4))):
        headings = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.45, int(rng.integers(5, 11))))
        steps = 2.5 * np.stack([np.cos(headings), np.sin(headings)], axis=1)
        course = (np.array([column, row]) + 0.5) * CELL_PX + np.cumsum(steps, axis=0) - steps[0]
        line = np.zeros(SHAPE, dtype=np.uint8)
        cv2.polylines(line, [course.round().astype(np.int32)], False, (1,))
        module.heat(cv2.dilate(line, np.ones((2, 2), np.uint8)), 2, 5.5, MaskClass.SNAIL_TRAIL)


def _cracking(module: Laminate) -> None:
    _snail_trails(module)
    if module.rng.random() < 0.5:
        [(row, column)] = module.cells(1)
        angle = module.rng.uniform(0, 2 * np.pi)
        beyond = (_X / CELL_PX - column - 0.5) * np.cos(angle) + (_Y / CELL_PX - row - 0.5) * np.sin(angle) > 0
        module.heat(_cell(row, column) & beyond, 6, 18, MaskClass.HOTSPOT)


def _shadowing(module: Laminate) -> None:
    rng = module.rng
    angle, depth_px = rng.uniform(0, 2 * np.pi), rng.uniform(5, 20)
    along = (_X - SHAPE[1] / 2) * np.cos(angle) + (_Y - SHAPE[0] / 2) * np.sin(angle)
    module.heat(np.exp(-(((along - depth_px) / 5) ** 2)), 1.5, 5)
    module.rise_k -= rng.uniform(2, 5) * np.clip((along - depth_px) / 6, 0, 1)


def _vegetation(module: Laminate) -> None:
    for _ in range(module.rng.integers(1, 4)):
        place = ROWS - module.rng.uniform(0.1, 0.7), module.rng.uniform(0.3, COLUMNS - 0.3)
        module.heat(module.blob(*place, module.rng.uniform(2.5, 5.5)), 5, 18, MaskClass.HOTSPOT)


def _soiling(module: Laminate) -> None:
    for row, column in module.cells(int(module.rng.integers(4, 9))):
        module.heat(module.blob(row + 0.5, column + 0.5, module.rng.uniform(3, 7)), 1, 3)


def _offline(module: Laminate) -> None:
    module.rise_k += module.rng.uniform(3, 7)


def _pid(module: Laminate) -> None:
    for row, column in module.cells(ROWS * COLUMNS):
        inward = min(row, column, ROWS - 1 - row, COLUMNS - 1 - column)
        if module.rng.random() < 0.6 / (1 + 2 * inward):
            module.heat(_cell(row, column), 1, 3.5)


FAULTS: dict[str, tuple[float, Callable[[Laminate], None]]] = {
    "No-Anomaly": (0.30, lambda module: None),
    "Cell": (0.10, lambda module: _hot_cells(module, 1)),
    "Cell-Multi": (0.07, lambda module: _hot_cells(module, int(module.rng.integers(2, 6)))),
    "Cracking": (0.12, _cracking),
    "Hot-Spot": (0.06, lambda module: _hot_points(module, 1)),
    "Hot-Spot-Multi": (0.05, lambda module: _hot_points(module, int(module.rng.integers(2, 6)))),
    "Shadowing": (0.05, _shadowing),
    "Diode": (0.06, lambda module: _substrings(module, 1)),
    "Diode-Multi": (0.03, lambda module: _substrings(module, 2)),
    "Vegetation": (0.06, _vegetation),
    "Soiling": (0.03, _soiling),
    "Offline-Module": (0.04, _offline),
    "PID": (0.03, _pid),
}
"""Each class with its share of modules. Faults are far commoner here than in a plant."""
