"""A day's survey before it is made: what a leak would do to each sensor's means, and what the errors would do.

Each sensor gives two means, of the night and of the rest of the day. The errors are Gaussian and act linearly.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.kernel.friction import HAZEN_WILLIAMS_EXPONENT
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.solver import Solver, States
from engine.planning.conditions import QUIET, USUAL
from engine.uncertainty.levels import LEFT_BY_BASELINE, READING_INTERVAL, ErrorLevels
from engine.units import HOUR

PERIODS = np.array([QUIET, USUAL])
READINGS = np.array([6, 18]) * HOUR // READING_INTERVAL

_FINEST_HEAD, _FINEST_FLOW = 1e-3, 1e-6  # m and m3/s: no mean is trusted further
_SENSORS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class SurveyModel:
    """Row 2 m + t is sensor m in period t."""

    signatures: Floats  # (2 M, pipes) per m3/s lost from the middle of each pipe
    covariance: Floats  # (2 M, 2 M)


def survey_model(solver: Solver, states: States, sensors: Sensors, errors: ErrorLevels, baseline: bool) -> SurveyModel:
    """`states` are the PERIODS. With a `baseline`, the means are taken less those of an equal day without the leak."""
    links, demand, count = solver.network.links, states.snapshots.demand, len(sensors)
    pipes = links.pipes
    loss = HAZEN_WILLIAMS_EXPONENT * (states.head[:, links.start[pipes]] - states.head[:, links.end[pipes]])
    signatures, by_pipe = np.empty((2, count, 2, len(pipes)))
    by_node: Floats = np.empty((count, 2, demand.shape[1]))
    for begin in range(0, count, _SENSORS_AT_ONCE):
        some = np.arange(begin, min(begin + _SENSORS_AT_ONCE, count))
        response = solver.sensitivities(states, sensors.take(some))
        signatures[some] = response.leak(pipes).swapaxes(0, 1)
        by_pipe[some] = response.headloss[:, :, pipes].swapaxes(0, 1) * loss
        by_node[some] = response.demand.swapaxes(0, 1) * demand
    by_pipe, by_node = by_pipe.reshape(2 * count, -1), by_node.reshape(2 * count, -1)

    is_flow, period = np.repeat(sensors.is_flow, 2), np.tile([0, 1], count)
    flow = sensors.read(states.head, states.flow).T.ravel() * is_flow
    same_sensor, same_period = np.kron(np.eye(count), np.ones((2, 2))), period[:, None] == period
    each_node, all_nodes = by_node @ by_node.T, _outer(by_node.sum(axis=1))
    lasting = (
        errors.roughness_by_pipe**2 * (by_pipe @ by_pipe.T)
        + errors.roughness_overall**2 * _outer(by_pipe.sum(axis=1))
        + errors.demand_by_node**2 * each_node
        + errors.demand_overall**2 * all_nodes
        + same_sensor * _outer(np.where(is_flow, errors.meter_gain * flow, errors.logger_offset))
    )
    noise = np.where(is_flow, errors.meter_noise * flow, errors.logger_noise)
    passing = (
        errors.demand_by_day**2 * all_nodes
        + (errors.demand_random**2 * each_node * same_period + np.diag(noise**2)) / READINGS[period]
        + np.diag(np.where(is_flow, _FINEST_FLOW, _FINEST_HEAD) ** 2)
    )
    covariance = LEFT_BY_BASELINE**2 * lasting + 2 * passing if baseline else lasting + passing
    covariance += errors.logger_drift**2 * same_sensor * _outer(np.where(is_flow, 0.0, 1.0))
    return SurveyModel(signatures.reshape(2 * count, -1), covariance)


def _outer(vector: Floats) -> Floats:
    return np.outer(vector, vector)
