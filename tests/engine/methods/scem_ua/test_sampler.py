import numpy as np
import pytest
from scipy import stats

from engine.methods.scem_ua import sampler
from engine.methods.scem_ua.convergence import gelman_rubin
from engine.methods.scem_ua.posterior import log_likelihood
from engine.methods.scem_ua.sampler import ScemSampler, Tuning

CORRELATION = 0.9
LIMIT = 0.06  # the largest gap between a sample's distribution function and the exact one


def sample(density, size, low, high, kept=8000, most=60_000, is_corrected=True):
    rng, points = np.random.default_rng(0), max(4 * size, 20)
    tuning = Tuning(8, points, points // 10, 2.4 / size**0.5, 1e6, most, kept, is_corrected)
    low, high = np.full(size, float(low)), np.full(size, float(high))
    return ScemSampler(density, low, high, rng.uniform(low, high, (8 * points, size)), tuning, rng).run()


def gap(values, distribution):
    return stats.kstest(values, distribution).statistic


def correlated(points):
    precision = np.linalg.inv(CORRELATION + (1 - CORRELATION) * np.eye(points.shape[1]))
    return -0.5 * np.einsum("ki,ij,kj->k", points, precision, points)


def gap_from_correlated(draws):
    across = (draws[:, 0] - draws[:, 1]) / np.sqrt(2 - 2 * CORRELATION)
    return max(gap(values, stats.norm.cdf) for values in (*draws.T, across))


def test_it_samples_a_correlated_posterior():
    result = sample(correlated, 4, -20, 20)
    assert result.is_converged
    assert gap_from_correlated(result.draws) < LIMIT
    assert np.corrcoef(result.draws.T)[0, 1] == pytest.approx(CORRELATION, abs=0.02)


def test_the_same_check_fails_a_sampler_whose_proposals_lean_one_way(monkeypatch):
    fair = sampler.propose
    monkeypatch.setattr(sampler, "propose", lambda centres, *rest: fair(0.7 * centres, *rest))
    result = sample(correlated, 4, -20, 20)
    assert result.is_converged  # so convergence alone proves nothing
    assert gap_from_correlated(result.draws) > LIMIT


def test_it_gives_each_of_two_modes_its_weight():
    def density(points):
        left, right = (-0.5 * ((points - centre) ** 2).sum(axis=1) for centre in (-3, 3))
        return np.logaddexp(left, np.log(2) + right)

    result = sample(density, 2, -12, 12, kept=20_000)
    assert result.is_converged
    assert gap(result.draws[:, 0], lambda x: (stats.norm.cdf(x, -3) + 2 * stats.norm.cdf(x, 3)) / 3) < LIMIT


def test_it_samples_a_correlated_posterior_cut_by_a_bound():
    exact = np.random.default_rng(1).multivariate_normal([0, 0], [[1, CORRELATION], [CORRELATION, 1]], 50_000)
    exact = exact[(exact > 0).all(axis=1)]
    draws = sample(correlated, 2, 0, 20).draws
    assert gap(draws[:, 0], exact[:, 0]) < LIMIT
    assert gap(draws[:, 0] - draws[:, 1], exact[:, 0] - exact[:, 1]) < LIMIT


@pytest.mark.parametrize("is_corrected", [True, False])
def test_twelve_parameters_get_their_true_spread_only_once_the_published_rule_is_corrected(is_corrected):
    normal = sample(correlated, 12, -20, 20, kept=4000, is_corrected=is_corrected)
    exponential = sample(lambda points: -100 * points.sum(axis=1), 12, 0, 1, kept=1000, is_corrected=is_corrected)
    assert normal.is_converged
    assert exponential.is_converged
    misses = abs(normal.draws.std(axis=0).mean() - 1), abs(100 * exponential.draws.std() - 1)
    assert (max(misses) < 0.05) == is_corrected


def test_it_stops_at_the_most_draws_and_says_that_it_has_not_converged():
    result = sample(correlated, 12, -1000, 1000, most=800)
    assert not result.is_converged
    assert len(result.chains) * 8 < 800 + 8 * 26


def test_points_whose_density_is_unknown_are_never_kept():
    result = sample(lambda points: np.where(points[:, 0] > 0, np.nan, correlated(points)), 2, -20, 20, kept=1000)
    assert result.draws[:, 0].max() <= 0


def test_gelman_rubin_tells_chains_that_agree_from_chains_that_do_not():
    chains = np.random.default_rng(0).normal(size=(2000, 4, 2))
    chains[:, 0, 1] += 3
    together, apart = gelman_rubin(chains)
    assert together == pytest.approx(1, abs=0.01)
    assert apart == pytest.approx(np.sqrt(1 + 1.25 * 2.25), rel=0.03)


@pytest.mark.parametrize(("gamma", "shape"), [(0, stats.norm()), (1, stats.laplace(scale=0.5**0.5))])
def test_a_stated_error_is_the_deviation_of_the_residual_shape(gamma, shape):
    errors = np.array([[0.5, -2.0], [1.0, 0.1]])
    expected = np.diff(shape.logpdf(errors).sum(axis=1))
    assert np.diff(log_likelihood(errors, gamma, is_error_stated=True)) == pytest.approx(expected)


@pytest.mark.parametrize("gamma", [-0.5, 0, 1])
def test_the_error_integrated_out_agrees_with_integrating_it(gamma):
    errors, sizes = np.array([[0.5, -2.0, 1.0], [1.0, 0.1, 0.3]]), np.geomspace(0.01, 1e3, 2000)
    density = np.exp(log_likelihood(errors[:, None] / sizes[:, None], gamma, is_error_stated=True)) / sizes**3
    expected = np.diff(np.log(density.sum(axis=1)))
    assert np.diff(log_likelihood(errors, gamma, is_error_stated=False)) == pytest.approx(expected, rel=1e-3)
