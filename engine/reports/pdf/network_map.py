"""A map of the mains, with values on them as colour and width."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from reportlab.lib.colors import Color
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from engine.reports.ground import Ground
from engine.reports.pdf import style
from engine.reports.pdf.marks import Crowd, Mark, draw_mark, polylines
from engine.reports.pdf.text import draw_text, shortened, text_width
from engine.units import FOOT, Units

KEY_HEIGHT = 20
SMALLEST_VIEW = 130.0  # m


@dataclass(frozen=True)
class Band:
    """Pipes drawn in one colour."""

    pipes: Sequence[str]
    colour: Color
    width: float
    key: str = ""


@dataclass(frozen=True)
class Ramp:
    """Shares from 0 to 1 by pipe, and what the two ends stand for."""

    shares: Mapping[str, float]
    title: str
    low: str
    high: str


class NetworkMap(Flowable):
    def __init__(
        self,
        ground: Ground,
        size: tuple[float, float],
        units: Units,
        *,
        around: Iterable[str] | None = None,
        ramp: Ramp | None = None,
        under: Sequence[Band] = (),
        over: Sequence[Band] = (),
        marks: Sequence[Mark] = (),
        named: Sequence[str] = (),
    ) -> None:
        """`around` are the pipes to fit in view; by default, all. `named` ones get a label if there is room."""
        super().__init__()
        self.ground, self.units, self.ramp, self.under, self.over, self.marks = ground, units, ramp, under, over, marks
        self.width, self.height = size
        self.named, self.spaceAfter = named, 6
        shown = ground.lines if around is None else ground.lines[self._indices(around)]
        low, high = shapely.total_bounds(shown if len(shown) else ground.lines).reshape(2, 2)
        frame = np.array([self.width, self.height - KEY_HEIGHT])
        self.scale = float(min((frame - 56) / np.maximum(high - low, SMALLEST_VIEW)))  # points a metre
        self.offset = frame / 2 + (0, KEY_HEIGHT) - self.scale * (low + high) / 2

    def draw(self) -> None:
        canvas = self.canv
        canvas.saveState()
        frame = canvas.beginPath()
        frame.roundRect(0, KEY_HEIGHT, self.width, self.height - KEY_HEIGHT, 4)
        canvas.setFillColor(style.WASH)
        canvas.clipPath(frame, stroke=0, fill=1)
        canvas.setLineCap(1)
        canvas.setLineJoin(1)
        for band in self.under:
            self._stroke(self._indices(band.pipes), band.colour, band.width)
        corners = (np.array([[0, 0], [self.width, self.height]]) - self.offset) / self.scale
        in_view = self.ground.tree.query(shapely.box(*corners.ravel()))
        self._stroke(in_view, style.MAIN, 0.9 if len(in_view) < 300 else 0.6 if len(in_view) < 3000 else 0.3)
        weight = 0.5 if self.ramp and len(self.ramp.shares) > 300 else 1.0
        for pipe, share in sorted(self.ramp.shares.items() if self.ramp else (), key=lambda pair: pair[1]):
            self._stroke(self._indices([pipe]), style.heat(share), (1.2 + 2.6 * share) * weight)
        for band in self.over:
            self._stroke(self._indices(band.pipes), band.colour, band.width)
        crowd = Crowd()
        places = [crowd.place_mark(mark, mark.point * self.scale + self.offset) for mark in reversed(self.marks)]
        for mark, place in zip(self.marks, reversed(places), strict=True):
            draw_mark(canvas, mark, *place)
        for link in self._indices(self.named):
            name = self.ground.network.links.ids[link]
            before, middle, after = (self.ground.point_on(name, at) for at in (0.3, 0.5, 0.7))
            crowd.draw_label(canvas, name, middle * self.scale + self.offset, after - before)
        self._scale_bar()
        canvas.restoreState()
        self._key()

    def _indices(self, pipes: Iterable[str]) -> list[int]:
        index = self.ground.network.links.index
        return [index[pipe] for pipe in pipes if pipe in index]

    def _stroke(self, links: Iterable[int], colour: Color, width: float) -> None:
        lines = (shapely.get_coordinates(self.ground.lines[link]) * self.scale + self.offset for link in links)
        self.canv.setStrokeColor(colour)
        self.canv.setLineWidth(width)
        self.canv.drawPath(polylines(self.canv, lines))

    def _scale_bar(self) -> None:
        canvas, unit = self.canv, 1.0 if self.units.length == "m" else FOOT
        most = 70 / self.scale / unit
        decade = 10 ** math.floor(math.log10(most))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= most)
        end, y = 10 + length * unit * self.scale, KEY_HEIGHT + 9
        canvas.setStrokeColor(style.MUTED)
        canvas.setLineWidth(0.7)
        canvas.lines([(10, y, end, y), (10, y, 10, y + 3), (end, y, end, y + 3)])
        draw_text(canvas, end + 4, y - 1, f"{length:,.0f} {self.units.length}", style.TICK)
        if self.ground.is_on_earth:
            x, top = self.width - 14, self.height - 18
            canvas.lines([(x, top, x, top - 13), (x, top, x - 2.5, top - 4), (x, top, x + 2.5, top - 4)])
            draw_text(canvas, x, top + 3, "N", style.TICK, "centre")

    def _key(self) -> None:
        canvas, x, y = self.canv, 0.0, 6

        def write(text: str, gap: float) -> None:
            nonlocal x
            text = shortened(text, style.LABEL, 150)
            draw_text(canvas, x, y, text, style.LABEL)
            x += text_width(text, style.LABEL) + gap

        if self.ramp:
            write(self.ramp.title, 6)
            write(self.ramp.low, 3)
            x = draw_ramp(canvas, x, y) + 3
            write(self.ramp.high, 14)
        for name, band in {band.key: band for band in (*self.under, *self.over) if band.key and band.pipes}.items():
            canvas.setStrokeColor(band.colour)
            canvas.setLineWidth(min(band.width, 6))
            canvas.line(x, y + 2.5, x + 12, y + 2.5)
            x += 16
            write(name, 12)
        for name, mark in {mark.key: mark for mark in self.marks if mark.key}.items():
            draw_mark(canvas, Mark(mark.point, mark.shape, mark.colour, 3.4), x + 3, y + 2.5)
            x += 10
            write(name, 12)


def draw_ramp(canvas: Canvas, x: float, y: float) -> float:
    """Returns where it ends."""
    steps, step = 24, 2
    for number in range(steps):
        canvas.setFillColor(style.heat(number / (steps - 1)))
        canvas.rect(x + number * step, y, step + 0.3, 5, stroke=0, fill=1)
    return x + steps * step
