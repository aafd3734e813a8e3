"""From readings to Observations: align the loggers, average them into snapshots, and let them drive the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.errors import InputError
from engine.hydraulics.metering import metered_area
from engine.hydraulics.observations import Boundary, Observations
from engine.hydraulics.observe.aligned import Aligned, align
from engine.hydraulics.observe.boundaries import SensorPlaces, impose, regimes
from engine.hydraulics.observe.clock import model_seconds
from engine.hydraulics.observe.switches import ready_to_run, unlogged_switches
from engine.hydraulics.observe.windows import windows_of
from engine.hydraulics.schedule import Schedule
from engine.hydraulics.snapshots import Snapshots
from engine.hydraulics.solver import Solver
from engine.messages import message
from engine.network.model import Network, Status
from engine.readings.model import Readings
from engine.units import DAY, HOUR

MODEL_SAMPLES = 4  # moments in a snapshot at which the model's patterns are read


@dataclass(frozen=True)
class Draw:
    """A known flow in m3/s taken at a node, from `start` up to `end`."""

    node: int
    flow: float
    start: datetime
    end: datetime


def observe(
    network: Network,
    survey: Readings,
    baseline: Readings | None = None,
    draws: Sequence[Draw] = (),
    model_start: datetime | None = None,
    solver: Solver | None = None,
    schedule_of: Callable[[Network, Ints], Schedule] = Schedule,
) -> Observations:
    aligned = align(network, survey, baseline)
    places = SensorPlaces.of(network, aligned.sensors)
    aligned, warnings = _with_known_boundaries(network, aligned, places)
    schedule = schedule_of(network, model_seconds(network, aligned.times, model_start))
    switched = unlogged_switches(schedule, aligned, places, solver)
    if unexplained := np.count_nonzero(~switched.is_explained):
        warnings.append(message("moments-unexplained", count=unexplained))
    aligned, statuses = aligned.take(switched.is_explained), switched.status[switched.is_explained]
    is_drawing = np.zeros((len(aligned.times), len(draws)), bool)
    for column, draw in enumerate(draws):
        is_drawing[:, column] = (aligned.times >= np.datetime64(draw.start)) & (aligned.times < np.datetime64(draw.end))
        if not is_drawing[:, column].any():
            warnings.append(message("draw-outside-readings", node=network.nodes.ids[draw.node]))
    logged_states = [regimes(network, places, aligned.values), statuses == Status.CLOSED, is_drawing]
    windows = windows_of(aligned, np.hstack(logged_states), len(network.nodes))
    values = windows.mean(aligned.values)

    snapshots = _model_conditions(schedule, np.flatnonzero(switched.is_explained)[windows.spread(MODEL_SAMPLES)])
    snapshots.status[:, switched.links] = statuses[windows.first]
    drawn, metered = np.zeros_like(snapshots.demand), aligned.demand_nodes
    drawn[:, metered], snapshots.demand[:, metered] = windows.mean(aligned.demands), 0.0
    for column, draw in enumerate(draws):
        drawn[:, draw.node] += draw.flow * is_drawing[windows.first, column]
    imposed = impose(network, replace(snapshots, demand=snapshots.demand + drawn), places, values)

    is_flow = aligned.sensors.is_flow
    area = metered_area(network, aligned.sensors.element[is_flow])
    sign = np.zeros(len(is_flow))
    sign[is_flow] = area.sign

    kept = np.flatnonzero(np.isfinite(imposed.values).any(axis=0))
    if not np.isfinite(imposed.values[windows.is_survey]).any():
        raise InputError(
            "The readings only set the model's boundaries (reservoir heads, tank levels, pump flows, valve outlets). "
            "Add a pressure logger or a flow meter inside the zone."
        )
    return Observations(
        snapshots=imposed.snapshots,
        times=windows.times,
        duration=(windows.count * aligned.step).astype(float),
        is_survey=windows.is_survey,
        day=windows.day,
        regime=windows.regime,
        draw=drawn,
        sensors=aligned.sensors.take(kept),
        names=tuple(aligned.names[column] for column in kept),
        values=imposed.values[:, kept],
        inflow_sign=sign[kept],
        consumption=area.consumption(values[:, is_flow]),
        is_metered=area.inside,
        boundaries=(*imposed.boundaries, *(Boundary("demand", node) for node in metered.tolist())),
        warnings=(*aligned.warnings, *warnings),
    )


def _with_known_boundaries(network: Network, aligned: Aligned, places: SensorPlaces) -> tuple[Aligned, list[str]]:
    """Drop the moments at which a boundary logger is silent, unless that would cost most of a period."""
    kept: Mask = np.isfinite(aligned.values).sum(axis=1) > 0
    gaps = [message("boundary-gaps", channel=aligned.names[column]) for column in np.flatnonzero(places.is_boundary)]
    gaps += [message("demand-gaps", node=network.nodes.ids[node]) for node in aligned.demand_nodes]
    warnings = []
    for values, gap in zip([*aligned.values[:, places.is_boundary].T, *aligned.demands.T], gaps, strict=True):
        remaining = kept & np.isfinite(values)
        periods = (aligned.is_survey, ~aligned.is_survey)
        if all(remaining[period].sum() >= 0.5 * kept[period].sum() for period in periods):
            kept = remaining
        else:
            warnings.append(gap)
    return replace(aligned, demands=_filled_by_hour(aligned)).take(kept), warnings


def _filled_by_hour(aligned: Aligned) -> Floats:
    """The metered demands, with each gap given that meter's mean at the same hour of the day, or else overall."""
    demands, hour = aligned.demands.copy(), aligned.times.astype(np.int64) % DAY // HOUR
    for values in demands.T:
        known = np.isfinite(values)
        total, count = (np.bincount(hour[known], weights, 24) for weights in (values[known], None))
        usual = np.where(count > 0, total / np.maximum(count, 1), total.sum() / max(count.sum(), 1))
        values[~known] = usual[hour[~known]]
    return demands


def _model_conditions(schedule: Schedule, moments: Ints) -> Snapshots:
    """The model's demands and heads averaged over each window's (T, samples) moments, with its middle's statuses."""
    samples = [schedule.snapshots(rows) for rows in moments.T]
    return replace(
        ready_to_run(schedule.network, samples[len(samples) // 2]),
        demand=np.asarray(sum(sample.demand for sample in samples)) / len(samples),
        head=np.asarray(sum(sample.head for sample in samples)) / len(samples),
    )
