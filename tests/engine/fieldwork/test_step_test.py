"""Step tests on a comb: a trunk T1 to T8 with a branch B1 to B8 at each junction, and a valve at the head of each."""

import json
from dataclasses import replace
from datetime import timedelta
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from click.testing import CliRunner
from geopandas import GeoDataFrame
from shapely import points

from dashboard.cli import main
from engine import (
    InputError,
    Knowledge,
    MeterReading,
    Readings,
    Search,
    StepRules,
    Valve,
    ValveOperation,
    locate,
    next_step,
    read_operations,
)
from engine.fieldwork.step_test.assets import valves_in
from engine.fieldwork.step_test.cuts import Cuts
from engine.fieldwork.step_test.night import settled
from engine.fieldwork.step_test.plan import Step, numbered
from engine.messages import code_of
from engine.methods.steps.timeline import segments_of
from engine.methods.steps.trace import step_trace
from engine.network.provenance import Provenance
from engine.readings.write import write_readings
from engine.reports.step_text import reach_text
from engine.units import LITRE
from tests.builders.street import NIGHT, Street
from tests.networks import DAILY, Builder, grid
from tests.surveys import MONDAY, calls, coded, survey_of, zone

QUICK = {"sweeps": 60}
VALVES = [Valve(id=f"v{pipe}{n}", pipe=f"{pipe}{n}", position=0.0) for pipe in "TB" for n in range(1, 9)][1:]


@cache
def comb(ring=0):
    """With `ring`, a main of that bore joins the far end to the first junction."""
    builder = Builder().reservoir("J0", 50, at=(0, 0)).pattern("daily", DAILY).time("DURATION", "24:00")
    for n in range(1, 9):
        builder.junction(f"J{n}", 10, 0.3, "daily", at=(400 * n, 0)).pipe(f"T{n}", f"J{n - 1}", f"J{n}", 400, 200)
        builder.junction(f"E{n}", 10, 0.7, "daily", at=(400 * n, 600)).pipe(f"B{n}", f"J{n}", f"E{n}", 600, 100)
    return (builder.pipe("ring", "J1", "J8", 3000, ring) if ring else builder).network()


def street(*leaks, network=None, valves=VALVES, **more):
    placed = [(pipe, 0.7, flow * LITRE) for pipe, flow in leaks]
    return Street(network or comb(), valves, placed, np.random.default_rng(4), **more)


def located(night, **known):
    knowledge = night.knowledge.model_copy(update=known)
    return locate(night.network, *night.periods, knowledge=knowledge, settings=QUICK)


def planned(night, steps=1, **rules):
    known = {"knowledge": night.knowledge, "valves": night.valves, "rules": StepRules(**rules)}
    return next_step(night.network, *night.periods, steps=steps, **known)


def stepped(night, *steps, **more):
    for shut in steps:
        night.step(shut.split(), **more)
    return night


def steps_of(plan):
    return [step for step in numbered(plan.next).values() if isinstance(step, Step)]


def test_a_customer_who_uses_far_more_than_the_model_says_does_not_make_a_step_be_repeated():
    night = street(("B6", 2.0))
    night.use[:, night.segments.of_node[comb().nodes.index["E5"]]] += 0.6 * LITRE
    assert planned(stepped(night, "vT5", "vT7", "vT6", "vB6")).shut != ["vB6"]


def test_a_model_built_with_no_pressure_logger_promises_no_pressure():
    built = replace(comb(), built=Provenance())
    plan, known = (planned(street(("B6", 1.5), network=network)) for network in (built, comb()))
    assert (plan.next.lowest_pressure, known.next.lowest_pressure > 15) == (None, True)
    assert ["step-pressure-unknown" in map(code_of, one.warnings) for one in (plan, known)] == [True, False]


def test_a_large_users_surges_do_not_hide_the_leaks_fall():
    night = stepped(street(("B6", 2.0)), "vT5", "vT7", "vT6", "vB6")
    surges = np.random.default_rng(0).gamma(0.25, 16, night.now) * LITRE
    night.logged |= {minute: flow + surges[minute] for minute, flow in night.logged.items() if minute >= NIGHT - 30}
    assert located(night).hotspots[0].search_pipes == ["B6"]


def test_a_step_that_cuts_off_half_of_the_customers_says_so():
    night = street(("B3", 2.0), valves=[valve for valve in VALVES if valve.id == "vT4"])
    plan = planned(night)
    assert plan.summary()["warnings"] == ["This step leaves 62% of the zone's customers without water."]
    assert "or 62%. No limit on customers is set." in reach_text(plan, StepRules())
    assert not planned(street(("B3", 2.0)), most_customers=800).next.warnings


def test_a_further_leak_that_is_not_yet_placed_does_not_swamp_the_area_to_sound():
    night = stepped(street(("B8", 3.0), ("B2", 1.0), valves=[one for one in VALVES if one.id == "vB8"]), "vB8")
    stop = planned(night, most_minutes=10).next
    assert (stop.pipes[0], stop.may_be_another) == ("B8", True)
    assert stop.length < 0.4 * comb().mains_length


def test_a_night_of_planned_steps_ends_on_the_leak_and_says_to_stop():
    night = street(("B6", 2.0))
    while (plan := planned(night)).shut:
        assert len(night.operations) < 20
        night.step(plan.shut)
    assert (plan.next.reason, plan.next.pipes) == ("narrow", ["B6"])
    (hotspot,) = calls(located(night))
    assert hotspot.search_pipes == ["B6"]
    assert hotspot.flow == pytest.approx(2 * LITRE, rel=0.15)


def test_valves_left_shut_towards_the_meter_give_each_leak_its_share():
    night, shut = street(("B7", 2.5), ("B3", 1.3)), []
    for valve in ("vT8", "vT7", "vT6", "vT4", "vT3"):
        shut.append(valve)
        night.note([valve], night.now, NIGHT + 50)
        night.wait(10, shut)
    night.wait(10)
    result = located(night)
    assert [set(one.search_pipes[:2]) for one in calls(result)] == [{"B7", "T7"}, {"B3", "T3"}]
    assert [one.flow / LITRE for one in result.hotspots[:2]] == pytest.approx([2.5, 1.3], abs=0.45)
    means = np.array([night.logged[minute] for minute in range(NIGHT - 10, NIGHT + 50)]).reshape(6, 10).mean(axis=1)
    assert [row[5] for row in result.evidence[1].rows] == pytest.approx(-np.diff(means), abs=0.2 * LITRE)


@pytest.mark.parametrize("share", [1.0, 0.5])
def test_a_valve_that_passes_is_named_and_does_not_clear_what_lies_beyond_it(share):
    result = located(stepped(street(("B7", 2.5), passing={"vT3": share}), "vT3", "vT6", "vB7"))
    assert result.hotspots[0].search_pipes == ["B7"]
    assert len(calls(result)) == 1
    assert [finding.figures["valve"] for finding in coded(result, "valve-passing")] == ["vT3"]


def test_no_fall_where_little_is_used_leaves_the_doubt_that_the_valve_passed():
    (hotspot, *_) = located(stepped(street(("B2", 2.0)), "vB7")).hotspots
    assert 0.01 < hotspot.shares["B7"] / hotspot.shares["B6"] < 0.15


def test_times_noted_two_minutes_wrong_are_put_right_by_the_meter():
    night = stepped(street(("B6", 4.0)), "vB6", minutes=6, noted_late=(-2, -2))
    trace = step_trace(night.network, *night.periods, night.knowledge)
    while_shut = [night.logged[NIGHT + minute] for minute in range(6)]
    assert trace.flow[-2] == pytest.approx(np.mean(while_shut), abs=0.02 * LITRE)


def test_typed_readings_stand_in_for_telemetry_and_searches_count_too():
    night = stepped(street(("B6", 3.0)), "vT5", "vT7")
    typed = [MeterReading(time=night.time(NIGHT + at), flow=night.logged[NIGHT + at]) for at in (-1, 5, 13, 20)]
    night.logged = {minute: flow for minute, flow in night.logged.items() if minute < NIGHT - 60}
    assert [code_of(one) for one in located(night).warnings].count("step-unread") == 2
    searches = [Search(pipes=["T5", "B5"], reliability=0.99)]
    shares = located(night, meter_readings=typed, searches=searches).hotspots[0].shares
    assert shares["B6"] + shares["T6"] > 0.7


def test_a_leak_older_than_the_baseline_is_found_and_said_to_be_so():
    result = located(stepped(street(old_leaks=[("B4", 0.5, 3 * LITRE)]), "vT4", "vB4"))
    assert result.hotspots[0].search_pipes == ["B4"]
    assert coded(result, "standing-leak")


def test_a_valve_along_a_pipe_divides_it():
    valves = [Valve(id="mid", pipe="B5", position=0.5), *VALVES]
    upstream = Street(comb(), valves, [("B5", 0.2, 3 * LITRE)], np.random.default_rng(1))
    assert located(stepped(upstream, "mid", "vB5")).hotspots[0].position == pytest.approx(0.25, abs=0.05)


def test_loggers_and_a_step_together_leave_less_than_either():
    survey, baseline = survey_of({"H4_4": 1.5}, loggers=("J0_5", "J5_0", "J3_3"))
    night, inflow = MONDAY + timedelta(days=2, hours=2), 0.3 * 14.4 + 1.55
    cut = ("H3_4", "H3_5", "V4_3", "V5_3")
    operations = [ValveOperation(id=pipe, start=night, end=night + timedelta(minutes=10)) for pipe in cut]
    flows = {at: inflow - (0 <= at < 10) * (4 * 0.12 + 1.55) for at in range(-9, 20, 3)}
    typed = [MeterReading(time=night + timedelta(minutes=at), flow=flow * LITRE) for at, flow in flows.items()]
    known = Knowledge(operations=operations, meter_readings=typed)
    metered = [Readings(tuple(one for one in each.channels if one.quantity == "flow")) for each in (survey, baseline)]
    both, loggers, step = (
        locate(zone(), *periods, knowledge=knowledge, settings=QUICK).hotspots[0]
        for periods, knowledge in (((survey, baseline), known), ((survey, baseline), None), (metered, known))
    )
    assert "H4_4" in both.search_pipes
    assert both.shares["H4_4"] > 1.1 * max(loggers.shares["H4_4"], step.shares["H4_4"])


def test_a_step_that_cuts_nothing_off_in_the_model_is_named_and_left_out():
    night = stepped(street(("B6", 3.0)), "vT5", "vB2")
    trace = step_trace(comb(100), *night.periods, night.knowledge)
    assert [one.figures["valves"] for one in trace.warnings] == [["vT5"]]
    assert trace.flow.min() > 0.75 * trace.flow.max()


def test_layers_give_valves_customers_and_their_marks():
    places = [(1610, 1), (2401, 20), (2810, 0), (900, 300)]
    valves = GeoDataFrame({"id": ["A", "B", "C", "D"], "condition": ["", "Seized", "", ""]}, geometry=points(places))
    found, barred, (warning,) = valves_in(comb(), [valves])
    assert ([(one.id, one.pipe) for one in found], barred) == ([("A", "T5"), ("B", "B6"), ("C", "T8")], ["B"])
    assert warning.figures["valves"] == ["D"]
    homes = [(2010, 500), (3210, 500), (3210, 400)]
    customers = GeoDataFrame({"type": ["Hospital", "Non-critical", "Home"]}, geometry=points(homes))
    plan = next_step(comb(), *street(("B6", 2.0)).periods, valves=found[::2], customers=[customers])
    assert (plan.shut, plan.next.customers, plan.customers_are_estimated) == (["C"], 2, False)


def test_another_method_leaves_the_test_out_and_says_so():
    night = stepped(street(("B6", 2.0)), "vT5")
    result = locate(night.network, *night.periods, method="correlation", knowledge=night.knowledge)
    assert "steps-unused" in map(code_of, result.warnings)


def test_no_branch_of_a_plan_breaks_a_rule():
    night = street(("B6", 2.0))
    rules = {"critical_nodes": ["E5"], "critical_pipes": ["B8"], "untouchable": ["vB2"], "most_customers": 350}
    plan, free = planned(night, 3, most_valves=3, most_minutes=15, **rules), planned(night, 3)
    assert {"B5", "B8"} <= {pipe for step in steps_of(free) for pipe in step.pipes}
    assert free.next.customers > 350
    assert len(steps_of(plan)) > 1
    for step in steps_of(plan):
        assert not {"B5", "B8"} & set(step.pipes)
        assert "vB2" not in [valve.id for valve in step.shut]
        assert step.customers <= 350
        assert len(step.shut) <= 3
        for then in (step.if_fell, step.if_not):
            assert not isinstance(then, Step) or not set(then.pipes) & set(step.pipes)
    with pytest.raises(InputError, match="no node 'E55'"):
        planned(night, critical_nodes=["E55"])


def test_minutes_already_spent_off_supply_count_and_shut_valves_are_to_be_reopened():
    night = street(("B6", 2.0))
    night.note(["vT7"], night.now)
    night.wait(25, ["vT7"])
    onwards, late = planned(night), planned(night, most_minutes=30)
    assert onwards.shut
    assert not {"B7", "B8"} & set(onwards.next.pipes)
    assert onwards.summary()["reopen"] == [*onwards.shut[::-1], "vT7"]
    assert (late.next.reason, late.put_back) == ("reopen", ["vT7"])


def test_a_step_that_starves_the_rest_is_refused_and_one_that_reverses_the_flow_warns():
    valves = [valve for valve in VALVES if valve.id in ("vT2", "vT5")]
    wide, narrow = (planned(street(("B3", 2.0), network=comb(bore), valves=valves)) for bore in (100, 40))
    assert set(wide.shut) == {"vT2", "vT5"}
    assert wide.next.lowest_pressure > 15
    assert {code_of(one) for one in wide.next.warnings} == {"flow-reversed", "flow-faster"}
    assert (narrow.shut, narrow.next.reason) == ([], "no-step")


def test_the_cuts_are_those_that_trying_every_set_finds():
    network = grid(3, 4).junction("spur", 10, 1).pipe("S", "J2_3", "spur").network()
    segments = segments_of(network, [Valve(id=pipe) for pipe in network.links.ids])
    every = np.ones(len(network.links), bool)

    def cut_off(valves):
        return segments.cut_off(~np.isin(np.arange(len(every)), valves))

    minimal = {}
    for valves in (chosen for size in range(1, 5) for chosen in combinations(range(len(every)), size)):
        if not any(known <= set(valves) for known in minimal) and (off := cut_off(valves)).any():
            minimal[frozenset(valves)] = off.tolist()
    cuts = Cuts.of(segments, every, every, 4, every * 1.0)
    assert {
        frozenset(row[row >= 0].tolist()): cuts.inside(at).tolist() for at, row in enumerate(cuts.valves)
    } == minimal


def test_a_grid_is_halved_once_enough_valves_are_allowed():
    network = grid(6, 6, demand=0.2, daily=True).network()
    valves = [Valve(id=pipe) for pipe in network.links.ids if pipe not in ("inlet", "H2_2")]
    night = street(("H4_4", 2.0), network=network, valves=valves)
    few, enough = (planned(night, most_valves=most, most_customers=900) for most in (4, 7))
    assert "weak-steps" in map(code_of, few.warnings)
    assert 0.35 < enough.next.chance < 0.65


def test_water_does_not_come_back_through_a_check_valve():
    builder = Builder().reservoir("R").junction("A").junction("B").pipe("in", "R", "A").pipe("AB", "A", "B")
    network = builder.pipe("out", "B", "R", status="CV").network()
    segments = segments_of(network, [Valve(id="AB")])
    assert segments.cut_off(np.array([False]))[segments.of_node].tolist() == [False, True, False]


def test_an_operations_file_has_every_fault_named_by_line(tmp_path):
    path = tmp_path / "night.csv"
    path.write_text("ID;Action;Start;End\nT3;Shut;25/03/2026 01:30;\nT3;open;25/03/2026 01:42;\n")
    (ended,), left = settled(read_operations(path, comb()), set())
    assert (ended.id, f"{ended.start:%d %H:%M} {ended.end:%H:%M}", left) == ("T3", "25 01:30 01:42", [])
    rows = ["01:30,,T3,shut", "2026-03-04 02:00,2026-03-04 01:00,T3,shut", "2026-03-04 02:00,,T99,half"]
    path.write_text("\n".join(["start,end,id,action", *rows]))
    with pytest.raises(InputError) as raised:
        read_operations(path, comb())
    assert [fault.place for fault in raised.value.faults] == ["line 2", "line 3", "line 4", "line 4"]


def test_the_commands_plan_and_read_a_test(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    night = stepped(street(("B6", 2.0)), "vB6")
    (tmp_path / "model.inp").write_text(comb().inp)
    for name, readings in zip(("survey.csv", "baseline.csv"), night.periods, strict=True):
        write_readings(readings, tmp_path / name)
    files = ["model.inp", "survey.csv", "--baseline", "baseline.csv", "--operations", "operations.csv"]
    (tmp_path / "operations.csv").write_text("start,end,id,action\n")
    printed = CliRunner().invoke(main, ["next-step", *files, "--valves", "T5,B6,T7", "--avoid", "T7", "--steps", "2"])
    assert printed.stdout.startswith("1    Shut T5.")
    assert "go to 2a" in printed.stdout
    assert "T7" not in printed.stdout[:200]
    (tmp_path / "operations.csv").write_text("start,end,id,action\n2026-03-04 01:30,2026-03-04 01:40,B6,shut\n")
    answer = json.loads(CliRunner().invoke(main, ["locate", *files, "--json"]).stdout)
    assert answer["hotspots"][0]["pipe"] == "B6"
