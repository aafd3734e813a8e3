"""A result's evidence on paper. What a screen shows a part at a time is cut short, and the caption says so."""

from functools import partial
from itertools import compress

import numpy as np
from reportlab.platypus import Flowable, KeepTogether

from engine.methods.evidence import Axis, Chart, Evidence, MapValues, Matrix, Series, Table
from engine.methods.result import Fit
from engine.reports.axes import WORDED, axis_title, cell_text
from engine.reports.ground import Ground
from engine.reports.pdf import page, style
from engine.reports.pdf.charts import Heatmap, Plot
from engine.reports.pdf.marks import Mark
from engine.reports.pdf.network_map import NetworkMap, Ramp
from engine.reports.pdf.text import Text
from engine.units import Units

MOST_ROWS, MOST_COLUMNS, MOST_PANELS = 15, 10, 4


def exhibit_block(exhibit: Evidence, ground: Ground, units: Units) -> list[Flowable]:
    match exhibit:
        case Table():
            body, cut = _table(exhibit, units)
        case Chart():
            body, cut = _chart(exhibit, units)
        case Matrix():
            has_values = any(value is not None for row in exhibit.values for value in row)
            body, cut = [Heatmap(exhibit, page.WIDTH, units)] if has_values else [], ""
        case MapValues():
            body, cut = _map(exhibit, ground, units)
    caption = Text(f"{exhibit.caption} {cut}".strip(), style.CAPTION)
    return [KeepTogether([Text(exhibit.title, style.SUBHEADING), caption, *body])] if body else []


def fit_chart(fit: Fit) -> Chart:
    """The pressure loggers over the survey, those that the leaks move most first."""

    def gap(values: list[float | None], others: list[float | None]) -> list[float | None]:
        pairs = ((values[row], others[row]) for row in rows)
        return [None if a is None or b is None else a - b for a, b in pairs]

    rows = sorted(compress(range(len(fit.times)), fit.is_survey), key=lambda row: fit.times[row])
    times = [fit.times[row] for row in rows]
    loggers = [sensor for sensor in fit.sensors if sensor.quantity != "flow"]
    loggers.sort(key=lambda one: -sum(abs(value or 0) for value in gap(one.with_leaks, one.without_leaks)))
    series = []
    for logger in loggers:
        of_logger = partial(Series, x=list(times), panel=logger.element)
        series.append(of_logger(name="Measured", y=gap(logger.measured, logger.without_leaks), style="points"))
        series.append(of_logger(name="With leaks", y=gap(logger.with_leaks, logger.without_leaks)))
    return Chart(
        key="fit",
        title="Measured against modelled",
        caption="The survey's pressures less those of the model without leaks. The line should follow the dots.",
        x=Axis(label="Time", measure="time"),
        y=Axis(label="Pressure difference", measure="pressure"),
        series=series,
    )


def _first(shown: int, count: int, noun: str) -> str:
    return f"The first {shown} of {count:,} {noun} are shown." if count > shown else ""


def _table(table: Table, units: Units) -> tuple[list[Flowable], str]:
    columns = table.columns[:MOST_COLUMNS]
    rows = [[cell_text(*pair, units) for pair in zip(row, columns, strict=False)] for row in table.rows[:MOST_ROWS]]
    numbers = [at for at, column in enumerate(columns) if column.measure not in (*WORDED, "time")]
    cut = f"{_first(MOST_ROWS, len(table.rows), 'rows')} {_first(MOST_COLUMNS, len(table.columns), 'columns')}"
    return [page.table([axis_title(axis, units) for axis in columns], rows, numbers=numbers)] if rows else [], cut


def _chart(chart: Chart, units: Units) -> tuple[list[Flowable], str]:
    panels: dict[str, list[Series]] = {}
    for series in chart.series:
        panels.setdefault(series.panel, []).append(series)
    if len(panels) <= 1:
        return [Plot(chart, series, (page.WIDTH, 150), units, name) for name, series in panels.items()], ""
    half = page.WIDTH / 2
    plots = [Plot(chart, series, (half, 122), units, name) for name, series in list(panels.items())[:MOST_PANELS]]
    rows = [page.beside(pair, [half] * len(pair)) for pair in (plots[:2], plots[2:]) if pair]
    return rows, f"Vertical axis: {axis_title(chart.y, units)}. {_first(MOST_PANELS, len(panels), 'panels')}"


def _map(exhibit: MapValues, ground: Ground, units: Units) -> tuple[list[Flowable], str]:
    name, values = next(iter(exhibit.layers.items()), ("", {}))
    if not values:
        return [], ""
    numbers = np.array(list(values.values()))
    low, high = float(numbers.min()), float(numbers.max())
    if exhibit.value.log and low > 0:
        numbers = np.log(numbers)
    spread = (numbers - numbers.min()) / np.ptp(numbers) if high > low else np.ones(len(numbers))
    shares = dict(zip(values, spread.tolist(), strict=True))
    nodes = ground.network.nodes.index
    marks = [
        Mark(ground.nodes[nodes[node]], colour=style.heat(share), radius=2 + 2 * share)
        for node, share in sorted(shares.items(), key=lambda pair: pair[1])
        if exhibit.on == "node" and node in nodes
    ]
    ends = (cell_text(value, exhibit.value, units) for value in (low, high))
    ramp = Ramp(shares if exhibit.on == "pipe" else {}, axis_title(exhibit.value, units), *ends)
    cut = f"Of {len(exhibit.layers)} layers, “{name}” is shown." if len(exhibit.layers) > 1 else ""
    return [NetworkMap(ground, (page.WIDTH, 240), units, ramp=ramp, marks=marks)], cut
