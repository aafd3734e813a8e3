"""A model that needs large corrections is wrong in ways that they miss, so a leak's effect is in doubt too."""

from dataclasses import replace

import numpy as np

from engine.methods.bayes.causes import Causes
from engine.methods.bayes.linear import Linear
from engine.methods.bayes.survey import Survey

HEAD_LOSS_POWER = 1.85  # of Hazen-Williams C
TRUSTED = 0.45  # log head loss: twice the usual error in all pipes' roughness
STRENGTHS = np.array([0.0, -0.5, 0.5, -1.0, 1.0])  # in units of the distrust


def distrust(survey: Survey, linear: Linear) -> float:
    """The log of the factor by which the day's swings in head differ from the model's; 0 if that is ordinary."""
    is_head = ~survey.pool.seen.sensors.is_flow & linear.is_known.all(axis=0)
    if not is_head.any():
        return 0.0
    rough = [error.label for error in survey.model_errors if error.lever.part == "roughness"]
    errors = linear.solved.estimate.errors
    if rough[0] not in errors:
        return 0.0
    # The response to a change in all roughness is in proportion to the head lost on the way to each logger.
    overall = linear.error_effects[rough[-1]][:, is_head, 0]
    by_error = [linear.error_effects[label] @ errors[label][0].astype(np.float32) for label in rough]
    corrected = np.sum(by_error, axis=0)[:, is_head]
    change = HEAD_LOSS_POWER * abs(float(np.sum(corrected * overall) / max(np.sum(overall**2), 1e-30)))
    return change if change > TRUSTED else 0.0


def of_any_strength(survey: Survey, leaks: Causes, distrusted: float) -> Causes:
    """Each leak again with its effect on the heads scaled, down to what the uncorrected model says and as far up."""
    if not distrusted:
        return leaks
    is_head = np.tile(~survey.pool.seen.sensors.is_flow, len(survey.pool))
    shares = np.exp(-(STRENGTHS**2))
    return Causes.joined(
        [
            replace(
                leaks,
                effect=leaks.effect * np.where(is_head, np.exp(strength), 1.0).astype(np.float32),
                strength=np.full(len(leaks), strength),
                rate=leaks.rate * share,
            )
            for strength, share in zip(STRENGTHS * distrusted, shares / shares.sum(), strict=True)
        ]
    )
