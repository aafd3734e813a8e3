"""Symbols and labels on a map, kept from hiding one another."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from reportlab.lib.colors import Color
from reportlab.pdfgen.canvas import Canvas
from reportlab.pdfgen.pathobject import PDFPathObject

from engine.arrays import Floats
from engine.reports.pdf import style
from engine.reports.pdf.text import draw_text, shortened, text_width

STALK = 11
NAME = style.Type(6.5, bold=True)
AROUND = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (-1, 1), (1, -1)], float)


@dataclass(frozen=True, eq=False)
class Mark:
    point: Floats  # m, on the Ground
    shape: Literal["circle", "square", "diamond"] = "circle"
    colour: Color = style.INK
    radius: float = 2.4
    text: str = ""
    key: str = ""  # its name under the map
    lifted: bool = False  # stands on a stalk, so as not to hide what it marks


class Crowd:
    """The boxes already taken on a map, in points."""

    def __init__(self) -> None:
        self._middles, self._halves = np.empty((0, 2)), np.empty((0, 2))

    def place_mark(self, mark: Mark, point: Floats) -> Floats:
        """Where to draw it. A numbered mark steps aside from those placed before it."""
        half = np.full(2, mark.radius)
        if mark.lifted:
            self._take([point + np.array([0, STALK + mark.radius])], half)
        elif mark.text and (free := self._take([point, *(point + 2 * half * AROUND)], half)) is not None:
            return free
        return point

    def draw_label(self, canvas: Canvas, text: str, point: Floats, along: Floats) -> None:
        """Beside a line that passes `point` in the direction `along`."""
        text = shortened(text, NAME, 70)
        half = np.array([text_width(text, NAME) / 2 + 1.5, 4.2])
        sides = AROUND[np.argsort(np.abs(AROUND @ along) / np.hypot(*AROUND.T), kind="stable")[:4]]
        middle = self._take(list(point + (half + 3) * sides), half)
        if middle is not None:
            canvas.setFillColor(style.WHITE)
            canvas.roundRect(*(middle - half), *(2 * half), 2, stroke=0, fill=1)
            draw_text(canvas, middle[0], middle[1] - 2.3, text, NAME, "centre")

    def _take(self, choices: list[Floats], half: Floats) -> Floats | None:
        for middle in choices:
            if not (np.abs(self._middles - middle) < 0.9 * (self._halves + half)).all(axis=1).any():
                self._middles, self._halves = np.vstack([self._middles, middle]), np.vstack([self._halves, half])
                return middle
        return None


def polylines(canvas: Canvas, lines: Iterable[Floats]) -> PDFPathObject:
    """One path of lines, each (n, 2) in points."""
    path = canvas.beginPath()
    for line in lines:
        for at, point in enumerate(line.round(1).tolist()):
            (path.lineTo if at else path.moveTo)(*point)
    return path


def draw_mark(canvas: Canvas, mark: Mark, x: float, y: float) -> None:
    radius = mark.radius
    canvas.setLineWidth(0.8)
    if mark.lifted:
        canvas.setStrokeColor(mark.colour)
        canvas.line(x, y, x, y + STALK + 1)
        y += STALK + radius
    canvas.setFillColor(mark.colour)
    canvas.setStrokeColor(style.WHITE)
    if mark.shape == "circle":
        canvas.circle(x, y, radius, fill=1)
    elif mark.shape == "square":
        canvas.roundRect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius, radius / 4, fill=1)
    else:
        path = polylines(canvas, [(x, y) + 1.25 * radius * AROUND[[1, 2, 0, 3]]])
        path.close()
        canvas.drawPath(path, fill=1)
    size = radius * (1.2 if len(mark.text) < 3 else 0.9)
    draw_text(canvas, x, y - 0.35 * size, mark.text, style.Type(size, bold=True, colour=style.WHITE), "centre")
