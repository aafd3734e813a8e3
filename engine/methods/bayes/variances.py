"""Learning the errors' sizes from the residuals themselves.

Sizes maximise the marginal likelihood under log-normal priors, by damped average-information steps (Gilmour,
Thompson and Cullis 1995).
"""

from dataclasses import replace
from itertools import chain

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array

from engine.arrays import Floats, Reals
from engine.methods.bayes import priors
from engine.methods.bayes.covariance import Covariance, Key, Variances
from engine.methods.bayes.dense import inverse_from_root
from engine.methods.bayes.pooling import Timescale
from engine.methods.bayes.priors import LOG_VARIANCE_SD, LOGGER_FREEDOM
from engine.methods.bayes.survey import Survey
from engine.methods.bayes.terms import DISCREPANCY, LEAK_EFFECT

LARGEST_STEP = 2.5  # in log variance
DAMPINGS = (0.05, 0.5, 4.0)  # tried in turn until a step gains
ENOUGH, ROUGHLY_ENOUGH = 3.0, 10.0  # log posterior; once a step gains less, it is the last
MOST_STEPS = 14
OUTLIER = 4.0  # standard deviations from what all other values predict


def estimate_variances(
    covariance: Covariance,
    residual: Floats,
    free: Reals,
    is_rough: bool,
    largest_resistance: float = priors.LARGEST_RESISTANCE_SD,
    most_steps: int = MOST_STEPS,
) -> None:
    """Changes `covariance.variances`. `free` (G M, ·) are effects of unit variance that are allowed for meanwhile."""
    root, log_posterior = _log_posterior(covariance, residual, free)
    enough = ROUGHLY_ENOUGH if is_rough else ENOUGH
    for _ in range(most_steps):
        inverse = inverse_from_root(root)
        weighed, sizes = inverse @ residual, covariance.variances
        keys, explained, freedom = covariance.shares(inverse, weighed)
        log_ratios, traits = np.array([sizes.log_ratios.get(key, 0.0) for key in keys]), sizes.traits.ravel()
        fit = explained @ weighed
        half = LOGGER_FREEDOM / 2
        slope = (fit - freedom) / 2 + np.r_[-log_ratios / LOG_VARIANCE_SD**2, half * (np.exp(-traits) - 1)]
        prior_curve = np.r_[np.full(len(keys), LOG_VARIANCE_SD**-2), half * _log_mean(np.exp(-traits), 1.0)]
        # Scaled so that an error alone would reach its best size in one step, however far off that is.
        explained *= np.sqrt(_log_mean(fit, freedom) / np.maximum(fit, 1e-9))[:, None]
        by_size, by_trait = explained[: len(keys)], csr_array(explained[len(keys) :])  # a trait has one logger
        weighed_parts = np.vstack([by_size @ inverse, by_trait @ inverse]).T
        curve = np.vstack([by_size @ weighed_parts, by_trait @ weighed_parts]) / 2 + np.diag(prior_curve)
        lowest, highest = _bounds(covariance.survey, keys, largest_resistance)
        held = np.flatnonzero(np.where(slope[: len(keys)] > 0, log_ratios >= highest, log_ratios <= lowest))
        slope[held], curve[held], curve[:, held], curve[held, held] = 0.0, 0.0, 0.0, 1.0

        steps = (np.linalg.solve(curve + damping * np.diag(np.diag(curve)), slope) for damping in DAMPINGS)
        if slope @ (boldest := next(steps)) < enough:
            break
        for step in (np.clip(each, -LARGEST_STEP, LARGEST_STEP) for each in chain([boldest], steps)):
            moved = dict(zip(keys, np.clip(log_ratios + step[: len(keys)], lowest, highest), strict=True))
            own = (traits + step[len(keys) :]).reshape(sizes.traits.shape)
            covariance.variances = replace(sizes, log_ratios=sizes.log_ratios | moved, traits=own)
            root, reached = _log_posterior(covariance, residual, free)
            if reached > log_posterior:
                break
        else:
            covariance.variances = sizes
            break
        log_posterior, gained = reached, reached - log_posterior
        if gained < enough:
            break
    surprise, spread = weighed / np.diag(inverse), 1 / np.diag(inverse) - covariance.variances.outliers
    # Against the median, in case the sizes have not yet grown to what the residuals need.
    usual = max(float(np.median(surprise**2 / spread)) / 0.455, 1.0)
    outliers = np.where(surprise**2 > OUTLIER**2 * usual * spread, surprise**2, 0.0)
    covariance.variances = replace(
        covariance.variances,
        outliers=outliers,
        log_posterior=log_posterior,
        gain=log_posterior - covariance.variances.log_posterior,
    )


def _bounds(survey: Survey, keys: list[Key], largest_resistance: float) -> Floats:
    """(2, keys) the least and the greatest log ratio."""
    bounds: dict[Key, tuple[float, float]] = {}
    for error in (error for error in survey.model_errors if error.unit == "share"):
        most = largest_resistance if error.perturbation.part == "resistance" else priors.LARGEST_SHARE
        most = priors.LARGEST_CLASS_SD if error.label == priors.CLASS_RESISTANCE else most
        for timescale, size in survey.sizes[error.label].items():
            bounds[error.label, timescale] = -np.inf, 2 * np.log(max(most / size, 1))
    # One number cannot teach its own spread, and a free size for the overall errors would explain the day's swings
    # away. A leak's place is fitted to the same readings as the errors of its effect, which would shrink to nothing.
    given = priors.ALL_RESISTANCE, priors.ALL_DEMAND, priors.EXPONENT, priors.EXPORT, LEAK_EFFECT, DISCREPANCY
    bounds |= {(label, Timescale.FIXED): (0, 0) for label in given}
    return np.transpose([bounds.get(key, (-np.inf, np.inf)) for key in keys])


def _log_posterior(covariance: Covariance, residual: Floats, free: Reals) -> tuple[Floats, float]:
    """The covariance's Cholesky factor, and the log posterior of its sizes."""
    root, sizes = covariance.factor(free), covariance.variances
    white = lapack.dtrtrs(root, residual, lower=True)[0]
    return root, float(-white @ white / 2 - np.log(np.diag(root)).sum() + _log_prior(sizes))


def _log_prior(sizes: Variances) -> float:
    log_ratios = np.array(list(sizes.log_ratios.values()))
    return float(
        -log_ratios @ log_ratios / 2 / LOG_VARIANCE_SD**2
        - LOGGER_FREEDOM / 2 * np.sum(sizes.traits + np.exp(-sizes.traits))
    )


def _log_mean(one: Floats, other: Floats | float) -> Floats:
    one, other = np.maximum(one, 1e-9), np.maximum(other, 1e-9) * (1 + 1e-9)
    return np.asarray((one - other) / np.log(one / other))
