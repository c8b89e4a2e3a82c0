"""A4 pages that are filled from the top. Text is drawn as it is, so nothing in it can act as markup."""

import io
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from reportlab import rl_config
from reportlab.lib.pagesizes import A4
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from pvlabel.plant.report import fonts
from pvlabel.plant.report.wording import printable

MARGIN = 42.0
WIDTH, BOTTOM = A4[0] - 2 * MARGIN, A4[1] - 52
INK, FAINT = "#1b2430", "#5a6573"
_MISSING = "\ufffd"

rl_config.useA85 = False  # Pictures as text are a quarter larger, and slow to write.


@dataclass(frozen=True)
class Style:
    size: float
    bold: bool = False
    colour: str = INK

    @property
    def leading(self) -> float:
        return 1.32 * self.size

    def width_of(self, text: str) -> float:
        return _font(self.bold).stringWidth(text, self.size)


@cache
def _font(bold: bool) -> TTFont:
    font = TTFont(f"pvlabel-{'bold' if bold else 'regular'}", fonts.BOLD if bold else fonts.REGULAR)
    pdfmetrics.registerFont(font)
    return font


@lru_cache(maxsize=4096)
def lines_of(text: str, style: Style, width: float) -> tuple[str, ...]:
    """Break text into lines, and put a mark for each character that the font lacks."""
    known = _font(style.bold).face.charToGlyph
    text = unicodedata.normalize("NFC", printable(text))
    text = "".join(letter if letter.isspace() or ord(letter) in known else _MISSING for letter in text)
    return tuple(line for part in text.split("\n", 8) for line in _wrapped(part, style, width))


def _wrapped(text: str, style: Style, width: float) -> Iterator[str]:
    line = ""
    for word in text.split():
        if style.width_of(longer := f"{line} {word}".lstrip()) <= width:
            line = longer
            continue
        if line:
            yield line
        line = ""
        for letter in word:
            if line and style.width_of(line + letter) > width:
                yield line
                line = ""
            line += letter
    yield line


class Paper:
    """Places are in points: ``x`` from the left margin, and ``y`` down from the top of the page."""

    def __init__(self, path: Path, title: str) -> None:
        self._canvas = Canvas(str(path), A4, pageCompression=True, initialFontName=_font(False).fontName, lang="en")
        self._canvas.setTitle(printable(title))
        self._canvas.setCreator("pvlabel")
        self._canvas.setAuthor("")
        self._canvas.setSubject("")
        self._title, self._lacks_letters, self.y = title, False, MARGIN

    def make_room(self, height: float) -> bool:
        """Turn the page unless this much fits, and return whether it was turned."""
        if turned := self.y + height > BOTTOM and self.y > MARGIN:
            self._end_page()
        return turned

    def write(self, lines: tuple[str, ...], style: Style, x: float, y: float) -> None:
        text = self._canvas.beginText(MARGIN + x, A4[1] - y - style.size)
        text.setFont(_font(style.bold).fontName, style.size, style.leading)
        text.setFillColor(style.colour)
        for line in lines:
            text.textLine(line)
            self._lacks_letters |= _MISSING in line
        self._canvas.drawText(text)

    def fill(self, colour: str, x: float, y: float, width: float, height: float) -> None:
        self._canvas.setFillColor(colour)
        self._canvas.rect(MARGIN + x, A4[1] - y - height, width, height, stroke=False, fill=True)

    def show(self, jpeg: bytes, x: float, y: float, width: float, height: float) -> None:
        self._canvas.drawImage(ImageReader(io.BytesIO(jpeg)), MARGIN + x, A4[1] - y - height, width, height)

    def bookmark(self, title: str) -> None:
        self._canvas.bookmarkHorizontalAbsolute(title, A4[1] - self.y)
        self._canvas.addOutlineEntry(title, title)

    def save(self) -> None:
        self._end_page()
        self._canvas.save()

    def _end_page(self) -> None:
        style, page = Style(7.5, colour=FAINT), f"Page {self._canvas.getPageNumber()}"
        self.write(lines_of(self._title, style, WIDTH - 60)[:1], style, 0, BOTTOM + 14)
        self.write((page,), style, WIDTH - style.width_of(page), BOTTOM + 14)
        if self._lacks_letters:
            note = f"{_MISSING} stands for a character that this PDF's font lacks. The HTML report shows other scripts."
            self.write((note,), style, 0, BOTTOM + 24)
        self._canvas.showPage()
        self._lacks_letters, self.y = False, MARGIN
