"""Channels that no state of the model could produce. They are set aside before anything is inferred."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.arrays import Floats, Ints
from engine.hydraulics.metering import metered_area
from engine.hydraulics.solver import States
from engine.methods.finding import Finding, Rival
from engine.methods.problem import Problem
from engine.network.graph import lies_on_a_loop
from engine.network.model import Status
from engine.units import HOUR

STILL = 0.002  # m between one snapshot and the next
SHORTEST = 6 * HOUR
MOVING = 0.1  # m that the model must swing meanwhile
BEYOND_DEMAND = 4.0  # factor on a branch's flow, and on its daily swing, that neither use nor a leak explains
NOTABLE = 0.1  # of the zone's flow
MATCH = 0.3  # relative misfit of another link's flow


def without_stuck_loggers(problem: Problem, states: States) -> tuple[Problem, list[Finding]]:
    """Those that hold one value while the pressure moves."""
    seen, nodes = problem.observations, problem.network.nodes
    values, findings = seen.values.copy(), {}
    for column in np.flatnonzero(~seen.sensors.is_flow):
        node = seen.sensors.element[column]
        for rows in _still_stretches(seen.values[:, column]):
            swing = np.ptp(states.head[rows, node][states.converged[rows]]) if states.converged[rows].any() else 0.0
            if (lasting := seen.duration[rows].sum()) >= SHORTEST and swing > max(
                MOVING, 10 * np.ptp(values[rows, column])
            ):
                held, since = values[rows[0], column] - nodes.elevation[node], seen.times[rows[0]]
                figures = {"held": held, "since": since, "hours": lasting / HOUR, "swing": swing}
                values[rows, column], findings[column] = (
                    np.nan,
                    Finding.of("logger-stuck", node=nodes.ids[node], **figures),
                )
    if np.isfinite(values[seen.is_survey]).any():
        problem = replace(problem, observations=replace(seen, values=values))
    return problem, list(findings.values())


def _still_stretches(values: Floats) -> list[Ints]:
    moves = np.flatnonzero(~(np.abs(np.diff(values)) <= STILL)) + 1
    return [np.arange(*ends) for ends in pairwise([0, *moves.tolist(), len(values)]) if ends[1] - ends[0] > 2]


def without_misplaced_meters(problem: Problem, states: States) -> tuple[Problem, list[Finding]]:
    """A link on no loop carries what is used beyond it, whatever the resistances. Its meter must read about that."""
    seen, links = problem.observations, problem.network.links
    first = (seen.is_survey == seen.is_survey[0]) & states.converged
    zone_flow, findings = np.maximum(seen.snapshots.demand, 0).sum(axis=1).mean(), {}
    for column in np.flatnonzero(seen.sensors.is_flow):
        link, rows = seen.sensors.element[column], first & np.isfinite(seen.values[:, column])
        if not rows.any():
            continue
        measured, modelled = seen.values[rows, column], states.flow[rows]
        read, carried = measured.mean(), modelled[:, link].mean()
        is_excess = (
            abs(read) > BEYOND_DEMAND * abs(carried) and measured.std() > BEYOND_DEMAND * modelled[:, link].std()
        )
        is_wrong = (is_excess and abs(carried) < zone_flow / BEYOND_DEMAND) or read * carried < -(
            read**2
        ) / BEYOND_DEMAND
        is_open = (seen.snapshots.status != Status.CLOSED).any(axis=0)
        if is_wrong and abs(read) > NOTABLE * zone_flow and not lies_on_a_loop(problem.network, is_open)[link]:
            misfit = np.linalg.norm(np.abs(modelled) - np.abs(measured)[:, None], axis=0) / np.linalg.norm(measured)
            alike = [other for other in np.argsort(misfit)[:6] if misfit[other] < min(MATCH, 1.1 * misfit.min())]
            rivals = [Rival(link=links.ids[other], probability=1 / len(alike)) for other in alike if other != link]
            if alike:  # or else it may be a use that the model lacks
                code = "meter-backwards" if link in alike else "meter-misplaced"
                figures = {"read": abs(read), "carried": abs(carried)}
                findings[column] = Finding.of(
                    code, link=links.ids[link], rivals=rivals * (link not in alike), **figures
                )
    kept = np.setdiff1d(np.arange(len(seen.sensors)), list(findings))
    if not findings or not len(kept):
        return problem, list(findings.values())
    sensors, values = seen.sensors.take(kept), seen.values[:, kept]
    pumps = [boundary.element for boundary in seen.boundaries if boundary.part == "flow"]
    area = metered_area(problem.network, np.r_[sensors.element[sensors.is_flow], pumps])
    sign = np.zeros(len(kept))
    sign[sensors.is_flow] = area.sign[: sensors.is_flow.sum()]
    consumption = area.consumption(np.hstack([values[:, sensors.is_flow], seen.snapshots.flow[:, pumps]]))
    seen = replace(seen, sensors=sensors, names=tuple(seen.names[column] for column in kept), values=values)
    seen = replace(seen, inflow_sign=sign, consumption=consumption, is_metered=area.inside)
    return replace(problem, observations=seen), list(findings.values())
