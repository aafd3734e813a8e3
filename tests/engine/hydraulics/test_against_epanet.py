from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from engine.hydraulics.leaks import Leaks
from engine.hydraulics.simulate import simulate
from engine.network.edits import PipeLeak, with_leaks
from engine.network.inp import read_network
from engine.network.model import NodeKind, Status
from engine.network.scales import FLOW_KEYWORDS, US_FLOW_KEYWORDS
from tests.engine.hydraulics.cases import CASES, PLACEHOLDERS, epanet_answer, solved, town
from tests.networks import PUBLIC_NETWORKS, Builder, public_network


def assert_agrees(network, states, head=0.01, flow=0.001):
    """`flow` is a share of the total: what the sources give, or the demand if that is more."""
    answer = epanet_answer(network)
    links, is_source = network.links, network.nodes.kind != NodeKind.JUNCTION
    given = np.bincount(links.start, answer.flow, len(is_source)) - np.bincount(links.end, answer.flow, len(is_source))
    total = max(given[is_source].clip(min=0).sum(), states.snapshots.demand.clip(min=0).sum())
    # The relative part matters only in design problems, whose placeholder pipes lose 1e30 m.
    assert_allclose(states.head[0, answer.supplied], answer.head[answer.supplied], atol=head, rtol=1e-8)
    assert_allclose(states.flow[0], answer.flow, atol=flow * total, rtol=0)


@pytest.mark.parametrize("path", PUBLIC_NETWORKS, ids=lambda path: path.stem[:24])
def test_public_networks_agree_within_a_centimetre_and_a_thousandth_of_the_flow(path):
    network = read_network(path)
    assert_agrees(network, simulate(network)[0])


@pytest.mark.parametrize("case", CASES)
def test_each_kind_of_link_and_outlet_agrees(case):
    network = CASES[case].network()
    assert_agrees(network, solved(network)[1], head=2e-4, flow=2e-4)


@pytest.mark.parametrize("case", PLACEHOLDERS)
def test_placeholder_pipes_do_not_stop_the_solver(case):
    network = PLACEHOLDERS[case].network()
    assert_agrees(network, solved(network)[1], head=1e-3)


@pytest.mark.parametrize(
    ("case", "link", "status"),
    [
        ("PRV active", "valve", Status.ACTIVE),
        ("PRV open", "valve", Status.OPEN),
        ("PRV shut by the head beyond it", "valve", Status.CLOSED),
        ("PSV active", "valve", Status.ACTIVE),
        ("PSV open", "valve", Status.OPEN),
        ("PSV shut", "valve", Status.CLOSED),
        ("FCV active", "valve", Status.ACTIVE),
        ("FCV open", "valve", Status.OPEN),
        ("check valves, one open and one shut", "with", Status.OPEN),
        ("check valves, one open and one shut", "against", Status.CLOSED),
        ("pump that cannot lift", "pump", Status.CLOSED),
        ("tank filling", "fill", Status.OPEN),
        ("tank full", "fill", Status.CLOSED),
        ("tank empty", "fill", Status.CLOSED),
    ],
)
def test_the_solver_itself_works_out_each_status(case, link, status):
    network = CASES[case].network()
    states, at = solved(network)[1], network.links.index[link]
    assert states.snapshots.status[0, at] != Status.CLOSED
    assert states.status[0, at] == status


@pytest.mark.parametrize("unit", FLOW_KEYWORDS)
def test_every_flow_unit_agrees(unit):
    demand, bore = 0.2 * FLOW_KEYWORDS[unit][1], 4 if unit in US_FLOW_KEYWORDS else 100
    builder = Builder(unit).reservoir("R", 150).junction("A", 10, demand).junction("B", 10).junction("C", 5, demand)
    builder.pipe("RA", "R", "A", 500, bore).valve("V", "A", "B", "PRV", 30, bore).pipe("BC", "B", "C", 500, bore)
    network = builder.emitter("C", demand / 20).network()
    assert_agrees(network, solved(network)[1], head=1e-4, flow=1e-5)


@pytest.mark.parametrize("exponent", [0.5, 1.1, 1.9])
@pytest.mark.parametrize("case", ["PRV active", "Darcy-Weisbach, turbulent", "pump of one point", "L-TOWN"])
def test_leaks_along_pipes_agree_with_epanet_on_the_split_pipes(case, exponent):
    network = CASES[case].network() if case in CASES else public_network(case)
    pipes, positions, coefficient = [5, 3, 5, 5], [0.8, 0.3, 0.1, 0.45], 0.002 / 45**exponent
    split = with_leaks(
        network, [PipeLeak(*place, coefficient, exponent) for place in zip(pipes, positions, strict=True)]
    )
    answer = epanet_answer(split)
    states = solved(network, leaks=Leaks.on_pipes(pipes, coefficient, exponent, positions))[1]
    same_nodes = [split.nodes.index[name] for name in network.nodes.ids]
    assert states.head[0] == pytest.approx(answer.head[same_nodes], abs=2e-4)
    pressure = (answer.head - split.nodes.elevation)[split.nodes.emitter > 0]
    assert np.sort(states.leak_pressure[0]) == pytest.approx(np.sort(pressure), abs=2e-4)
    assert states.leak_flow[0] == pytest.approx(coefficient * states.leak_pressure[0] ** exponent, rel=1e-5)


def test_a_forced_flow_acts_as_a_demand_at_one_end_and_a_supply_at_the_other():
    network = town().pump("pump", "J0_0", "J2_2").add("STATUS", "pump", "CLOSED").network()
    solver, idle = solved(network)
    forced = idle.snapshots.flow.copy()
    forced[0, network.links.index["pump"]] = 4 * network.scales.flow
    states = solver.solve(replace(idle.snapshots, flow=forced))
    moved = town().add("DEMANDS", "J0_0", 5).add("DEMANDS", "J2_2", -3).network()
    assert states.head[0] == pytest.approx(epanet_answer(moved).head, abs=1e-4)
    assert states.flow[0, -1] == forced[0, -1]
