"""Loggers that hold one value while the pressure moves. Their readings are set aside before anything is inferred."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from engine.arrays import Floats
from engine.methods.problem import Problem
from engine.methods.result import Finding
from engine.units import HOUR

STILL = 0.002  # m between one snapshot and the next
SHORTEST = 6 * HOUR
MOVING = 0.1  # m that the model must swing meanwhile


def without_stuck_loggers(problem: Problem) -> tuple[Problem, list[Finding]]:
    seen, nodes, show = problem.observations, problem.network.nodes, problem.network.units.pressure_text
    stretches = [
        (column, rows)
        for column in np.flatnonzero(~seen.sensors.is_flow)
        for rows in _still_stretches(seen.values[:, column])
        if seen.duration[rows].sum() >= SHORTEST
    ]
    values, findings = seen.values.copy(), {}
    for column, rows in stretches:
        node = seen.sensors.element[column]
        states = problem.solver.solve(seen.snapshots.take(rows))
        swing = np.ptp(states.head[states.converged, node]) if states.converged.any() else 0.0
        if swing > max(MOVING, 10 * np.ptp(values[rows, column])):
            held = values[rows[0], column] - nodes.elevation[node]
            values[rows, column] = np.nan
            findings[column] = Finding(
                kind="logger",
                headline=f"The logger at {nodes.ids[node]} is stuck.",
                detail=f"It holds {show(held)} from {seen.times[rows[0]].item():%d %b %H:%M} "
                f"for {seen.duration[rows].sum() / HOUR:.0f} hours, while the pressure there should move by "
                f"{show(swing)}. Those readings were left out.",
                node=nodes.ids[node],
            )
    if not findings or not np.isfinite(values[seen.is_survey]).any():
        return problem, list(findings.values())
    return replace(problem, observations=replace(seen, values=values)), list(findings.values())


def _still_stretches(values: Floats) -> list[np.ndarray]:
    moves = np.flatnonzero(~(np.abs(np.diff(values)) <= STILL)) + 1
    return [np.arange(*ends) for ends in pairwise([0, *moves.tolist(), len(values)]) if ends[1] - ends[0] > 2]
