"""The sampler's inner loop: the odds of adding each cause, in each of its classes, to a set of others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Mask, Singles
from engine.methods.bayes.amounts import Priors
from engine.methods.bayes.causes import CLASSES
from engine.methods.bayes.compiled import compiled

NEGLIGIBLE = 10.0  # log odds of a class below the best of its cause


@dataclass(frozen=True, eq=False)
class Conditional:
    """What one more cause would add to a set of others."""

    log_odds: Floats  # (C,) against adding nothing
    by_class: Singles  # (CLASSES, C) in proportion to the odds within each cause
    cumulative: Floats  # (C,) running total of the odds, in units of exp(scale)
    scale: float

    @cached_property
    def log_total(self) -> float:
        return self.scale + float(np.log(self.cumulative[-1])) if self.cumulative[-1] > 0 else -np.inf

    @property
    def odds(self) -> Floats:
        """(C CLASSES,) of each choice, in units of exp(scale)."""
        shares = self.by_class / np.maximum(self.by_class.sum(axis=0), 1e-30)
        return np.asarray(shares * np.exp(self.log_odds - self.scale)).T.ravel()

    def choice(self, quantile: float) -> int:
        reached = quantile * self.cumulative[-1]
        cause = int(self.cumulative.searchsorted(reached, side="right"))
        before, classes = self.cumulative[cause - 1] if cause else 0.0, self.by_class[:, cause].cumsum(dtype=float)
        within = (reached - before) / (self.cumulative[cause] - before) * classes[-1]
        return cause * CLASSES + int(classes.searchsorted(within, side="right" if within < classes[-1] else "left"))

    def shares_among(self, causes: Mask) -> Floats:
        """(C,) summing to 1 over `causes`, or all 0 if none of them can be added."""
        log_odds = np.where(causes, self.log_odds, -np.inf)
        if not np.isfinite(log_odds.max()):
            return np.zeros(len(causes))
        odds = np.exp(log_odds - log_odds.max())
        return np.asarray(odds / odds.sum())


def odds_of_adding(
    score: Floats, information: Floats, allowed: Floats, priors: Priors, leak_amounts: Floats, leak_slopes: Floats
) -> Conditional:
    """`score` and `information` are each whitened effect times the residual and itself, with the others allowed for.

    Each of the other leaks loses `leak_slopes` (leaks, C) per unit of the cause. Leaks never give water back, so a
    choice that would make any of them negative has no odds.
    """
    highest, by_class, narrowing = _exponents(score, information, priors, leak_amounts, leak_slopes)
    np.exp(by_class, out=by_class)  # NumPy's is many times faster than a compiled loop's
    by_class *= narrowing
    log_odds = highest + allowed + np.log(by_class.sum(axis=0) + np.float32(1e-37))
    scale = max(float(log_odds.max()), -1e300)
    return Conditional(log_odds, by_class, np.exp((log_odds - scale).astype(np.float32)).cumsum(dtype=float), scale)


@compiled
def _exponents(
    score: Floats, information: Floats, priors: Priors, leak_amounts: Floats, leak_slopes: Floats
) -> tuple[Floats, Singles, Singles]:
    """Each cause's highest exponent (C,), and each class's exponent below that and its factor (CLASSES, C)."""
    classes, count = priors.score.shape
    least, most = priors.least.copy(), np.full(count, np.inf)
    for other in range(len(leak_amounts)):
        for cause in range(count):
            slope = leak_slopes[other, cause]
            bound = leak_amounts[other] / slope
            most[cause] = bound if (slope > 0) & (bound < most[cause]) else most[cause]
            least[cause] = bound if (slope < 0) & (bound > least[cause]) else least[cause]

    exponents, highest = np.empty((classes, count)), np.full(count, -np.inf)
    below, narrowing = np.empty((classes, count), np.float32), np.empty((classes, count), np.float32)
    for size in range(classes):
        log_rate, prior_score, precision = priors.log_rate[size], priors.score[size], priors.precision[size]
        exponent, factor = exponents[size], narrowing[size]
        for cause in range(count):
            total, variance = prior_score[cause] + score[cause], 1 / (precision[cause] + information[cause])
            amount = total * variance
            value = log_rate[cause] + total * amount / 2
            exponent[cause] = value if (least[cause] < amount) & (amount < most[cause]) else -np.inf
            factor[cause] = precision[cause] * variance
        for cause in range(count):
            highest[cause] = exponent[cause] if exponent[cause] > highest[cause] else highest[cause]
    for size in range(classes):
        exponent, factor, gap = exponents[size], narrowing[size], below[size]
        for cause in range(count):
            difference = np.float32(exponent[cause] - highest[cause])
            counts = difference > -NEGLIGIBLE
            gap[cause] = difference if counts else np.float32(0)
            factor[cause] = np.sqrt(factor[cause]) if counts else np.float32(0)
    return highest, below, narrowing
