import numpy as np
import pytest

from engine.demo.papers import WU_EMITTERS, WU_LOGGERS, WU_METERS, steady_state, wu_model
from engine.errors import InputError
from engine.methods.follow_ups import follow_ups
from engine.methods.genetic.objective import Objective
from engine.methods.genetic.settings import GeneticSettings
from engine.methods.knowledge import Knowledge, Region
from engine.methods.published.comparison import Comparison
from engine.units import LITRE
from tests.builders.papers import exhibit, problem_from, records, run, wu
from tests.networks import line

POINTS = {"head_per_point_m": 0.1, "flow_per_point_lps": 1.0}
PAPER = {"most_leaks": 3, "largest_coefficient": 1.2, "coefficient_step": 0.1, **POINTS}
EVERY_JUNCTION = [f"J-{number}" for number in range(1, 8)]


def solutions(result):
    rows = exhibit(result, "solutions").rows
    return [{node: k / LITRE for node, k in zip(row[2::2], row[3::2], strict=False) if node} for row in rows]


def test_the_layout_gives_the_readings_of_table_3():
    readings = steady_state(wu_model(WU_EMITTERS), WU_LOGGERS, WU_METERS)
    assert readings == pytest.approx([36.32, 36.40, 36.50, 54.58], abs=0.005)


def test_the_three_leaking_nodes_fit_best_as_in_table_4():
    result = run("genetic", wu(decimals=2), **PAPER)
    assert set(solutions(result)[0]) == {hotspot.node for hotspot in result.hotspots} == set(WU_EMITTERS)
    assert sum(hotspot.flow for hotspot in result.hotspots) / LITRE == pytest.approx(14.58, abs=0.1)
    assert len(solutions(result)) == 10
    assert any("every leak allowed" in warning for warning in result.warnings)
    assert follow_ups(result)[0].settings["most_leaks"] == 4


def test_too_rough_a_model_moves_the_leakage_upstream_as_in_table_5():
    found = solutions(run("genetic", wu(roughness=117, decimals=2), **PAPER))
    assert found[0]["J-1"] == 1.2
    assert {"J-1", "J-4", "J-6"} in [set(solution) for solution in found]


def test_fitting_roughness_too_finds_the_true_factor_and_the_leak():
    problem = wu({"J-4": 1.0}, EVERY_JUNCTION, roughness=130 / 1.1)
    result = run("genetic", problem, **PAPER | {"most_leaks": 1}, roughness_groups="all", runs=2)
    assert solutions(result)[0] == {"J-4": 1.0}
    assert result.calibration.roughness_factor["P-3"][0] == pytest.approx(1.1)
    assert all(fit.with_leaks == pytest.approx(fit.measured, abs=1e-3) for fit in result.fit.sensors)


def test_each_region_keeps_its_own_leak_count_and_largest_k():
    regions = [
        Region(name="North", pipes=["P-3"], max_leaks=1),
        Region(name="South", pipes=["P-10", "P-11"], max_leaks=2),
    ]
    problem = wu(knowledge=Knowledge(regions=regions))
    for solution in solutions(run("genetic", problem, **PAPER, largest_coefficient_by_region={"North": 0.5}, runs=2)):
        north = [solution[node] for node in ("J-2", "J-3") if node in solution]
        assert set(solution) <= {"J-2", "J-3", "J-5", "J-6", "J-7"}
        assert len(north) <= 1
        assert len(solution) - len(north) <= 2
        assert sum(north) <= 0.5
    with pytest.raises(InputError, match="no region 'Nord'"):
        run("genetic", problem, largest_coefficient_by_region={"Nord": 0.5})


@pytest.mark.parametrize(("penalty", "nodes"), [(0, 1), (1e6, 2)])
def test_only_the_penalty_keeps_a_node_from_being_used_twice(penalty, nodes):
    result = run("genetic", wu({"J-3": 2.4}), **PAPER | {"most_leaks": 2}, penalty=penalty, runs=2)
    assert len(result.hotspots) == nodes


def test_a_leak_at_a_node_without_pressure_is_penalised():
    def model():
        return line(2).junction("hill", elevation=62).pipe("up", "J2", "hill")

    problem = problem_from(model().text(), model().emitter("J1", 1).text(), ["J1", "J2"])
    result = run("genetic", problem, **PAPER | {"most_leaks": 2}, candidates=["J1", "hill"], runs=1)
    fitness = {
        frozenset(nodes): row["Fitness"]
        for nodes, row in zip(solutions(result), records(result, "solutions"), strict=True)
    }
    assert fitness[frozenset({"J1", "hill"})] > 2000 > 1 > fitness[frozenset({"J1"})]


@pytest.mark.parametrize(
    ("objective", "weighting", "weigh"),
    [
        ("squares", "constant", np.ones_like),
        ("squares", "linear", lambda share: share),
        ("absolute", "square", np.square),
        ("absolute", "square-root", np.sqrt),
        ("absolute", "log", np.log1p),
        ("maximum", "linear", None),
    ],
)
def test_fitness_follows_equations_7_to_11(objective, weighting, weigh):
    settings = GeneticSettings(objective=objective, weighting=weighting, **POINTS)
    measured, modelled = (np.array(steady_state(wu_model(leaks), WU_LOGGERS, WU_METERS)) for leaks in (WU_EMITTERS, {}))
    points = np.abs(measured - modelled) / [0.1, 0.1, 0.1, 1]
    expected = points.max()
    if weigh:
        weights = weigh((40 - measured[:3]) / (40 - measured[:3]).sum())
        expected = np.mean(np.r_[weights / weights.mean(), 1] * points ** (2 if objective == "squares" else 1))
    assert Objective(Comparison(wu(), settings), settings).of(np.zeros(4)) == pytest.approx(expected, rel=1e-4)


def test_fitness_never_worsens_and_the_runs_are_counted_by_node():
    result = run("genetic", wu({"J-3": 1.0}), **PAPER | {"most_leaks": 1}, runs=3)
    assert all((np.diff(series.y) <= 0).all() for series in exhibit(result, "fitness").series)
    assert records(result, "recurrence") == [{"Node": "J-3", "Runs": 3, "Share of runs": 1}]
