from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

from engine.errors import InputError
from engine.hydraulics.field_test import (
    EXACT,
    TYPICAL,
    Draw,
    SimulatedErrors,
    TrueLeak,
    ValveChange,
    field_sensors,
    simulate_field_test,
)
from engine.hydraulics.sensors import Sensors
from engine.network.toolkit import EN, open_toolkit
from tests.networks import DAILY, Builder, grid, line, public_network

MONDAY = datetime(2026, 3, 2)
HOUR = timedelta(hours=1)


def run(network, leaks=(), errors=EXACT, start=MONDAY, days=1, seed=0, sensors=None, step=3600, **events):
    sensors = sensors or field_sensors(network, range(min(8, len(network.nodes))))
    rng = np.random.default_rng(seed)
    return simulate_field_test(network, sensors, start, days, leaks, errors, rng, step=step, **events)


def series(test, element, quantity):
    return next(c.values for c in test.readings.channels if (c.element, c.quantity) == (element, quantity))


def plain_epanet_heads(network, hours):
    heads = []
    with open_toolkit(network.inp) as epanet:
        epanet.setoption(EN.EN_ACCURACY, 1e-5)
        for parameter, value in ((EN.EN_DURATION, hours * 3600), (EN.EN_REPORTSTEP, 3600), (EN.EN_HYDSTEP, 3600)):
            epanet.settimeparam(parameter, value)
        epanet.openH()
        epanet.initH(0)
        while len(heads) < hours:
            if epanet.runH() % 3600 == 0:
                heads.append(epanet.getnodevalues(EN.EN_HEAD))
            epanet.nextH()
    return np.array(heads) * network.scales.length


@pytest.mark.parametrize("name", ["Net1", "Net3"])
def test_without_errors_it_is_the_model_as_epanet_runs_it(name):
    network = public_network(name)
    speck = TrueLeak(int(network.links.pipes[5]), 1e-8)  # cutting the pipe must change nothing
    test = run(network, [speck], sensors=Sensors.at(range(len(network.nodes))))
    assert test.exact == pytest.approx(plain_epanet_heads(network, 24), abs=0.01)


def test_junctions_log_pressure_tanks_level_and_sources_head_and_flow():
    test = run(public_network("Net1"))
    assert series(test, "2", "level")[0] == pytest.approx(120 * 0.3048)
    assert series(test, "9", "head")[0] == pytest.approx(800 * 0.3048)
    assert series(test, "9", "flow")[0] == pytest.approx(0.1177, rel=0.01)
    assert series(test, "10", "pressure")[0] == pytest.approx(127.5 * 0.7033, rel=0.01)


@pytest.mark.parametrize("units", ["LPS", "GPM", "CMD"])
@pytest.mark.parametrize("exponent", [0.0, 0.5, 1.9])
def test_a_leak_loses_the_wanted_flow_on_average_and_follows_its_exponent(units, exponent):
    builder = Builder(units).pattern("swing", [1, 0.5]).reservoir("R", 60, "swing").junction("A").junction("B")
    network = builder.pipe("P", "R", "A", diameter=900).pipe("Q", "A", "B", diameter=900).network()
    test = run(network, [TrueLeak(1, 0.003, exponent=exponent)])
    high, low = series(test, "P", "flow")[:2]
    assert [(high + low) / 2, low / high] == pytest.approx([0.003, 0.5**exponent], rel=0.005)
    assert test.leak_flow[:, 0] == pytest.approx(series(test, "P", "flow"), rel=0.005)


def test_head_is_lost_only_as_far_along_the_pipe_as_each_leak():
    network = line(2, demand=0).network()

    def loss(*places):
        test = run(network, [TrueLeak(1, flow, position=position) for position, flow in places])
        return series(test, "J1", "pressure")[0] - series(test, "J2", "pressure")[0]

    whole = loss((1.0, 0.01))
    assert loss((0.25, 0.01)) == pytest.approx(whole / 4, rel=0.01)
    assert loss((0.0, 0.01)) == pytest.approx(0, abs=0.001)
    assert loss((0.8, 0.005), (0.3, 0.005)) == pytest.approx(whole * (0.3 + 0.5 * 0.5**1.852), rel=0.01)


def test_a_leak_starts_grows_and_is_repaired_on_time():
    leak = TrueLeak(1, 0.004, MONDAY + 4 * HOUR, exponent=0, growth=4 * HOUR, repaired=MONDAY + 10 * HOUR)
    test = run(line(2, demand=0).network(), [leak])
    assert series(test, "P1", "flow")[3:12] * 1000 == pytest.approx([0, 0, 1, 2, 3, 4, 4, 0, 0], abs=0.02)
    assert test.mean_flows() == pytest.approx([0.0028], rel=0.01)
    assert test.mean_flows(MONDAY + 8 * HOUR) == pytest.approx([0.004], rel=0.01)
    assert test.mean_flows(end=MONDAY + HOUR) == [0]


def test_a_leak_above_the_water_draws_nothing():
    network = line(1).junction("Top", 200).pipe("Up", "J1", "Top").network()
    assert not run(network, [TrueLeak(1, 0.004, position=0.9)]).leak_flow.any()


def test_a_leak_that_drains_its_main_loses_only_what_reaches_it():
    test = run(line(2, demand=0).network(), [TrueLeak(1, 5.0)])
    assert test.leak_flow[:, 0] == pytest.approx(series(test, "P1", "flow"), rel=0.01)


def test_hours_without_pressure_count_in_a_leaks_mean_flow():
    test = run(line(2, demand=0).network(), [TrueLeak(1, 0.004)])
    dry_at_times = replace(test, leak_flow=test.leak_flow * (np.arange(len(test.times)) % 2)[:, None])
    assert dry_at_times.mean_flows() == pytest.approx([0.002], rel=0.01)


def test_a_hydrant_draws_only_between_its_times():
    test = run(line(2, demand=0).network(), draws=[Draw(1, 0.005, MONDAY + HOUR, MONDAY + 3 * HOUR)])
    assert series(test, "P1", "flow")[:4] == pytest.approx([0, 0.005, 0.005, 0], abs=1e-6)


def test_valves_are_shut_and_opened_unknown_to_the_model():
    network = line(2).pipe("Spare", "J1", "J2", status="CLOSED").network()
    valves = [ValveChange(2, is_open=True), ValveChange(1, start=MONDAY + 2 * HOUR)]
    test = run(network, valves=valves, sensors=Sensors.at(links=[1, 2]))
    assert (test.exact[0] > 3e-4).all()
    assert test.exact[2] == pytest.approx([0, 0.001], abs=1e-6)


def test_times_meet_the_model_by_its_start_clock_and_a_shift_delays_demand():
    network = grid(2, 2, demand=0.25, daily=True).time("START CLOCKTIME", "6 AM").network()
    start = MONDAY + timedelta(days=2, hours=9)
    assert series(run(network, start=start), "inlet", "flow") * 1000 == pytest.approx(np.roll(DAILY, -3), rel=1e-3)
    late = run(network, errors=SimulatedErrors(pattern_shift=2), start=start)
    assert series(late, "inlet", "flow") * 1000 == pytest.approx(np.roll(DAILY, -1), rel=1e-3)


def test_a_weekly_pattern_starts_on_monday():
    builder = Builder().reservoir("R").junction("A", demand=1, pattern="week").pipe("P", "R", "A")
    network = builder.pattern("week", range(1, 8)).time("PATTERN TIMESTEP", "24:00").network()
    assert series(run(network, start=MONDAY + timedelta(3)), "P", "flow") == pytest.approx(0.004, rel=1e-3)


def test_one_seed_gives_the_same_errors_with_or_without_a_leak():
    network = grid(daily=True).network()
    leak = TrueLeak(5, 0.002, MONDAY + 12 * HOUR)
    dry, wet, other = (
        series(run(network, leaks, TYPICAL, seed=seed), "J1_1", "pressure")
        for leaks, seed in (([], 1), ([leak], 1), ([], 2))
    )
    assert wet[:12] == pytest.approx(dry[:12], abs=1e-4)
    assert (wet[12:] < dry[12:] - 0.01).all()
    assert other != pytest.approx(dry, abs=0.01)


def test_instrument_errors_have_the_sizes_asked_for():
    network = grid(12, 12, demand=0.05).network()
    sensors = Sensors.at(range(144), range(144))

    def errors(**levels):
        test = run(network, errors=SimulatedErrors(**levels), sensors=sensors, days=2)
        values = np.column_stack([channel.values for channel in test.readings.channels])
        return values[:, :144] + 10 - test.exact[:, :144], values[:, 144:] / test.exact[:, 144:] - 1

    pressure, flow = errors(logger_offset=0.5, logger_noise=0.03, meter_gain=0.04, meter_noise=0.01)
    assert [pressure.mean(0).std(), pressure.std(0).mean()] == pytest.approx([0.5, 0.03], rel=0.2)
    assert [flow.mean(0).std(), flow.std(0).mean()] == pytest.approx([0.04, 0.01], rel=0.2)
    assert errors(logger_drift=0.1)[0][24].std() == pytest.approx(0.1, rel=0.2)
    assert (np.abs(errors(outlier_share=0.05)[0]) > 1e-6).mean() == pytest.approx(0.05, rel=0.2)


def test_demand_errors_vary_on_their_own_time_scales():
    network = line(1).network()

    def inflow(**levels):
        return (
            series(run(network, errors=SimulatedErrors(**levels), days=100, step=21600), "P1", "flow").reshape(-1, 4)
            * 1e3
        )

    assert inflow(demand_by_node=0.2, demand_overall=0.2).std() < 1e-6 < abs(inflow(demand_overall=0.2).mean() - 1)
    daily = inflow(demand_by_day=0.1)
    assert daily.std(axis=1).max() < 1e-6
    assert daily.std() == pytest.approx(0.1, rel=0.25)
    assert inflow(demand_random=0.2).std(axis=1, ddof=1).mean() == pytest.approx(0.2, rel=0.25)


@pytest.mark.parametrize(("headloss", "roughness"), [("H-W", 100), ("D-W", 1.0), ("C-M", 0.012)])
def test_a_roughness_level_moves_head_loss_alike_under_every_formula(headloss, roughness):
    builder = Builder(headloss=headloss).reservoir("R").junction("A", demand=15)
    network = builder.pipe("P", "R", "A", 1000, roughness=roughness).network()
    tests = [run(network, errors=SimulatedErrors(roughness_by_pipe=0.1), seed=seed, days=0.05) for seed in range(60)]
    losses = [60 - series(test, "A", "pressure")[0] for test in tests]
    assert np.log(losses).std() == pytest.approx(0.185, rel=0.3)


def test_every_impossible_event_is_named():
    network = public_network("Net1")
    with pytest.raises(InputError) as refusal:
        run(network, [TrueLeak(12, 0.001), TrueLeak(0, -1)], draws=[Draw(10, 0.001, MONDAY, MONDAY)])
    assert [fault.cause[:19] for fault in refusal.value.faults] == [
        "9 is not a pipe, so",
        "the leak on 10 need",
        "2 is not a junction",
    ]
