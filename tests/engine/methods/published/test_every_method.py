"""What all five promise, from logger readings of a street that differs from its model."""

import re
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

import numpy as np
import pytest

from engine.errors import Cancelled, InputError
from engine.hydraulics.field_test import SMALL, TrueLeak, field_sensors, simulate_field_test
from engine.hydraulics.solver import Solver
from engine.methods.evidence import Axis
from engine.methods.knowledge import Knowledge, Region
from engine.methods.locate import build_problem, locate
from engine.methods.published.comparison import Comparison
from engine.methods.published.settings import PublishedSettings
from engine.methods.result import Result
from engine.network.distance import Mains
from engine.reports.axes import axis_title, unit_of
from engine.units import LITRE, Units
from tests.builders.papers import exhibit, poulakis, run
from tests.networks import grid

QUICK = {
    "scem-ua": {"most_nodes": 3, "kept_draws": 200},
    "enumeration": {"most_pipes": 20},
    "genetic": {"runs": 2, "generations": 15},
    "monte-carlo": {"draws": 600},
    "correlation": {"most_pipes": 20},
}
NETWORK = grid(8, 7, demand=0.2, daily=True).network()
LOGGERS = ["J0_6", "J7_0", "J7_6", "J3_3", "J5_1", "J2_5", "J5_5", "J1_2", "J7_3"]
START, DAY = datetime(2026, 3, 2), timedelta(days=1)
PIPE, FLOW = "H5_4", 3 * LITRE
every_method = pytest.mark.parametrize("method", QUICK)


@cache
def logged(has_leak=True):
    """The survey and the baseline. Loggers are half a metre off, and demand is not the model's."""
    sensors = field_sensors(NETWORK, [NETWORK.nodes.index[node] for node in LOGGERS])
    leaks = [TrueLeak(NETWORK.links.index[PIPE], FLOW, START + DAY)] * has_leak
    errors = SMALL.changed(logger_offset=0.5, demand_overall=0.2)
    readings = simulate_field_test(NETWORK, sensors, START, 2, leaks, errors, np.random.default_rng(1)).readings
    return readings.between(START + DAY, START + 2 * DAY), readings.between(START, START + DAY)


def located(method, readings=None, settings=None, **options):
    return locate(NETWORK, *(readings or logged()), method=method, settings=QUICK[method] | (settings or {}), **options)


usual = cache(located)


def metres_from_leak(result):
    index = NETWORK.links.index
    return Mains(NETWORK).from_pipes(np.array([index[PIPE]]))[0, index[result.hotspots[0].pipe]]


@pytest.mark.parametrize("nodes", [2, 4, 5])
def test_scem_ua_takes_the_two_ends_of_a_leaking_pipe_for_one_leak(nodes):
    assert len(located("scem-ua", settings={"most_nodes": nodes}).hotspots) == 1


@every_method
def test_it_finds_the_leak_and_its_size_despite_offsets_and_wrong_demand(method):
    result = usual(method)
    hotspot = result.hotspots[0]
    assert metres_from_leak(result) <= 200
    assert hotspot.flow == pytest.approx(FLOW, rel=0.25)
    assert hotspot.orifice_area == pytest.approx(hotspot.coefficient / (2 * 9.80665) ** 0.5, rel=0.01)
    assert [finding.kind for finding in result.findings if finding.kind != "note"] == []
    before, after = (
        sum(np.sum((np.array(fit.measured) - getattr(fit, part)) ** 2) for fit in result.fit.sensors)
        for part in ("without_leaks", "with_leaks")
    )
    assert after < 0.1 * before


@every_method
def test_its_stored_evidence_is_shown_in_the_readers_units(method):
    result, us = Result.model_validate_json(usual(method).model_dump_json()), Units("gpm", "psi", "ft")
    for shown in result.evidence:
        parts = [*vars(shown).values(), *getattr(shown, "columns", ()), *getattr(shown, "layers", ())]
        words = [axis_title(part, us) if isinstance(part, Axis) else part for part in parts]
        ours = {word for word in words if isinstance(word, str)} - {sensor.name for sensor in result.fit.sensors}
        assert not [word for word in ours if re.search(r"L/s|\bm?m²?\b", word)]
    sizes, hotspot = exhibit(result, "sizes"), result.hotspots[0]
    at_one_psi = us.flow_from_si(hotspot.coefficient * 0.70307**hotspot.exponent)
    assert sizes.rows[0][3] / unit_of(sizes.columns[3], us)[1] == pytest.approx(at_one_psi, rel=1e-4)


@every_method
def test_it_claims_no_probability_of_a_leak_and_says_that_it_screened(method):
    result = usual(method)
    assert result.leak_probability is None
    assert all(hotspot.probability is None for hotspot in result.hotspots)
    assert result.pipes_are_probabilities == ("robability" in result.pipes_label) == (method == "enumeration")
    assert any("screened" in finding.headline for finding in result.findings)


@every_method
def test_the_stored_settings_and_the_seed_give_the_same_answer_again(method):
    stored = Result.model_validate_json(usual(method).model_dump_json())
    assert stored == usual(method) == located(method, settings=stored.settings)


@every_method
def test_without_a_leak_it_says_that_none_stands_out(method):
    assert "No leak stands out from the errors" in [item.headline for item in located(method, logged(False)).findings]


@every_method
def test_gaps_and_a_logger_missing_from_the_baseline_do_not_stop_it(method):
    survey, baseline = logged()
    channels = [
        replace(channel, values=np.where((np.arange(96) + 9 * number) % 96 < 20, np.nan, channel.values))
        for number, channel in enumerate(survey.channels)
    ]
    baseline = replace(baseline, channels=baseline.channels[1:])
    result = located(method, (replace(survey, channels=tuple(channels)), baseline))
    assert metres_from_leak(result) <= 400
    assert any(f"baseline has no readings of {channels[0].name}" in warning for warning in result.warnings)


@every_method
def test_it_stays_inside_the_regions_and_their_bounds(method):
    pipes = ["H1_1", "H2_1", "V2_1"]
    result = located(method, knowledge=Knowledge(regions=[Region(name="West", pipes=pipes, max_flow=LITRE)]))
    assert set(result.pipes) | {pipe for hotspot in result.hotspots for pipe in hotspot.search_pipes} <= set(pipes)
    assert all(hotspot.flow <= 1.05 * LITRE for hotspot in result.hotspots) or method == "scem-ua"
    assert any(finding.kind != "note" for finding in result.findings)


@every_method
def test_unknown_candidates_are_all_named(method):
    with pytest.raises(InputError, match=r"(?s)'X1' is not a.*'R1' is not a"):
        run(method, poulakis({}), candidates=["X1", "R1"])


@every_method
def test_progress_only_rises_and_can_cancel(method):
    shares = []
    located(method, progress=lambda share, step: shares.append(share))
    assert 0 <= shares[0] < shares[-1] <= 1
    assert (np.diff(shares) > -1e-9).all()

    def cancel(share, step):
        if share >= shares[-1]:
            raise Cancelled

    with pytest.raises(Cancelled):
        located(method, progress=cancel)


@every_method
def test_scenarios_that_do_not_converge_are_reported_and_never_used(method, monkeypatch):
    scan, links = Solver.scan, NETWORK.links
    best = usual(method).hotspots[0]

    def failing_at_the_best(solver, base, leaks, sensors):
        result = scan(solver, base, leaks, sensors)
        is_there = leaks.node == NETWORK.nodes.index[best.node] if best.node else leaks.pipe == links.index[best.pipe]
        result.converged[(is_there & (leaks.coefficient > 0.2 * best.coefficient)).any(axis=1), 0] = False
        return result

    monkeypatch.setattr(Solver, "scan", failing_at_the_best)
    result = located(method)
    assert any("scenarios did not converge" in warning for warning in result.warnings)
    assert result.hotspots[0].node != best.node if best.node else best.pipe not in result.pipes


def test_demand_that_rises_everywhere_shows_in_the_inflow_alone():
    problem = build_problem(NETWORK, *logged(False))
    seen = problem.observations
    busier = replace(seen.snapshots, demand=seen.snapshots.demand * np.where(seen.is_survey, 1.1, 1)[:, None])
    states = problem.solver.solve(busier)
    seen.values[:] = seen.sensors.read(states.head, states.flow)
    following, fixed = (Comparison(problem, PublishedSettings(demand=demand)) for demand in ("inflow", "model"))
    is_pressure = ~seen.sensors.is_flow
    assert np.abs(following.residual[:, is_pressure]).max() < 0.05 * np.abs(fixed.residual[:, is_pressure]).max()
    assert following.residual[:, ~is_pressure] == pytest.approx(fixed.residual[:, ~is_pressure])


def test_night_hours_are_the_only_ones_compared_when_asked_for():
    problem = build_problem(NETWORK, *logged())
    assert problem.is_night[Comparison(problem, PublishedSettings(hours="night")).rows].all()
    assert not problem.is_night[Comparison(problem, PublishedSettings(hours="all")).rows].all()


@pytest.mark.parametrize(("has_leak", "verdict"), [(False, "little leakage"), (True, "some leakage")])
def test_night_flow_is_judged_against_the_mean(has_leak, verdict):
    assert any(verdict in finding.headline for finding in located("correlation", logged(has_leak)).findings)


def test_a_meter_whose_reading_was_imposed_on_the_model_does_not_cost_the_snapshot():
    problem = build_problem(NETWORK, *logged())
    seen = problem.observations
    seen.values[::2, seen.inflow_sign != 0] = np.nan  # as for a shut tank: the consumption is still known
    assert np.isfinite(Comparison(problem, PublishedSettings()).residuals.values).all()
