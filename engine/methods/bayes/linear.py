"""The hydraulics made linear around an estimate: residual = leak effects + error effects + noise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints, Mask, Reals
from engine.errors import HydraulicsError
from engine.hydraulics.equipment import pivot_flows
from engine.hydraulics.solver import WIDTH, States
from engine.hydraulics.threads import in_parts
from engine.methods.bayes.estimate import Solved
from engine.methods.bayes.model_errors import Perturbation
from engine.methods.bayes.priors import ALL_DEMAND, DEMAND_PATTERN, EXPONENT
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


def linearise(survey: Survey, solved: Solved, with_leaks: bool = True) -> Linear:
    problem, pool = survey.problem, survey.pool
    residual = pool.mean(pool.seen.values - solved.values)
    is_known = np.isfinite(residual)
    if not is_known[pool.is_survey].any():
        raise HydraulicsError(f"{problem.network.name} has no steady state under the survey's logged conditions.")
    perturbations, leak_effects = _pooled_effects(survey, solved, problem.candidate_pipes[: None if with_leaks else 0])
    for effect in (*perturbations.values(), leak_effects):
        effect[~is_known] = 0.0
    shared_use = _share_out_use(survey, solved, perturbations[survey.customers])
    residual += shared_use[:, :, 0] * (pool.weight @ (solved.use * (solved.use_factor - 1)).sum(axis=1))[:, None]
    total = (pool.weight @ survey.customers.weight.sum(axis=1))[:, None, None]
    effects: dict[str, Reals] = {ALL_DEMAND: shared_use * total, DEMAND_PATTERN: shared_use * total.mean()}
    for error in survey.model_errors:
        if error.label == EXPONENT:
            effects[EXPONENT] = perturbations[error.perturbation] @ _log_speed(survey, solved)
        elif error.column is not None:
            effects[error.label] = error.effect(perturbations[error.perturbation])
    for label in sorted(solved.estimate.errors.keys() - {ALL_DEMAND, DEMAND_PATTERN}):
        residual += (effects[label] @ solved.estimate.errors[label][:, :, None].astype(np.float32))[:, :, 0]
    return Linear(solved, is_known, np.where(is_known, residual, 0.0), effects, leak_effects)


def _share_out_use(survey: Survey, solved: Solved, by_customer: Reals) -> Floats:
    """(G, M, 1) per m3/s shared among the customers as they share their present use.

    What was added to follow the meters stays the same in all, so `by_customer` (G, M, E) loses what it gains of that.
    """
    weight = survey.pool.weight
    total = weight @ (solved.use * solved.use_factor).sum(axis=1)
    shared = by_customer.sum(axis=2, keepdims=True, dtype=float) / np.maximum(total, 1e-30)[:, None, None]
    by_customer -= (
        shared.astype(np.float32) * (weight @ (solved.use * (solved.use_factor - 1))).astype(np.float32)[:, None]
    )
    return np.asarray(shared)


def _log_speed(survey: Survey, solved: Solved) -> Reals:
    """(G, pipes, 1) the change in log resistance that one more in the exponent amounts to."""
    network = survey.problem.network
    flow = np.vstack([states.flow.take(network.links.pipes, 1) for states in solved.periods])
    speed = np.sqrt(survey.pool.weight @ np.nan_to_num(flow) ** 2) / pivot_flows(network)[network.links.pipes]
    return np.asarray(np.log(speed + 1e-3, dtype=np.float32))[:, :, None]


def _pooled_effects(survey: Survey, solved: Solved, pipes: Ints) -> tuple[dict[Perturbation, Reals], Reals]:
    """Each perturbation's (G, M, E) and the leaks' (G, M, C), as means over each group's solved snapshots."""
    pool, seen = survey.pool, survey.pool.seen
    weights = {error.perturbation: error.perturbation.weight for error in survey.model_errors}
    weights[survey.customers] = solved.use * solved.use_factor
    effects: dict[Perturbation, Reals] = {
        perturbation: np.zeros((*survey.modelled.shape, len(perturbation.elements)), np.float32)
        for perturbation in weights
    }
    leak_effects = np.zeros((*survey.modelled.shape, len(pipes)), np.float32)
    shape = relative_flow(survey, solved.periods[-1], pipes, 0.5)
    duration = seen.duration * np.isfinite(solved.values).any(axis=1)
    share = (duration / np.maximum(np.bincount(pool.group, duration), 1e-300)[pool.group])[:, None]

    def add_groups(first: int, stop: int) -> None:
        for rows in _batches(survey, (duration > 0) & (first <= pool.group) & (pool.group < stop)):
            sensitivities, groups = solved.solver.sensitivities(solved.states(rows), seen.sensors), pool.group[rows]
            for perturbation, effect in effects.items():
                sensitivities.add_to(
                    effect, groups, perturbation.part, perturbation.elements, weights[perturbation][rows] * share[rows]
                )
            if seen.is_survey[rows[0]]:
                weight = shape[rows - np.count_nonzero(~seen.is_survey)] * share[rows]
                sensitivities.add_to(leak_effects, groups, "leak", pipes, weight)

    in_parts(add_groups, len(pool), survey.threads)
    return effects, leak_effects


def _batches(survey: Survey, is_wanted: Mask) -> Iterator[Ints]:
    """Snapshots of one period, few enough that a large model's sensitivities are never all in memory."""
    is_survey, size = survey.pool.seen.is_survey, _batch_size(survey)
    for period in (~is_survey, is_survey):
        rows = np.flatnonzero(period & is_wanted)
        yield from (rows[first : first + size] for first in range(0, len(rows), size))


def _batch_size(survey: Survey) -> int:
    """Snapshots whose sensitivities are worked out together. The solver takes WIDTH for the price of one."""
    return WIDTH * max(BATCH_VALUES // (WIDTH * len(survey.pool.seen.sensors) * len(survey.exponent)), 1)


def group_means(survey: Survey, solved: Solved) -> States:
    """Under the mean conditions of each of the survey's groups."""
    pool, whole = survey.pool, solved.periods[-1].snapshots
    middle = solved.states(pool.middle[pool.is_survey])
    weight = pool.weight[pool.is_survey][:, pool.seen.is_survey]
    means = {}
    for part in ("demand", "head", "setting", "flow"):
        usual, values = getattr(middle.snapshots, part), getattr(whole, part)
        means[part] = np.where(weight @ np.isnan(values) > 0, usual, weight @ np.nan_to_num(values))
    return solved.solver.solve(replace(middle.snapshots, **means), middle.leaks, start=middle)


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


def relative_flow(survey: Survey, states: States, pipes: Ints, position: Floats | float) -> Floats:
    """(survey snapshots, pipes) a leak's flow over its mean."""
    flow = pressure_at(survey, states, pipes, position) ** survey.exponent[pipes]
    return flow / (survey.pool.survey_weight[survey.pool.seen.is_survey] @ flow)
