"""A result's fit as exhibits, so that it is drawn like any other evidence."""

from itertools import compress
from typing import Any

import numpy as np

from engine.methods.evidence import Axis, Chart, Evidence, Measure, Series, Table, TableValue, with_gaps
from engine.methods.result import Fit, SensorFit

TIME = Axis(label="Time", measure="time")


def fit_exhibits(fit: Fit) -> list[Evidence]:
    loggers = [sensor for sensor in fit.sensors if sensor.quantity != "flow"]
    meters = [sensor for sensor in fit.sensors if sensor.quantity == "flow"]
    exhibits: list[Evidence] = []
    if loggers:
        exhibits += [_gaps(fit, loggers, "pressure", "logger"), _series(fit, loggers, "pressure")]
        exhibits += [_misses(fit, loggers), _table(fit, loggers, "pressure", "logger")]
    if meters:
        exhibits += [_series(fit, meters, "flow"), _table(fit, meters, "flow", "meter")]
    return exhibits


def survey_start(fit: Fit | None) -> str | None:
    return min(compress(fit.times, fit.is_survey), default=None) if fit else None


def _miss(sensor: SensorFit, modelled: list[float | None]) -> Any:
    return np.array(sensor.measured, float) - np.array(modelled, float)


def _in_survey(fit: Fit, sensor: SensorFit, modelled: list[float | None]) -> tuple[float | None, float | None]:
    """The mean and the root mean square of measured minus modelled."""
    miss = _miss(sensor, modelled)[np.array(fit.is_survey)]
    miss = miss[np.isfinite(miss)]
    return (float(miss.mean()), float(np.sqrt(np.mean(miss**2)))) if len(miss) else (None, None)


def _gaps(fit: Fit, sensors: list[SensorFit], measure: Measure, noun: str) -> Chart:
    sites: list[TableValue] = [sensor.element for sensor in sensors]
    before = [_in_survey(fit, sensor, sensor.without_leaks)[0] for sensor in sensors]
    after = [_in_survey(fit, sensor, sensor.with_leaks)[0] for sensor in sensors]
    return Chart(
        key=f"fit-{measure}-gaps",
        title="What the leaks explain",
        caption=f"Each {noun}'s mean reading in the survey, less the model's. Leaks that fit bring it close to zero.",
        x=Axis(label=noun.capitalize(), measure="node"),
        y=Axis(label="Difference", measure=measure),
        series=[
            Series(name="With the leaks", x=sites, y=after, style="bars"),
            Series(name="Without", x=sites, y=before, style="bars"),
        ],
    )


def _series(fit: Fit, sensors: list[SensorFit], measure: Measure) -> Chart:
    times: list[TableValue] = list(fit.times)
    series = [
        each
        for sensor in sensors
        for each in (
            Series(name="Modelled with the leaks", x=times, y=sensor.with_leaks, panel=sensor.name),
            Series(name="Without", x=times, y=sensor.without_leaks, style="dashed", panel=sensor.name),
            Series(name="Measured", x=times, y=sensor.measured, style="points", panel=sensor.name),
        )
    ]
    title = f"{measure.capitalize()}s, measured and modelled"
    return Chart(
        key=f"fit-{measure}", title=title, x=TIME, y=Axis(label=measure.capitalize(), measure=measure), series=series
    )


def _misses(fit: Fit, sensors: list[SensorFit]) -> Chart:
    series = [
        Series(
            name=name,
            x=list(fit.times),
            y=with_gaps(_miss(sensor, modelled)),
            panel=sensor.name,
        )
        for sensor in sensors
        for name, modelled in (("With the leaks", sensor.with_leaks), ("Without", sensor.without_leaks))
    ]
    return Chart(
        key="fit-misses",
        title="Differences over time",
        caption="Measured less modelled. A leak may move it by only centimetres.",
        x=TIME,
        y=Axis(label="Difference", measure="pressure"),
        series=series,
    )


def _table(fit: Fit, sensors: list[SensorFit], measure: Measure, noun: str) -> Table:
    rows: list[list[TableValue]] = []
    for sensor in sensors:
        _, before = _in_survey(fit, sensor, sensor.without_leaks)
        bias, after = _in_survey(fit, sensor, sensor.with_leaks)
        rows.append([sensor.name, sensor.element, before, after, bias])
    return Table(
        key=f"fit-{measure}-table",
        title=f"Each {noun}'s fit",
        caption="The root mean square miss over the survey, and the mean miss that is left with the leaks.",
        columns=[
            Axis(label=noun.capitalize(), measure="text"),
            Axis(label="At", measure="pipe" if measure == "flow" else "node"),
            *(Axis(label=label, measure=measure) for label in ("Without leaks", "With leaks", "Mean left")),
        ],
        rows=rows,
    )
