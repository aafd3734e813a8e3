"""Whether there is a leak at all: the residual against its noise threshold, and the night flow."""

import numpy as np

from engine.arrays import Floats
from engine.methods.evidence import Axis, Chart, Series, TableValue
from engine.methods.finding import Finding
from engine.methods.night_ratio import LITTLE_LEAKAGE, MUCH_LEAKAGE, leakage_suggested
from engine.methods.problem import Problem
from engine.methods.published.answer import cells
from engine.methods.published.comparison import Comparison
from engine.units import DAY

THRESHOLD_ERRORS = 3.0


def residual_test(comparison: Comparison, threshold: float | None) -> tuple[list[Finding], list[Chart]]:
    """Each pressure logger's mean residual against its threshold in m. Nothing without such loggers."""
    loggers = np.flatnonzero(comparison.used.any(axis=0) & ~comparison.sensors.is_flow)
    if not len(loggers):
        return [], []
    residual = comparison.by_channel(comparison.target)[loggers]
    limit: Floats = THRESHOLD_ERRORS * comparison.by_channel(np.ones(len(comparison.target)))[loggers]
    if threshold is not None:
        limit[:] = threshold
    names: list[TableValue] = [comparison.names[logger] for logger in loggers]
    over = np.flatnonzero(np.abs(residual) > limit)
    if len(over):
        worst = names[int(np.argmax(np.abs(residual) / limit))]
        finding = Finding.of("over-threshold", count=len(over), total=len(loggers), worst=worst)
    else:
        finding = Finding.of("under-threshold")
    chart = Chart(
        key="threshold",
        title="Residual and noise threshold",
        caption="A bar that passes a dashed line is more than noise.",
        x=Axis(label="Logger", measure="text"),
        y=Axis(label="Mean residual", measure="pressure"),
        series=[
            Series(name="Residual", x=names, y=cells(residual), style="bars"),
            Series(name="Upper threshold", x=names, y=cells(limit), style="dashed"),
            Series(name="Lower threshold", x=names, y=cells(-limit), style="dashed"),
        ],
    )
    return [finding], [chart]


def night_flow(problem: Problem) -> list[Finding]:
    """The rule of thumb, where most of a day's inflow was metered."""
    observations = problem.observations
    known = observations.is_survey & np.isfinite(observations.consumption)
    night = known & problem.is_night
    if not night.any() or observations.duration[known].sum() < 0.75 * DAY:
        return []
    mean = float(np.average(observations.consumption[known], weights=observations.duration[known]))
    if mean <= 0:
        return []
    day, flow = observations.day[night], observations.consumption[night]
    lowest = float(np.mean([flow[day == number].min() for number in np.unique(day)]))
    share, level = lowest / mean, leakage_suggested(lowest / mean)
    return [
        Finding.of(
            "night-ratio", share=share, level=level, lowest=lowest, mean=mean, little=LITTLE_LEAKAGE, much=MUCH_LEAKAGE
        )
    ]
