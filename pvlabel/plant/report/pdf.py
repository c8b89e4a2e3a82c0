"""The report as a PDF."""

from collections.abc import Sequence
from functools import singledispatch
from pathlib import Path

from pvlabel.files import replacing
from pvlabel.plant.report.blocks import COLOURS, Block, Card, Figures, Heading, Picture, Table, Text, Warnings
from pvlabel.plant.report.document import document
from pvlabel.plant.report.paper import FAINT, WIDTH, Paper, Style, lines_of
from pvlabel.plant.report.pictures import Pictures
from pvlabel.plant.report.report import Report
from pvlabel.store.labels import Severity

_BLUE, _PALE, _RULE = "#1d4f7c", "#eef3f8", "#d5dbe2"
_BODY, _SMALL, _LABEL, _CAPTION = Style(9), Style(8), Style(8, colour=FAINT), Style(7, colour=FAINT)
_GAP, _CROP, _ALL_CROPS = 8.0, 78.0, 200.0


def write(report: Report, pictures: Pictures, path: Path) -> None:
    with replacing(path) as draft:
        paper = Paper(draft, report.title)
        _paragraph(paper, report.title, Style(20, bold=True))
        blocks = list(document(report, pictures))
        for block, following in zip(blocks, [*blocks[1:], None], strict=True):
            if isinstance(block, Heading):
                paper.make_room(_height_of(following) + 66 if isinstance(following, Picture) else 130)
            _draw(block, paper)
        paper.save()


def _paragraph(paper: Paper, text: str, style: Style) -> None:
    lines = lines_of(text, style, WIDTH)
    paper.make_room(len(lines) * style.leading)
    paper.write(lines, style, 0, paper.y)
    paper.y += len(lines) * style.leading + _GAP / 2


def _height_of(a_map: Picture) -> float:
    return WIDTH * a_map.height / a_map.width


@singledispatch
def _draw(block: Block, paper: Paper) -> None:
    raise TypeError(f"The PDF has no layout for {type(block).__name__}.")


@_draw.register
def _text(block: Text, paper: Paper) -> None:
    _paragraph(paper, block.text, _BODY)


@_draw.register
def _heading(block: Heading, paper: Paper) -> None:
    paper.y += _GAP
    if block.is_section:
        paper.bookmark(block.text)
    _paragraph(paper, block.text, Style(14, True, _BLUE) if block.is_section else Style(10, True))
    if block.is_section:
        paper.fill(_BLUE, 0, paper.y - 3, WIDTH, 1)
        paper.y += _GAP / 2


@_draw.register
def _warnings(block: Warnings, paper: Paper) -> None:
    for text in block.texts:
        lines = lines_of(text, _BODY, WIDTH - 18)
        paper.make_room(height := len(lines) * _BODY.leading + 6)
        paper.fill("#fff6e0", 0, paper.y, WIDTH, height)
        paper.fill(COLOURS[Severity.MEDIUM], 0, paper.y, 3, height)
        paper.write(lines, _BODY, 10, paper.y + 3)
        paper.y += height + 1
    paper.y += _GAP


@_draw.register
def _figures(block: Figures, paper: Paper) -> None:
    in_row = 4 if len(block.figures) in (4, 7) else 3
    for row in filter(None, (block.figures[:in_row], block.figures[in_row:])):
        paper.make_room(42)
        width = (WIDTH + 4) / len(row) - 4
        for at, (value, what) in enumerate(row):
            size = min(15, 15 * (width - 18) / Style(15, True).width_of(value))
            paper.fill(_PALE, x := at * (width + 4), paper.y, width, 42)
            paper.write(lines_of(value, Style(size, True), WIDTH), Style(size, True), x + 8, paper.y + 5)
            paper.write((what,), _LABEL, x + 8, paper.y + 26)
        paper.y += 46
    paper.y += _GAP / 2


@_draw.register
def _table(block: Table, paper: Paper) -> None:
    widths = [WIDTH * share / sum(block.columns.values()) for share in block.columns.values()]

    def row(cells: Sequence[str], is_head: bool) -> None:
        style = Style(7.5, is_head)
        wrapped = [lines_of(cell, style, width - 6) for cell, width in zip(cells, widths, strict=True)]
        height = max(map(len, wrapped)) * style.leading + 5
        if paper.make_room(height + 30 * is_head) and not is_head:
            row(list(block.columns), True)
        if is_head:
            paper.fill(_PALE, 0, paper.y, WIDTH, height)
        for at, lines in enumerate(wrapped):
            paper.write(lines, style, sum(widths[:at]) + 3, paper.y + 2)
        paper.y += height
        paper.fill(_RULE, 0, paper.y - 0.4, WIDTH, 0.4)

    row(list(block.columns), True)
    for cells in block.rows:
        row(cells, False)
    paper.y += _GAP


@_draw.register
def _map(block: Picture, paper: Paper) -> None:
    paper.make_room((height := _height_of(block)) + 30)
    paper.show(block.jpeg, 0, paper.y, WIDTH, height)
    paper.y += height + 2
    _paragraph(paper, block.caption, _LABEL)


@_draw.register
def _card(block: Card, paper: Paper) -> None:
    shapes = [
        (picture.width / (longer := max(picture.width, picture.height)), picture.height / longer)
        for picture in block.pictures
    ]
    side = min(_CROP, _ALL_CROPS / max(sum(across for across, _ in shapes), 1))
    slots = [max(across * side, 48) + 4 for across, _ in shapes]
    text_width, bold = (
        WIDTH - sum(slots) - 14,
        Style(9.5, True, COLOURS[Severity.HIGH]) if block.is_urgent else Style(9.5, True),
    )
    title = lines_of(f"{block.number}. {block.title}{' · Safety risk' * block.is_urgent}", bold, text_width)
    facts = [(name, lines_of(text, _SMALL, text_width - 38)) for name, text in block.facts]
    facts += [] if block.pictures else [("Picture", ("The image could not be read.",))]
    y = len(title) * bold.leading + 1
    height = max(y + sum(len(lines) for _, lines in facts) * _SMALL.leading, side + 12)
    paper.make_room(height)
    paper.fill(block.colour, 0, paper.y, 4, height)
    paper.write(title, bold, 10, paper.y)
    for name, lines in facts:
        paper.write((name,), _LABEL, 10, paper.y + y)
        paper.write(lines, _SMALL, 48, paper.y + y)
        y += len(lines) * _SMALL.leading
    for at, (picture, (across, down)) in enumerate(zip(block.pictures, shapes, strict=True)):
        paper.show(picture.jpeg, x := WIDTH - sum(slots[at:]) + 4, paper.y, across * side, down * side)
        paper.write((picture.caption,), _CAPTION, x, paper.y + down * side + 1)
    paper.y += height + _GAP
