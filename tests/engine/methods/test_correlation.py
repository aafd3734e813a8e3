from dataclasses import replace

import numpy as np
import pytest

from engine.hydraulics.leaks import Leaks
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.solver import Solver
from engine.methods.published.steady import steady_problem
from engine.units import LITRE
from tests.builders.papers import exhibit, poulakis, problem_from, records, run, sensors_at
from tests.networks import Builder, grid

LOGGERS = ["J0_3", "J3_0", "J3_3", "J1_1", "J2_2"]


@pytest.mark.parametrize("similarity", ["angle", "correlation"])
def test_the_leaking_pipe_ranks_first_and_its_signature_is_the_residual(similarity):
    result = run("correlation", poulakis({"P-26": 22.8}), similarity=similarity, pressure_error_m=0.001)
    first = records(result, "ranking")[0]
    assert (first["Pipe"], first["Correlation"]) == ("P-26", pytest.approx(1, abs=1e-4))
    assert (result.hotspots[0].pipe, result.hotspots[0].flow / LITRE) == ("P-26", pytest.approx(22.8, rel=0.02))
    assert not result.pipes_are_probabilities
    residual, signature = exhibit(result, "signatures").series[:2]
    assert signature.y == pytest.approx(residual.y, rel=0.02)
    assert exhibit(result, "matrix").values[0][0] * 0.0228 == pytest.approx(-residual.y[0], rel=0.02)


def test_a_correlation_ignores_a_drop_common_to_all_loggers_and_an_angle_does_not():
    problem = poulakis({"P-26": 22.8})
    problem.observations.values[:] += 0.6
    first = {
        name: records(run("correlation", problem, similarity=name), "ranking")[0]["Pipe"]
        for name in ("angle", "correlation")
    }
    assert first["correlation"] == "P-26" != first["angle"]


def test_materials_tell_twin_mains_apart_when_the_pressure_varies():
    builder = Builder().reservoir("R", 60).junction("A", demand=3).junction("B", demand=3).pipe("feed", "R", "A", 900)
    network = builder.pipe("iron", "A", "B", 500, material="CI").pipe("pvc", "A", "B", 500, material="uPVC").network()
    day = typical_day(network, 4)
    snapshots = replace(day, head=day.head * np.array([[1], [0.8], [0.6], [0.4]]))
    sensors = sensors_at(network, ["A", "B"])
    truth = Solver(network).solve(snapshots, Leaks.on_pipes(network.links.index["pvc"], 0.009 * LITRE, 1.9))
    result = run("correlation", steady_problem(network, snapshots, sensors, sensors.read(truth.head, truth.flow)))
    rows = {row["Pipe"]: row for row in records(result, "materials")}
    assert [rows[pipe]["N"] for pipe in ("pvc", "iron", "feed")] == [1.9, 0.6, 0.5]
    assert rows["pvc"]["Correlation"] == pytest.approx(1)
    assert rows["iron"]["Correlation"] < 0.95
    assert rows["pvc"]["Correlation at 0.5"] == pytest.approx(rows["iron"]["Correlation at 0.5"])
    assert result.hotspots[0].coefficient / LITRE == pytest.approx(0.009, rel=1e-3)


@pytest.mark.parametrize(("threshold", "over"), [(0.05, 5), (5.0, None)])
def test_only_a_residual_over_the_threshold_means_a_leak(threshold, over):
    problem = problem_from(grid().text(), grid().emitter("J2_2", 0.5).text(), LOGGERS)
    findings = {item.code: item.figures for item in run("correlation", problem, threshold_m=threshold).findings}
    assert findings["over-threshold" if over else "under-threshold"].get("count") == over
