"""Which way the unlogged switches stood at each moment, judged by which way fits the loggers.

A model's controls follow its own tank levels, which soon part from the real ones, and a noisy level cannot tell
whether a tank at its limit is shut off.
"""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Codes, Floats, Ints, Mask
from engine.hydraulics.observe.aligned import Aligned
from engine.hydraulics.observe.boundaries import NONE, SensorPlaces, impose
from engine.hydraulics.schedule import Schedule
from engine.hydraulics.snapshots import Snapshots
from engine.hydraulics.solver import Solver, States
from engine.network.model import LinkKind, Network, NodeKind, Status

LEAST_MARGIN = 0.02  # m from a tank's limit
HEAD_SCALE = 0.1  # m: the least error expected of a head
FLOW_SCALE = 0.02  # and of a flow, as a share of the demand
TOLERANCE = HEAD_SCALE / 10  # of the solves
CLEARLY_BETTER = 1.0  # in log likelihood
UNEXPLAINED = 16.0  # times the usual squared misfit
MOST_SWITCHES = 12
LINK_MOMENTS = 2_000_000  # solved at once


@dataclass(frozen=True, eq=False)
class Switch:
    links: Ints  # shut and opened together
    in_doubt: Mask  # (R,)
    is_tank: bool = False


def switches_in_doubt(network: Network, controlled: Ints, places: SensorPlaces, values: Floats) -> list[Switch]:
    """Unlogged links that controls act on, and the unmetered pipes of tanks whose level (R, M) is at a limit."""
    nodes, links, sensors = network.nodes, network.links, places.sensors
    logged = sensors.element[places.is_pump]
    plain = controlled[np.isin(links.kind[controlled], (LinkKind.PIPE, LinkKind.PUMP))]
    switches = [Switch(np.array([link]), np.ones(len(values), bool)) for link in np.setdiff1d(plain, logged)]
    for column in np.flatnonzero(places.is_source):
        tank = sensors.element[column]
        level = values[:, column] - nodes.elevation[tank]
        margin = max(LEAST_MARGIN, 3 * _noise(level))
        near = (level > nodes.max_level[tank] - margin) | (level < nodes.min_level[tank] + margin)
        joined = np.flatnonzero(((links.start == tank) | (links.end == tank)) & (links.kind == LinkKind.PIPE))
        unmetered = np.setdiff1d(joined, sensors.element[places.tank != NONE])
        if nodes.kind[tank] == NodeKind.TANK and near.any() and len(unmetered):
            switches.append(Switch(unmetered, near, is_tank=True))
    return switches[:MOST_SWITCHES]


def _noise(level: Floats) -> float:
    """The standard deviation of a smooth series' noise, from the median of its second differences."""
    bends = np.abs(np.diff(level[np.isfinite(level)], 2))
    return float(np.median(bends)) / (0.6745 * np.sqrt(6)) if len(bends) else 0.0


def _interlocked(
    network: Network, places: SensorPlaces, model: Snapshots, values: Floats, switches: list[Switch]
) -> tuple[Codes, list[Switch]]:
    """A link that the model always switches with a logged pump, like a bypass, follows it. The rest stay in doubt."""
    status, logged = model.status.copy(), impose(network, model, places, values).snapshots.status
    is_shut, in_doubt = model.status == Status.CLOSED, []
    pumps = [pump for pump in places.sensors.element[places.is_pump] if len(np.unique(is_shut[:, pump])) > 1]
    for switch in switches:
        link = switch.links[0]
        leaders = [pump for pump in pumps if len(np.unique(is_shut[:, pump] == is_shut[:, link])) == 1]
        if switch.is_tank or not leaders:
            in_doubt.append(switch)
            continue
        differs = (logged[:, leaders[0]] == Status.CLOSED) != is_shut[:, leaders[0]]
        status[:, link] = np.where(is_shut[:, link] != differs, Status.CLOSED, Status.OPEN)
    return status, in_doubt


class _Trials:
    """Solves R moments with other statuses, each position of the switches only once."""

    def __init__(self, solver: Solver, places: SensorPlaces, model: Snapshots, values: Floats) -> None:
        self._solver, self._places, self._model, self._values = solver, places, model, values
        imposed = impose(solver.network, model, places, values)
        first = solver.solve(imposed.snapshots.take(slice(1)), tolerance=TOLERANCE)
        self._near = solver.solve(imposed.snapshots, start=first, tolerance=TOLERANCE)
        self._tried = [(model.status.copy(), np.ones(len(values), bool), self._against(imposed.values, self._near))]

    def misfit(self, status: Codes, rows: Mask) -> Floats:
        """(R, M) NaN where there is no reading, and infinite where there is no solution or outside `rows`."""
        found, is_new = np.full(self._values.shape, np.inf), rows.copy()
        for earlier, solved, misfit in self._tried:
            same = is_new & solved & (earlier == status).all(axis=1)
            found[same], is_new[same] = misfit[same], False
        if is_new.any():
            imposed = impose(self._solver.network, replace(self._model, status=status), self._places, self._values)
            new = slice(None) if is_new.all() else is_new  # a slice copies nothing
            states = self._solver.solve(imposed.snapshots.take(new), start=self._near.take(new), tolerance=TOLERANCE)
            found[is_new] = self._against(imposed.values[is_new], states)
            self._tried.append((status.copy(), is_new, found.copy()))
        return found

    def _against(self, values: Floats, states: States) -> Floats:
        residual = np.abs(values - self._places.sensors.read(states.head, states.flow))
        return np.where(states.converged[:, None], residual, np.inf)


def fitted_statuses(
    solver: Solver, places: SensorPlaces, model: Snapshots, values: Floats, switches: list[Switch]
) -> tuple[Codes, Floats]:
    """(R, L) with each switch thrown wherever that fits clearly better, and the squared misfit (R,) that remains."""
    flow_scale = FLOW_SCALE * max(np.abs(model.demand).sum(axis=1).mean(), 1e-4)
    scale = least_scale = np.where(places.sensors.is_flow, flow_scale, HEAD_SCALE)

    status, switches = _interlocked(solver.network, places, model, values, switches)
    trials = _Trials(solver, places, replace(model, status=status), values)
    least = trials.misfit(status, np.ones(len(status), bool))
    # Tanks stand in for each other, so they are also tried all at once. Twice over, as one switch may hide another.
    tanks = [switch for switch in switches if switch.is_tank]
    moves = [[switch] for switch in switches] + [tanks] * (len(tanks) > 1)
    for move in moves * min(len(switches), 2):
        trial = status.copy()
        for switch in move:
            part = np.flatnonzero(switch.in_doubt)[:, None], switch.links
            is_opening = (status[part][:, :1] == Status.CLOSED) & (len(move) == 1)
            trial[part] = np.where(is_opening, Status.OPEN, Status.CLOSED)
        reached = trials.misfit(trial, np.any([switch.in_doubt for switch in move], axis=0))
        # Each sensor counts by how well it usually fits, and by Cauchy's law, so that none can outvote the rest.
        closest = np.nan_to_num(np.fmin(least, reached), posinf=0.0)
        scale = np.maximum(least_scale, 2 * np.median(closest, axis=0))
        before, after = (np.nansum(np.log1p((each / scale) ** 2), axis=1) for each in (least, reached))
        better = after < before - CLEARLY_BETTER
        status[better], least[better] = trial[better], reached[better]
    return status, np.nansum((least / scale) ** 2, axis=1)


@dataclass(frozen=True, eq=False)
class Switched:
    links: Ints
    status: Codes  # (R, links)
    is_explained: Mask  # (R,) some position of the switches fits about as well as at other moments


def unlogged_switches(schedule: Schedule, aligned: Aligned, places: SensorPlaces, solver: Solver | None) -> Switched:
    """`schedule` has a row for each moment."""
    network, count = schedule.network, len(aligned.times)
    switches = switches_in_doubt(network, schedule.controlled_links, places, aligned.values)
    if not switches:
        return Switched(np.empty(0, np.int64), np.empty((count, 0), np.int8), np.ones(count, bool))
    links, solver = np.unique(np.concatenate([switch.links for switch in switches])), solver or Solver(network)
    status, misfit = np.empty((count, len(links)), np.int8), np.empty(count)
    parts = 1 + count * len(network.links) // LINK_MOMENTS
    for rows in (np.arange(first, count, parts) for first in range(parts)):
        here = [replace(switch, in_doubt=switch.in_doubt[rows]) for switch in switches]
        model = ready_to_run(network, schedule.snapshots(rows))
        fitted, misfit[rows] = fitted_statuses(solver, places, model, aligned.values[rows], here)
        status[rows] = fitted[:, links]
    usual = np.zeros(count)
    for period in np.unique(aligned.is_survey):
        usual[aligned.is_survey == period] = np.percentile(misfit[aligned.is_survey == period], 75, method="lower")
    return Switched(links, status, misfit <= UNEXPLAINED * np.maximum(usual, 1.0))


def ready_to_run(network: Network, snapshots: Snapshots) -> Snapshots:
    """A stopped pump is given full speed, so that its status alone decides whether it runs."""
    is_stopped = (network.links.kind == LinkKind.PUMP) & (snapshots.setting <= 0)
    status = np.where(is_stopped, Status.CLOSED, snapshots.status).astype(np.int8)
    return replace(snapshots, status=status, setting=np.where(is_stopped, 1.0, snapshots.setting))
