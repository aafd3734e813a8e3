"""Charts and matrices of evidence."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image
from reportlab.lib.colors import Color
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.pathobject import PDFPathObject
from reportlab.platypus import Flowable

from engine.arrays import Floats
from engine.methods.evidence import Chart, Matrix, Series
from engine.reports.axes import axis_title, cell_text
from engine.reports.pdf import style
from engine.reports.pdf.network_map import draw_ramp
from engine.reports.pdf.scales import Scale
from engine.reports.pdf.text import draw_text, shortened, text_width
from engine.units import Units

MOST_POINTS = 3000  # of one series; more are thinned evenly
TOP, BOTTOM = 16, 24


class Plot(Flowable):
    def __init__(
        self, chart: Chart, series: Sequence[Series], size: tuple[float, float], units: Units, title: str = ""
    ):
        super().__init__()
        self.chart, self.series, self.units, self.title = chart, series, units, title
        self.width, self.height = size
        heights = [value for one in series for value in (*one.y, *(one.low or ()), *(one.high or ()))]
        self.x = Scale(chart.x, [cell for one in series for cell in one.x], units, ticks=int(self.width / 65))
        self.y = Scale(chart.y, heights, units, ticks=5, from_zero=any(one.style == "bars" for one in series))
        self.left = 6 + max((text_width(text, style.TICK) for _, text in self.y.ticks), default=0)
        self.inner = np.array([self.width - self.left - 12, self.height - TOP - BOTTOM])

    def draw(self) -> None:
        self._axes()
        self.canv.setLineJoin(1)
        for series, colour in zip(self.series, self._colours(), strict=True):
            self._series(series, colour)
        self._legend()

    def _colours(self) -> list[Color]:
        return [style.SERIES[number % len(style.SERIES)] for number in range(len(self.series))]

    def _axes(self) -> None:
        canvas, (width, height) = self.canv, self.inner
        canvas.setStrokeColor(style.LINE)
        canvas.setLineWidth(0.4)
        for at, text in self.y.ticks:
            y = BOTTOM + height * float(self.y.share(at))
            canvas.line(self.left, y, self.left + width, y)
            draw_text(canvas, self.left - 4, y - 2.2, text, style.TICK, "right")
        room = width / max(len(self.x.ticks), 1) - 2
        for at, text in self.x.ticks:
            x = self.left + width * float(self.x.share(at))
            draw_text(canvas, x, BOTTOM - 9, shortened(text, style.TICK, room), style.TICK, "centre")
        if self.chart.x.measure != "time":
            draw_text(canvas, self.left + width / 2, 4, axis_title(self.chart.x, self.units), style.LABEL, "centre")

    def _legend(self) -> None:
        canvas, y = self.canv, self.height - 8
        title = shortened(self.title or axis_title(self.chart.y, self.units), style.LABEL, self.width / 2)
        draw_text(canvas, 0, y, title, style.LABEL)
        x = text_width(title, style.LABEL) + 12
        for series, colour in zip(self.series, self._colours(), strict=True):
            width = text_width(series.name, style.TICK) + 16
            if len(self.series) == 1 or x + width - 8 > self.width:
                break
            canvas.setFillColor(colour)
            canvas.circle(x + 2, y + 2.3, 2, stroke=0, fill=1)
            draw_text(canvas, x + 7, y, series.name, style.TICK)
            x += width

    def _points(self, series: Series, heights: Sequence[float | None]) -> Floats:
        points = np.column_stack([self.x.places(series.x), self.y.places(heights)]) * self.inner + (self.left, BOTTOM)
        return points[:: -(-len(points) // MOST_POINTS) or 1]

    def _series(self, series: Series, colour: Color) -> None:
        canvas, points = self.canv, self._points(series, series.y)
        if series.style == "bars":
            self._bars(series, points, colour)
        if series.low and series.high:
            self._doubt(series, self._points(series, series.low), self._points(series, series.high), colour)
        canvas.setFillColor(colour)
        canvas.setStrokeColor(colour)
        if series.style == "points":
            for x, y in points[np.isfinite(points).all(axis=1)].tolist():
                canvas.circle(x, y, 2.2 if len(points) < 40 else 1.0, stroke=0, fill=1)
        elif series.style != "bars":
            canvas.setLineWidth(1.1 if len(points) < 300 else 0.5)
            canvas.setDash([3, 2] if series.style == "dashed" else [])
            canvas.drawPath(self._path(points))
            canvas.setDash([])
            for x, y in _lone(points).tolist():
                canvas.circle(x, y, 1.8, stroke=0, fill=1)

    def _bars(self, series: Series, points: Floats, colour: Color) -> None:
        bars = [id(one) for one in self.series if one.style == "bars"]
        points = points[np.isfinite(points).all(axis=1)]
        slot = 0.8 * min(np.diff(np.unique(points[:, 0])).min(initial=np.inf), 40) / len(bars)
        base = BOTTOM + self.inner[1] * float(np.clip(self.y.share(0.0), 0, 1) if not self.chart.y.log else 0)
        self.canv.setFillColor(colour)
        for x, y in points.tolist():
            self.canv.rect(x + slot * (bars.index(id(series)) - len(bars) / 2), base, slot, y - base, stroke=0, fill=1)

    def _doubt(self, series: Series, low: Floats, high: Floats, colour: Color) -> None:
        known = np.isfinite(low + high).all(axis=1)
        if not known.any():
            return
        self.canv.saveState()
        if series.style in ("line", "dashed"):
            self.canv.setFillColor(colour, alpha=0.15)
            self.canv.drawPath(self._path(np.vstack([low[known], high[known][::-1]])), stroke=0, fill=1)
        else:
            self.canv.setStrokeColor(style.INK if series.style == "bars" else colour)
            self.canv.setLineWidth(0.6)
            self.canv.lines(np.hstack([low[known], high[known]]).tolist())
        self.canv.restoreState()

    def _path(self, points: Floats) -> PDFPathObject:
        """A missing value leaves a gap."""
        path, is_drawing = self.canv.beginPath(), False
        path.moveTo(0, 0)
        for x, y in points.round(1).tolist():
            if is_known := bool(np.isfinite(x + y)):
                (path.lineTo if is_drawing else path.moveTo)(x, y)
            is_drawing = is_known
        return path


def _lone(points: Floats) -> Floats:
    """Those with a gap on both sides, which no line reaches."""
    known = np.pad(np.isfinite(points).all(axis=1), 1)
    return points[known[1:-1] & ~known[:-2] & ~known[2:]]


class Heatmap(Flowable):
    LEFT, MOST_LABELS = 60, 20

    def __init__(self, matrix: Matrix, width: float, units: Units) -> None:
        super().__init__()
        self.matrix, self.units = matrix, units
        self.width, self.height = width, TOP + BOTTOM + min(14 * len(matrix.rows), 200)

    def draw(self) -> None:
        canvas, matrix, values = self.canv, self.matrix, np.array(self.matrix.values, float)
        width, height = self.width - self.LEFT, self.height - TOP - BOTTOM
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        palette = np.array([*(style.heat(step / 254).bitmap_rgb() for step in range(255)), style.WASH.bitmap_rgb()])
        steps = np.nan_to_num(254 * (values - low) / (high - low or 1.0), nan=255).astype(int)
        image = Image.fromarray(palette.astype(np.uint8)[steps])
        # Viewers blur a small image as they enlarge it.
        image = image.resize([side * -(-900 // side) for side in image.size], Image.Resampling.NEAREST)
        canvas.drawImage(ImageReader(image), self.LEFT, BOTTOM, width, height)

        for at, name in self._some(matrix.rows):
            text = shortened(name, style.TICK, self.LEFT - 6)
            draw_text(canvas, self.LEFT - 4, BOTTOM + height * (1 - at) - 2.2, text, style.TICK, "right")
        columns = self._some(matrix.columns)
        for at, name in columns:
            text = shortened(name, replace(style.TICK, size=6), width / len(columns))
            draw_text(canvas, self.LEFT + width * at, BOTTOM - 9, text, replace(style.TICK, size=6), "centre")
        draw_text(canvas, self.LEFT + width / 2, 4, matrix.x.label, style.LABEL, "centre")
        top, least = (
            self.height - 8,
            f"{axis_title(matrix.value, self.units)}   {cell_text(low, matrix.value, self.units)}",
        )
        draw_text(canvas, 0, top, matrix.y.label, style.LABEL)
        draw_text(canvas, self.width - 84, top, least, style.LABEL, "right")
        end = draw_ramp(canvas, self.width - 80, top)
        draw_text(canvas, end + 4, top, cell_text(high, matrix.value, self.units), style.LABEL)

    def _some(self, names: Sequence[str]) -> list[tuple[float, str]]:
        return [((at + 0.5) / len(names), name) for at, name in enumerate(names)][:: -(-len(names) // self.MOST_LABELS)]
