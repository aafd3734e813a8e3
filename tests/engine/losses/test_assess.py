from dataclasses import replace
from datetime import time

import numpy as np
import pytest

from engine.losses.assess import assess_losses
from engine.losses.facts import Facts
from engine.readings.model import Flag, Readings
from tests.engine.losses.inflows import channel, inflow, nights_of, on_day
from tests.networks import line

# 1,000 connections use 1 L/s at night.
FACTS = Facts(connections=1000, night_use_per_connection=1e-6, private_pipe_length=4000, water_cost=0.5)
MAINS = line(4, length=2500, diameter=600)  # 10 km, at 50 m of pressure


def assess(flow, facts=FACTS, pressure=50.0, more=(), network=None, **options):
    channels = (channel("P1", "flow", flow), channel("J2", "pressure", np.resize(pressure, len(flow))), *more)
    return assess_losses(network or MAINS.network(), Readings(channels), facts, **options)


def test_the_figures_match_a_calculation_by_hand():
    figures = assess(inflow(10)).figures
    assert figures.night_flow == pytest.approx(0.003)
    assert figures.leakage * 86400 == pytest.approx(172.8)  # m3 a day
    assert figures.leakage_per_length * 86400 * 1000 == pytest.approx(17.28)
    assert figures.leakage_per_connection * 86400 * 1000 == pytest.approx(172.8)
    assert figures.cost * 86400 == pytest.approx(86.4)
    assert figures.ili == pytest.approx(172_800 / ((18 * 10 + 0.8 * 1000 + 25 * 4) * 50))
    assert (figures.night_flow_change, figures.is_change_clear, figures.open_onset) == (0, False, None)


@pytest.mark.parametrize(("leak", "ratio", "words"), [(0, 0.3, "little"), (2, 5 / 12, "some"), (6, 9 / 16, "much")])
def test_the_night_flow_ratio_grades_leakage(leak, ratio, words):
    figures = assess(inflow(3) + leak).figures
    assert (figures.night_ratio, figures.night_ratio_suggests) == (pytest.approx(ratio), words)


@pytest.mark.parametrize(("exponent", "hours"), [(1.0, 15), (0.5, 18), (0.0, 24)])
def test_lower_pressure_by_day_shortens_the_night_day_factor(exponent, hours):
    facts = FACTS.model_copy(update={"leak_exponent": exponent})
    losses = assess(inflow(3), facts, pressure=np.repeat([64, 16], 48))
    assert losses.workings.night_day_factor == pytest.approx(hours)
    assert losses.figures.leakage == pytest.approx(0.002 * hours / 24)


def test_pressure_is_averaged_over_the_ground_and_not_across_a_pressure_valve():
    builder = line(1, length=1).junction("Outlet", 10).junction("Low", -30).valve("V", "J1", "Outlet")
    network = builder.pipe("Long", "Outlet", "Low", 5000).network()
    loggers = (channel("J1", "pressure", [50] * 96), channel("Low", "pressure", [68] * 96, sensor_elevation=-28))
    losses = assess_losses(network, Readings((channel("P1", "flow", inflow(1)), *loggers)), FACTS)
    assert losses.figures.mean_pressure == pytest.approx(50, abs=0.05)  # 30 m at one end and 70 m at the other


def test_without_pressure_loggers_the_model_gives_the_pressure_and_a_note_says_so():
    losses = assess_losses(MAINS.network(), Readings((channel("P1", "flow", inflow(3)),)), FACTS)
    assert losses.figures.mean_pressure == pytest.approx(50, abs=0.05)
    assert any("Pressure is the model's" in note for note in losses.notes)


def test_a_new_burst_counts_in_full_and_a_repair_closes_it():
    burst = assess(inflow(28, (24.5, 2))).figures
    assert (burst.night_flow, burst.night_flow_change) == pytest.approx((0.005, 0.002))
    assert (burst.is_change_clear, burst.open_onset) == (True, on_day(24.5))
    assert assess(inflow(28, (10.5, 2), (20.5, -2))).figures.open_onset is None
    assert assess(inflow(40, (10.5, 2), (20.5, 3), (30.5, -3))).figures.open_onset == on_day(10.5)


def test_water_that_leaves_through_a_meter_is_not_the_zone_s():
    network = line(4).reservoir("Next", 20).pipe("Export", "Next", "J4").pipe("Second", "R1", "J3").network()
    hourly = channel("Second", "flow", [1] * 72, minutes=60)
    meters = (hourly, channel("Export", "flow", [-2.5] * 864, minutes=5), channel("P2", "flow", [99] * 288))
    assert assess(inflow(3), more=meters, network=network).figures.night_flow == pytest.approx(0.0015)


def test_flagged_values_and_gaps_leave_their_nights_out():
    meter = channel("P1", "flow", inflow(4))
    meter.values[96:130] = np.nan
    meter.values[200], meter.flags[200] = -0.999, Flag.ERROR_CODE
    losses = assess_losses(MAINS.network(), Readings((meter, channel("J2", "pressure", [50] * 96))), FACTS)
    assert [night.minimum for night in losses.nights] == pytest.approx([0.003, None, 0.003, 0.003])
    assert losses.balance.days == 3


def test_nights_from_before_a_long_gap_do_not_count_as_current():
    flow = inflow(60, (30, 2))
    flow[96 : 59 * 96] = np.nan
    assert assess(flow).figures.night_flow == pytest.approx(0.005)


def test_a_night_may_span_midnight():
    flow = inflow(3)
    flow[92:96] = 1
    assert nights_of(flow, (time(23), time(2))).minimum[1:] == pytest.approx([0.001, 0.003])


def test_without_billing_the_balance_comes_from_night_flow():
    balance = assess(inflow(5), FACTS.model_copy(update={"meter_under_reading": 0.05})).balance
    assert not balance.is_from_billing
    parts = (balance.system_input, balance.real_losses, balance.billed, balance.apparent_losses)
    assert parts == pytest.approx((0.01, 0.002, 0.0076, 0.0004))


def test_with_billing_real_losses_are_what_is_left():
    billing = {"billed_metered": 0.0045, "billed_unmetered": 0.001, "meter_under_reading": 0.1}
    facts = FACTS.model_copy(update=billing | {"unbilled_authorised": 0.0002, "unauthorised": 0.0003})
    balance = assess(inflow(5), facts).balance
    assert (balance.real_losses, balance.real_losses_by_night_flow) == pytest.approx((0.0035, 0.002))
    assert (balance.authorised, balance.water_losses, balance.non_revenue) == pytest.approx((0.0057, 0.0043, 0.0045))


def test_facts_that_contradict_the_meter_are_questioned():
    losses = assess(inflow(5), Facts(connections=50_000, billed_metered=0.02))
    assert losses.figures.leakage == 0
    assert sum("exceeds" in note for note in losses.notes) == 2


def test_unknown_facts_leave_their_figures_unknown():
    losses = assess(inflow(5), Facts())
    assert (losses.figures.ili, losses.figures.cost, losses.figures.leakage_per_connection) == (None, None, None)
    assert losses.figures.is_leakage_rough
    assert 0 < losses.figures.leakage < losses.figures.night_flow
    assert any("connections is unknown" in note for note in losses.notes)


@pytest.mark.parametrize(
    ("meter", "cause"),
    [
        (channel("J1", "pressure", [50] * 96), "no flow readings"),
        (channel("P1", "flow", [3] * 4), "too few readings"),
        (channel("P1", "flow", -inflow(2)), "sign of each flow"),
        (replace(channel("P1", "flow", [3] * 96), element="Loop"), "without passing a meter"),
    ],
)
def test_readings_that_give_no_night_flow_say_why(meter, cause):
    losses = assess_losses(line(3).pipe("Loop", "J1", "J3").network(), Readings((meter,)))
    assert cause in losses.figures.problem
    assert losses.figures.leakage is None


@pytest.mark.parametrize("seed", range(40))
def test_ragged_readings_of_any_length_give_losses_that_can_be_stored(seed):
    rng = np.random.default_rng(seed)
    days = int(rng.integers(1, 70))
    flow = inflow(days, *zip(rng.uniform(0, days, 5), rng.normal(1, 3, 5), strict=True), noise=rng.choice([0, 0.2]))
    flow *= np.repeat(rng.choice([1, np.nan, 0, 2], 2 * days, p=[0.8, 0.1, 0.05, 0.05]), 48)
    losses = assess(flow[: rng.integers(len(flow) - 90, len(flow))])
    assert type(losses).model_validate_json(losses.model_dump_json()) == losses
    for onset in losses.onsets:
        assert onset.baseline[0] < onset.baseline[1] <= onset.time <= onset.survey[0] < onset.survey[1]


def test_flats_that_share_a_connection_count_for_night_use_and_not_for_unavoidable_losses():
    flow = inflow(days=8)
    houses, flats = (assess(flow, FACTS.model_copy(update={"properties": count})).workings for count in (None, 3000))
    assert (houses.night_use, flats.night_use) == pytest.approx((0.001, 0.003))
    assert flats.unavoidable_losses == houses.unavoidable_losses


def test_a_logged_demand_is_no_leak_even_when_it_rises_or_its_logger_stops():
    export = np.repeat([5.0] * 8 + [9.0] * 8, 96)
    losses = assess(inflow(16) + export, more=[channel("J3", "demand", export)])
    assert (losses.figures.night_flow, losses.onsets) == (pytest.approx(0.003), [])
    assert losses.balance.system_input == pytest.approx(0.017)

    lifted = assess(inflow(16) + 5, more=[channel("J3", "demand", export[: 8 * 96])])
    assert (lifted.figures.night_flow, lifted.onsets) == (pytest.approx(0.003), [])
