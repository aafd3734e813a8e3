import numpy as np
import pytest

from engine.errors import InputError
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.solver import Solver
from engine.methods.follow_ups import follow_ups
from engine.methods.published.steady import steady_problem
from engine.units import GRAVITY, LITRE
from tests.builders.papers import exhibit, problem_from, records, run, sensors_at, wu
from tests.networks import grid, public_network

LOGGERS = [f"J-{number}" for number in range(2, 8)]
TWELVE = ["20", "30", "50", "60", "70", "80", "100", "110", "130", "150", "160", "170"]
FOUR = ["40", "90", "120", "140"]
SIX = ["30", "50", "60", "110", "150", "170"]


def posterior(result):
    return {row["Node"]: row for row in records(result, "posterior")}


def noisy_wu(seed):
    problem = wu({"J-4": 1.0}, LOGGERS)
    problem.observations.values[:, :6] += np.random.default_rng(seed).normal(0, 0.05, 6)
    return problem


ONE_NODE = {"candidates": ["J-4"], "channels": "pressures", "likelihood": "stated-error", "pressure_error_m": 0.05}


@pytest.mark.parametrize("areas", [(2320, 0, 0), (2320, 2320, 0), (2320, 2320, 90)])
def test_three_candidates_with_exact_data_are_recovered_as_in_table_6_3(areas):
    true = dict(zip(("J-2", "J-4", "J-7"), areas, strict=True))  # mm2
    problem = wu({node: area * 1e-3 * (2 * GRAVITY) ** 0.5 for node, area in true.items()}, LOGGERS)
    result = run("scem-ua", problem, candidates=list(true), upper_bound=dict.fromkeys(true, 15), channels="pressures")
    found = {node: row["Mean K"] * 1e3 / (2 * GRAVITY) ** 0.5 for node, row in posterior(result).items()}
    assert found == pytest.approx(true, abs=2)
    assert {spot.node: spot.orifice_area * 1e6 for spot in result.hotspots if spot.flow > 0.02} == pytest.approx(
        {node: area for node, area in true.items() if area > 100}, rel=0.05
    )
    assert result.warnings == []


@pytest.mark.parametrize("true", [{"150": 2.0}, {"30": 0.5, "170": 3.0}])
def test_six_candidates_give_tighter_and_truer_estimates_than_twelve_as_in_tables_6_5_and_6_6(true):
    network = public_network("Anytown")
    day = typical_day(network, 2).take(np.ones(5, int))
    day.demand[range(1, 5), [network.nodes.index[node] for node in FOUR]] += 0.15  # a hydrant at each logger in turn
    sensors, nodes = sensors_at(network, FOUR), [network.nodes.index[node] for node in true]
    truth = Solver(network).solve(day, Leaks.at_nodes(nodes, np.array([*true.values()]) * LITRE, 1.1))
    values = sensors.read(truth.head, truth.flow) + np.random.default_rng(0).normal(0, 0.1, (5, 4))
    settings = {"exponent": 1.1, "likelihood": "stated-error", "pressure_error_m": 0.1, "snapshots": 5}
    twelve, six = (
        posterior(
            run(
                "scem-ua",
                steady_problem(network, day, sensors, values),
                candidates=names,
                upper_bound=dict.fromkeys(names, 10),
                **settings,
            )
        )
        for names in (TWELVE, SIX)
    )
    main = max(true, key=true.get)
    assert six[main]["Deviation of K"] < twelve[main]["Deviation of K"]
    assert abs(six[main]["Mean K"] - true[main]) < abs(twelve[main]["Mean K"] - true[main])
    assert next(iter(six)) == main


@pytest.mark.parametrize(("diameter", "error", "can_tell"), [(300, 0.1, False), (80, 0.002, True)])
def test_it_says_that_two_coarse_loggers_in_a_slow_zone_tell_nothing_as_in_section_6_4(diameter, error, can_tell):
    def zone():
        return grid(4, 4, demand=0.1, diameter=diameter)

    problem = problem_from(zone().text(), zone().emitter("J0_3", 0.3).text(), ["J0_3", "J3_0"], ["inlet"])
    result = run(
        "scem-ua", problem, pressure_error_m=error, flow_error_lps=0.1, most_nodes=4, likelihood="stated-error"
    )
    assert any(finding.kind == "cannot-tell" for finding in result.findings) != can_tell
    assert (result.hotspots[0].search_length < 0.25 * problem.network.mains_length) == can_tell


def test_the_posterior_of_one_node_is_the_one_found_by_integration():
    problem, coefficients = noisy_wu(0), np.linspace(0.7, 1.3, 601)
    seen = problem.observations
    leaks = Leaks.at_nodes(problem.network.nodes.index["J-4"], coefficients[:, None] * LITRE)
    values = problem.solver.scan(problem.solver.solve(seen.snapshots), leaks, seen.sensors)
    weight = np.exp(-0.5 * (((values.values - seen.values)[:, 0, :6] / 0.05) ** 2).sum(axis=1))
    mean = np.average(coefficients, weights=weight)
    deviation = np.average((coefficients - mean) ** 2, weights=weight) ** 0.5
    threshold = np.interp(mean + deviation, coefficients, values.leak_flow.ravel()) / LITRE
    row = posterior(run("scem-ua", problem, **ONE_NODE, kept_draws=2500, threshold_lps=threshold))["J-4"]
    assert row["Mean K"] == pytest.approx(mean, abs=0.15 * deviation)
    assert row["Deviation of K"] == pytest.approx(deviation, rel=0.1)
    assert next(value for label, value in row.items() if label.startswith("Over")) == pytest.approx(0.16, abs=0.05)


def test_a_posterior_used_as_the_prior_for_new_readings_equals_both_readings_together():
    first, second = noisy_wu(1), noisy_wu(2)
    settings = ONE_NODE | {"kept_draws": 2500}
    [offer] = follow_ups(run("scem-ua", first, **settings))
    in_turn = posterior(run("scem-ua", second, **offer.settings))["J-4"]
    seen = first.observations
    values = np.vstack([seen.values, second.observations.values])
    both = steady_problem(first.network, seen.snapshots.take(np.array([0, 0])), seen.sensors, values)
    together = posterior(run("scem-ua", both, **settings))["J-4"]
    assert in_turn["Mean K"] == pytest.approx(together["Mean K"], abs=0.25 * together["Deviation of K"])
    assert in_turn["Deviation of K"] == pytest.approx(together["Deviation of K"], rel=0.12)


def test_a_rerun_on_the_most_suspect_nodes_comes_nearer_the_true_leak():
    problem = noisy_wu(0)
    result = run("scem-ua", problem, pressure_error_m=0.05, likelihood="stated-error", runs=2)
    again = run("scem-ua", problem, **follow_ups(result)[0].settings)
    assert len(posterior(again)) == 3
    assert abs(posterior(again)["J-4"]["Mean K"] - 1) < abs(posterior(result)["J-4"]["Mean K"] - 1)
    assert len(exhibit(result, "runs").rows) == 2
    assert np.min(exhibit(result, "correlations").values) < -0.3
    band = exhibit(result, "pressure-bands").series[0]
    assert band.low[0] < band.y[0] < band.high[0] < band.low[0] + 0.15


def test_with_fewer_readings_than_nodes_the_hotspot_has_the_metered_loss_and_says_that_it_is_a_sum():
    result = run("scem-ua", wu({"J-2": 0.8, "J-4": 0.8, "J-7": 0.8}))
    assert result.settings["likelihood"] == "stated-error"
    [hotspot], flows = result.hotspots, [row["Mean flow"] for row in posterior(result).values()]
    assert hotspot.flow == pytest.approx(14.6 * LITRE, rel=0.3)
    assert hotspot.flow == pytest.approx(sum(flows), rel=0.02)
    assert any(f"at {hotspot.node} is the sum of 7 nodes" in finding.detail for finding in result.findings)


def test_it_says_so_when_it_has_not_converged():
    result = run("scem-ua", noisy_wu(0), most_draws=200)
    assert "did not converge" in result.warnings[0]
    assert "They did not" in exhibit(result, "gelman-rubin").caption


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"lower_bound": {"J-4": 2}, "upper_bound": {"J-4": 1}}, "node J-4: Its least K"),
        ({"upper_bound": {"J-9": 1}}, "'J-9' has a bound"),
    ],
)
def test_impossible_bounds_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        run("scem-ua", wu(), **settings)
