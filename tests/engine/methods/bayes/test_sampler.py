from collections import Counter
from itertools import combinations_with_replacement
from math import factorial, prod

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from engine.methods.bayes.causes import CLASSES, CauseKind, Causes
from engine.methods.bayes.chains import sample
from engine.methods.bayes.sampler import ANOTHER_LEAK, LeakCounts, Sampler
from engine.progress import silent
from tests.studies.ablation.mechanisms import switched_off

SHARES, MEAN, SPREAD, CHANCE = np.array([0.4, 0.3, 0.2, 0.1]), 1.0, 0.15, 0.5
EFFECT = np.random.default_rng(3).normal(0.4, 0.6, (4, 6))
RESIDUAL = 0.8 * EFFECT[1] + 0.5 * EFFECT[3]


def exact_posterior():
    """Every set of up to two leaks, from the definition and with the full covariance."""
    weights = {}
    for count in range(3):
        of_count = CHANCE * (1 - ANOTHER_LEAK) * ANOTHER_LEAK ** (count - 1) if count else 1 - CHANCE
        for leaks in combinations_with_replacement(range(4), count):
            orders = factorial(count) / prod(map(factorial, Counter(leaks).values()))
            effect = EFFECT[list(leaks)]
            density = multivariate_normal(MEAN * effect.sum(axis=0), np.eye(6) + SPREAD**2 * effect.T @ effect)
            weights[leaks] = of_count * orders * SHARES[list(leaks)].prod() * density.pdf(RESIDUAL)
    return {leaks: weight / sum(weights.values()) for leaks, weight in weights.items()}


def distance_from_exact(shares):
    causes = Causes.of(EFFECT, CauseKind.LEAK, np.arange(4), shares[:, None] * np.eye(CLASSES)[0], MEAN, SPREAD)
    sampler = Sampler(causes, EFFECT.T, RESIDUAL, LeakCounts(CHANCE, 2, []))
    draws, _ = sample(sampler, (), 4000, np.random.default_rng(0), silent)
    seen = Counter(tuple(draw.causes.tolist()) for draw in draws)
    return sum(abs(seen[leaks] / len(draws) - chance) for leaks, chance in exact_posterior().items()) / 2


def test_the_sampler_draws_sets_of_leaks_as_often_as_the_exact_posterior_has_them():
    assert distance_from_exact(SHARES) == pytest.approx(0, abs=0.03)


def test_the_same_check_fails_a_sampler_with_the_wrong_prior():
    assert distance_from_exact(SHARES[::-1]) > 0.1


def two_modes():
    """Two pairs of leaks, of 1 + 1 and 1.6 + 0.4, that fit equally and that no change of one leak leads between."""
    effect = 200 * np.array([[1, 0, 1], [1, 0, -1], [1, 1, 0], [1, -4, 0]], float)
    mean = np.array([1, 1, 1.6, 0.4])[:, None]
    causes = Causes.of(effect, CauseKind.LEAK, np.arange(4), 0.25 * np.eye(CLASSES)[0], mean, 0.3)
    return Sampler(causes, effect.T, np.array([400.0, 0, 0]), LeakCounts(CHANCE, 2, []))


def test_chains_that_are_caught_in_different_explanations_are_pooled_and_said_to_disagree():
    def outcomes():
        runs = [sample(two_modes(), (0, CLASSES), 60, np.random.default_rng(seed), silent) for seed in range(6)]
        return {(len({each.choices for each in samples}), agree) for samples, agree in runs}

    assert (2, False) in outcomes() <= {(2, False), (1, True)}
    with switched_off("several chains"):
        assert outcomes() == {(1, True)}
