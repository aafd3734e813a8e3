"""A4 pages with a running head and foot, and the blocks that every document is made of."""

import io
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

from reportlab.lib.pagesizes import A4
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    CondPageBreak,
    Flowable,
    Frame,
    KeepTogether,
    LongTable,
    PageTemplate,
    Table,
)

from engine.reports.pdf import style
from engine.reports.pdf.fonts import house_font
from engine.reports.pdf.text import Align, Text, draw_text, shortened, text_width

MARGIN = 44
WIDTH = A4[0] - 2 * MARGIN
HEIGHT = A4[1] - 2 * MARGIN - 30
PADDING = 5
GUTTER = 14  # more before words that follow a number
SIMULATED = "SIMULATED DATA"

_one_at_a_time = threading.Lock()  # reportlab's fonts keep state while a document is set


class Simulated(Flowable):
    """Says whether the pages that follow show simulated data."""

    def __init__(self, simulated: bool) -> None:
        super().__init__()
        self.simulated = simulated

    def draw(self) -> None:
        self.canv.shows_simulated = self.simulated


def document(title: str, story: Callable[[], list[Flowable]], *, foot: str, simulated: bool) -> bytes:
    """Set `story()` as a PDF. With `simulated`, every page says so until a `Simulated` says otherwise."""

    def furnish(canvas: Canvas, template: BaseDocTemplate) -> None:
        top, right = A4[1] - MARGIN + 6, MARGIN + WIDTH
        draw_text(canvas, MARGIN, top, "Leakmap", style.Type(10, bold=True, colour=style.ACCENT))
        draw_text(canvas, MARGIN + 52, top, shortened(title, style.LABEL, WIDTH - 160), style.LABEL)
        if getattr(canvas, "shows_simulated", simulated):
            mark = style.Type(7.5, bold=True, colour=style.WARNING)
            width = text_width(SIMULATED, mark) + 14
            canvas.setFillColor(style.WARNING_WASH)
            canvas.roundRect(right - width, top - 4, width, 14, 7, stroke=0, fill=1)
            draw_text(canvas, right - 7, top, SIMULATED, mark, "right")
        draw_text(canvas, MARGIN, MARGIN - 12, shortened(foot, style.LABEL, WIDTH - 30), style.LABEL)
        draw_text(canvas, right, MARGIN - 12, str(template.page), style.LABEL, "right")

    with _one_at_a_time:
        output = io.BytesIO()
        frame = Frame(MARGIN, MARGIN + 10, WIDTH, HEIGHT, 0, 0, 0, 0)
        BaseDocTemplate(
            output,
            pagesize=A4,
            pageTemplates=[PageTemplate(frames=[frame], onPage=furnish)],
            title=title,
            author="",
            creator="Leakmap",
            initialFontName=house_font(False).fontName,
        ).build(story())
        return output.getvalue()


def headed(title: str, blocks: list[Flowable]) -> list[Flowable]:
    """A section, or nothing if it has no blocks. Its heading is never left alone at the foot of a page."""
    if blocks and isinstance(blocks[0], KeepTogether):
        return [KeepTogether([Text(title, style.HEADING), *blocks[0]._content]), *blocks[1:]]
    return [CondPageBreak(90), Text(title, style.HEADING), *blocks] if blocks else []


def figures(pairs: Sequence[tuple[str, str]]) -> Flowable:
    """A strip of large figures, each under its label."""
    cells = [[Text(label, style.LABEL), Text(value, style.FIGURE)] for label, value in pairs]
    rules = [
        ("BACKGROUND", (0, 0), (-1, -1), style.WASH),
        ("LINEAFTER", (0, 0), (-2, -1), 2, style.WHITE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 9),
        ("TOPPADDING", (0, 0), (-1, -1), 7),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 7),
    ]
    return Table([cells], [WIDTH / len(cells)] * len(cells), style=rules, spaceBefore=6, spaceAfter=8)


def callout(headline: str, detail: str = "") -> Flowable:
    lines = [Text(headline, replace(style.CELL_BOLD, size=9)), *([Text(detail, style.CELL)] if detail else [])]
    rules = [
        ("BACKGROUND", (0, 0), (-1, -1), style.WASH),
        ("LINEBEFORE", (0, 0), (0, 0), 2, style.WARNING),
        ("LEFTPADDING", (0, 0), (-1, -1), 9),
        ("TOPPADDING", (0, 0), (-1, -1), 5),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 5),
    ]
    return Table([[lines]], [WIDTH], style=rules, spaceBefore=2, spaceAfter=4, splitInRow=1)


def table(
    header: Sequence[str], rows: Sequence[Sequence[str]], *, numbers: Sequence[int] = (), width: float = WIDTH
) -> Flowable:
    """The columns in `numbers` are set to the right."""
    aligns: list[Align] = ["right" if column in numbers else "left" for column in range(len(header))]
    guttered = [column + 1 for column in numbers if column + 1 < len(header) and column + 1 not in numbers]
    widths = _column_widths(header, rows, width - GUTTER * len(guttered))
    widths = [size + GUTTER * (column in guttered) for column, size in enumerate(widths)]
    cells = [
        [Text(text, size, align) for text, align in zip(line, aligns, strict=True)]
        for line, size in ((header, style.LABEL), *((row, style.CELL) for row in rows))
    ]
    rules = [
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, style.INK),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, style.LINE),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("VALIGN", (0, 1), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), PADDING),
        ("RIGHTPADDING", (0, 0), (-1, -1), PADDING),
        *(("LEFTPADDING", (column, 0), (column, -1), PADDING + GUTTER) for column in guttered),
    ]
    return LongTable(cells, widths, style=rules, repeatRows=1, spaceAfter=6)


def beside(
    blocks: Sequence[Flowable | list[Flowable]], widths: Sequence[float], height: float | None = None
) -> Flowable:
    """Blocks side by side, level at the top."""
    rules = [("VALIGN", (0, 0), (-1, -1), "TOP")]
    padding = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    return Table([list(blocks)], list(widths), [height], style=[*rules, *padding], hAlign="LEFT")


def _column_widths(header: Sequence[str], rows: Sequence[Sequence[str]], room: float) -> list[float]:
    """What each column needs, with spare room shared out, or else the widest ones made to wrap."""
    needs = [
        max(
            [text_width(word, style.LABEL) for word in title.split()] + [text_width(c, style.CELL) for c in cells] + [0]
        )
        + 2 * PADDING
        + 1
        for title, *cells in zip(header, *rows, strict=True)
    ]
    if sum(needs) <= room:
        return [need + (room - sum(needs)) / len(needs) for need in needs]
    for done, need in enumerate(sorted(needs)):
        cap = room / (len(needs) - done)
        if need > cap:
            break
        room -= need
    return [min(need, cap) for need in needs]
