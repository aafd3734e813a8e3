"""Where the model is grossly wrong: the fault is named, the leak is still found, and accepting the finding mends it."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from engine import Readings, locate
from engine.hydraulics.field_test import Draw
from engine.network.edits import LinkCorrection, corrected
from engine.network.inp import parse_network
from engine.network.provenance import Provenance
from tests.studies.ablation.mechanisms import switched_off
from tests.studies.accuracy.cases import case_numbered, network_named
from tests.surveys import DAY, LOGGERS, MONDAY, TUESDAY, calls, channel, coded, survey_of, zone, zone_builder

LEAK = {"H3_3": 2.0}
NARROW = (LinkCorrection(link="H0_0", diameter=0.06), LinkCorrection(link="V0_2", status="closed"))


def edited(network, old, new):
    assert old in network.inp
    return parse_network(network.inp.replace(old, new), network.name)


@cache
def with_wrong_pipes():
    return survey_of(LEAK, network=corrected(zone(), NARROW))


def test_a_wrong_bore_and_a_shut_valve_are_named_and_accepting_them_mends_the_model():
    result = locate(zone(), *with_wrong_pipes())
    (narrow,), (shut,) = coded(result, "pipe-restricted"), coded(result, "valve-shut")
    assert (narrow.link, shut.link) == ("H0_0", "V0_2")
    assert narrow.correction.diameter == pytest.approx(0.06, rel=0.25)
    assert [spot.pipe for spot in calls(result)] == ["H3_3"]
    assert not locate(corrected(zone(), [narrow.correction, shut.correction]), *with_wrong_pipes()).findings


@pytest.mark.parametrize("mechanism", ["repair", "heavy tails"])
def test_they_are_not_both_named_without(mechanism):
    with switched_off(mechanism):
        assert not coded(locate(zone(), *with_wrong_pipes()), "pipe-restricted")


def test_a_leak_is_not_taken_for_shut_valves_where_there_is_no_baseline():
    case = case_numbered(110, seed=7)
    network = network_named(case.network)
    assert (case.baseline, case.wrong_pipes) == (None, ())
    result = locate(network, case.survey)
    assert network.links.ids[min(case.leaks)] in calls(result)[0].search_pipes
    assert not [finding.code for finding in result.findings if finding.correction]


def test_gross_errors_are_found_with_the_leak_where_there_is_no_baseline():
    result = locate(zone(), with_wrong_pipes()[0])
    assert "H0_0" in [finding.link for finding in result.findings]
    assert "H3_3" in calls(result)[0].search_pipes


def test_a_built_model_allows_for_an_unlogged_export_at_the_end_of_a_trunk_main():
    def exporting(flow):
        return zone_builder().junction("End", 0, flow, "daily", at=(900, 750)).pipe("Trunk", "J5_5", "End", 150, 300)

    built = parse_network("\n".join(["[TITLE]", *Provenance("loggers", "length", True).title, exporting(0).text()]))
    periods = survey_of({"V2_2": 2.0}, network=exporting(18).network(), loggers=LOGGERS[::2], seed=5)
    (spot,) = calls(locate(built, *periods))
    with switched_off("unlogged exports"):
        without = locate(built, *periods).hotspots[0]
    assert "V2_2" in spot.search_pipes
    assert spot.search_length < without.search_length / 2


@cache
def with_a_bypass():
    """An unlogged main of five pipes, with no customers, from the inlet's corner to the far one."""
    builder, joints = zone_builder(), ["J0_0", "B1", "B2", "B3", "B4", "J5_5"]
    for number in range(5):
        if number:
            builder.junction(joints[number], at=(150 * number, -100))
        builder.pipe(f"by{number}", joints[number], joints[number + 1], 150, 100)
    return builder.network()


def test_a_shut_valve_in_a_row_of_pipes_has_rivals_and_the_area_covers_either_side_of_it():
    def holds(leak, shut):
        street = corrected(with_a_bypass(), [LinkCorrection(link=shut, status="closed")])
        result = locate(with_a_bypass(), *survey_of({leak: 2.0}, network=street))
        (finding,) = coded(result, "valve-shut")
        assert {finding.link, *(rival.link for rival in finding.rivals)} == {f"by{number}" for number in range(5)}
        return leak in calls(result)[0].search_pipes

    cases = [("by1", "by0"), ("by3", "by4")]
    assert all(holds(*case) for case in cases)
    with switched_off("misplacement"):
        assert not all(holds(*case) for case in cases)


def test_a_head_loss_that_grows_as_the_square_is_named_and_raises_no_call():
    fittings = edited(zone(), "\t110\t0\tOPEN", "\t1000\t60\tOPEN")
    periods = survey_of({}, network=fittings)
    result = locate(zone(), *periods)
    assert coded(result, "head-loss-exponent")[0].figures["exponent"] == pytest.approx(2.0, abs=0.05)
    assert not calls(result)
    with switched_off("exponent"):
        assert not coded(locate(zone(), *periods), "head-loss-exponent")


def test_mains_far_rougher_than_the_model_are_named():
    result = locate(zone(), *survey_of(LEAK, network=edited(zone(), "\t110\t0\tOPEN", "\t60\t0\tOPEN")))
    assert coded(result, "head-loss-scale")[0].figures["times"] == pytest.approx((110 / 60) ** 1.852, rel=0.15)
    assert [spot.pipe for spot in calls(result)] == ["H3_3"]


def test_fouled_mains_are_not_carried_over_to_an_unlogged_street_that_has_their_roughness():
    def with_mains(roughness):
        text = zone_builder().junction("End", at=(900, 750)).pipe("Street", "J5_5", "End", 150, 100).text()
        text = re.sub(r"(?m)^(Street .*) 110 ", r"\1 100 ", text)
        return parse_network(re.sub(r"(?m)^((?:inlet|H0_0|V0_0) .*) 110 ", rf"\1 {roughness} ", text))

    def street_factor(mechanism):
        with switched_off(mechanism):
            return locate(with_mains(100), *periods).calibration.roughness_factor["Street"][0]

    periods = survey_of(LEAK, network=with_mains(45))
    assert street_factor("limit on classes") < 0.6 < 0.8 < street_factor(None)


def with_a_low_district(*valve):
    builder = (
        zone_builder().junction("Low", at=(900, 750)).junction("Lower", demand=1.0, pattern="daily", at=(1100, 750))
    )
    return builder.valve("gate", *valve).pipe("down", "Low", "Lower", 200, 80).network()


@pytest.mark.parametrize("ends", [("J5_5", "Low"), ("Low", "J5_5")], ids=["drawn with the flow", "against it"])
def test_a_prv_drawn_as_an_open_valve_is_named_and_held(ends):
    model = with_a_low_district(*ends, "TCV", 0)
    periods = survey_of(LEAK, network=with_a_low_district("J5_5", "Low", "PRV", 30), loggers=(*LOGGERS, "Lower"))
    result = locate(model, *periods)
    (finding,) = result.findings
    assert (finding.code, finding.link, finding.correction.prv_outlet) == ("hidden-prv", "gate", "Low")
    assert finding.correction.setting == pytest.approx(30, abs=0.2)
    assert [spot.pipe for spot in calls(result)] == ["H3_3"]
    assert not locate(corrected(model, [finding.correction]), *periods).findings


def test_a_logger_that_only_reads_low_behind_an_open_valve_is_no_prv():
    model = with_a_low_district("J5_5", "Low", "TCV", 0)
    periods = survey_of({}, network=model, loggers=(*LOGGERS, "Lower"))
    low = [changed(period, "Lower", lambda each: replace(each, values=each.values - 5)) for period in periods]
    assert [finding.code for finding in locate(model, *low).findings] == ["logger-offset"]


def changed(readings, element, change):
    return Readings(tuple(change(each) if each.element == element else each for each in readings.channels))


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("meter-misplaced", lambda each: replace(each, element="down")),
        ("meter-backwards", lambda each: replace(each, values=-each.values)),
    ],
)
def test_an_inlet_meter_that_no_state_of_the_model_could_produce_is_named_and_left_out(code, change):
    model = with_a_low_district("J5_5", "Low", "TCV", 0)
    periods = survey_of(LEAK, network=model)
    (inlet,) = [each.element for each in periods[0].channels if each.quantity == "flow"]
    result = locate(model, *(changed(period, inlet, change) for period in periods))
    (finding,) = coded(result, code)
    assert inlet in [finding.link, *(rival.link for rival in finding.rivals)]
    assert "H3_3" in calls(result)[0].search_pipes


@cache
def with_a_daytime_user():
    hours = TUESDAY + DAY / 3, TUESDAY + DAY * 17 / 24
    return survey_of({}, draws=[Draw(zone().nodes.index["J4_4"], 0.002, *hours)]), hours


def test_a_draw_that_runs_only_by_day_is_found_and_named_as_no_leak():
    result = locate(zone(), *with_a_daytime_user()[0])
    (spot,), (finding,) = calls(result), coded(result, "daily-draw")
    assert finding.link == spot.pipe in {"H3_4", "H4_4", "V4_3", "V4_4"}
    assert spot.flow == pytest.approx(0.002 * 9 / 24, rel=0.25)
    with switched_off("daily shape"):
        assert not coded(locate(zone(), *with_a_daytime_user()[0]), "daily-draw")


@pytest.mark.parametrize("seed", [1, 7])
def test_a_large_daytime_draw_is_not_learned_as_a_disturbance(seed):
    draw = Draw(zone().nodes.index["J4_4"], 0.003, *with_a_daytime_user()[1])
    assert coded(locate(zone(), *survey_of({}, draws=[draw], seed=seed)), "daily-draw")


def test_a_leak_that_ran_throughout_is_not_said_to_begin_when_more_is_drawn_beside_it():
    draw = Draw(zone().nodes.index["J3_3"], 0.0018, TUESDAY + DAY / 4, TUESDAY + DAY)
    periods = survey_of({"H3_3": 3.0}, draws=[draw])
    assert not coded(locate(zone(), *periods), "onset")
    with switched_off("check of an onset"):
        assert coded(locate(zone(), *periods), "onset")


@pytest.mark.parametrize("gap", [slice(0), slice(60, 66)], ids=["whole", "with a gap"])
def test_a_metered_demand_drives_the_model(gap):
    periods, (start, end) = with_a_daytime_user()
    times = np.datetime64(MONDAY) + np.arange(96) * np.timedelta64(1800, "s")
    inlet = np.concatenate(
        [each.values for period in periods[::-1] for each in period.channels if each.quantity == "flow"]
    )
    extra = 0.002 * ((times >= np.datetime64(start)) & (times < np.datetime64(end)))
    use = extra + (inlet - extra) / 36
    use[gap] = np.nan
    meter = Readings((replace(channel("J4_4", "demand", use, step=1800), flags=np.isnan(use).astype(np.int8)),))
    days = [(TUESDAY, TUESDAY + DAY), (MONDAY, TUESDAY)]
    metered = [
        Readings(period.channels + meter.between(*day).channels) for period, day in zip(periods, days, strict=True)
    ]
    result = locate(zone(), *metered)
    assert result.leak_probability < 0.1
    assert not result.findings


def test_a_baseline_of_nights_is_said_not_to_cover_the_day():
    survey, baseline = survey_of(LEAK)
    (finding,) = coded(locate(zone(), survey, baseline.between(MONDAY, MONDAY + DAY / 4)), "baseline-hours")
    assert finding.figures["share"] == pytest.approx(2 / 3, abs=0.05)
