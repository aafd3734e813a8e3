from dataclasses import replace

import numpy as np
import pytest

from engine.errors import InputError
from engine.hydraulics.field_test import TYPICAL
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.solver import Solver
from engine.network.edits import PipeLeak, with_leaks
from engine.planning.conditions import junctions_named, key_hours
from engine.planning.detectable import Detectable, anchored, by_test, by_threshold, share_covered
from engine.planning.survey import PERIODS, READINGS, survey_model
from engine.units import GRAVITY
from tests.engine.hydraulics.cases import behind_valve, epanet_answer
from tests.networks import grid, line


def test_in_epanet_each_smallest_orifice_just_moves_a_logger_by_its_threshold():
    network, thresholds = grid().network(), np.array([0.05, 0.2])
    loggers = junctions_named(network, ["J1_1", "J3_3"])
    found, sound = by_threshold(network, loggers, thresholds), epanet_answer(network)
    for pipe in network.links.pipes.tolist():
        leaky = with_leaks(network, [PipeLeak(pipe, 0.5, found.area[pipe] * np.sqrt(2 * GRAVITY), 0.5)])
        answer = epanet_answer(leaky)
        drop = sound.head[loggers] - answer.head[[leaky.nodes.index[name] for name in ("J1_1", "J3_3")]]
        assert 0.999 < (drop / thresholds).max() < 1.01
        assert answer.flow[leaky.links.index["inlet"]] - sound.flow[0] == pytest.approx(found.flow[pipe], rel=1e-3)


def test_more_loggers_and_the_peak_hour_show_smaller_leaks():
    network = grid(daily=True).network()
    one, two = (by_threshold(network, junctions_named(network, names)) for names in (["J0_0"], ["J0_0", "J3_3"]))
    assert (two.flow <= 1.01 * one.flow).all()
    assert share_covered(network.links.length, two.flow, 0.002) > share_covered(network.links.length, one.flow, 0.002)
    assert (by_threshold(network, junctions_named(network, ["J0_0"]), hour="peak").flow < one.flow).all()


def test_pipes_on_which_no_leak_could_show_are_marked():
    builder = grid(2, 2).reservoir("R2", 50).junction("apart", 10, 1).pipe("other", "R2", "apart")
    network = builder.junction("tap", 10).pipe("thin", "J0_0", "tap", 2000, 10).network()
    found = by_threshold(network, junctions_named(network, ["J1_1"]))
    assert [network.links.ids[pipe] for pipe in np.flatnonzero(found.hidden)] == ["other", "thin"]
    assert np.array_equal(np.isnan(found.flow), found.hidden)
    assert not found.unsolved.any()


def test_a_logger_behind_a_pressure_valve_sees_upstream_only_once_the_valve_opens():
    network = behind_valve("PRV", 35, bypass=False).network()
    found = by_threshold(network, junctions_named(network, ["B"]))
    assert found.flow[network.links.index["H1_1"]] > 50 * found.flow[network.links.index["AB"]]
    assert np.isnan(found.flow[network.links.index["valve"]])


def test_the_statistical_leak_is_shown_at_the_chosen_power_and_false_alarm_rate():
    """Each survey is solved exactly in a street with its own errors."""
    network, rng, pipe, surveys = grid(daily=True).network(), np.random.default_rng(0), 20, 1200
    sensors, errors = Sensors.at([5, 15], [0]), TYPICAL
    found = by_test(network, sensors, errors, false_alarms=0.1, power=0.8)
    solver = Solver(network)
    model = key_hours(solver).take(PERIODS)
    leak = Leaks.on_pipes(pipe, found.area[pipe] * np.sqrt(2 * GRAVITY))

    def means(states):
        return sensors.read(states.head, states.flow).T

    def survey(**given):
        def factor(spread, shape=()):
            return 1 + spread * rng.standard_normal(shape)

        demand = model.snapshots.demand * factor(errors.demand_by_node, len(network.nodes))
        demand *= factor(np.hypot(errors.demand_overall, errors.demand_by_day))
        demand *= factor(errors.demand_random / np.sqrt(READINGS)[:, None], demand.shape)
        roughness = (
            model.roughness * factor(errors.roughness_by_pipe, len(network.links)) * factor(errors.roughness_overall)
        )
        read = means(solver.solve(replace(model.snapshots, demand=demand), roughness=roughness, **given))
        read[:2] += rng.normal(0, errors.logger_offset, (2, 1)) + rng.normal(
            0, errors.logger_noise / np.sqrt(READINGS), (2, 2)
        )
        read[2] *= factor(errors.meter_gain) * factor(errors.meter_noise / np.sqrt(READINGS), 2)
        return (read - means(model)).ravel()

    effect = (means(solver.solve(model.snapshots, leak)) - means(model)).ravel()
    weights = np.linalg.solve(survey_model(solver, model, sensors, errors, False).covariance, effect)
    limit = 1.2816 * np.sqrt(weights @ effect)  # the normal law's upper tenth
    assert np.mean([weights @ survey() > limit for _ in range(surveys)]) == pytest.approx(0.1, abs=0.035)
    assert np.mean([weights @ survey(leaks=leak) > limit for _ in range(surveys)]) == pytest.approx(0.8, abs=0.045)


def test_a_baseline_lowers_the_statistical_leak():
    network, sensors = grid(daily=True).network(), Sensors.at([5, 15])
    assert (by_test(network, sensors, baseline=True).flow < by_test(network, sensors).flow).all()


def test_settings_that_make_no_sense_are_refused():
    network = grid().network()
    with pytest.raises(InputError, match="threshold"):
        by_threshold(network, np.array([1]), 0)
    with pytest.raises(InputError, match="power"):
        by_test(network, Sensors.at([1]), false_alarms=0.9, power=0.5)
    with pytest.raises(InputError, match="no logger"):
        by_test(network, Sensors.at())


def test_a_plan_from_a_run_keeps_its_figures_and_lowers_them_by_what_new_loggers_gain():
    def estimate(*flow):
        return Detectable(np.array(flow), np.array(flow) / 10, np.isnan(flow), np.zeros(3, bool))

    network, seen, before = line().network(), {"P1": 4.0, "P2": 6.0}, estimate(1, 2, np.nan)
    assert anchored(network, seen, before, before).flow == pytest.approx([4, 6, np.nan], nan_ok=True)
    planned = anchored(network, seen, before, estimate(1, 1, 3))
    assert (planned.flow.tolist(), planned.hidden.any()) == ([4, 3, 3], False)
