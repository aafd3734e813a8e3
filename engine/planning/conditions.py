"""The hours and the leak that plans are made for."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Ints
from engine.errors import Fault, InputError
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.solver import Solver, States
from engine.network.model import Network, NodeKind
from engine.units import LITRE

QUIET, USUAL, BUSY = range(3)

_LEAK_SHARE = 0.1  # of the zone's mean demand
_LEAK_RANGE = 0.5 * LITRE, 10 * LITRE


def key_hours(solver: Solver) -> States:
    """The model's first day at its QUIET, USUAL (median) and BUSY hours, by total demand."""
    day = typical_day(solver.network)
    by_demand = np.argsort(day.demand.clip(min=0).sum(axis=1), kind="stable")
    return solver.solve(day.take(by_demand[[0, len(day) // 2, -1]])).checked(solver.network)


def planning_leak(network: Network) -> float:
    """m3/s: a burst worth a search in a zone of this size, to two figures in L/s."""
    flow = np.clip(_LEAK_SHARE * network.nodes.mean_demand.clip(min=0).sum(), *_LEAK_RANGE)
    return float(f"{flow:.2g}")


def junctions_named(network: Network, names: Iterable[str]) -> Ints:
    """Without repeats. Raises InputError for each name that is not a junction."""
    nodes, unique = network.nodes, list(dict.fromkeys(names))
    faults = []
    for name in unique:
        if name not in nodes.index:
            faults.append(Fault(f"there is no node {name!r}", network.name))
        elif (kind := NodeKind(nodes.kind[nodes.index[name]])) != NodeKind.JUNCTION:
            faults.append(Fault(f"{name!r} is a {kind.name.lower()}, whose head no leak moves", network.name))
    if faults:
        raise InputError(faults)
    return np.array([nodes.index[name] for name in unique], np.int64)


def links_named(network: Network, names: Iterable[str]) -> Ints:
    unique = list(dict.fromkeys(names))
    if missing := [name for name in unique if name not in network.links.index]:
        raise InputError(Fault(f"there is no link {name!r}", network.name) for name in missing)
    return np.array([network.links.index[name] for name in unique], np.int64)
