"""A map of all zones, coloured by leakage and numbered by rank."""

from collections.abc import Sequence

import numpy as np
from reportlab.platypus import Flowable

from engine.losses.measures import measures_for
from engine.reports.pdf import style
from engine.reports.pdf.contents import ZoneLine
from engine.reports.pdf.marks import Crowd, Mark, draw_mark, polylines
from engine.reports.pdf.network_map import KEY_HEIGHT, draw_ramp
from engine.reports.pdf.text import draw_text
from engine.units import Units

NUMBERED = 20


class ZonesMap(Flowable):
    def __init__(self, zones: Sequence[ZoneLine], size: tuple[float, float], units: Units) -> None:
        super().__init__()
        self.zones = {rank: zone for rank, zone in enumerate(zones, 1) if zone.outline}
        self.width, self.height = size
        self.units, self.spaceAfter = units, 8

    def draw(self) -> None:
        canvas, frame = self.canv, np.array([self.width, self.height - KEY_HEIGHT])
        corners = np.concatenate([zone.outline for zone in self.zones.values()])
        low, high = corners.min(axis=0), corners.max(axis=0)
        squeeze = np.array([np.cos(np.radians((low[1] + high[1]) / 2)), 1.0])
        scale = squeeze * min((frame - 30) / np.maximum((high - low) * squeeze, 1e-4))
        offset = frame / 2 + (0, KEY_HEIGHT) - scale * (low + high) / 2
        outlines = {rank: np.array(zone.outline) * scale + offset for rank, zone in self.zones.items()}
        most = max(zone.figures.leakage or 0.0 for zone in self.zones.values())

        canvas.setFillColor(style.WASH)
        canvas.roundRect(0, KEY_HEIGHT, *frame, 4, stroke=0, fill=1)
        canvas.setStrokeColor(style.WHITE)
        canvas.setLineWidth(0.8 if len(outlines) < 200 else 0.1)
        for rank, outline in reversed(outlines.items()):
            leakage, path = self.zones[rank].figures.leakage, polylines(canvas, [outline])
            path.close()
            canvas.setFillColor(style.LINE if leakage is None else style.heat(leakage / (most or 1.0)), alpha=0.8)
            canvas.drawPath(path, fill=1)
        canvas.setFillAlpha(1)
        crowd = Crowd()
        for rank, outline in list(outlines.items())[:NUMBERED]:
            middle = (outline.min(axis=0) + outline.max(axis=0)) / 2
            mark = Mark(middle, radius=7, text=str(rank))
            draw_mark(canvas, mark, *crowd.place_mark(mark, middle))
        draw_text(canvas, 0, 6, "Leakage   0", style.LABEL)
        draw_text(canvas, draw_ramp(canvas, 43, 6) + 4, 6, measures_for(self.units).daily.text(most), style.LABEL)
