from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from engine import Cancelled, HydrantDraw, Knowledge, Readings, Region, Repair, Result, Search, locate
from engine.hydraulics import field_test
from engine.hydraulics.field_test import EXACT, SMALL, TYPICAL
from tests.surveys import DAY, LOGGERS, MONDAY, TUESDAY, calls, findings, metres_apart, spoiled, survey_of, zone

FEW = ("J0_5", "J5_0")


@cache
def one_leak():
    return locate(zone(), *survey_of({"H3_3": 2.0}))


@cache
def poorly_seen():
    return survey_of({"H3_3": 1.5}, loggers=FEW, errors=TYPICAL)


def test_one_leak_is_found_with_its_flow_and_nothing_else_is_blamed():
    result = one_leak()
    (spot,) = calls(result)
    assert result.leak_probability > 0.95
    assert "H3_3" in spot.search_pipes
    assert spot.search_length <= 450
    assert spot.flow_interval[0] < spot.flow < spot.flow_interval[1]
    assert spot.flow == pytest.approx(0.002, rel=0.1)
    assert not result.findings


def test_the_leak_improves_the_fit_of_the_survey():
    fit = one_leak().fit
    logger = next(sensor for sensor in fit.sensors if sensor.element == "J3_4")
    before, after = (
        np.subtract(logger.measured, model)[fit.is_survey] for model in (logger.without_leaks, logger.with_leaks)
    )
    assert np.abs(after).mean() < np.abs(before).mean() / 5


def test_the_most_enlarged_errors_are_listed_first():
    table = next(exhibit for exhibit in one_leak().evidence if exhibit.key == "error-sizes")
    enlargements = [row[-1] for row in table.rows]
    assert enlargements == sorted(enlargements, reverse=True)
    assert enlargements[0] > enlargements[-1]


def test_a_seed_gives_one_answer_and_it_survives_json():
    again = locate(zone(), *survey_of({"H3_3": 2.0}))
    assert again == one_leak() == Result.model_validate_json(again.model_dump_json())


def test_two_leaks_get_a_hotspot_each_with_the_larger_loss_first():
    first, second = calls(locate(zone(), *survey_of({"V0_4": 1.5, "H4_1": 3.0})))
    assert "H4_1" in first.search_pipes
    assert "V0_4" in second.search_pipes


def test_the_flow_interval_of_a_hotspot_that_may_be_two_leaks_reaches_down_to_the_smaller():
    (spot,) = calls(locate(zone(), *survey_of({"H3_3": 2.0, "V3_3": 0.8}, loggers=FEW)))
    assert spot.flow == pytest.approx(0.0028, rel=0.15)
    assert spot.flow_interval[0] < 0.001


def test_a_sound_zone_raises_no_call_but_its_likeliest_hotspot_is_listed():
    result = locate(zone(), *survey_of({}))
    assert result.leak_probability < 0.2
    assert [spot.probability for spot in result.hotspots] == [result.leak_probability]


@pytest.mark.parametrize("errors", [EXACT, SMALL], ids=["exact", "small"])
def test_a_leak_is_found_without_a_baseline(errors):
    survey, _ = survey_of({"V4_3": 3.0}, errors=errors)
    (spot,) = calls(locate(zone(), survey))
    assert metres_apart(spot.pipe, "V4_3") <= 150


def test_pressures_alone_find_a_leak():
    periods = [
        Readings(tuple(each for each in period.channels if each.quantity != "flow"))
        for period in survey_of({"H3_3": 2.0})
    ]
    (spot,) = calls(locate(zone(), *periods))
    assert "H3_3" in spot.search_pipes


def test_too_few_loggers_give_a_wide_area_and_advice():
    result = locate(zone(), *poorly_seen())
    assert "H3_3" in result.hotspots[0].search_pipes
    assert result.hotspots[0].search_length > 0.15 * zone().mains_length
    assert "cannot tell" in findings(result, "cannot-tell")[0].headline
    logger, hydrant = findings(result, "advice")
    assert logger.node in set(zone().nodes.ids) - set(FEW)
    assert "hydrant" in hydrant.headline

    helped = locate(zone(), *survey_of({"H3_3": 1.5}, loggers=(*FEW, logger.node), errors=TYPICAL))
    assert helped.pipes["H3_3"] > 1.5 * result.pipes["H3_3"]


def test_the_answer_is_the_same_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr("engine.methods.bayes.survey.WORTH_A_THREAD", 1)
    periods, results = survey_of({"H3_3": 1.5}), []
    for threads in "13":
        monkeypatch.setenv("LEAKMAP_THREADS", threads)
        results.append(locate(zone(), *periods))
    assert results[0] == results[1]


def test_readings_of_another_time_of_day_are_said_not_to_fit():
    periods = survey_of({})
    for number, logger in enumerate(LOGGERS):
        periods = [spoiled(period, logger, lambda values, _, by=3 * number: np.roll(values, by)) for period in periods]
    assert findings(locate(zone(), *periods), "poor-fit")


def test_more_days_narrow_the_area():
    def length(days):
        surveys = [survey_of({"H3_3": 0.7}, errors=TYPICAL, days=days, seed=seed) for seed in range(3)]
        return np.mean([locate(zone(), *periods).hotspots[0].search_length for periods in surveys])

    assert length(6) < 0.8 * length(1)


def test_a_hydrant_draw_is_a_leak_only_until_it_is_entered():
    hours = TUESDAY + DAY / 2, TUESDAY + DAY
    periods = survey_of({}, draws=[field_test.Draw(zone().nodes.index["J4_4"], 0.003, *hours)])
    assert calls(locate(zone(), *periods))
    entered = Knowledge(hydrant_draws=[HydrantDraw(node="J4_4", flow=0.003, start=hours[0], end=hours[1])])
    assert not calls(locate(zone(), *periods, knowledge=entered))


@pytest.mark.parametrize("has_baseline", [True, False])
def test_a_leak_that_begins_during_the_survey_is_found_and_dated(has_baseline):
    survey, baseline = survey_of({"H3_3": 2.0}, days=2)
    both = Readings((*baseline.channels, *survey.channels))
    periods = both.between(TUESDAY, MONDAY + 3 * DAY), both.between(MONDAY, TUESDAY)
    result = locate(zone(), *periods[: 1 + has_baseline])
    (spot,) = calls(result)
    assert "H3_3" in spot.search_pipes
    assert spot.flow == pytest.approx(0.002, rel=0.1)
    assert findings(result, "note")[0].figures["time"].startswith("2026-03-04T00")


def test_a_cleared_pipe_loses_probability_by_how_reliable_the_search_was():
    def chance(reliability):
        knowledge = Knowledge(searches=[Search(pipes=["H3_3"], reliability=reliability)])
        return locate(zone(), *poorly_seen(), knowledge=knowledge).pipes["H3_3"]

    unsearched = chance(0)
    assert chance(0.5) == pytest.approx(0.5 * unsearched, rel=0.25)
    assert chance(0.9) == pytest.approx(0.1 * unsearched, rel=0.25)


def test_a_repaired_leak_drops_out_and_the_other_stays():
    repaired = Knowledge(repairs=[Repair(pipe="H4_1", time=MONDAY + 3 * DAY)])
    (spot,) = calls(locate(zone(), *survey_of({"V0_4": 1.5, "H4_1": 3.0}), knowledge=repaired))
    assert "V0_4" in spot.search_pipes


def test_regions_bound_the_places_the_flow_and_the_count():
    east = [pipe for pipe in zone().links.ids if pipe[1] in "345"]
    knowledge = Knowledge(regions=[Region(name="east", pipes=east, max_leaks=1, max_flow=0.002)])
    result = locate(zone(), *survey_of({"V5_4": 1.5, "H4_0": 3.0}), knowledge=knowledge)
    (spot,) = result.hotspots
    assert set(result.pipes) <= set(east)
    assert spot.flow_interval[1] <= 0.002


def test_the_learned_model_covers_the_truth():
    network, errors = zone(), TYPICAL.changed(roughness_overall=0.15, logger_offset=0.3)
    sensors = field_test.field_sensors(network, [network.nodes.index[node] for node in LOGGERS])
    test = field_test.simulate_field_test(network, sensors, MONDAY, 2, [], errors, np.random.default_rng(4))
    learned = locate(network, test.readings).calibration
    for (estimate, doubt), truth in [
        (np.transpose(list(learned.logger_offset.values())), test.sensor_bias[: len(LOGGERS)]),
        (np.transpose(list(learned.roughness_factor.values())), test.roughness_factor),
        (np.transpose(list(learned.demand_factor.values())), test.demand_factor),
    ]:
        assert np.mean(np.abs(estimate - truth) < 2 * doubt) >= 0.8
        assert np.mean((estimate - truth) ** 2) < np.mean((np.round(truth.mean()) - truth) ** 2)


def test_a_model_whose_demands_are_far_off_is_rescaled_and_says_so():
    network = zone()
    halved = replace(network, inp=network.inp.replace("[OPTIONS]", "[OPTIONS]\nDEMAND MULTIPLIER 0.5"))
    result = locate(halved, *survey_of({"H3_3": 2.0}))
    assert "H3_3" in calls(result)[0].search_pipes
    assert any("multiplied by 2" in warning for warning in result.warnings)


def test_progress_rises_and_can_cancel():
    shares = []

    def stop_late(share, step):
        shares.append(share)
        if share > 0.8:
            raise Cancelled

    with pytest.raises(Cancelled):
        locate(zone(), *survey_of({"H3_3": 2.0}), progress=stop_late)
    assert len(shares) > 3
    assert shares == sorted(shares)


def test_the_seed_moves_neither_the_area_nor_the_probability():
    first, *others = (locate(zone(), *poorly_seen(), seed=seed).hotspots[0] for seed in range(4))
    for other in others:
        assert other.probability == pytest.approx(first.probability, abs=0.06)
        assert len(set(other.search_pipes) ^ set(first.search_pipes)) <= 0.15 * len(first.search_pipes)


def test_the_learned_sizes_of_the_errors_are_offered_to_plans():
    noisy = locate(zone(), *survey_of({}, errors=SMALL.changed(logger_noise=0.1))).calibration.errors
    assert noisy.logger_noise > 4 * one_leak().calibration.errors.logger_noise
