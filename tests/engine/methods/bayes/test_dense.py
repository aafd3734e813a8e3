import numpy as np
import pytest

from engine.methods.bayes import dense

RNG = np.random.default_rng(0)
EFFECT = RNG.normal(size=(231, 450))
MATRIX = EFFECT @ EFFECT.T + np.eye(231)
ROOT = np.linalg.cholesky(MATRIX)


def test_the_inverse_by_halves_is_the_inverse():
    assert dense.inverse_from_root(ROOT) @ MATRIX == pytest.approx(np.eye(231), abs=1e-9)


@pytest.mark.parametrize("zero_rows", [0, 100, 231])
def test_products_that_skip_leading_zeros_match_plain_ones(zero_rows):
    columns = np.tile(EFFECT * (np.arange(231) >= zero_rows)[:, None], 10)
    assert np.abs(dense.lower_times(ROOT, columns, 2) - ROOT @ columns).max() < 1e-3
    assert np.abs(dense.overlaps(columns, [3, 7], 2) - columns[:, [3, 7]].T @ columns).max() < 1e-9


def test_gram_matrices_are_the_same_to_the_last_bit_on_any_number_of_threads():
    effects = [EFFECT, EFFECT[:, :17]]
    for effect, alone, shared in zip(effects, dense.grams(effects, 1), dense.grams(effects, 3), strict=True):
        assert np.array_equal(alone, shared)
        assert np.abs(alone - effect @ effect.T).max() < 1e-9
