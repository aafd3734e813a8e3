"""The model that a method learned, as exhibits."""

from typing import Literal

from engine.methods.evidence import Axis, Chart, Evidence, MapValues, Series, Table
from engine.methods.result import Calibration, Fit

Z90 = 1.645  # standard deviations either side that hold 90%
Estimates = dict[str, tuple[float, float]]


def learned_exhibits(calibration: Calibration, fit: Fit | None) -> list[Evidence]:
    exhibits: list[Evidence] = []
    if calibration.logger_offset:
        exhibits.append(_offsets(calibration.logger_offset, fit))
    if calibration.roughness_factor:
        exhibits += _factors("Roughness", "pipe", calibration.roughness_factor)
    if calibration.demand_factor:
        exhibits += _factors("Demand", "node", calibration.demand_factor)
    return exhibits


def _offsets(offsets: Estimates, fit: Fit | None) -> Chart:
    """By node where that tells the loggers apart, as their names would take more room than the chart."""
    node_of = {sensor.name: sensor.element for sensor in fit.sensors} if fit else {}
    nodes = {node_of[name]: None for name in offsets if name in node_of}
    is_by_node = len(nodes) == len(offsets)
    series = Series(
        name="Offset",
        x=list(nodes if is_by_node else offsets),
        y=[mean for mean, _ in offsets.values()],
        low=[mean - Z90 * doubt for mean, doubt in offsets.values()],
        high=[mean + Z90 * doubt for mean, doubt in offsets.values()],
        style="points",
    )
    return Chart(
        key="learned-offsets",
        title="Logger offsets",
        caption="How much too high each logger reads, with its 90% interval. A wrong elevation looks the same.",
        x=Axis(label="Logger", measure="node" if is_by_node else "text"),
        y=Axis(label="Offset", measure="pressure"),
        series=[series],
    )


def _factors(what: str, on: Literal["pipe", "node"], factors: Estimates) -> list[Evidence]:
    caption = (
        f"The factor on the model's {what.lower()}, and its standard deviation. The export has the model with these."
    )
    value = Axis(label=f"{what} factor")
    layers = {
        "Estimate": {name: mean for name, (mean, _) in factors.items()},
        "Standard deviation": {name: doubt for name, (_, doubt) in factors.items()},
    }
    most_changed = sorted(factors.items(), key=lambda item: -abs(item[1][0] - 1))
    return [
        MapValues(
            key=f"learned-{on}-map", title=f"{what} on the map", caption=caption, on=on, value=value, layers=layers
        ),
        Table(
            key=f"learned-{on}-table",
            title=f"{what} factors",
            caption=caption,
            columns=[Axis(label=on.capitalize(), measure=on), value, Axis(label="Standard deviation")],
            rows=[[name, mean, doubt] for name, (mean, doubt) in most_changed],
        ),
    ]
