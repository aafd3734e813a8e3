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
from engine.methods.bayes.covariance import Covariance, Sizes
from engine.methods.bayes.dense import inverse_from_root
from engine.methods.bayes.model_errors import ALL_DEMAND, ALL_ROUGHNESS
from engine.methods.bayes.pooling import Course
from engine.methods.bayes.terms import OTHER_PLACE

SIZE_DOUBT = 2.2  # standard deviation of an error's log variance: its size is known within a factor of three
TRAIT_FREEDOM = 5.0  # degrees of freedom of the Student t that lets one logger be far worse than the rest
LARGEST_STEP = 2.5  # in log variance
DAMPINGS = (0.05, 0.5, 4.0)  # tried in turn until a step gains
ENOUGH, ROUGHLY_ENOUGH = 3.0, 10.0  # log posterior; once a step gains less, it is the last
MOST_STEPS = 14
LARGEST_SHARE = 0.6  # a relative error any larger is beyond what a linear model can describe
OUTLIER = 4.0  # standard deviations from what all other values predict

# One number cannot teach its own spread. Worse, these two scale all changes over time, so that a free size would
# explain the day's swings away. The third is there for places other than the one that the residuals are fitted to.
GIVEN = ((ALL_ROUGHNESS, Course.FIXED), (ALL_DEMAND, Course.FIXED), (OTHER_PLACE, Course.FIXED))


def learn_sizes(covariance: Covariance, residual: Floats, free: Reals, is_rough: bool) -> None:
    """Changes `covariance.sizes`. `free` (G M, ·) are effects of unit variance that are allowed for meanwhile."""
    root, merit = _merit(covariance, residual, free)
    ceilings = {
        (error.label, course): 2 * np.log(max(LARGEST_SHARE / size, 1.0))
        for error in covariance.survey.model_errors
        for course, size in error.sizes.items()
        if error.unit == "share"
    }
    enough = ROUGHLY_ENOUGH if is_rough else ENOUGH
    for _ in range(MOST_STEPS):
        inverse = inverse_from_root(root)
        weighed, sizes = inverse @ residual, covariance.sizes
        keys, explained, freedom = covariance.shares(inverse, weighed)
        growth, traits = np.array([sizes.growth.get(key, 0.0) for key in keys]), sizes.traits.ravel()
        fit = explained @ weighed
        slope = (fit - freedom) / 2 + np.r_[-growth / SIZE_DOUBT**2, TRAIT_FREEDOM / 2 * (np.exp(-traits) - 1)]
        prior_curve = np.r_[np.full(len(keys), SIZE_DOUBT**-2), TRAIT_FREEDOM / 2 * _log_mean(np.exp(-traits), 1.0)]
        # Scaled so that an error alone would reach its best size in one step, however far off that is.
        explained *= np.sqrt(_log_mean(fit, freedom) / np.maximum(fit, 1e-9))[:, None]
        by_size, by_trait = explained[: len(keys)], csr_array(explained[len(keys) :])  # a trait has one logger
        weighed_parts = np.vstack([by_size @ inverse, by_trait @ inverse]).T
        curve = np.vstack([by_size @ weighed_parts, by_trait @ weighed_parts]) / 2 + np.diag(prior_curve)
        ceiling = np.array([ceilings.get(key, np.inf) for key in keys])
        held = np.flatnonzero(
            np.array([key in GIVEN for key in keys]) | ((growth >= ceiling) & (slope[: len(keys)] > 0))
        )
        slope[held], curve[held], curve[:, held], curve[held, held] = 0.0, 0.0, 0.0, 1.0

        steps = (np.linalg.solve(curve + damping * np.diag(np.diag(curve)), slope) for damping in DAMPINGS)
        if slope @ (boldest := next(steps)) < enough:
            break
        for step in (np.clip(each, -LARGEST_STEP, LARGEST_STEP) for each in chain([boldest], steps)):
            covariance.sizes = replace(
                sizes,
                growth=sizes.growth | dict(zip(keys, np.minimum(growth + step[: len(keys)], ceiling), strict=True)),
                traits=(traits + step[len(keys) :]).reshape(sizes.traits.shape),
            )
            root, reached = _merit(covariance, residual, free)
            if reached > merit:
                break
        else:
            covariance.sizes = sizes
            break
        merit, gained = reached, reached - merit
        if gained < enough:
            break
    surprise, spread = weighed / np.diag(inverse), 1 / np.diag(inverse) - covariance.sizes.outliers
    # Against the median, in case the sizes have not yet grown to what the residuals need.
    usual = max(float(np.median(surprise**2 / spread)) / 0.455, 1.0)
    outliers = np.where(surprise**2 > OUTLIER**2 * usual * spread, surprise**2, 0.0)
    covariance.sizes = replace(covariance.sizes, outliers=outliers, merit=merit, gain=merit - covariance.sizes.merit)


def _merit(covariance: Covariance, residual: Floats, free: Reals) -> tuple[Floats, float]:
    """The covariance's Cholesky factor, and the log posterior of its sizes."""
    root, sizes = covariance.factor(free), covariance.sizes
    white = lapack.dtrtrs(root, residual, lower=True)[0]
    return root, float(-white @ white / 2 - np.log(np.diag(root)).sum() + _log_prior(sizes))


def _log_prior(sizes: Sizes) -> float:
    growth = np.array(list(sizes.growth.values()))
    return float(
        -growth @ growth / 2 / SIZE_DOUBT**2 - TRAIT_FREEDOM / 2 * np.sum(sizes.traits + np.exp(-sizes.traits))
    )


def _log_mean(one: Floats, other: Floats | float) -> Floats:
    one, other = np.maximum(one, 1e-9), np.maximum(other, 1e-9) * (1 + 1e-9)
    return np.asarray((one - other) / np.log(one / other))
