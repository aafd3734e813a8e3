"""The estimate that a round linearises at.

It takes only each error's mean over a period. If it also took their changes by the hour, the sensitivities
would be a copy of the readings, and a large enough roughness error would seem to explain them all.
"""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.methods.bayes.demand_split import DemandSplit
from engine.methods.bayes.estimate import Estimate, Solved, changes
from engine.methods.bayes.linear import flow_course
from engine.methods.bayes.model_errors import ALL_DEMAND, DISTRICT_DEMAND, NODE_DEMAND
from engine.methods.bayes.survey import Survey

LARGEST_DEMAND_CHANGE = 0.9  # of a node's own


def lasting_errors(survey: Survey, explained: dict[str, Floats], before: dict[str, Floats]) -> dict[str, Floats]:
    """The period means of the model's errors, moved from `before` no further than the hydraulics can follow."""
    pool = survey.pool
    same_period = (pool.is_survey[:, None] == pool.is_survey) * np.bincount(pool.group, pool.seen.duration)
    averaging = same_period / same_period.sum(axis=1, keepdims=True)
    errors = {error.label: averaging @ explained[error.label] for error in survey.model_errors}
    for label in errors.keys() & {NODE_DEMAND, DISTRICT_DEMAND}:
        errors[label] = np.clip(errors[label], -LARGEST_DEMAND_CHANGE, LARGEST_DEMAND_CHANGE)

    # Head loss is exponential in these, so a long step overshoots.
    rough = [error for error in survey.model_errors if error.lever.part == "roughness"]
    steps = {error.label: errors[error.label] - before.get(error.label, 0.0) for error in rough}
    length = np.sqrt(np.mean(sum(steps[error.label][0, error.column] for error in rough) ** 2))
    return errors | {label: before.get(label, 0.0) + step / (1 + length) for label, step in steps.items()}


def following_the_meters(survey: Survey, estimate: Estimate, near: Solved | None) -> Estimate:
    """The estimate with whatever total demand makes up, with its leaks, the metered inflow."""
    seen, pool = survey.problem.observations, survey.pool
    split = DemandSplit.at(survey, estimate.errors)
    if split is None:
        return estimate
    errors = {ALL_DEMAND: np.zeros((len(pool), 1))} | estimate.errors
    leaking = np.zeros(len(seen.times))
    for leak in estimate.leaks:
        if near and seen.is_metered[survey.problem.network.links.start[leak.pipe]]:
            course = flow_course(survey, near.periods[-1], np.array([leak.pipe]), leak.position)
            leaking[seen.is_survey] += leak.flow * course[:, 0]
    used = survey.snapshots.demand @ seen.is_metered
    for lever, added in changes(survey, errors):
        if lever.part == "demand":
            used += added @ seen.is_metered[lever.elements]
    totals = [
        seen.consumption - leaking - used,
        split.overall_weight @ seen.is_metered[split.overall.elements],
    ]
    excess, modelled = pool.mean(np.column_stack(totals)).T
    is_usable = np.isfinite(excess) & (modelled > 0)
    if not is_usable.any():
        return estimate
    change = np.divide(excess, modelled, out=np.zeros(len(pool)), where=is_usable)[:, None]
    total = np.clip(errors[ALL_DEMAND] + change, -0.95, 9.0)
    return replace(estimate, errors=errors | {ALL_DEMAND: total})
