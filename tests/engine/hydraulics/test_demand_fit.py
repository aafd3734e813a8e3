"""The model's demands are moved to the meter's clock only where the meter clearly asks for it."""

import numpy as np
import pytest

from engine import Readings, locate
from engine.hydraulics.demand_fit import on_metered_clock
from engine.hydraulics.field_test import SMALL, TYPICAL
from engine.methods.locate import build_problem
from engine.units import HOUR
from tests.studies.ablation.mechanisms import switched_off
from tests.surveys import DAY, MONDAY, TUESDAY, channel, survey_of, zone


def moved(*periods):
    seen = build_problem(zone(), *periods).observations
    return seen, *on_metered_clock(zone(), seen, None)


def misfit(seen):
    return np.std((seen.consumption - seen.snapshots.demand @ seen.is_metered)[~seen.is_survey])


@pytest.mark.parametrize("hours", [-2, 1])
def test_patterns_that_are_hours_out_are_moved_to_follow_the_meter(hours):
    seen, after, lag = moved(*survey_of({"H3_3": 3.0}, errors=SMALL.changed(pattern_shift=hours)))
    assert lag == pytest.approx(-hours * HOUR, abs=HOUR / 4)
    assert misfit(after) < misfit(seen) / 3


@pytest.mark.parametrize("seed", range(3))
def test_a_leak_and_the_usual_errors_move_nothing(seed):
    seen, after, lag = moved(*survey_of({"H3_3": 3.0}, errors=TYPICAL, seed=seed))
    assert (after, lag) == (seen, 0)


def test_a_few_hours_or_no_meter_move_nothing():
    survey, _ = survey_of({}, errors=SMALL.changed(pattern_shift=2))
    assert moved(survey)[2] != 0
    assert moved(survey.between(TUESDAY, TUESDAY + DAY / 3))[2] == 0
    assert moved(Readings(tuple(each for each in survey.channels if each.quantity != "flow")))[2] == 0


def test_a_metered_demand_stays_as_it_was_logged():
    survey, _ = survey_of({}, errors=SMALL.changed(pattern_shift=2))
    meter = channel("J4_4", "demand", np.linspace(2e-4, 6e-4, 48), MONDAY + DAY, 1800)
    seen, after, lag = moved(Readings((*survey.channels, meter)))
    node = zone().nodes.index["J4_4"]
    assert lag != 0
    assert after.snapshots.demand[:, node] == pytest.approx(seen.snapshots.demand[:, node])


def test_the_user_is_told_and_the_leak_is_sized_more_closely():
    periods = survey_of({"H3_3": 2.0}, errors=SMALL.changed(pattern_shift=2))[:1]
    result = locate(zone(), *periods)
    with switched_off("demand clock"):
        without = locate(zone(), *periods)
    assert any("minutes earlier than the measured inflow" in warning for warning in result.warnings)
    assert result.hotspots[0].flow == pytest.approx(0.002, rel=0.1)
    assert np.ptp(result.hotspots[0].flow_interval) < 0.8 * np.ptp(without.hotspots[0].flow_interval)
