"""One complete guess at the state of the zone, and its exact hydraulics."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Codes, Floats, Ints
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.snapshots import Snapshots
from engine.hydraulics.solver import States
from engine.methods.bayes.compiled import compiled
from engine.methods.bayes.demand_split import DemandSplit
from engine.methods.bayes.model_errors import LARGEST_ROUGHNESS_CHANGE, Lever
from engine.methods.bayes.survey import Survey
from engine.network.model import Status

WILD_HEAD = 1e4  # m; only a node cut off from supply is modelled so far from its logger


@dataclass(frozen=True)
class Leak:
    pipe: int
    position: float
    flow: float  # m3/s, mean over the survey
    coefficient: float


@dataclass(frozen=True)
class Valve:
    """A link that is shut where the model has it open, or the reverse."""

    link: int
    in_baseline: bool  # else only in the survey


@dataclass(frozen=True, eq=False)
class Estimate:
    errors: dict[str, Floats] = field(default_factory=dict)  # by ModelError label, (G, P)
    leaks: tuple[Leak, ...] = ()
    valves: tuple[Valve, ...] = ()


@dataclass(frozen=True, eq=False)
class Solved:
    estimate: Estimate
    periods: list[States]  # the baseline, if there is one, and the survey
    values: Floats  # (T, M) at the sensors; NaN where there is no solution

    def states(self, rows: Ints) -> States:
        """Of snapshots that all lie in one period."""
        first_of_survey = len(self.values) - len(self.periods[-1].head)
        if rows[0] >= first_of_survey:
            return self.periods[-1].take(rows - first_of_survey)
        return self.periods[0].take(rows)


def solve(survey: Survey, estimate: Estimate, near: Solved | None = None) -> Solved:
    seen = survey.problem.observations
    snapshots, roughness = corrected(survey, estimate.errors)
    for valve in estimate.valves:
        rows = seen.is_survey | valve.in_baseline
        snapshots.status[rows, valve.link] = switched(survey.snapshots.status[rows, valve.link])
    first = np.count_nonzero(~seen.is_survey)
    periods = [(slice(first, None), as_leaks(survey, estimate.leaks))]
    if first:
        periods.insert(0, (slice(first), as_leaks(survey, ())))
    starts = near.periods if near else [survey.uncorrected.take(rows) for rows, _ in periods]
    solved = [
        survey.problem.solver.solve(snapshots.take(rows), leaks, roughness, start)
        for (rows, leaks), start in zip(periods, starts, strict=True)
    ]
    values = np.vstack([readings_of(survey, states) for states in solved])
    values[np.abs(values - seen.values) > WILD_HEAD] = np.nan
    return Solved(estimate, solved, values)


def readings_of(survey: Survey, states: States) -> Floats:
    values = survey.problem.observations.sensors.read(states.head, states.flow)
    return np.where(states.converged[:, None], values, np.nan)


def as_leaks(survey: Survey, leaks: tuple[Leak, ...]) -> Leaks:
    pipes = np.array([leak.pipe for leak in leaks], np.int64)
    coefficients, positions = [leak.coefficient for leak in leaks], [leak.position for leak in leaks]
    return Leaks.on_pipes(pipes, coefficients, survey.exponent[pipes], positions)


def switched(status: Codes) -> Codes:
    return np.where(status == Status.CLOSED, Status.OPEN, Status.CLOSED).astype(np.int8)


def corrected(survey: Survey, errors: dict[str, Floats]) -> tuple[Snapshots, Floats]:
    roughness, usual = survey.problem.network.links.roughness, survey.snapshots
    parts = {part: getattr(usual, part).copy() for part in ("demand", "head", "status", "setting", "flow")}
    parts["roughness"] = np.zeros((1, len(roughness)))
    for lever, change in changes(survey, errors):
        _add_at(parts[lever.part], lever.elements, change)
        if lever.part == "setting":
            setting = parts["setting"][:, lever.elements]
            parts["setting"][:, lever.elements] = np.where(
                usual.setting[:, lever.elements] >= 0, setting.clip(0), setting
            )
    change = np.clip(parts.pop("roughness")[0], -LARGEST_ROUGHNESS_CHANGE, LARGEST_ROUGHNESS_CHANGE)
    return Snapshots(**parts), roughness * np.exp(change)


def changes(survey: Survey, errors: dict[str, Floats]) -> Iterator[tuple[Lever, Floats]]:
    """What the errors add (T, E) at each lever's elements. Roughness is the same throughout, and has one row."""
    moves: dict[Lever, Floats] = {}
    for error in survey.model_errors:
        if error.label in errors:
            values = errors[error.label] if error.lever.is_joint else errors[error.label].take(error.column, axis=1)
            moves[error.lever] = moves.get(error.lever, 0.0) + values
    split = DemandSplit.at(survey, errors)
    for lever, values in moves.items():
        weight = split.overall_weight if split and lever is split.overall else lever.weight
        rows = slice(1 if lever.part == "roughness" else None)
        yield lever, weight[rows] * values[survey.pool.group[rows]]


@compiled
def _add_at(table: Floats, columns: Ints, change: Floats) -> None:
    """NumPy's indexing would walk down the columns, which is slow in a large model."""
    for row in range(len(table)):
        for number, column in enumerate(columns):
            table[row, column] += change[row, number]
