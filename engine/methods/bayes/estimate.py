"""One complete guess at the state of the zone, and its exact hydraulics."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Codes, Floats, Ints
from engine.hydraulics.kernel.friction import HAZEN_WILLIAMS_EXPONENT
from engine.hydraulics.leaks import NO_LEAKS, Leaks
from engine.hydraulics.snapshots import Snapshots
from engine.hydraulics.solver import Solver, States
from engine.methods.bayes.causes import CauseKind
from engine.methods.bayes.model_errors import Perturbation
from engine.methods.bayes.priors import ALL_DEMAND, EXPONENT
from engine.methods.bayes.survey import Survey
from engine.network.model import Status

WILD_HEAD = 1e4  # m; only a node cut off from supply is modelled so far from its logger
LOG_RESISTANCES = -5.0, 14.0  # from a bore three times as wide to a shut valve
EXPONENTS = 1.4, 2.6
DEMAND_FACTORS = 0.05, 10.0  # by which customers' use may be scaled to follow the meters


@dataclass(frozen=True, eq=False)
class Leak:
    pipe: int
    position: float
    flow: float  # m3/s, mean over the survey
    coefficient: float
    kind: CauseKind
    relative_flow: Floats  # (survey snapshots,) over its mean


@dataclass(frozen=True)
class SwitchedValve:
    """A link that is shut where the model has it open, or the reverse."""

    link: int
    in_baseline: bool  # else only in the survey


@dataclass(frozen=True, eq=False)
class Estimate:
    errors: dict[str, Floats] = field(default_factory=dict)  # by ModelError label, (G, P)
    leaks: tuple[Leak, ...] = ()
    valves: tuple[SwitchedValve, ...] = ()


@dataclass(frozen=True, eq=False)
class Solved:
    estimate: Estimate
    solver: Solver  # with the estimate's friction
    use: Floats  # (T, customers) m3/s with each one's own errors
    use_factor: Floats  # (T, 1) by which all of that was then scaled
    periods: list[States]  # the baseline, if there is one, and the survey
    values: Floats  # (T, M) at the sensors; NaN where there is no solution

    def states(self, rows: Ints) -> States:
        """Of snapshots that all lie in one period."""
        first_of_survey = len(self.values) - len(self.periods[-1].head)
        if rows[0] >= first_of_survey:
            return self.periods[-1].take(rows - first_of_survey)
        return self.periods[0].take(rows)


def solve(survey: Survey, estimate: Estimate, near: Solved | None = None, is_leaking: bool = True) -> Solved:
    """Without `is_leaking` the leaks are left out, and nothing else changes."""
    seen, errors = survey.pool.seen, estimate.errors
    snapshots, log_resistance, use = _with_errors(survey, errors)
    factor = _use_factor(survey, estimate, snapshots.demand, use)
    snapshots.demand[:, survey.customers.elements] += use * factor
    for valve in estimate.valves:
        rows = seen.is_survey | valve.in_baseline
        snapshots.status[rows, valve.link] = switched(survey.snapshots.status[rows, valve.link])
    exponent = HAZEN_WILLIAMS_EXPONENT + (errors[EXPONENT][0, 0] if EXPONENT in errors else 0.0)
    solver = survey.problem.solver.with_friction(
        np.exp(np.clip(log_resistance, *LOG_RESISTANCES)), np.clip(exponent, *EXPONENTS)
    )
    first = np.count_nonzero(~seen.is_survey)
    leaks = as_leaks(survey, estimate.leaks * is_leaking)
    if is_leaking and survey.daily_shape is not None:
        shape = np.where(
            [leak.kind == CauseKind.DAILY_DRAW for leak in estimate.leaks], survey.daily_shape[first:, None], 1
        )
        leaks = Leaks.on_pipes(leaks.pipe, leaks.coefficient * shape, leaks.exponent, leaks.position)
    periods = [(slice(first), NO_LEAKS)] * bool(first) + [(slice(first, None), leaks)]
    starts = near.periods if near else [survey.uncorrected.take(rows) for rows, _ in periods]
    solved = [
        solver.solve(snapshots.take(rows), leaking, start=start)
        for (rows, leaking), start in zip(periods, starts, strict=True)
    ]
    values = np.vstack([readings_of(survey, states) for states in solved])
    values[np.abs(values - seen.values) > WILD_HEAD] = np.nan
    return Solved(estimate, solver, use, factor, solved, values)


def readings_of(survey: Survey, states: States) -> Floats:
    values = survey.problem.observations.sensors.read(states.head, states.flow)
    return np.where(states.converged[:, None], values, np.nan)


def as_leaks(survey: Survey, leaks: tuple[Leak, ...]) -> Leaks:
    pipes = np.array([leak.pipe for leak in leaks], np.int64)
    coefficients, positions = [leak.coefficient for leak in leaks], [leak.position for leak in leaks]
    return Leaks.on_pipes(pipes, coefficients, survey.exponent[pipes], positions)


def switched(status: Codes) -> Codes:
    return np.where(status == Status.CLOSED, Status.OPEN, Status.CLOSED).astype(np.int8)


def _with_errors(survey: Survey, errors: dict[str, Floats]) -> tuple[Snapshots, Floats, Floats]:
    """The snapshots less the customers' use, each link's change in log resistance (L,), and that use (T, customers)."""
    usual, group, customers = survey.snapshots, survey.pool.group, survey.customers
    moves: dict[Perturbation, Floats] = {}
    for error in survey.model_errors:
        if error.label in errors and error.column is not None:
            moves[error.perturbation] = moves.get(error.perturbation, 0.0) + errors[error.label].take(
                error.column, axis=1
            )
    use = customers.weight * np.exp(moves.pop(customers))[group] if customers in moves else customers.weight
    parts = {part: getattr(usual, part).copy() for part in ("demand", "head", "status", "setting", "flow")}
    parts["demand"][:, customers.elements] -= customers.weight
    log_resistance = np.zeros(usual.flow.shape[1])
    for perturbation, values in moves.items():
        if perturbation.part == "resistance":
            log_resistance[perturbation.elements] = values[0]
        elif perturbation.part == "setting":
            setting = usual.setting[:, perturbation.elements]
            parts["setting"][:, perturbation.elements] = np.maximum(
                setting + perturbation.weight * values[group], setting.clip(max=0)
            )
        else:
            parts[perturbation.part][:, perturbation.elements] += perturbation.weight * values[group]
    return Snapshots(**parts), log_resistance, use


def _use_factor(survey: Survey, estimate: Estimate, other_draws: Floats, use: Floats) -> Floats:
    """(T, 1) that makes the customers' use, the other draws and the leaks add up to the metered inflow."""
    seen, starts = survey.pool.seen, survey.problem.network.links.start
    left = seen.consumption - other_draws @ seen.is_metered
    for leak in estimate.leaks:
        left[seen.is_survey] -= leak.flow * leak.relative_flow * seen.is_metered[starts[leak.pipe]]
    used = use @ seen.is_metered[survey.customers.elements]
    unmetered = 1 + estimate.errors.get(ALL_DEMAND, np.zeros((len(survey.pool), 1)))[survey.pool.group, 0]
    factor = np.divide(left, used, out=unmetered, where=np.isfinite(left) & (used > 0))
    return np.asarray(np.clip(factor, *DEMAND_FACTORS))[:, None]
