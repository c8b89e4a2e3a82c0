"""Drawing one map: marks, numbers that do not cover each other, and a key with scale and north."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from pvlabel.plant.report import fonts
from pvlabel.plant.report.blocks import COLOURS
from pvlabel.plant.report.findings import Finding
from pvlabel.plant.visible import Colours
from pvlabel.thermal.straightening import Outline, Point

WIDTH_PX = 1600
_KEY_PX, _MOST_NUMBERS = 80, 120
_INK = "#111111"


class Sheet:
    def __init__(self, backdrop: Colours) -> None:
        self._height = len(backdrop)
        self._image = Image.new("RGB", (WIDTH_PX, self._height + _KEY_PX), "white")
        self._image.paste(Image.fromarray(backdrop))
        self._draw, self._font = ImageDraw.Draw(self._image), ImageFont.truetype(fonts.BOLD, 21)
        self._taken = np.zeros(backdrop.shape[:2], bool)
        self._key: dict[tuple[str, bool], str] = {}
        self._on_top: list[Callable[[], None]] = []

    def dot(self, spots: Iterable[Point]) -> None:
        for spot in spots:
            self._draw.circle(spot, 4, "#a0a0a0")

    def outline(self, outlines: Iterable[Outline]) -> None:
        for corners in outlines:
            self._draw.polygon(list(corners), outline="#cfe3f7")

    def mark(self, marks: Sequence[tuple[str, Finding, Point]]) -> None:
        """The gravest marks lie on top. Safety risks are numbered first, and the others in their order."""
        radius, order = 9 if len(marks) < 300 else 6 if len(marks) < 3000 else 4, list(COLOURS)
        for _, finding, (x, y) in sorted(marks, key=lambda mark: -order.index(mark[1].severity)):
            colour = COLOURS[finding.severity]
            self._on_top.append(partial(self._symbol, (x, y), radius, colour, finding.is_fault))
            self._taken[max(0, int(y) - radius) : int(y) + radius, max(0, int(x) - radius) : int(x) + radius] = True
            name = (finding.severity or "no severity").capitalize() + ("" if finding.is_fault else ", to check")
            self._key[colour, finding.is_fault] = name
        for number, _, spot in sorted(marks, key=lambda mark: not mark[1].is_urgent)[:_MOST_NUMBERS]:
            self._label(number, spot, radius, _INK, "white")

    def name_tables(self, tables: Mapping[int | None, Point]) -> None:
        for table, spot in list(tables.items())[:: 1 + len(tables) // _MOST_NUMBERS]:
            self._label(f"T{table}", spot, 2, "white", "#1d4f7c")

    def finished(self, pixel_m: float, north_deg: float) -> Colours:
        for paint in self._on_top:  # Last, so that no line to a number crosses them.
            paint()
        draw, x, y = self._draw, 12.0, self._height + _KEY_PX / 2
        order = list(COLOURS.values())
        for colour, filled in sorted(self._key, key=lambda entry: (not entry[1], order.index(entry[0]))):
            self._symbol((x, y), 9, colour, filled)
            draw.text((x + 16, y), self._key[colour, filled], _INK, self._font, "lm")
            x += 46 + self._font.getlength(self._key[colour, filled])
        most_m = 200 * pixel_m
        bar_m = max(m for first in (1, 2, 5) if (m := first * 10 ** math.floor(math.log10(most_m))) <= most_m * 1.001)
        right = WIDTH_PX - 110
        draw.line([(right - bar_m / pixel_m, y + 14), (right, y + 14)], _INK, 5)
        draw.text((right, y + 4), f"{bar_m:,.10g} m", _INK, self._font, "rs")
        middle, up = complex(WIDTH_PX - 58, y), -1j * np.exp(1j * math.radians(north_deg))
        arrow = [middle + up * corner for corner in (26, -20 + 12j, -10, -20 - 12j)]
        draw.polygon([(corner.real, corner.imag) for corner in arrow], _INK)
        draw.text((WIDTH_PX - 6, y), "N", _INK, self._font, "rm")
        return np.asarray(self._image)

    def _symbol(self, spot: Point, radius: int, colour: str, filled: bool) -> None:
        self._draw.circle(spot, radius + 1, _INK)
        self._draw.circle(spot, radius, colour if filled else "white", colour, 1 + radius // 3)

    def _label(self, text: str, spot: Point, radius: int, ink: str, paper: str) -> None:
        """Write beside a spot, or further off with a line to it. With no room, write nothing."""
        width, height = int(self._font.getlength(text)) + 8, 24
        for gap in (radius + 3, radius + 24, radius + 48):
            for across, down in ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1)):
                x, y = spot[0] + across * (gap + width / 2), spot[1] + down * (gap + height / 2)
                left, top = int(x - width / 2), int(y - height / 2)
                room = self._taken[max(0, top) : top + height, max(0, left) : left + width]
                if room.shape == (height, width) and not room.any():
                    room[...] = True
                    self._draw.line([spot, (x, y)], _INK, 2)
                    self._on_top += [
                        partial(self._draw.rectangle, (left, top, left + width - 2, top + height - 2), paper, _INK),
                        partial(self._draw.text, (x, y), text, ink, self._font, "mm"),
                    ]
                    return
