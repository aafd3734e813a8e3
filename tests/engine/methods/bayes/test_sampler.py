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
