import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from engine.errors import HydraulicsError, InputError
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.solver import Solver
from engine.network.model import Status
from tests.engine.hydraulics.cases import CASES, solved, town
from tests.networks import line, public_network


def everywhere(network):
    return Sensors.at(range(len(network.nodes)), range(len(network.links)))


def row_of(leaks, row):
    return Leaks(*(part[row] for part in vars(leaks).values()))


@pytest.mark.parametrize("case", CASES)
def test_a_scan_from_a_warm_start_equals_solves_from_cold(case):
    network, rng = CASES[case].network(), np.random.default_rng(1)
    solver, base = solved(network)
    exponent = rng.choice([0, 0.5, 1, 1.9], (20, 3))
    flow = 10 ** rng.uniform(-4, -2, exponent.shape)
    leaks = Leaks.on_pipes(rng.choice(network.links.pipes, (20, 3)), flow / 40**exponent, exponent, rng.random((20, 3)))
    scan = solver.scan(base, leaks, everywhere(network))
    cold = solver.solve(base.snapshots.take(np.zeros(20, int)), leaks)
    assert scan.converged.all()
    assert scan.values[:, 0] == pytest.approx(everywhere(network).read(cold.head, cold.flow), abs=3e-4, rel=1e-6)
    assert scan.leak_flow[:, 0] == pytest.approx(cold.leak_flow, abs=1e-7)
    assert scan.min_pressure[:, 0] == pytest.approx(
        (cold.head - network.nodes.elevation)[:, network.nodes.kind == 0].min(axis=1), abs=3e-4, rel=1e-6
    )


def test_a_large_leak_opens_a_check_valve_and_a_pressure_valve():
    network = CASES["PRV active"].network()
    solver, base = solved(network)
    burst = solver.solve(base.snapshots, Leaks.at_nodes(network.nodes.index["J2_2"], 0.01), start=base)
    assert (base.status[0, -1], burst.status[0, -1]) == (Status.ACTIVE, Status.OPEN)

    network = line().reservoir("R2", 55).pipe("spare", "R2", "J3", status="CV").network()
    solver, base = solved(network)
    scan = solver.scan(base, Leaks.on_pipes([[1], [1]], [[1e-5], [1e-2]]), Sensors.at(links=[3]))
    assert scan.values[0, 0, 0] == 0
    assert scan.values[1, 0, 0] > 0.005


def test_a_leak_at_either_end_of_a_pipe_equals_one_at_that_node():
    network = town().network()
    solver, base = solved(network)
    heads = Sensors.at(range(len(network.nodes)))
    on_pipe = solver.scan(base, Leaks.on_pipes(4, 1e-3, 0.7, [[0], [1]]), heads)
    at_node = solver.scan(base, Leaks.at_nodes([[network.links.start[4]], [network.links.end[4]]], 1e-3, 0.7), heads)
    assert on_pipe.values == pytest.approx(at_node.values, abs=1e-5)


@pytest.mark.parametrize("exponent", [0, 0.5, 1.5])
def test_a_leak_above_the_water_draws_nothing_in(exponent):
    network = line().junction("hill", 90).pipe("up", "J3", "hill").network()
    states = solved(network, leaks=Leaks.on_pipes(3, 0.01, exponent, 0.9))[1]
    assert states.leak_pressure[0, 0] < -20
    assert states.leak_flow[0, 0] == 0
    assert states.head == pytest.approx(solved(network)[1].head, abs=1e-5)


def test_a_fixed_draw_takes_its_flow_or_all_that_the_main_can_give():
    solver, base = solved(line().network())
    scan = solver.scan(base, Leaks.on_pipes(2, [[0.005], [5.0]], 0), Sensors.at([0]))
    assert scan.leak_flow[0, 0, 0] == pytest.approx(0.005, rel=1e-9)
    assert 0.03 < scan.leak_flow[1, 0, 0] < 0.1
    assert scan.leak_pressure[1, 0, 0] == pytest.approx(0, abs=0.01)


def test_a_leak_on_a_shut_pipe_is_fed_from_its_end():
    network = CASES["shut pipe"].network()
    solver, base = solved(network)
    shut, heads = network.links.index["shut"], Sensors.at(range(9))
    on_pipe = solver.scan(base, Leaks.on_pipes([[shut]], 0.003, 0), heads)
    at_end = solver.scan(base, Leaks.at_nodes([[network.links.end[shut]]], 0.003, 0), heads)
    assert on_pipe.values == pytest.approx(at_end.values, abs=1e-5)


def test_a_scenario_with_no_steady_state_is_reported_and_spoils_no_other():
    network = town(daily=True).network()
    solver, day = Solver(network), typical_day(network, 12)
    head = day.head.copy()
    head[3] = np.nan
    states = solver.solve(replace(day, head=head))
    assert np.flatnonzero(~states.converged).tolist() == [3]
    assert np.isnan(states.head[3]).all()
    assert np.array_equal(np.delete(states.head, 3, 0), np.delete(solver.solve(day).head, 3, 0))
    scan = solver.scan(states, Leaks.on_pipes([[1], [2]], 1e-4), Sensors.at([0]))
    assert np.array_equal(np.isfinite(scan.values[:, :, 0]), scan.converged)
    assert not scan.converged[:, 3].any()
    assert np.isnan(solver.sensitivities(states, Sensors.at([0])).roughness[3]).all()
    with pytest.raises(HydraulicsError, match="no steady state at 1 of 12 times"):
        states.checked(solver.network)


def test_answers_are_the_same_to_the_bit_whatever_the_threads_and_neighbours():
    network = public_network("L-TOWN")
    alone, shared = Solver(network, threads=1), pickle.loads(pickle.dumps(Solver(network, threads=3)))
    base, sensors = alone.solve(typical_day(network, 3)), Sensors.at([10, 400], [7])
    leaks = Leaks.on_pipes(network.links.pipes[::9, None], 1e-3)
    expected = alone.scan(base, leaks, sensors).values
    with ThreadPoolExecutor(3) as pool:
        for scan in pool.map(lambda _: shared.scan(base, leaks, sensors), range(3)):
            assert np.array_equal(scan.values, expected)
    assert np.array_equal(alone.scan(base, row_of(leaks, [57]), sensors).values[0], expected[57])


def test_the_environment_limits_the_threads(monkeypatch):
    monkeypatch.setenv("LEAKMAP_THREADS", "1")
    assert Solver(line().network()).threads == 1
    monkeypatch.setenv("LEAKMAP_THREADS", "all")
    with pytest.raises(InputError, match="LEAKMAP_THREADS"):
        Solver(line().network())


@pytest.mark.parametrize(
    "leaks",
    [
        Leaks.on_pipes(99, 1e-3),
        Leaks.on_pipes(15, 1e-3),
        Leaks.at_nodes(-1, 1e-3),
        Leaks.on_pipes(0, -1e-3),
        Leaks.on_pipes(0, np.nan),
        Leaks.on_pipes(0, 1e-3, position=1.5),
    ],
)
def test_a_leak_that_is_nowhere_or_of_no_size_never_reaches_the_kernel(leaks):
    with pytest.raises(ValueError, match="leak"):
        solved(CASES["TCV"].network(), leaks=leaks)
