"""A crew's sheet: one page with the map, the lists to tick and QR codes."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from reportlab.graphics.barcode.qr import QrCodeWidget
from reportlab.graphics.shapes import Drawing
from reportlab.platypus import Flowable, Spacer

from engine.fieldwork.standing import Standing
from engine.reports.crew.plan import SearchPlan
from engine.reports.pdf import page, style
from engine.reports.pdf.marks import Mark
from engine.reports.pdf.network_map import Band, NetworkMap, Ramp
from engine.reports.pdf.text import Text, draw_text, shortened, text_width
from engine.reports.wording import date_text, pipe_name, pipe_text, ramp_words, search_sentence
from engine.units import Units

ROWS, ROW = 14, 14.5
CODE = 74.0  # 26 mm, which a phone reads from arm's length
HEAD, FOOT = CODE + 32, 44.0
UNASSIGNED = Standing()


def crew_sheet(
    plan: SearchPlan,
    units: Units,
    day: date,
    *,
    link: str | None,
    job: Standing = UNASSIGNED,
    note: str = "",
    basis: Sequence[str] = (),
) -> bytes:
    """`link` is the target's crew page, or None if no phone could reach it. `basis` is its doubts and scope."""
    codes = {name: url for name, url in (("Directions", plan.directions_url), ("Report back", link)) if url}

    def story() -> list[Flowable]:
        lists = _Lists(plan, units)
        scope = [Text(" ".join(basis), style.CELL), Spacer(0, 4)] if basis else []
        map_height = page.HEIGHT - HEAD - lists.height - FOOT - 14 - sum(part.wrap(page.WIDTH, 0)[1] for part in scope)
        return [_head(plan, units, codes, job, note), *scope, _map(plan, units, map_height), lists, _Form()]

    figures = "Ranks" if plan.hotspot.is_ranked else "Chances"
    foot = f"Printed on {date_text(day)}. {figures} are estimates, and change as pipes are cleared."
    return page.document(plan.title, story, foot=foot, simulated=plan.simulated)


def _head(plan: SearchPlan, units: Units, codes: dict[str, str], job: Standing, note: str) -> Flowable:
    width, title = page.WIDTH - len(codes) * (CODE + 6), replace(style.TITLE, size=18)
    pipe = pipe_name(plan.ground.network, plan.hotspot.pipe)
    start, sentence = f"Start on pipe {pipe}", search_sentence(plan.hotspot, units)
    if job.leak and job.leak.precision == "nothing":
        start, sentence = "Nobody placed the pin, which is a guess", f"The leak was found near pipe {pipe}."
    elif job.leak:
        start, sentence = "Go to the pin", f"The leak was found on pipe {pipe}."
    if plan.ground.is_on_earth:
        start += ", at {1:.5f}, {0:.5f}".format(*plan.ground.lonlat(plan.start))
    lines = [
        (plan.title, title),
        (sentence, style.LEAD),
        (f"{start}.", style.BODY),
    ]
    given = {"Crew": job.crew, "Due": job.due and date_text(job.due), "Work order": job.work_order}
    if any(given.values()):
        lines.append((" ".join(f"{label}: {value}." for label, value in given.items() if value), style.BODY))
    words: list[Flowable] = [Text(shortened(text, size, width - 8), size) for text, size in lines]
    if note:
        words.append(Text(shortened(f"Note: {note}", style.CELL, 1.6 * width), style.CELL))
    blocks = [[_qr_code(url), Text(name, style.LABEL, "centre")] for name, url in codes.items()]
    return page.beside([words, *blocks], [width, *[CODE + 6] * len(codes)], height=HEAD)


def _qr_code(url: str) -> Drawing:
    return Drawing(CODE + 6, CODE + 6, QrCodeWidget(url, barLevel="M", barWidth=CODE + 6, barHeight=CODE + 6))


def _map(plan: SearchPlan, units: Units, height: float) -> Flowable:
    pipes = plan.to_search
    cleared = [pipe.id for pipe in plan.pipes if pipe.is_cleared and pipe not in pipes]
    highest = max((pipe.share for pipe in pipes), default=0.0) or 1.0
    radius = 6.5 if len(plan.stops) <= 60 else 4.5
    marks = [
        Mark(
            stop.point,
            "square" if stop.kind == "valve" else "circle",
            style.ACCENT if stop.kind == "hydrant" else style.INK,
            radius,
            str(stop.number),
            key=stop.kind.capitalize(),
        )
        for stop in reversed(plan.stops)
    ]
    return NetworkMap(
        plan.ground,
        (page.WIDTH, height),
        units,
        around=[*(pipe.id for pipe in pipes), *cleared],
        ramp=Ramp({pipe.id: pipe.share / highest for pipe in pipes}, *ramp_words(plan.hotspot, highest)),
        over=[Band(cleared, style.GOOD, 2, "Cleared")],
        marks=[*marks, Mark(plan.start, "diamond", style.HEAT[3], 4.5, key="Start", lifted=True)],
        named=[pipe.id for pipe in pipes[:ROWS]],
    )


class _Lists(Flowable):
    """The pipes in one column and the stops in two, each with a box to tick."""

    def __init__(self, plan: SearchPlan, units: Units) -> None:
        super().__init__()
        self.pipes = [
            (pipe.id, pipe_text(pipe.length, pipe.diameter, pipe.material, units, pipe.street), plan.share_text(pipe))
            for pipe in plan.to_search
        ]
        is_again = any(pipe.is_cleared for pipe in plan.to_search)
        self.pipes_title = "All cleared once: sound them again" if is_again else "Pipes, likeliest first"
        self.stops = [(str(stop.number), f"{stop.kind.capitalize()} {stop.name}", "") for stop in plan.stops]
        self.rows = min(max(len(self.pipes), -(-len(self.stops) // 2), 1), ROWS)
        self.width, self.height = page.WIDTH, (self.rows + 2) * ROW

    def draw(self) -> None:
        self._list(self.pipes_title, self.pipes, [0], 255)
        self._list("Listen at, in walking order", self.stops, [278, 396], 111)

    def _list(self, title: str, items: Sequence[tuple[str, str, str]], lefts: Sequence[float], width: float) -> None:
        canvas, room = self.canv, self.rows * len(lefts)
        draw_text(canvas, lefts[0], self.height - 11, title, style.SUBHEADING)
        indent = 19 + min(max((text_width(item[0], style.CELL_BOLD) for item in items[:room]), default=0), 110)
        for at, (name, text, figure) in enumerate(items[:room]):
            x, y = lefts[at // self.rows], self.height - 11 - (at % self.rows + 1) * ROW
            canvas.setLineWidth(0.6)
            canvas.setStrokeColor(style.MUTED)
            canvas.roundRect(x, y - 1, 8, 8, 1.5)
            room_for_text = width - indent - 4 - text_width(figure, style.CELL_BOLD)
            draw_text(canvas, x + 13, y, shortened(name, style.CELL_BOLD, 110), style.CELL_BOLD)
            draw_text(canvas, x + indent, y, shortened(text, style.CELL, room_for_text), style.CELL)
            draw_text(canvas, x + width, y, figure, style.CELL_BOLD, "right")
        if len(items) > room:
            draw_text(canvas, lefts[0], 4, f"{len(items) - room} more are on the crew page.", style.LABEL)


class _Form(Flowable):
    def wrap(self, width: float, height: float) -> tuple[float, float]:
        return page.WIDTH, FOOT

    def draw(self) -> None:
        self.canv.setStrokeColor(style.MAIN)
        self.canv.setLineWidth(0.5)
        for label, left, right in (("Leak found on pipe", 0, 105), ("Date", 117, 187), ("Notes", 199, page.WIDTH)):
            self.canv.line(left, 13, right, 13)
            draw_text(self.canv, left, 3, label, style.LABEL)
