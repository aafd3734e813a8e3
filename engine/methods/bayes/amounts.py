"""The causes' amounts: their priors, and their exact posterior once a set of causes and classes is chosen."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.bayes.causes import CLASSES, Causes
from engine.methods.bayes.compiled import compiled


class Priors(NamedTuple):
    """Of the amounts. Each is (CLASSES, C), so that the causes are worked through in vector instructions."""

    log_rate: Floats  # less half the squared distance of the class's mean from zero
    score: Floats
    precision: Floats
    least: Floats  # (C,) amount

    @classmethod
    def of(cls, causes: Causes) -> "Priors":
        rate, mean, spread = (np.ascontiguousarray(part.T) for part in (causes.rate, causes.mean, causes.spread))
        precision = 1 / spread**2
        with np.errstate(divide="ignore"):
            log_rate = np.log(rate) - mean**2 * precision / 2
        return cls(log_rate, mean * precision, precision, np.where(causes.is_leak, 0.0, -np.inf))


@compiled
def posterior_of(
    choices: Ints, score: Floats, overlap: Floats, priors: Priors, temperature: float
) -> tuple[Floats, Floats, float]:
    """The amounts' mean, a root of their covariance, and the log of the choices' prior times their evidence."""
    count, evidence = len(choices), 0.0
    lower, root, white = np.zeros((count, count)), np.zeros((count, count)), np.zeros(count)
    for row in range(count):
        cause, size = divmod(choices[row], CLASSES)
        precision = priors.precision[size, cause]
        for column in range(row + 1):  # Cholesky's factor of the posterior precision
            rest = overlap[row, column] / temperature + precision * (row == column)
            for earlier in range(column):
                rest -= lower[row, earlier] * lower[column, earlier]
            lower[row, column] = np.sqrt(max(rest, precision)) if row == column else rest / lower[column, column]
        white[row], root[row, row] = score[cause] / temperature + priors.score[size, cause], 1.0
        for earlier in range(row):
            white[row] -= lower[row, earlier] * white[earlier]
            for column in range(earlier + 1):
                root[column, row] -= lower[row, earlier] * root[column, earlier]
        white[row] /= lower[row, row]
        for column in range(row + 1):
            root[column, row] /= lower[row, row]
        evidence += priors.log_rate[size, cause] + white[row] ** 2 / 2 + np.log(np.sqrt(precision) / lower[row, row])
    mean = np.zeros(count)
    for row in range(count):
        for column in range(row, count):
            mean[row] += root[row, column] * white[column]
    return mean, root, evidence


@compiled
def allowing_for(
    score: Floats, information: Floats, overlap: Floats, mean: Floats, covariance: Floats, temperature: float
) -> tuple[Floats, Floats, Floats]:
    """Each cause's score and information beside K others with this `overlap` (K, C), and their slopes on it."""
    score, information, slope = score.copy(), information.copy(), np.zeros_like(overlap)
    for one in range(len(mean)):
        for other in range(len(mean)):
            factor = covariance[one, other] / temperature
            for cause in range(len(score)):
                slope[one, cause] += factor * overlap[other, cause]
        for cause in range(len(score)):
            score[cause] -= mean[one] * overlap[one, cause]
            information[cause] -= slope[one, cause] * overlap[one, cause]
    for cause in range(len(score)):
        score[cause], information[cause] = score[cause] / temperature, max(information[cause], 0.0) / temperature
    return score, information, slope
