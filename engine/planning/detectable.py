"""The minimum detectable leak on every pipe: by the loggers' thresholds, or by a statistical test.

Both are found by exact solves, with the leak an orifice in the middle of the pipe.
"""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, Mask
from engine.errors import InputError
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.solver import Solver, States
from engine.messages import message
from engine.network.model import Network
from engine.planning.conditions import BUSY, QUIET, key_hours
from engine.planning.survey import PERIODS, survey_model
from engine.progress import Progress, silent
from engine.uncertainty.levels import TYPICAL, ErrorLevels
from engine.units import GRAVITY

Hour = Literal["night", "peak"]
Strength = Callable[[Floats], Floats]  # from (K, T, M) changes at the sensors to (K,) strengths, of which 1 just shows

THRESHOLD = 0.05  # m
FALSE_ALARMS, POWER = 0.01, 0.9

_PRECISION = 0.005  # of a leak's signal, or of its area where the signal jumps
_ROUNDS = 40
_PIPES_AT_ONCE = 1024
_ORIFICE = np.sqrt(2 * GRAVITY)


@dataclass(frozen=True, eq=False)
class Detectable:
    """By link. NaN for a pump or valve, and for a pipe that is hidden or unsolved."""

    flow: Floats  # m3/s
    area: Floats  # m2, effective: Q / sqrt(2 g p)
    hidden: Mask  # no leak would show, up to a hole as large as the bore
    unsolved: Mask  # the hydraulics did not converge near the size that would show


def share_covered(length: Floats, smallest: Floats, flow: float) -> float:
    """Of the mains, where a leak of this flow would show. `smallest` is NaN where none would."""
    return float(length[smallest <= flow].sum() / length.sum())


def by_threshold(
    network: Network,
    loggers: Ints,
    threshold: ArrayLike = THRESHOLD,
    hour: Hour = "night",
    progress: Progress = silent,
) -> Detectable:
    """The smallest leak that moves some logger by its threshold in m, at the day's quietest or busiest hour."""
    limits = np.broadcast_to(np.asarray(threshold, np.float64), len(loggers))
    if not (np.isfinite(limits) & (limits >= 1e-4)).all():
        raise InputError(message("threshold-too-small", network.units, least=1e-4))
    solver, sensors = Solver(network), _checked(Sensors.at(loggers))
    states = key_hours(solver).take(np.array([QUIET if hour == "night" else BUSY]))
    return _smallest(solver, states, sensors, lambda change: np.abs(change / limits).max(axis=(1, 2)), progress)


def by_test(
    network: Network,
    sensors: Sensors,
    errors: ErrorLevels = TYPICAL,
    baseline: bool = False,
    false_alarms: float = FALSE_ALARMS,
    power: float = POWER,
    progress: Progress = silent,
) -> Detectable:
    """The smallest leak that a day's survey shows with chance `power`, by the best test for a leak on that pipe.

    The test projects the whitened residual on the leak's own effect. `false_alarms` is its rate on one pipe.
    """
    if not 0 < false_alarms < power < 1:
        raise InputError("The false-alarm rate and the power must lie between 0 and 1, and the power be the larger.")
    solver = Solver(network)
    states = key_hours(solver).take(PERIODS)
    needed = NormalDist().inv_cdf(1 - false_alarms) + NormalDist().inv_cdf(power)
    covariance = survey_model(solver, states, _checked(sensors), errors, baseline).covariance
    whiten = np.linalg.inv(np.linalg.cholesky(covariance)).T / needed

    def signal(change: Floats) -> Floats:
        return np.asarray(np.linalg.norm(change.swapaxes(1, 2).reshape(len(change), -1) @ whiten, axis=1))

    return _smallest(solver, states, sensors, signal, progress)


def anchored(network: Network, seen: dict[str, float], before: Detectable, after: Detectable) -> Detectable:
    """What an analysis would have shown, in m3/s by pipe, less what planned loggers gain from `before` to `after`."""
    least = np.array([seen.get(name, np.nan) for name in network.links.ids])
    flow = least * np.nan_to_num(after.flow / before.flow, nan=1.0)
    flow = np.where(before.hidden & np.isnan(least), after.flow, flow)  # only a planned logger reaches these
    hidden = np.zeros(len(flow), bool)
    hidden[network.links.pipes] = np.isnan(flow[network.links.pipes])
    return Detectable(flow, after.area * flow / after.flow, hidden, np.zeros_like(hidden))


def _checked(sensors: Sensors) -> Sensors:
    if not len(sensors):
        raise InputError("There is no logger to detect a leak with. Add one first.")
    return sensors


def _smallest(solver: Solver, states: States, sensors: Sensors, signal: Strength, progress: Progress) -> Detectable:
    links, ground = solver.network.links, solver.network.nodes.elevation
    pipes = links.pipes
    pressure = (states.head - ground).mean(axis=0)
    pressure = np.maximum((pressure[links.start[pipes]] + pressure[links.end[pipes]]) / 2, 1.0)
    per_flow = signal(solver.sensitivities(states, sensors).leak(pipes).transpose(2, 0, 1))
    guess = 1 / np.maximum(per_flow * _ORIFICE * np.sqrt(pressure), 1e-9)
    flow, area = np.full((2, len(links)), np.nan)
    hidden, unsolved = np.zeros((2, len(links)), bool)
    for begin in range(0, len(pipes), _PIPES_AT_ONCE):
        progress(begin / len(pipes), "Sizing a leak on each pipe")
        part = slice(begin, begin + _PIPES_AT_ONCE)
        some = pipes[part]
        flow[some], area[some], hidden[some] = _search(solver, states, sensors, signal, some, guess[part])
    unsolved[pipes] = np.isnan(flow[pipes]) & ~hidden[pipes]
    return Detectable(flow, area, hidden, unsolved)


def _search(
    solver: Solver, states: States, sensors: Sensors, signal: Strength, pipes: Ints, guess: Floats
) -> tuple[Floats, Floats, Mask]:
    """The secant method on ln(signal) against ln(area), kept inside a bracket. Each answer is a solve that showed."""
    bore = np.log(np.pi / 4 * solver.network.links.diameter[pipes] ** 2)
    without = sensors.read(states.head, states.flow)
    size = np.minimum(np.log(guess), bore)
    low, high = np.full(len(pipes), -np.inf), np.full(len(pipes), np.inf)
    flow, area, last_size, last_excess = np.full((4, len(pipes)), np.nan)
    at = np.arange(len(pipes))
    for _ in range(_ROUNDS):
        tried = size[at]
        scan = solver.scan(states, Leaks.on_pipes(pipes[at, None], _ORIFICE * np.exp(tried)[:, None]), sensors)
        excess = np.log(np.maximum(signal(scan.values - without), 1e-9))  # NaN if it did not converge
        short = excess < 0
        low[at[short]], high[at[~short]] = tried[short], tried[~short]
        flow[at[~short]] = scan.leak_flow.mean(axis=(1, 2))[~short]
        area[at[~short]] = np.where(np.isnan(excess), np.nan, np.exp(tried))[~short]

        slope = np.nan_to_num((excess - last_excess[at]) / (tried - last_size[at]), nan=1.3).clip(0.05, 4)
        last_size[at], last_excess[at] = tried, excess
        step = np.nan_to_num((_PRECISION / 2 - excess) / slope, nan=-1).clip(-3, 3)
        aim = np.minimum(tried + step, bore[at])
        size[at] = np.where((aim > low[at]) & (aim < high[at]), aim, (low[at] + high[at]) / 2)
        at = at[~((~short & (excess < _PRECISION)) | (high[at] - low[at] < _PRECISION / 4) | (low[at] >= bore[at]))]
        if not len(at):
            break
    flow[at] = area[at] = np.nan
    return flow, area, low >= bore
