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
from engine.methods.bayes.covariance import Covariance, Variances
from engine.methods.bayes.dense import inverse_from_root
from engine.methods.bayes.pooling import Timescale
from engine.methods.bayes.priors import LOG_VARIANCE_SD, LOGGER_FREEDOM
from engine.methods.bayes.terms import DISCREPANCY, LEAK_EFFECT

LARGEST_STEP = 2.5  # in log variance
DAMPINGS = (0.05, 0.5, 4.0)  # tried in turn until a step gains
ENOUGH, ROUGHLY_ENOUGH = 3.0, 10.0  # log posterior; once a step gains less, it is the last
MOST_STEPS = 14
OUTLIER = 4.0  # standard deviations from what all other values predict

# One number cannot teach its own spread, and a free size for the overall ones would explain the day's swings away.
# A leak's place is fitted to the same readings as the errors of its effect, which would therefore shrink to nothing.
GIVEN = tuple(
    (label, Timescale.FIXED)
    for label in (priors.ALL_RESISTANCE, priors.ALL_DEMAND, priors.EXPONENT, LEAK_EFFECT, DISCREPANCY)
)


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
    largest = {"resistance": largest_resistance}
    ceilings = {
        (error.label, timescale): 2 * np.log(max(largest.get(error.perturbation.part, priors.LARGEST_SHARE) / size, 1))
        for error in covariance.survey.model_errors
        for timescale, size in covariance.survey.sizes[error.label].items()
        if error.unit == "share"
    }
    enough = ROUGHLY_ENOUGH if is_rough else ENOUGH
    for _ in range(most_steps):
        inverse = inverse_from_root(root)
        weighed, sizes = inverse @ residual, covariance.variances
        keys, explained, freedom = covariance.shares(inverse, weighed)
        log_ratios, traits = np.array([sizes.log_ratios.get(key, 0.0) for key in keys]), sizes.traits.ravel()
        fit = explained @ weighed
        slope = (fit - freedom) / 2 + np.r_[
            -log_ratios / LOG_VARIANCE_SD**2, LOGGER_FREEDOM / 2 * (np.exp(-traits) - 1)
        ]
        prior_curve = np.r_[
            np.full(len(keys), LOG_VARIANCE_SD**-2), LOGGER_FREEDOM / 2 * _log_mean(np.exp(-traits), 1.0)
        ]
        # Scaled so that an error alone would reach its best size in one step, however far off that is.
        explained *= np.sqrt(_log_mean(fit, freedom) / np.maximum(fit, 1e-9))[:, None]
        by_size, by_trait = explained[: len(keys)], csr_array(explained[len(keys) :])  # a trait has one logger
        weighed_parts = np.vstack([by_size @ inverse, by_trait @ inverse]).T
        curve = np.vstack([by_size @ weighed_parts, by_trait @ weighed_parts]) / 2 + np.diag(prior_curve)
        ceiling = np.array([ceilings.get(key, np.inf) for key in keys])
        held = np.flatnonzero(
            np.array([key in GIVEN for key in keys]) | ((log_ratios >= ceiling) & (slope[: len(keys)] > 0))
        )
        slope[held], curve[held], curve[:, held], curve[held, held] = 0.0, 0.0, 0.0, 1.0

        steps = (np.linalg.solve(curve + damping * np.diag(np.diag(curve)), slope) for damping in DAMPINGS)
        if slope @ (boldest := next(steps)) < enough:
            break
        for step in (np.clip(each, -LARGEST_STEP, LARGEST_STEP) for each in chain([boldest], steps)):
            covariance.variances = replace(
                sizes,
                log_ratios=sizes.log_ratios
                | dict(zip(keys, np.minimum(log_ratios + step[: len(keys)], ceiling), strict=True)),
                traits=(traits + step[len(keys) :]).reshape(sizes.traits.shape),
            )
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
