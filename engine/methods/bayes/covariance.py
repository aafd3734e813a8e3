"""The covariance of the residuals, as a sum of errors. Vectors run over G groups of M sensors."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from engine.arrays import Floats, Reals, Singles
from engine.errors import HydraulicsError
from engine.methods.bayes import dense
from engine.methods.bayes.logger_errors import LoggerError, Trait
from engine.methods.bayes.pooling import Timescale
from engine.methods.bayes.priors import NEAR_LOGGER
from engine.methods.bayes.survey import Survey

TRAITS: tuple[Trait, ...] = ("offset", "noise", "local")
FEW = 16  # numbers in a term
FAR_BEYOND = 2 * np.log(2.0)  # in log variance
# The sizes are fitted to the same readings that they then judge, and each is known from few values. A variance whose
# logarithm is unsure by 0.75 has a mean this much above its best estimate.
INFLATION = 1.33
ROUNDING = 1e-10  # of each variance, added to keep the factorisation sound

Key = tuple[str, Timescale]


@dataclass(frozen=True, eq=False)
class Variances:
    """What has been learned of the errors."""

    log_ratios: dict[Key, float]  # log of each error's variance over its starting value
    traits: Floats  # (traits, M) the same for each logger against its peers
    outliers: Floats  # (G M,) extra variance
    log_posterior: float = -np.inf  # with which they fit
    gain: float = np.inf  # in that, since the iteration before

    @classmethod
    def starting(cls, survey: Survey) -> "Variances":
        groups, sensors = survey.least_variance.shape
        return cls({}, np.zeros((len(TRAITS), sensors)), np.zeros(groups * sensors))

    def size(self, survey: Survey, label: str, timescale: Timescale = Timescale.FIXED) -> float:
        """An error's standard deviation."""
        return survey.sizes[label][timescale] * math.exp(self.log_ratios.get((label, timescale), 0.0) / 2)


@dataclass(frozen=True, eq=False)
class Term:
    """An error that reaches many sensors at once: P independent numbers, each following every timescale in `sizes`."""

    label: str
    effect: Reals  # (G, M, P)
    sizes: dict[Timescale, float]
    scale: Floats | float = 1.0  # (P,) by which `effect` has been multiplied, for numbers out in a heavy tail


class Covariance:
    def __init__(self, survey: Survey, is_known: np.ndarray, terms: list[Term], variances: Variances) -> None:
        self.survey, self.terms, self.variances, self._is_known = survey, terms, variances, is_known
        self._shape = groups, sensors = is_known.shape
        # A term with many numbers keeps its Gram matrix. The rest are stacked and multiplied out when needed.
        flat = {term: term.effect.reshape(groups * sensors, -1) for term in terms if term.effect.shape[2] > FEW}
        products = dense.grams(list(flat.values()), survey.threads)
        self._grams = {
            term: gram.reshape(*self._shape, *self._shape) for term, gram in zip(flat, products, strict=True)
        }
        self._thin = [term for term in terms if term not in flat]
        self._stack = np.concatenate([term.effect for term in self._thin], axis=2, dtype=float)
        self._widths = np.array([term.effect.shape[2] for term in self._thin])
        self._whitener = np.empty(0)
        self._dropped: Timescale | None = None

    def settle(self) -> None:
        """Fix the covariance at its present sizes, for `whiten` and `explain`. The stand-in for leaks is dropped."""
        self._dropped = Timescale.SURVEY_ONLY
        self._whitener = dense.inverse_of_lower(self.factor())
        self._whitener /= np.sqrt(INFLATION)
        self._grams = {}

    def strict(self) -> "Covariance | None":
        """A settled copy in which no lasting error of the model exceeds its usual size. None if none does by far."""
        labels, learned = {error.label for error in self.survey.model_errors} | {NEAR_LOGGER}, self.variances.log_ratios
        grown = [key for key, ratio in learned.items() if key[0] in labels and key[1] != Timescale.RANDOM and ratio > 0]
        if not any(learned[key] > FAR_BEYOND for key in grown):
            return None
        strict = copy(self)
        strict.variances = replace(self.variances, log_ratios=learned | dict.fromkeys(grown, 0.0))
        strict.settle()
        return strict

    def whiten(self, columns: Reals) -> Floats:
        """(G M, ·) with independent errors of size 1."""
        return dense.lower_times(self._whitener, columns, self.survey.threads)

    def measure(self, columns: Reals, white: Floats) -> tuple[Floats, Floats]:
        """Each of C columns, whitened, times `white` (G M, V) and times itself: (V, C) and (C,)."""
        single = white.T.astype(np.float32)

        def sums(_: slice, chunk: Singles) -> Singles:
            return np.vstack([single @ chunk, np.einsum("nc,nc->c", chunk, chunk)])

        found = np.hstack(dense.by_chunks(self._whitener, columns, sums, self.survey.threads), dtype=float)
        return found[:-1], found[-1]

    def explain(self, residual: Floats) -> dict[str, Floats]:
        """The most probable value (G, P) of each term's numbers."""
        weighed = (INFLATION * self.whiten(residual) @ self._whitener).astype(np.float32).reshape(self._shape)
        return {
            term.label: term.scale * (self._in_time(term) @ (weighed[:, None] @ term.effect)[:, 0])
            for term in self.terms
        }

    def trait(self, trait: Trait) -> Floats:
        """(M,) each logger's error over that of its peers."""
        return np.exp(self.variances.traits[TRAITS.index(trait)] / 2)

    def factor(self, free: Reals | None = None) -> Floats:
        """The lower Cholesky factor of the covariance, with any `free` (G M, ·) effects of unit variance added."""
        groups, sensors = self._shape
        stack = self._stack
        in_time = np.repeat(np.stack([self._in_time(term) for term in self._thin], axis=-1), self._widths, axis=-1)
        if free is not None:
            stack = np.concatenate([stack, free.reshape(groups, sensors, free.shape[1])], axis=2)
            in_time = np.concatenate([in_time, np.ones((groups, groups, free.shape[1]))], axis=2)
        blocks = np.zeros((groups, sensors, groups, sensors))
        for group, rows in enumerate(blocks.reshape(groups, sensors, -1)):  # only the upper half is read
            later = (stack[group:] * in_time[group, group:, None]).reshape(-1, stack.shape[2])
            np.matmul(stack[group], later.T, out=rows[:, group * sensors :])
        for term, gram in self._grams.items():
            dense.add_in_time(blocks, gram, self._in_time(term))
        own_blocks = np.einsum("gmhm->mgh", blocks)
        for error, between in self._between_groups():
            own_blocks += between * sum(
                self._covariance_over(error.label, *pair) for pair in self.survey.sizes[error.label].items()
            )
        matrix = blocks.reshape(groups * sensors, -1)
        diagonal = np.einsum("ii->i", matrix)
        diagonal += ROUNDING * diagonal + self.survey.least_variance.ravel() + self.variances.outliers
        root, failure = lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=True)
        if failure or not np.isfinite(root[-1, -1]):
            raise HydraulicsError("The model is too far from the readings to compare them. Check it, and the units.")
        return np.asarray(root)

    def shares(self, inverse: Floats, weighed: Floats) -> tuple[list[Key], Floats, Floats]:
        """For each size, then each trait: the part (G M,) of the residual that it explains, and its degrees of freedom.

        `weighed` is the `inverse` covariance times the residual.
        """
        groups, sensors = self._shape
        weighed, blocks = weighed.reshape(self._shape), inverse.reshape(*self._shape, *self._shape)
        keys, explained, freedom = [], [], []
        traces = self._thin_traces(blocks)
        for term in self.terms:
            in_time = np.array(
                [self._covariance_over(term.label, timescale, size) for timescale, size in term.sizes.items()]
            )
            if term in self._grams:
                scores, traces[term] = dense.sums_by_group(self._grams[term], blocks, weighed)
                parts = scores @ in_time.transpose(1, 2, 0)
            else:
                parts = term.effect @ (in_time @ (weighed[:, None] @ term.effect)[:, 0]).transpose(1, 2, 0)
            keys += [(term.label, timescale) for timescale in term.sizes]
            explained += list(parts.reshape(groups * sensors, -1).T)
            freedom += list(np.sum(in_time * traces[term], axis=(1, 2)))

        own_blocks = np.einsum("gmhm->mgh", blocks).copy()
        by_trait, trait_freedom = np.zeros((len(TRAITS), sensors, groups, sensors)), np.zeros((len(TRAITS), sensors))
        for error, between in self._between_groups():
            in_time = np.array(
                [
                    self._covariance_over(error.label, timescale, size)
                    for timescale, size in self.survey.sizes[error.label].items()
                ]
            )
            share = ((between * weighed.T[:, None]).transpose(1, 0, 2) @ in_time.transpose(1, 2, 0)).transpose(2, 0, 1)
            trace = in_time.reshape(len(in_time), -1) @ (between * own_blocks).reshape(sensors, -1).T
            keys += [(error.label, timescale) for timescale in self.survey.sizes[error.label]]
            explained += list(share.reshape(len(in_time), -1))
            freedom += list(trace.sum(axis=1))
            if error.trait:
                np.einsum("mgm->gm", by_trait[TRAITS.index(error.trait)])[...] += share.sum(axis=0)
                trait_freedom[TRAITS.index(error.trait)] += trace.sum(axis=0)
        parts = np.vstack([explained, by_trait.reshape(-1, groups * sensors)])
        return keys, parts, np.r_[freedom, trait_freedom.ravel()]

    def _covariance_over(self, label: str, timescale: Timescale, start: float) -> Floats:
        variance = start**2 * math.exp(self.variances.log_ratios.get((label, timescale), 0.0))
        return variance * self.survey.pool.correlation[timescale]

    def _in_time(self, term: Term) -> Floats:
        parts = [self._covariance_over(term.label, *pair) for pair in term.sizes.items() if pair[0] != self._dropped]
        return sum(parts[1:], parts[0])

    def _thin_traces(self, inverse: Floats) -> dict[Term, Floats]:
        """(G, G) for each: the sum, over each pair of groups, of its Gram matrix times `inverse` (G, M, G, M)."""
        groups, sensors = self._shape
        stacked = np.empty((groups, groups, self._stack.shape[2]))
        for group in range(groups):
            later = inverse[group, :, group:].reshape(sensors, -1).T @ self._stack[group]
            sums = np.einsum("hmp,hmp->hp", later.reshape(groups - group, sensors, -1), self._stack[group:])
            stacked[group, group:] = stacked[group:, group] = sums
        by_term = np.add.reduceat(stacked, np.cumsum(self._widths) - self._widths, axis=2)
        return dict(zip(self._thin, by_term.transpose(2, 0, 1), strict=True))

    def _between_groups(self) -> Iterator[tuple[LoggerError, Floats]]:
        """Each logger error's covariance (M, G, G), were it fixed and of size 1."""
        for error in self.survey.logger_errors:
            weight = (error.weight * self._is_known * (self.trait(error.trait) if error.trait else 1.0)).T
            yield error, weight[:, :, None] * weight[:, None]
