"""A pressure reducing valve that the model draws as an open valve. Its outlet is held before anything is inferred."""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.solver import Solver, States
from engine.methods.finding import Finding, Rival
from engine.methods.problem import Problem
from engine.network.edits.corrections import LinkCorrection
from engine.network.model import LinkKind, Status

LEAST_DROP = 2.0  # m, at the hour of least flow; more than a logger's elevation is usually out
CLEARLY_BETTER = 0.3  # of the misfit that a throttle, or one logger's offset, would leave
ALIKE = 1.2  # times the least misfit


def with_prvs_held(problem: Problem, states: States) -> tuple[Problem, list[Finding]]:
    """Behind a PRV the head stays put whatever the flow, where behind a throttle it falls as the flow squared."""
    network, seen = problem.network, problem.observations
    links, loggers = network.links, np.flatnonzero(~seen.sensors.is_flow)
    valves = np.flatnonzero((links.kind == LinkKind.TCV) & (seen.snapshots.status != Status.CLOSED).all(axis=0))
    misfit = seen.values[:, loggers] - states.head[:, seen.sensors.element[loggers]]
    if not len(valves) or not (misfit < -LEAST_DROP).any():
        return problem, []
    busiest = states.take(np.nan_to_num(np.abs(states.flow)).sum(axis=1).argmax(keepdims=True))
    response = problem.solver.sensitivities(busiest, seen.sensors.take(loggers)).headloss[0][:, valves]
    fits = []
    for valve, is_behind in zip(valves, (response * np.sign(busiest.flow[0, valves]) < -0.99).T, strict=True):
        behind, outlet = misfit[:, is_behind], (links.end if busiest.flow[0, valve] > 0 else links.start)[valve]
        if not (rows := np.isfinite(behind).any(axis=1)).any() or (is_behind.all() and not seen.boundaries):
            continue
        drop, square = -np.nanmedian(behind[rows], axis=1), states.flow[rows, valve] ** 2
        if not np.quantile(drop, 0.1) > LEAST_DROP:
            continue
        held = states.head[rows, outlet] - drop
        otherwise = np.column_stack([square, np.full(len(square), is_behind.sum() == 1)])
        left = _unexplained(drop, otherwise)
        if held.std() < CLEARLY_BETTER * np.sqrt(np.mean(left**2)):
            rest = np.nansum(misfit[:, ~is_behind] ** 2) + np.nansum((behind[rows] + drop[:, None]) ** 2)
            fits.append((rest + held.var() * behind.size, valve, outlet, np.median(held), np.median(drop)))
    if not fits:
        return problem, []
    fits = sorted(fit for fit in fits if fit[0] <= ALIKE * min(fits)[0])
    _, valve, outlet, head, lower = fits[0]
    setting, name = max(float(head - network.nodes.elevation[outlet]), 0.0), links.ids[valve]
    finding = Finding.of(
        "hidden-prv",
        link=name,
        probability=1 / len(fits),
        rivals=[Rival(link=links.ids[fit[1]], probability=1 / len(fits)) for fit in fits[1:]],
        correction=LinkCorrection(link=name, setting=setting, prv_outlet=network.nodes.ids[outlet]),
        setting=setting,
        drop=lower,
    )
    held_problem = _as_prv(problem, int(valve), outlet, setting)
    held_problem, more = with_prvs_held(held_problem, held_problem.steady_states())
    return held_problem, [finding, *more]


def _as_prv(problem: Problem, valve: int, outlet: int, setting: float) -> Problem:
    links, seen = problem.network.links, problem.observations
    is_it, inlet = np.arange(len(links)) == valve, links.start[valve] + links.end[valve] - outlet
    start, end = np.where(is_it, inlet, links.start), np.where(is_it, outlet, links.end)
    kind = np.where(is_it, np.int8(LinkKind.PRV), links.kind)
    network = replace(problem.network, links=replace(links, kind=kind, start=start, end=end))
    status = np.where(is_it, np.int8(Status.ACTIVE), seen.snapshots.status)
    snapshots = replace(seen.snapshots, status=status, setting=np.where(is_it, setting, seen.snapshots.setting))
    is_reversed = seen.sensors.is_flow & (seen.sensors.element == valve) & (outlet != links.end[valve])
    seen = replace(seen, snapshots=snapshots, values=np.where(is_reversed, -seen.values, seen.values))
    return replace(problem, network=network, observations=seen, solver=Solver(network, problem.solver.threads))


def _unexplained(drop: Floats, causes: Floats) -> Floats:
    from scipy.optimize import nnls  # slow to import, and seldom reached

    return np.asarray(drop - causes @ nnls(causes, drop)[0])
