"""What the repair leaves wrong widens the answer, and what is regular in it is learned."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from engine import Readings, locate
from engine.hydraulics.field_test import SMALL, TYPICAL
from engine.methods.bayes.pooling import MOST_VALUES, Pooling
from engine.methods.locate import build_problem
from tests.studies.ablation.mechanisms import switched_off
from tests.surveys import LOGGERS, calls, spoiled, survey_of, zone


@cache
def places(errors, mechanism=None):
    """The effective number of pipes over which the hotspot is spread, and how often its area holds the leak.

    Both are over several surveys, as rounding can send any one of them to another estimate.
    """
    with switched_off(mechanism):
        spots = [locate(zone(), *leaking(errors, seed)).hotspots[0] for seed in range(1, 9)]
    spreads = [1 / np.sum(np.square(list(spot.shares.values()))) for spot in spots]
    return np.exp(np.mean(np.log(spreads))), np.mean(["H3_3" in spot.search_pipes for spot in spots])


@cache
def leaking(errors, seed):
    return survey_of({"H3_3": 3.0}, errors=errors, loggers=LOGGERS[::2], seed=seed)


@pytest.mark.parametrize("mechanism", ["discrepancy by pipe", "variance inflation"])
def test_a_model_that_needed_large_corrections_gets_a_wider_answer(mechanism):
    rough = SMALL.changed(roughness_by_pipe=0.5)
    (spread, holds), (spread_without, _) = places(rough), places(rough, mechanism)
    assert spread > 1.05 * spread_without
    assert holds >= 0.75


def test_a_large_leak_is_not_placed_more_finely_than_its_effect_on_each_logger_is_known():
    def length_to_search(mechanism):
        with switched_off(mechanism):
            return sum(spot.search_length for each in surveys for spot in calls(locate(zone(), *each)))

    surveys = [survey_of({"H1_1": 7.0, "H4_4": 3.0}, seed=seed) for seed in range(1, 5)]
    assert length_to_search(None) > 1.2 * length_to_search("discrepancy by logger")


def test_a_second_leak_is_less_often_learned_as_error_with_a_stand_in():
    def chance_of_both(mechanism):
        with switched_off(mechanism):
            chances = [locate(zone(), *each).pipes for each in surveys]
        return np.mean([min(each.get(pipe, 0) for pipe in leaks) for each in chances])

    leaks = {"V0_3": 6.0, "H4_4": 3.0}  # together they read much like one leak between them
    surveys = [survey_of(leaks, seed=seed) for seed in (3, 6, 7)]
    assert chance_of_both(None) > 1.5 * chance_of_both("stand-in for further leaks")


def test_a_disturbance_that_moves_the_loggers_together_is_learned():
    rng, periods = np.random.default_rng(0), survey_of({"H3_3": 1.0})
    swings = 0.3 * rng.standard_normal(96)
    for logger, weight in zip(LOGGERS, rng.standard_normal(len(LOGGERS)), strict=True):

        def disturbed(values, days, weight=weight):
            return values + weight * swings[np.round(days * 48).astype(int)]

        periods = [spoiled(period, logger, disturbed) for period in periods]
    with switched_off("principal components"):
        without = locate(zone(), *periods).pipes.get("H3_3", 0)
    assert locate(zone(), *periods).pipes["H3_3"] > 2 * without


def test_hours_are_kept_apart_only_where_the_pattern_is_far_off():
    def groups(errors):
        seen = build_problem(zone(), *survey_of({}, errors=errors, loggers=LOGGERS[:8])).observations
        return len(Pooling.of(seen, MOST_VALUES))

    assert (groups(TYPICAL), groups(TYPICAL.changed(pattern_shift=2))) == (24, 48)


def test_a_slight_rise_is_a_leak_overnight_but_may_be_background_over_a_year():
    survey, baseline = survey_of({"H3_3": 0.6, "V0_4": 0.3, "H1_0": 0.3})
    year = np.timedelta64(364, "D")
    long_ago = Readings(tuple(replace(each, times=each.times - year) for each in baseline.channels))
    assert calls(locate(zone(), survey, baseline))
    assert not calls(locate(zone(), survey, long_ago))
