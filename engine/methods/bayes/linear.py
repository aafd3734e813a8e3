"""The hydraulics made linear around an estimate: residual = leak effects + error effects + noise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints, Mask, Reals
from engine.errors import HydraulicsError
from engine.hydraulics.solver import WIDTH, States
from engine.hydraulics.threads import in_parts
from engine.methods.bayes.demand_split import DemandSplit
from engine.methods.bayes.estimate import Solved
from engine.methods.bayes.model_errors import Lever
from engine.methods.bayes.survey import Survey

LEAST_PRESSURE = 1e-3  # m
BATCH_VALUES = 2_000_000  # in one array of sensitivities


@dataclass(frozen=True, eq=False)
class Linear:
    """Arrays over G groups and M sensors, 0 where nothing is known.

    The effects are most of the method's memory, and are kept in single precision.
    """

    solved: Solved
    is_known: Mask  # (G, M)
    residual: Floats  # (G, M) measured less modelled, with the estimate's errors taken back out but not its causes
    error_effects: dict[str, Reals]  # by ModelError label, (G, M, P)
    leak_effects: Reals  # (G, M, C) per m3/s of mean flow at the middle of each candidate pipe
    means: States  # under the mean conditions of each of the survey's groups


def linearise(survey: Survey, solved: Solved) -> Linear:
    problem, pool = survey.problem, survey.pool
    residual = pool.mean(pool.seen.values - solved.values)
    is_known = np.isfinite(residual)
    if not is_known[pool.is_survey].any():
        raise HydraulicsError(f"{problem.network.name} has no steady state under the survey's logged conditions.")
    levers, leak_effects = _pooled_effects(survey, solved)
    for effect in (*levers.values(), leak_effects):
        effect[~is_known] = 0.0
    effects = {error.label: error.effect(levers[error.lever]) for error in survey.model_errors}
    for label, values in solved.estimate.errors.items():
        residual += (effects[label] @ values[:, :, None].astype(np.float32))[:, :, 0]
    return Linear(
        solved, is_known, np.where(is_known, residual, 0.0), effects, leak_effects, _group_means(survey, solved)
    )


def _pooled_effects(survey: Survey, solved: Solved) -> tuple[dict[Lever, Reals], Reals]:
    """Each lever's (G, M, E) and the leaks' (G, M, C), as means over each group's solved snapshots."""
    problem, pool = survey.problem, survey.pool
    seen, pipes, shape = problem.observations, problem.candidate_pipes, survey.modelled.shape
    levers = dict.fromkeys(error.lever for error in survey.model_errors)
    effects: dict[Lever, Reals] = {
        lever: np.zeros((*shape, 1 if lever.is_joint else len(lever.elements)), np.float32) for lever in levers
    }
    leak_effects = np.zeros((*shape, len(pipes)), np.float32)
    course = flow_course(survey, solved.periods[-1], pipes, 0.5)
    split = DemandSplit.at(survey, solved.estimate.errors)
    lever_weight = {lever: lever.weight for lever in levers} | (split.weights() if split else {})
    duration = seen.duration * np.isfinite(solved.values).any(axis=1)
    share = (duration / np.maximum(np.bincount(pool.group, duration), 1e-300)[pool.group])[:, None]

    def add_groups(first: int, stop: int) -> None:
        for rows in _batches(survey, (duration > 0) & (first <= pool.group) & (pool.group < stop)):
            sensitivities, groups = problem.solver.sensitivities(solved.states(rows), seen.sensors), pool.group[rows]
            for lever, effect in effects.items():
                weight = lever_weight[lever][rows] * share[rows]
                if lever.is_joint:
                    by_node = np.zeros((len(rows), len(problem.network.nodes), 1))
                    by_node[:, lever.elements, 0] = weight
                    np.add.at(effect, groups, sensitivities.demand @ by_node)
                else:
                    sensitivities.add_to(effect, groups, lever.part, lever.elements, weight)
            if seen.is_survey[rows[0]]:
                weight = course[rows - np.count_nonzero(~seen.is_survey)] * share[rows]
                sensitivities.add_to(leak_effects, groups, "leak", pipes, weight)

    in_parts(add_groups, len(pool), survey.threads)
    if split:
        split.redistribute(survey, effects)
    return effects, leak_effects


def _batches(survey: Survey, is_wanted: Mask) -> Iterator[Ints]:
    """Snapshots of one period, few enough that a large model's sensitivities are never all in memory."""
    is_survey, size = survey.pool.seen.is_survey, batch_size(survey)
    for period in (~is_survey, is_survey):
        rows = np.flatnonzero(period & is_wanted)
        yield from (rows[first : first + size] for first in range(0, len(rows), size))


def batch_size(survey: Survey) -> int:
    """Snapshots whose sensitivities are worked out together. The solver takes WIDTH for the price of one."""
    return WIDTH * max(BATCH_VALUES // (WIDTH * len(survey.pool.seen.sensors) * len(survey.exponent)), 1)


def _group_means(survey: Survey, solved: Solved) -> States:
    pool, whole = survey.pool, solved.periods[-1].snapshots
    middle = solved.states(pool.middle[pool.is_survey])
    weight = pool.weight[pool.is_survey][:, pool.seen.is_survey]
    means = {}
    for part in ("demand", "head", "setting", "flow"):
        usual, values = getattr(middle.snapshots, part), getattr(whole, part)
        means[part] = np.where(weight @ np.isnan(values) > 0, usual, weight @ np.nan_to_num(values))
    return survey.problem.solver.solve(replace(middle.snapshots, **means), middle.leaks, middle.roughness, middle)


def pressure_at(survey: Survey, states: States, pipes: Ints, position: Floats | float) -> Floats:
    """(snapshots, pipes) in m, straight between each pipe's ends."""
    network = survey.problem.network
    start, end = (
        states.head.take(nodes, axis=1) - network.nodes.elevation[nodes]
        for nodes in (network.links.start[pipes], network.links.end[pipes])
    )
    return np.fmax((1 - position) * start + position * end, LEAST_PRESSURE)


def flow_per_coefficient(survey: Survey, states: States, pipes: Ints, position: Floats | float) -> Floats:
    """(pipes,) p^N, as a mean over the survey, whose `states` these are."""
    weight = survey.pool.survey_weight[survey.pool.seen.is_survey]
    return weight @ pressure_at(survey, states, pipes, position) ** survey.exponent[pipes]


def flow_course(survey: Survey, states: States, pipes: Ints, position: Floats | float) -> Floats:
    """(survey snapshots, pipes) a leak's flow over its mean."""
    flow = pressure_at(survey, states, pipes, position) ** survey.exponent[pipes]
    return flow / (survey.pool.survey_weight[survey.pool.seen.is_survey] @ flow)
