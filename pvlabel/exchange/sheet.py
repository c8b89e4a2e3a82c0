"""The mask of one image, as another tool's shapes are painted on it.

Points are in pixels from the top left corner. A shape takes the pixels whose centres it covers.
"""

import math
import re
import unicodedata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pvlabel.errors import BadFile
from pvlabel.exchange import polygons
from pvlabel.labelling.classes import plain_name
from pvlabel.labelling.masks import MaskClass, empty_mask
from pvlabel.thermal.frame import check_size

_SPELLINGS = {
    MaskClass.BACKGROUND: r"background|bg",
    MaskClass.HOTSPOT: r"hotspots?(multi)?",
    MaskClass.SNAIL_TRAIL: r"snail(trail|track)?s?",
}
_FARTHEST = 1e9


def mask_class(name: str) -> MaskClass | None:
    plain = plain_name(unicodedata.normalize("NFKC", name))
    return next((value for value, pattern in _SPELLINGS.items() if re.fullmatch(pattern, plain)), None)


def numbers(values: Any) -> NDArray[np.float64]:
    array = np.array(values, dtype=np.float64)
    if not (np.abs(array) < _FARTHEST).all():
        raise BadFile("one of its coordinates is not a number, or far outside any image. Export it again.")
    return array


class Sheet:
    def __init__(self, file: str, width: int, height: int) -> None:
        self._file, self.width, self.height = file, width, height
        self.mask = empty_mask(height, width)
        self.left_out: list[str] = []
        """The cause and the remedy for each shape that was not painted."""
        self.notes: list[str] = []

    def expect(self, width: Any, height: Any) -> None:
        """Refuse a mask that was drawn on an image of another size. One that states none is taken to fit."""
        if not width and not height:
            return
        width, height = int(float(width)), int(float(height))
        if (width, height) != (self.width, self.height):
            raise BadFile(
                f"the mask is {width} × {height} pixels and {self._file} is {self.width} × {self.height}. "
                "Draw masks at the frame's own size."
            )
        check_size(width, height)

    def value_of(self, label: object) -> MaskClass | None:
        """Return the class to paint, or leave the shape out and return None."""
        if (value := mask_class(str(label))) is None:
            name = "".join(letter if letter.isprintable() else " " for letter in str(label)[:80])
            self.left_out.append(f'there is no mask class "{name}". Rename it to hotspot or snail_trail.')
        return value

    def no_area(self, kind: object) -> None:
        self.left_out.append(f'a shape of the kind "{kind!s:.40}" has no area. Draw it as a polygon or with a brush.')

    def predicted(self) -> None:
        self.left_out.append("a shape with a score is a model's prediction, not a label. Have a person confirm it.")

    def bitmap(self, value: int, pixels: NDArray[np.bool_], left: int = 0, top: int = 0) -> None:
        pixels = pixels[max(-top, 0) :, max(-left, 0) :]
        view = self.mask[max(top, 0) :, max(left, 0) :][: pixels.shape[0], : pixels.shape[1]]
        view[pixels[: view.shape[0], : view.shape[1]]] = value

    def polygon(self, value: int, points: Any) -> None:
        corners = numbers(points).reshape(-1, 2)
        if len(corners) < 3:
            self.no_area("polygon of under three points")
        else:
            self.bitmap(value, *polygons.fill(corners, self.width, self.height))

    def box(self, value: int, corners: Any, degrees: float = 0, pivot: Any = None) -> None:
        """Paint between two opposite corners, turned clockwise about the pivot or else the centre."""
        (left, top), (right, bottom) = ends = numbers(corners).reshape(2, 2)
        about = ends.mean(axis=0) if pivot is None else numbers(pivot)
        points = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
        self.polygon(value, (points - about) @ _turn(degrees) + about if degrees else points)

    def ellipse(self, value: int, centre: Any, radii: Any, degrees: float = 0) -> None:
        angles = np.linspace(0, 2 * math.pi, 720, endpoint=False)
        rim = np.stack([np.cos(angles), np.sin(angles)], axis=1) * numbers(radii)
        self.polygon(value, rim @ _turn(degrees) + numbers(centre))


def _turn(degrees: float) -> NDArray[np.float64]:
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    return np.array([(cos, sin), (-sin, cos)])
