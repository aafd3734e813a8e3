"""One Gauss-Newton step in the model's errors, which gives the next point to linearise at.

It takes only each error's mean over a period. If it also took their changes by the hour, the sensitivities
would be a copy of the readings, and a large enough resistance would seem to explain them all.
"""

import numpy as np

from engine.arrays import Floats
from engine.methods.bayes.priors import EXPORT
from engine.methods.bayes.survey import Survey

LONGEST_STEP = 1.5  # in the logarithm of a resistance or a demand, beyond which head loss is far from linear


def stepped_errors(
    survey: Survey, explained: dict[str, Floats], before: dict[str, Floats], damping: float = 1.0
) -> dict[str, Floats]:
    """The errors, each (G, P), moved from `before` towards their most probable values."""
    pool = survey.pool
    same_period = (pool.is_survey[:, None] == pool.is_survey) * np.bincount(pool.group, pool.seen.duration)
    averaging = same_period / same_period.sum(axis=1, keepdims=True)
    steps, longest = {}, LONGEST_STEP
    for error in survey.model_errors:
        target = (averaging @ explained[error.label]).clip(0.0 if error.label == EXPORT else -np.inf)
        steps[error.label] = target - before.get(error.label, 0.0)
        if error.perturbation.part == "resistance" or error.perturbation is survey.customers:
            longest = max(longest, np.abs(steps[error.label]).max())
    return {label: before.get(label, 0.0) + step * damping * LONGEST_STEP / longest for label, step in steps.items()}
