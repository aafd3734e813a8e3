import numpy as np
import pytest

from engine.methods.bayes.causes import CLASSES, CauseKind, Causes
from engine.methods.bayes.neighbours import with_neighbours_joined
from engine.methods.bayes.sampler import LeakCounts, Sample, Sampler
from tests.networks import line


@pytest.mark.parametrize(
    ("pipe", "effect", "flows"),
    [(1, [10, 1], [3.0]), (1, [10, 4], [2.0, 1.0]), (4, [10, 1], [2.0, 1.0])],
    ids=["close and alike", "close but told apart", "alike but far apart"],
)
def test_two_leaks_are_listed_as_one_only_if_they_are_close_and_read_alike(pipe, effect, flows):
    effects = np.array([[10, 0], effect], float)
    causes = Causes.of(effects, CauseKind.LEAK, [0, pipe], 0.1, 1.0, 0.3)
    sampler = Sampler(causes, effects.T, np.zeros(2), LeakCounts(0.5, 2, []))
    draw = Sample((0, CLASSES), np.array([2.0, 1.0]), 0.0, np.array([0, 1]))
    (joined,) = with_neighbours_joined(line(5, length=200).network(), sampler, [draw])
    assert joined.amounts[joined.leak_slots].tolist() == flows
