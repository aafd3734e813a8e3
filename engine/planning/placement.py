"""Where to put pressure loggers so that a leak leaves the least main to search."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.hydraulics.field_test import field_sensors
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.solver import Solver
from engine.methods.knowledge import Knowledge
from engine.methods.prior import pipe_prior
from engine.network.graph import node_graph
from engine.network.model import Network, NodeKind
from engine.planning.conditions import key_hours, planning_leak
from engine.planning.confusion import Confusion, rivalry_of
from engine.planning.survey import PERIODS, survey_model
from engine.progress import Progress, part_of, silent
from engine.uncertainty.levels import TYPICAL, ErrorLevels

MOST_SITES = 100

_MOST_CANDIDATES = 800
_MOST_RESPONSES = 5_000_000  # candidates times links, which sets the memory needed


@dataclass(frozen=True, eq=False)
class Placement:
    sites: Ints  # the new ones, most useful first
    search: Floats  # (sites + 1,) m of main expected to read alike, with none of them, the first, the first two...
    flow: float  # m3/s: the leak planned for


def suggest_sites(
    network: Network,
    count: int,
    *,
    candidates: Ints | None = None,
    fixed: Sensors | None = None,
    chance: Floats | None = None,
    flow: float | None = None,
    errors: ErrorLevels = TYPICAL,
    baseline: bool = True,
    progress: Progress = silent,
) -> Placement:
    """`count` sites among `candidates` (all junctions), besides the `fixed` sensors (meters on sources and pumps).

    `chance` (L,) is where the leak may be, by default anywhere. A hotspot's shares give the sites that best split it.
    """
    fixed = source_meters(network) if fixed is None else fixed
    flow = planning_leak(network) if flow is None else flow
    junctions = np.flatnonzero(network.nodes.kind == NodeKind.JUNCTION)
    free = np.setdiff1d(junctions if candidates is None else candidates, fixed.element[~fixed.is_flow])
    _check(count, len(free), flow)
    chance = pipe_prior(network, Knowledge()) if chance is None else chance
    most = max(min(_MOST_CANDIDATES, _MOST_RESPONSES // len(network.links)), 3 * count)
    if len(free) > most:
        suspect = np.intersect1d(free, network.links.end[chance > 0])
        suspect = spread_evenly(network, suspect, min(len(suspect), most // 2))
        free = np.union1d(suspect, spread_evenly(network, np.setdiff1d(free, suspect), most - len(suspect)))

    progress(0.0, "Working out what each site would see")
    solver = Solver(network)
    sensors = Sensors(np.r_[free, fixed.element], np.r_[np.zeros(len(free), bool), fixed.is_flow])
    model = survey_model(solver, key_hours(solver).take(PERIODS), sensors, errors, baseline)
    rivalry = rivalry_of(network, chance, network.links.length * (chance > 0))
    start = Confusion.with_no_sensors(rivalry, model, flow).taking(np.arange(len(free), len(sensors)))

    everywhere = np.arange(len(free))
    chosen, _ = _one_by_one(start, everywhere, count, part_of(progress, 0.1, 0.5))
    if count > 1:
        chosen = _exchanged(start, everywhere, chosen, part_of(progress, 0.5, 0.98))
    chosen, search = _one_by_one(start, chosen, count, silent)
    return Placement(free[chosen], search, flow)


def source_meters(network: Network, loggers: Ints | tuple[()] = ()) -> Sensors:
    """These loggers, and a flow meter on each source and pump."""
    telemetry = field_sensors(network, ())
    return Sensors.at(loggers, telemetry.element[telemetry.is_flow])


def spread_evenly(network: Network, candidates: Ints, count: int) -> Ints:
    """Each is the candidate farthest along the mains from those before it."""
    links, nodes = network.links, len(network.nodes)
    graph = node_graph(nodes, links.start, links.end, links.length + 1e-3)
    away, chosen = np.full(len(candidates), np.inf), []
    for _ in range(count):
        chosen.append(candidates[away.argmax()])
        away = np.minimum(away, dijkstra(graph, indices=chosen[-1], limit=away.max())[candidates])
    return np.array(chosen, np.int64)


def _check(count: int, free: int, flow: float) -> None:
    if not 1 <= count <= MOST_SITES:
        raise InputError(f"The number of sites must be from 1 to {MOST_SITES}, not {count}.")
    if count > free:
        raise InputError(f"{count} sites were asked for, but only {free} of the candidates have no logger.")
    if not 0 < flow < np.inf:
        raise InputError("The leak to plan for must have a flow above 0.")


def _one_by_one(state: Confusion, among: Ints, count: int, progress: Progress) -> tuple[Ints, Floats]:
    chosen, search = [], [state.search]
    for number in range(count):
        progress(number / count, f"Choosing site {number + 1} of {count}")
        best = among[state.search_with_each(among).argmin()]
        among, state = among[among != best], state.taking(np.array([best]))
        chosen.append(best)
        search.append(state.search)
    return np.array(chosen), np.array(search)


def _exchanged(start: Confusion, among: Ints, chosen: Ints, progress: Progress) -> Ints:
    """Chooses each site again, given all the others: the early ones were chosen knowing nothing of the later."""
    chosen = chosen.copy()
    for place in range(len(chosen)):
        progress(place / len(chosen), f"Reconsidering site {place + 1} of {len(chosen)}")
        others = np.delete(chosen, place)
        rest = np.setdiff1d(among, others)
        chosen[place] = rest[start.taking(others).search_with_each(rest).argmin()]
    return chosen
