"""What the posterior predicts at the loggers."""

import numpy as np

from engine.arrays import Floats
from engine.methods.evidence import Axis, Chart, Series, TableValue
from engine.methods.published.answer import cells
from engine.methods.scem_ua.posterior import NodePosterior

MOST_TIMES = 24


def prediction_bands(posterior: NodePosterior, draws: Floats) -> list[Chart]:
    """A chart of pressures and one of flows, with a panel for each logger, from exact solves of draws (K, n)."""
    comparison = posterior.comparison
    residuals, sensors, observations = comparison.residuals, comparison.sensors, comparison.problem.observations
    rows = residuals.survey[-MOST_TIMES:]
    leaks = posterior.leaks(draws)
    values = comparison.problem.solver.scan(residuals.base.take(rows), leaks, sensors).values + residuals.offset[rows]
    failed = np.isnan(values).any(axis=(1, 2))
    comparison.scenarios += len(values)
    comparison.failures += int(failed.sum())
    if failed.all():
        return []
    ground = np.zeros(len(sensors))
    ground[~sensors.is_flow] = comparison.network.nodes.elevation[sensors.element[~sensors.is_flow]]
    low, middle, high = np.quantile(values[~failed] - ground, [0.05, 0.5, 0.95], axis=0)
    measured = observations.values[rows] - ground
    times: list[TableValue] = [str(time) for time in observations.times[rows]]

    charts = []
    for is_flow, axis in enumerate([Axis(label="Pressure", measure="pressure"), Axis(label="Flow", measure="flow")]):
        series = []
        for column in np.flatnonzero(sensors.is_flow == is_flow):
            name = observations.names[column]
            below, above = cells(low[:, column]), cells(high[:, column])
            series.append(
                Series(name="Predicted", x=times, y=cells(middle[:, column]), low=below, high=above, panel=name)
            )
            series.append(Series(name="Measured", x=times, y=cells(measured[:, column]), style="points", panel=name))
        if series:
            charts.append(
                Chart(
                    key=f"{axis.measure}-bands",
                    title=f"Predicted {axis.measure}s",
                    caption="The band holds 90% of the posterior's leaks. The loggers' own errors come on top of it.",
                    x=Axis(label="Time", measure="time"),
                    y=axis,
                    series=series,
                )
            )
    return charts
