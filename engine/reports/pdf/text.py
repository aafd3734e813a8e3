"""Set plain text in any script. Nothing here reads markup, so a name prints as it was typed."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby
from typing import Literal, NamedTuple

from reportlab.pdfbase.pdfmetrics import getFont, stringWidth
from reportlab.pdfbase.ttfonts import ShapedStr, TTFont, shapeStr
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from engine.reports.pdf.fonts import font_for
from engine.reports.pdf.style import Type

Align = Literal["left", "centre", "right"]
SHARE_LEFT_OF_ANCHOR = {"left": 0.0, "centre": 0.5, "right": 1.0}
FIRST_JOINED_SCRIPT, LAST_JOINED_SCRIPT = "\u0590", "\u1cff"  # from Hebrew to the Indic scripts


class _GlyphRun(NamedTuple):
    glyphs: str
    font: str
    width: float  # at a size of 1


def text_width(text: str, style: Type) -> float:
    return style.size * sum(run.width for run in _runs(text, style.bold))


def draw_text(canvas: Canvas, x: float, y: float, text: str, style: Type, align: Align = "left") -> None:
    """One line, with its baseline at y."""
    x -= text_width(text, style) * SHARE_LEFT_OF_ANCHOR[align]
    canvas.setFillColor(style.colour)
    for run in _runs(text, style.bold):
        line = canvas.beginText(x, y)
        line.setFont(run.font, style.size)
        line.textOut(run.glyphs)
        canvas.drawText(line)
        x += run.width * style.size


def shortened(text: str, style: Type, width: float) -> str:
    """`text` on one line no wider than `width`, ending in an ellipsis if it was cut."""
    text = " ".join(text.split())
    return text if text_width(text, style) <= width else text[: _fitting(text, style, width - style.size)] + "…"


class Text(Flowable):
    """A paragraph that wraps, and breaks across pages."""

    def __init__(self, text: str, style: Type, align: Align = "left") -> None:
        super().__init__()
        self.text, self.type, self.align = text, style, align
        self.spaceBefore, self.spaceAfter = style.before, style.after

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        self.lines = [line for part in self.text.splitlines() for line in _wrapped(part, self.type, width)]
        self.width, self.height = width, len(self.lines) * self.type.leading
        return self.width, self.height

    def split(self, width: float, height: float) -> list[Flowable]:
        self.wrap(width, height)
        count = int(height / self.type.leading)
        parts = (self.lines[:count], self.lines[count:]) if count >= 2 else ()
        return [Text("\n".join(lines), self.type, self.align) for lines in parts if lines]

    def draw(self) -> None:
        x = self.width * SHARE_LEFT_OF_ANCHOR[self.align]
        for number, line in enumerate(self.lines):
            y = self.height - number * self.type.leading - self.type.size
            draw_text(self.canv, x, y, line, self.type, self.align)


def _wrapped(text: str, style: Type, width: float) -> Iterator[str]:
    line = ""
    for word in re.findall(r"[^ \t]+", text):
        if line and text_width(f"{line} {word}", style) > width:
            yield line
            line = ""
        line = f"{line} {word}" if line else word
        while len(line) > 1 and text_width(line, style) > width:  # a long ID, or a script without spaces
            cut = _fitting(line, style, width)
            yield line[:cut]
            line = line[cut:]
    yield line


def _fitting(text: str, style: Type, width: float) -> int:
    """How many characters fit, and at least one."""
    used = 0.0
    for count, character in enumerate(text):
        used += text_width(character, style)
        if used > width:
            return max(count, 1)
    return len(text)


@lru_cache(maxsize=4096)
def _runs(text: str, bold: bool) -> list[_GlyphRun]:
    """The line in pieces of one font and direction, from left to right."""
    text = "".join(c for c in unicodedata.normalize("NFC", text) if unicodedata.category(c) not in ("Cc", "Cs"))
    pieces = [
        (level, _shaped("".join(character for character, _ in group), font, backwards=level == 1))
        for (level, font), group in groupby(
            zip(text, _levels(text), strict=True), lambda pair: (pair[1], font_for(pair[0], bold))
        )
    ]
    runs: list[_GlyphRun] = []
    for is_right_to_left, stretch in groupby(pieces, lambda piece: piece[0] > 0):
        runs += [run for _, run in stretch][:: -1 if is_right_to_left else 1]
    return runs


def _levels(text: str) -> list[int]:
    """Embedding levels of Unicode's bidirectional algorithm (UAX 9), for a left-to-right line with no overrides."""
    kinds = [unicodedata.bidirectional(character) for character in text]
    if "R" not in kinds and "AL" not in kinds:
        return [0] * len(text)
    marks, after_right = "", False
    for kind in kinds:
        after_right = kind in ("R", "AL") or (after_right and kind != "L")
        marks += {"R": "1", "AL": "1", "L": "0", "EN": "02"[after_right], "AN": "2", "NSM": "01"[after_right]}.get(
            kind, ":" if kind in ("CS", "ES") else " "
        )
    marks = marks.replace("2:2", "222").replace("2:2", "222")  # twice, as the matches overlap in 1.2.3
    marks = re.sub("(?<=[12])[ :]+(?=[12])", lambda neutral: "1" * len(neutral[0]), marks)
    return [int(mark) if mark.isdigit() else 0 for mark in marks]


def _shaped(text: str, font: str, *, backwards: bool) -> _GlyphRun:
    is_joined = any(FIRST_JOINED_SCRIPT <= character <= LAST_JOINED_SCRIPT for character in text)
    if is_joined and isinstance(getFont(font), TTFont):
        glyphs = shapeStr(text, font, 1, force=True)  # HarfBuzz also turns right-to-left text round
        if isinstance(glyphs, ShapedStr):
            return _GlyphRun(glyphs, font, sum(glyph.x_advance for glyph in glyphs.__shapeData__) / 1000)
    text = text[::-1] if backwards else text
    return _GlyphRun(text, font, stringWidth(text, font, 1))
