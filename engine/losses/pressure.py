"""A zone's average pressure, and the night-day factor that follows from it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Floats, Mask
from engine.losses.nights import NightFlows
from engine.losses.series import STEPS_A_DAY, STEPS_AN_HOUR, QuarterHours, mean_of_logged
from engine.network.graph import halved_to_nodes, node_graph
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.readings.model import FLOW_QUANTITIES, Readings
from engine.units import DAY, HOUR

_RECENT_DAYS = 7
_CHANGE_PRESSURE = [LinkKind.PUMP, LinkKind.PRV, LinkKind.PSV, LinkKind.PBV, LinkKind.FCV]


@dataclass(frozen=True, eq=False)
class ZonePressure:
    through_day: Floats  # m at each step from midnight, averaged over the mains
    at_night_flow: float  # m
    is_logged: bool  # else it is the model's

    @property
    def mean(self) -> float:
        return float(self.through_day.mean())

    def night_day_factor(self, leak_exponent: float) -> float:
        """The hours of night-time leakage that make one day's. Leaks lose less by day, when pressure is lower."""
        if self.at_night_flow <= 0:
            return 24.0
        return float(24 * np.mean((self.through_day.clip(0) / self.at_night_flow) ** leak_exponent))


def zone_pressure(network: Network, readings: Readings, inside: Mask, nights: NightFlows) -> ZonePressure:
    """Over the last week of logged nights, from the loggers or, where none logged a whole day, from the model."""
    days = nights.logged[-_RECENT_DAYS:]
    recent = QuarterHours(nights.inflow.clock.time(days[0] * STEPS_A_DAY), int(days[-1] - days[0] + 1))
    mains = (halved_to_nodes(network, network.links.length) + 1e-3) * inside
    logged = _from_loggers(network, readings, recent, mains)
    through_day = _from_model(network, mains) if logged is None else logged
    night = (nights.step[days, None] + np.arange(STEPS_AN_HOUR)) % STEPS_A_DAY
    return ZonePressure(through_day, float(through_day[night].mean()), logged is not None)


def _from_loggers(network: Network, readings: Readings, recent: QuarterHours, mains: Floats) -> Floats | None:
    """Each main takes the head of the nearest logger on its own side of any pump or control valve."""
    heads = {}
    for channel in readings.channels:
        node = network.nodes.index.get(channel.element)
        if channel.quantity in FLOW_QUANTITIES or node is None:
            continue
        if network.nodes.kind[node] == NodeKind.JUNCTION:
            day = mean_of_logged(recent.sample(channel).reshape(-1, STEPS_A_DAY).T)
            if np.isfinite(day).all():
                heads[node] = day + channel.datum(network.nodes.elevation[node])
    if not heads:
        return None
    links, count = network.links, len(network.nodes)
    joins = (links.status != Status.CLOSED) & ~np.isin(links.kind, _CHANGE_PRESSURE)
    graph = node_graph(count, links.start[joins], links.end[joins], links.length[joins] + 1)
    nearest = dijkstra(graph, indices=list(heads), min_only=True, return_predecessors=True)[2]
    covered = mains * (nearest >= 0)
    if covered.sum() < mains.sum() / 2:
        return None
    head = sum(covered[nearest == node].sum() * day for node, day in heads.items())
    return np.asarray((head - covered @ network.nodes.elevation) / covered.sum())


def _from_model(network: Network, mains: Floats) -> Floats:
    if network.built and network.built.levels == "none":  # its pressures are invented
        return np.zeros(STEPS_A_DAY)
    # The solver takes a second to load, and most zones never need it here.
    from engine.hydraulics.schedule import typical_day
    from engine.hydraulics.solver import Solver

    hours = np.arange(24) * HOUR
    states = Solver(network).solve(typical_day(network, len(hours)))
    if not states.converged.any():
        return np.zeros(STEPS_A_DAY)
    pressure = (states.head[states.converged] - network.nodes.elevation).clip(0) @ mains / mains.sum()
    return np.interp(np.arange(STEPS_A_DAY) * DAY / STEPS_A_DAY, hours[states.converged], pressure, period=DAY)
