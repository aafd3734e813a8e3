import numpy as np
import pytest

from engine.demo.papers import POULAKIS_LOGGERS, POULAKIS_METERS
from engine.errors import InputError
from engine.hydraulics.leaks import Leaks
from engine.methods.enumeration.study import ErrorBounds, error_study
from engine.methods.knowledge import Knowledge, Region
from engine.units import LITRE
from tests.builders.papers import exhibit, poulakis, records, run

PAPER = {"exponent": 0, "prior": "equal"}
CASES = {
    "pressures": (POULAKIS_LOGGERS, ()),
    "flows": ((), POULAKIS_METERS),
    "both": (POULAKIS_LOGGERS, POULAKIS_METERS),
}


def flows_found(result):
    return {hotspot.pipe: hotspot.flow / LITRE for hotspot in result.hotspots}


@pytest.mark.parametrize("case", CASES)
def test_one_leak_is_found_exactly_with_exact_data_as_in_table_1(case):
    result = run("enumeration", poulakis({"P-26": 22.8}, *CASES[case]), leaks=1, **PAPER)
    assert flows_found(result) == pytest.approx({"P-26": 22.8}, abs=0.05)
    assert result.pipes["P-26"] > 0.999
    assert "all 50 events" in exhibit(result, "events").caption


@pytest.mark.parametrize("case", CASES)
def test_the_two_leaks_rank_first_of_all_pairs(case):
    result = run("enumeration", poulakis({"P-26": 114, "P-42": 44.7}, *CASES[case]), leaks=2, **PAPER)
    assert flows_found(result) == pytest.approx({"P-26": 114, "P-42": 44.7}, abs=0.2)
    assert "all 1,225 events" in exhibit(result, "events").caption
    assert records(result, "events")[0]["Probability"] > 0.99


def test_three_leaks_are_found_by_the_search():
    leaks = {"P-11": 40, "P-26": 60, "P-42": 30}
    result = run("enumeration", poulakis(leaks, *CASES["both"]), leaks=3, **PAPER)
    assert flows_found(result) == pytest.approx(leaks, abs=0.2)


def test_probabilities_are_the_papers_power_of_the_least_misfit():
    problem = poulakis({"P-26": 22.8})
    problem.observations.values[:] += np.random.default_rng(0).normal(0, 0.2, 7)
    seen, pipes = problem.observations, problem.network.links.pipes
    flows = np.arange(0, 60, 0.1) * LITRE
    leaks = Leaks.on_pipes(np.repeat(pipes, len(flows))[:, None], np.tile(flows, len(pipes))[:, None], 0)
    values = problem.solver.scan(problem.solver.solve(seen.snapshots), leaks, seen.sensors).values
    weight = ((values - seen.values) ** 2).sum(axis=(1, 2)).reshape(len(pipes), -1).min(axis=1) ** -3
    result = run("enumeration", problem, leaks=1, largest_leak_lps=60, **PAPER)
    found = [result.pipes.get(problem.network.links.ids[pipe], 0) for pipe in pipes]
    assert found == pytest.approx(weight / weight.sum(), abs=0.005)
    assert 0.05 < max(found) < 0.95


def test_a_regions_leak_count_and_bounds_hold():
    pipes = [f"P-{number:02}" for number in range(1, 51)]
    regions = [
        Region(name="East", pipes=pipes[23:], max_leaks=1, max_flow=0.09),
        Region(name="West", pipes=pipes[:23], min_flow=0.005),
    ]
    problem = poulakis({"P-26": 114, "P-42": 44.7}, knowledge=Knowledge(regions=regions))
    for event in records(run("enumeration", problem, leaks=2, **PAPER), "events"):
        leaks = [(event[f"Pipe {n}"] in pipes[23:], event[f"Flow {n}"]) for n in (1, 2)]
        assert sum(is_east for is_east, _ in leaks) <= 1
        assert all(flow <= 0.09 if is_east else flow >= 0.005 for is_east, flow in leaks)


def test_more_leaks_than_candidates_is_refused():
    with pytest.raises(InputError, match="no set of 3 leaks"):
        run("enumeration", poulakis({"P-26": 22.8}), leaks=3, candidates=["P-26", "P-27"])


def test_success_falls_as_each_error_grows_and_the_study_says_where():
    problem = poulakis({})
    study = error_study(
        problem.network,
        problem.observations.sensors,
        22.8 * LITRE,
        pipes=np.array([problem.network.links.index["P-26"]]),
        snapshots=problem.observations.snapshots,
        levels=ErrorBounds(roughness=(0, 0.01, 0.9), demand=(0, 0.002, 0.5), measurement=(0, 0.0001, 0.05)),
        trials=30,
    )
    for exact, slight, gross in (study.rows[:3], study.rows[3:6], study.rows[6:]):
        assert (exact.exact, exact.flow_error) == pytest.approx((1, 0), abs=1e-3)
        assert slight.exact > 0.8
        assert gross.exact < 0.3
    assert study.breakdown == {"roughness": 0.9, "demand": 0.5, "measurement": 0.05}
    assert [series.y[-1] < 0.5 for series in study.chart().series] == [True] * 6
