"""Whether those left on supply keep their pressure during a step, and where it may discolour the water."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Mask
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.schedule import typical_day
from engine.messages import message
from engine.methods.bayes.estimate import Solved, switched
from engine.network.model import LinkKind, NodeKind, Status
from engine.network.segments import Segments

SMALL_DROP = 1.0  # m that may be lost where the pressure is already below the least
UNLIKELY = 0.02  # of the likeliest piece's chance of a leak
STIRRING = 0.05  # m/s; a slower flow lifts nothing, whichever way it goes
FAST = 0.2  # m/s, from which a flow well above its daily peak scours the wall
FASTER = 1.5  # times that peak


@dataclass(frozen=True)
class SafeStep:
    lowest_pressure: float | None  # m
    warnings: list[str]


class Hydraulics:
    """The zone at the busiest hour in which a test may run, with the friction and shut valves that loggers showed."""

    def __init__(
        self, fitted: Solved, segments: Segments, links: list[int], hours: Mask, use: float, watched: Mask
    ) -> None:
        """`links` are the valves', `use` is the least demand to assume, and `watched` (N,) have customers."""
        network, solver = fitted.solver.network, fitted.solver
        day = typical_day(network)
        for valve in fitted.estimate.valves:
            day.status[:, valve.link] = switched(day.status[:, valve.link])
        self._solver, self._segments, self._links = solver, segments, np.array(links, np.int64)
        self._watched = watched & (network.nodes.kind == NodeKind.JUNCTION)
        total = day.demand.clip(0).sum(axis=1)
        night = day.take(np.array([np.argmax(np.where(hours, total, -1))]))
        self._night = replace(night, demand=night.demand * max(use / max(night.demand.clip(0).sum(), 1e-9), 1.0))
        self._bore = np.pi / 4 * np.maximum(network.links.diameter, 1e-3) ** 2
        self._daily = np.nan_to_num(solver.solve(day, start=solver.solve(night)).flow) / self._bore

    def check(self, states: Mask, leak_shares: Floats, flows: Floats, least: float) -> SafeStep | None:
        """None if it is unsafe. `states` (K, V) are the open valves as each in turn is shut.

        Of the pieces (H, P) where a leak may be, it is put on the one that the step costs most pressure.
        """
        network, segments = self._solver.network, self._segments
        states = np.vstack([segments.is_open, states])
        is_on = np.array([segments.supplied(is_open) for is_open in states])
        snapshots = self._night.take(np.zeros(len(states), np.int64))
        snapshots.demand[~is_on[:, segments.of_node]] = 0.0
        for row, is_open in enumerate(states):
            snapshots.status[row, self._links[is_open & ~segments.is_open]] = Status.OPEN
            snapshots.status[row, self._links[~is_open]] = Status.CLOSED
        is_whole = (segments.share_of_links(is_on[-1]) > 0.999) & (snapshots.status != Status.CLOSED).all(axis=0)
        solved = self._solver.solve(snapshots)
        drop = np.nan_to_num(solved.head[0] - solved.head[-1])
        drop = np.maximum(drop[network.links.start], drop[network.links.end])[segments.link]
        may_hold = (leak_shares > UNLIKELY * leak_shares.max(axis=1, keepdims=True)) & is_whole[segments.link]
        worst, has_place = np.where(may_hold, drop, -np.inf).argmax(axis=1), may_hold.any(axis=1)
        leaks = Leaks.on_pipes(segments.link[worst[has_place]], flows[has_place], 0.0)
        solved = self._solver.solve(snapshots, leaks, start=solved if solved.converged.all() else None)
        pressure, is_served = solved.head - network.nodes.elevation, is_on[:, segments.of_node] & self._watched
        if not solved.converged.all() or (is_served & (pressure < np.minimum(least, pressure[0] - SMALL_DROP))).any():
            return None

        speed, ids = solved.flow[1:] / self._bore, np.array(network.links.ids, object)
        usual = np.vstack([self._daily, solved.flow[0] / self._bore])
        is_main = is_whole & (network.links.kind <= LinkKind.PIPE)
        same_way = np.where(speed > 0, usual.max(axis=0), -usual.min(axis=0))
        against = np.max(np.abs(speed) * (same_way <= 0) * is_main, axis=0)
        times = np.max(np.abs(speed) * (np.abs(speed) > FAST) * is_main, axis=0) / np.abs(usual).max(axis=0).clip(0.02)
        warnings = []
        if count := np.count_nonzero(against > STIRRING):
            warnings.append(message("flow-reversed", pipes=ids[np.argsort(-against)[:count]]))
        if count := np.count_nonzero(times > FASTER):
            warnings.append(message("flow-faster", pipes=ids[np.argsort(-times)[:count]], times=times.max()))
        return SafeStep(float(pressure[is_served].min()) if is_served.any() else None, warnings)
