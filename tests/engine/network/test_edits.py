import sys
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InputError, LeakmapError
from engine.network.edits import (
    DemandSpread,
    LinkCorrection,
    NodeCorrection,
    PipeLeak,
    PipeRecords,
    corrected,
    cut_zone,
    recalibrated,
    with_leaks,
)
from engine.network.model import NodeKind, Status
from engine.network.wntr_exchange import from_wntr, to_wntr
from tests.engine.network.epanet import run_network
from tests.networks import DAILY, grid, line, public_network


def with_valve(**options):
    return line(1, **options).junction("J2", 10, 1).valve("V", "J1", "J2", "PRV", 5)


def test_a_shut_pipe_stays_shut_whatever_the_controls_say(tmp_path):
    builder = grid().add("CONTROLS", "LINK H0_0 OPEN AT TIME 1")
    builder.add("RULES", "RULE 1\nIF SYSTEM TIME > 1\nTHEN PIPE H0_0 STATUS IS OPEN\nAND PIPE V2_2 STATUS IS CLOSED")
    network = corrected(builder.network(), [LinkCorrection(link="H0_0", status="closed", note="found\n[END] shut")])
    answer = run_network(network, tmp_path, hour=3)
    assert network.links.status[network.links.index["H0_0"]] == Status.CLOSED
    assert answer.flow["H0_0"] == answer.flow["V2_2"] == 0


@pytest.mark.parametrize("units", ["LPS", "GPM"])
def test_corrections_are_in_si_whatever_the_models_units(units, tmp_path):
    corrections = [
        LinkCorrection(link="V", status="closed"),
        LinkCorrection(link="V", setting=8.0),
        LinkCorrection(link="P1", diameter=0.2, roughness=90),
        NodeCorrection(node="J2", elevation=2.0),
    ]
    network = corrected(with_valve(units=units).network(), corrections)
    answer = run_network(network, tmp_path)
    assert (answer.pressure["J2"], answer.head["J2"]) == pytest.approx((8, 10))
    assert (network.links.diameter[0], network.links.roughness[0]) == pytest.approx((0.2, 90))


def test_a_correction_that_does_not_fit_is_skipped_with_a_warning():
    network = corrected(
        line().network(), [LinkCorrection(link="X", status="open"), LinkCorrection(link="P1", setting=1)]
    )
    assert [warning.partition(": ")[2] for warning in network.warnings] == [
        "the model has no link X",
        "pipe P1 has no setting",
    ]


def test_warnings_follow_the_corrected_model():
    cut_off = line().add("STATUS", "P3 CLOSED").add("VENDOR", "x").network()
    assert len(cut_off.warnings) == 2
    assert corrected(cut_off, [LinkCorrection(link="P3", status="open")]).warnings == cut_off.warnings[:1]


def test_an_edit_keeps_the_crs_the_records_and_guessed_places():
    network = replace(with_valve().network(), crs="EPSG:27700")
    network = corrected(network, [PipeRecords(material={"P1": "PVC"}, install_year={"P1": 1980})])
    edited = with_leaks(network, [PipeLeak(0, 0.5, 1e-4)])
    assert edited.crs == "EPSG:27700"
    assert edited.links.material == ("PVC", "PVC", "")
    assert list(edited.links.install_year[:2]) == [1980, 1980]
    assert edited.nodes.xy[1] == pytest.approx(network.nodes.xy[1])
    assert list(edited.nodes.xy_guessed) == [False, True, False, False]


def test_spreading_moves_the_general_demand_and_leaves_a_factorys():
    builder = grid(daily=True).pattern("works", [2, 0]).add("DEMANDS", "J3_3 5 works")
    network = corrected(builder.network(), [DemandSpread(weights={"J0_1": 1, "J0_2": 2})])
    demand = dict(zip(network.nodes.ids, network.nodes.mean_demand * 1000, strict=True))
    general = 15 * 0.5 * np.mean(DAILY)
    wanted = dict.fromkeys(demand, 0) | {"J0_1": general / 3, "J0_2": 2 * general / 3, "J3_3": 5}
    assert demand == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("demand", [0, 1])
def test_spreading_can_set_the_total(demand):
    network = line(demand=demand).pattern("1", [1, 2]).option("DEMAND MULTIPLIER", 3).network()
    spread = corrected(network, [DemandSpread(weights={"J1": 1, "J3": 3}, total=0.004)])
    assert spread.nodes.mean_demand == pytest.approx([0.001, 0, 0.003, 0])


def test_calibrated_roughness_and_demands_are_written():
    network = line(units="GPM", headloss="D-W").add("DEMANDS", "J2 2").add("DEMANDS", "J2 3").network()
    factors = np.array([0.5, 2, 1, 1])
    calibrated = recalibrated(network, np.array([1e-3, 2e-3, 3e-4]), factors)
    assert calibrated.links.roughness == pytest.approx([1e-3, 2e-3, 3e-4], rel=1e-5)
    assert calibrated.nodes.mean_demand == pytest.approx(network.nodes.mean_demand * factors)


def test_splitting_a_pipe_changes_no_pressure(tmp_path):
    network = grid().add("VERTICES", "H1_1 250 230").add("VERTICES", "H1_1 350 230").network()
    pipe = network.links.index["H1_1"]
    split = with_leaks(network, [PipeLeak(pipe, 0.9, 0), PipeLeak(pipe, 0.5, 0), PipeLeak(0, 0.0, 0)])
    before, after = run_network(network, tmp_path).head, run_network(split, tmp_path).head
    assert {name: after[name] for name in before} == pytest.approx(before, abs=1e-6)
    assert split.mains_length == pytest.approx(network.mains_length)
    assert split.nodes.xy[split.nodes.index["Leak2"]] == pytest.approx([300, 230])
    assert [len(split.links.vertices[split.links.index[name]]) for name in ("H1_1", "H1_1-b", "H1_1-b2")] == [1, 1, 0]


@pytest.mark.parametrize("units", ["LPS", "GPM"])
@pytest.mark.parametrize("exponents", [(1.1, 1.1), (0.6, 1.9), (0, 0)])
def test_written_leaks_lose_what_their_own_law_says(units, exponents, tmp_path):
    network = line(units=units).network()
    coefficients = [2e-3 / 30**exponent for exponent in exponents]
    leaks = [
        PipeLeak(1, 0.3, coefficients[0], exponents[0]),
        PipeLeak(node=2, coefficient=coefficients[1], exponent=exponents[1]),
    ]
    answer = run_network(with_leaks(network, leaks), tmp_path)
    for site, leak in zip(("Leak", "J3"), leaks, strict=True):
        wanted = 1000 * leak.coefficient * answer.pressure[site] ** leak.exponent
        assert answer.emitter_flow[site] == pytest.approx(wanted, rel=1e-3)


def town():
    """A grid with a daily pattern that feeds A and B through the pipe "in" and a PRV, and C beyond through "out"."""
    builder = grid(daily=True).time("PATTERN START", "2:00").option("DEMAND MULTIPLIER", 2)
    for name in "ABC":
        builder.junction(name, 5, 1, "daily")
    builder.pipe("in", "J3_3", "A", 900, 80).valve("prv", "J3_0", "B", "PRV", 48).pipe("AB", "A", "B")
    builder.pipe("out", "C", "B").pipe("boundary", "J0_3", "A", status="CLOSED")
    return builder.add("CONTROLS", "LINK AB OPEN IF NODE J0_0 ABOVE 0").add("CONTROLS", "LINK H0_0 OPEN AT TIME 1")


@pytest.mark.parametrize("hour", [0, 6, 17])
def test_a_cut_zone_has_the_pressures_and_flows_it_had_in_the_whole(hour, tmp_path):
    whole = town().network()
    zone = cut_zone(whole, ["in", "prv", "out"])
    before, after = run_network(whole, tmp_path, hour), run_network(zone, tmp_path, hour)
    assert set(zone.nodes.ids) == {"A", "B", "C", "J3_3", "J3_0", "J3_0-in"}
    for node in ("A", "B", "C", "J3_3", "J3_0"):
        assert after.pressure[node] == pytest.approx(before.pressure[node], abs=0.01)
    for link in ("in", "prv", "out"):
        assert after.flow[link] == pytest.approx(before.flow[link], abs=0.02)
    assert zone.nodes.kind[zone.nodes.index["C"]] == NodeKind.JUNCTION
    assert zone.warnings[0].startswith("1 of the zone's controls")


def test_a_zone_with_a_tank_and_a_pump_is_cut_from_l_town(tmp_path):
    whole = public_network("L-TOWN")
    zone = cut_zone(whole, ["PUMP_1"])
    before, after = run_network(whole, tmp_path, 9), run_network(zone, tmp_path, 9)
    assert "T1" in zone.nodes.ids
    assert 50 < len(zone.nodes) < 150
    assert after.head == pytest.approx({name: before.head[name] for name in after.head}, abs=0.02)


@pytest.mark.parametrize(
    ("meters", "cause"),
    [(["in"], "Water can get round in"), (["in", "prv", "inlet"], "is not on the edge"), (["X"], "no link X")],
)
def test_meters_that_enclose_no_zone_are_refused(meters, cause):
    with pytest.raises(InputError, match=cause):
        cut_zone(town().network(), meters, inside="A")


@pytest.mark.parametrize(
    "make",
    [
        lambda: public_network("Net3"),
        lambda: public_network("BWSN_Network_1"),
        lambda: (
            with_valve().option("PRESSURE", "KPA").add("STATUS", "V 200").time("PATTERN TIMESTEP", "15 MIN").network()
        ),
    ],
    ids=["Net3", "rules", "kPa"],
)
def test_a_network_goes_to_wntr_and_back(make, tmp_path):
    network = make()
    back = from_wntr(to_wntr(network))
    assert back.options.pattern_step == network.options.pattern_step
    assert run_network(back, tmp_path, 2).head == pytest.approx(run_network(network, tmp_path, 2).head, abs=0.01)


def test_wntrs_own_leaks_are_named_as_left_out():
    model = to_wntr(line().network())
    assert from_wntr(model).warnings == ()
    model.get_node("J1").add_leak(model, area=1e-4, start_time=0)
    assert "WNTR's leaks at J1 were left out" in from_wntr(model).warnings[-1]


@pytest.mark.parametrize("exchange", [from_wntr, to_wntr])
def test_without_wntr_the_exchange_says_what_to_install(exchange, monkeypatch):
    monkeypatch.setitem(sys.modules, "wntr", None)
    with pytest.raises(LeakmapError, match="pip install wntr"):
        exchange(line().network())


def test_what_wntr_cannot_hold_is_named():
    with pytest.raises(InputError, match="LEAKAGE"):
        to_wntr(line().add("LEAKAGE", "P1 1 0").network())
