"""A collapsed Gibbs sampler over sets of causes. The model's errors and the causes' amounts are integrated out.

A state has a fixed number of slots, each empty or holding a cause and its size class. One step empties a slot and
draws it again from all C causes at once, so that a step can add, drop or move a cause over any distance.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import compress
from typing import NamedTuple
from weakref import proxy

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.methods.bayes.amounts import Priors, allowing_for, posterior_of
from engine.methods.bayes.causes import CLASSES, CauseKind, Causes
from engine.methods.bayes.dense import overlaps
from engine.methods.bayes.odds import Conditional, odds_of_adding
from engine.methods.bayes.priors import ANOTHER_LEAK

EMPTY = -1
RIVAL_SLOTS = 4
CACHED_VALUES = 6_000_000  # in the conditionals that are remembered, and again in the overlaps
WORTH_FETCHING = 0.002  # chance from which a cause's overlaps are worked out ahead of need
FETCHED = 23  # such causes at a time

Choices = tuple[int, ...]  # each is cause * CLASSES + class


@dataclass(frozen=True, eq=False)
class LeakCounts:
    chance: float  # of any leak
    most: int
    limits: list[tuple[Mask, int]]  # (L,) the pipes of a region, and the most leaks on them

    def odds_of_another(self, count: int) -> float:
        """Of `count + 1` leaks against `count`, times the orders in which they could have been listed."""
        if count >= self.most:
            return 0.0
        return (count + 1) * (ANOTHER_LEAK if count else self.chance / (1 - self.chance) * (1 - ANOTHER_LEAK))


@dataclass(frozen=True, eq=False)
class Sample:
    choices: Choices
    amounts: Floats  # one draw from their posterior
    log_posterior: float
    leak_slots: Ints  # the places among `choices` of the leaks

    @cached_property
    def causes(self) -> Ints:
        return np.array(self.choices, np.int64) // CLASSES


class Posterior(NamedTuple):
    """Of the amounts of one set of choices."""

    mean: Floats
    root: Floats  # times its transpose, their covariance
    log_posterior: float  # of the set


class Sampler:
    def __init__(self, causes: Causes, white: Floats, residual: Floats, counts: LeakCounts, threads: int = 1) -> None:
        """`white` (G M, C) and `residual` (G M,) are whitened."""
        self.causes, self.white, self.residual, self.counts = causes, white, residual, counts
        self.slots, self.threads = counts.most + RIVAL_SLOTS, threads
        self._is_leak = causes.is_leak
        self._score, self.information = residual @ white, np.einsum("nc,nc->c", white, white)
        self._priors = Priors.of(causes)
        self._overlaps: dict[int, Floats] = {}
        own = proxy(self)  # or the caches would keep each iteration's effects in memory until the next collection
        self.conditional = lru_cache(max(CACHED_VALUES // causes.rate.size, 16))(partial(Sampler._conditional, own))
        self._posterior = lru_cache(1024)(partial(Sampler._posterior_of, own))
        self._allowed = lru_cache(64)(partial(Sampler._allowed_beside, own))

    @property
    def leak_strength(self) -> Floats:
        """(C,) the chi-squared that each leak explains alone; 0 for other causes."""
        return np.asarray(np.maximum(self._score, 0) ** 2 / np.maximum(self.information, 1e-300) * self._is_leak)

    def sweep(self, slots: list[int], rng: np.random.Generator, temperature: float = 1.0) -> None:
        thresholds, quantiles = rng.logistic(size=len(slots)).tolist(), rng.random(len(slots)).tolist()
        options = None  # given the slots as they stand
        for slot, (threshold, quantile) in enumerate(zip(thresholds, quantiles, strict=True)):
            if options is None or slots[slot] != EMPTY:
                slots[slot] = EMPTY
                options = self.conditional(filled(slots), temperature)
            if threshold < options.log_total - math.log(slots.count(EMPTY)):
                slots[slot] = options.choice(quantile)
                self._fetch_overlaps(slots[slot] // CLASSES, options)
                options = None

    def amounts(self, choices: Choices) -> Floats:
        """Their posterior mean."""
        return self._posterior(choices, 1.0).mean

    def draw(self, choices: Choices, rng: np.random.Generator, temperature: float = 1.0) -> Sample:
        mean, root, log_posterior = self._posterior(choices, temperature)
        leak_slots = np.array(
            [slot for slot, choice in enumerate(choices) if self._is_leak[choice // CLASSES]], np.int64
        )
        return Sample(choices, mean + root @ rng.standard_normal(len(mean)), log_posterior, leak_slots)

    def beyond(self, others: Choices, temperature: float = 1.0) -> tuple[Floats, Floats, Floats, Floats]:
        """Each cause's score and information (C,) beside the others; their amounts; and what they lose to it."""
        overlap = np.array([self._overlap(choice // CLASSES) for choice in others]).reshape(-1, len(self.information))
        mean, root, _ = self._posterior(others, temperature)
        score, information, slope = allowing_for(
            self._score, self.information, overlap, mean, root @ root.T, temperature
        )
        return score, information, mean, slope

    def _posterior_of(self, choices: Choices, temperature: float) -> Posterior:
        causes = [choice // CLASSES for choice in choices]
        overlap = np.array([[self._overlap(one)[other] for other in causes] for one in causes])
        leaks = sum(self._is_leak[cause] for cause in causes)
        counted = sum(math.log(self.counts.odds_of_another(count) or 1e-300) for count in range(leaks))
        chosen, overlap = np.array(choices, np.int64), overlap.reshape(len(causes), len(causes))
        mean, root, evidence = posterior_of(chosen, self._score, overlap, self._priors, temperature)
        return Posterior(mean, root, evidence + counted)

    def _overlap(self, cause: int) -> Floats:
        """(C,) this cause's whitened effect times each one's."""
        self._fetch_overlaps(cause)
        return self._overlaps[cause]

    def _fetch_overlaps(self, cause: int, options: Conditional | None = None) -> None:
        """Others that are likely to be drawn come along, as one pass over the effects serves for several."""
        if cause in self._overlaps:
            return
        if len(self._overlaps) * len(self.information) > CACHED_VALUES:
            self._overlaps.clear()
        wanted = [cause]
        if options is not None:
            likely = np.flatnonzero(options.log_odds > options.log_total + math.log(WORTH_FETCHING))
            likely = likely[np.argsort(-options.log_odds[likely])].tolist()
            wanted += [other for other in likely if other != cause and other not in self._overlaps][:FETCHED]
        self._overlaps.update(zip(wanted, overlaps(self.white, wanted, self.threads), strict=True))

    def _conditional(self, others: Choices, temperature: float = 1.0) -> Conditional:
        score, information, mean, slope = self.beyond(others, temperature)
        present = [choice // CLASSES for choice in others]
        leaks = [slot for slot, cause in enumerate(present) if self._is_leak[cause]]
        element, kind = self.causes.element, self.causes.kind
        limited = tuple(
            sum(pipes[element[present[slot]]] for slot in leaks) >= most for pipes, most in self.counts.limits
        )
        valves = tuple(element[cause] for cause in present if int(kind[cause]) >= CauseKind.VALVE)
        flowing = [slot for slot in leaks if mean[slot] > 0]
        allowed = self._allowed(len(leaks), limited, valves)
        return odds_of_adding(score, information, allowed, self._priors, mean[flowing], slope[flowing])

    def _allowed_beside(self, leaks: int, is_full: tuple[bool, ...], valves: tuple[int, ...]) -> Floats:
        """(C,) log prior odds, given the number of leaks, which regions have their fill, and the links switched."""
        odds, element = self.counts.odds_of_another(leaks), self.causes.element
        allowed = np.where(self._is_leak, math.log(odds) if odds else -np.inf, 0.0)
        for pipes, _ in compress(self.counts.limits, is_full):
            allowed[self._is_leak & pipes[element * self._is_leak]] = -np.inf
        allowed[(self.causes.kind >= CauseKind.VALVE) & np.isin(element, valves)] = -np.inf
        return allowed


def filled(slots: list[int]) -> Choices:
    return tuple(sorted([choice for choice in slots if choice != EMPTY]))
