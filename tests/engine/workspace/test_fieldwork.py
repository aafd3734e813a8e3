import pytest

from engine.fieldwork.actions import Clear, Mend, Pin
from engine.fieldwork.payoff import distance_between
from engine.fieldwork.standing import PipePoint
from engine.workspace.fieldwork import current_result, payoff_of
from tests.builders.field_zone import add_targets, record_run
from tests.builders.small_zone import day
from tests.networks import grid


def test_a_runs_map_and_hotspots_follow_a_clear_a_find_and_a_repair(workspace):
    north, _ = add_targets(workspace)
    original = workspace.runs.result(north.run)
    assert current_result(workspace, north.run).result == original

    workspace.targets.record(north.id, Clear(pipes=["H2_3"]), "crew")
    result = current_result(workspace, north.run).result
    assert (result.pipes["H2_3"], result.pipes["V3_2"]) == pytest.approx((0.08 / 0.68, 0.2 / 0.68))
    assert result.hotspots == [workspace.targets.outlook(north.id), original.hotspots[1]]
    assert result.leak_probability == pytest.approx(1 - 0.1 / 0.68)

    workspace.targets.record(north.id, Pin(pipe="H1_3"), "crew")
    result = current_result(workspace, north.run).result
    assert (result.hotspots[0].search_pipes, result.pipes["H1_3"], result.leak_probability) == (["H1_3"], 1, 1)

    workspace.targets.record(north.id, Mend(pipe="H1_3", time=day(6)), "manager")
    current = current_result(workspace, north.run)
    assert (current.indices, set(current.result.pipes)) == ([1], {"H0_0", "V0_0"})
    assert current.result.leak_probability == pytest.approx(0.5)
    assert "H1_3 is repaired" in current.result.findings[0].headline


def test_a_repair_drops_out_of_other_runs_but_not_of_one_that_knew_of_it(workspace):
    north, _ = add_targets(workspace)
    before = record_run(workspace, north.zone)
    workspace.targets.record(north.id, Mend(pipe="H2_2", time=day(6)), "manager")
    after = record_run(workspace, north.zone)
    assert [current_result(workspace, run).indices for run in (before, after)] == [[1], [0, 1]]


def test_a_methods_own_score_is_left_as_it_is(workspace):
    north, _ = add_targets(workspace)
    run = record_run(workspace, north.zone, pipes_are_probabilities=False, leak_probability=None)
    workspace.targets.record(north.id, Clear(pipes=["H2_3"]), "crew")
    result = current_result(workspace, run).result
    assert (result.pipes, result.leak_probability) == (workspace.runs.result(run).pipes, None)


@pytest.mark.parametrize(
    ("one", "other", "metres"),
    [(("H0_0", 0.1), ("H0_0", 0.6), 100), (("H0_0", 0.25), ("V0_0", 0.1), 70), (("H0_0", 1), ("H2_3", 0), 800)],
)
def test_the_distance_from_the_prediction_runs_along_the_mains(one, other, metres):
    places = (PipePoint(pipe=pipe, position=position) for pipe, position in (one, other))
    assert distance_between(grid().network(), *places) == pytest.approx(metres, rel=1e-4)


def test_a_repair_that_changed_nothing_shows_no_fall_and_one_after_the_readings_waits(workspace, zone_id):
    run = record_run(workspace, zone_id)
    north, south = (workspace.targets.make(run, index, "manager") for index in range(2))
    assert payoff_of(workspace, north) is None
    idle = payoff_of(workspace, workspace.targets.record(north.id, Mend(pipe="V2_2", time=day(6.5)), "manager"))
    assert (idle.effect.fall, idle.was_in_area) == (pytest.approx(0, abs=1e-5), False)
    late = payoff_of(workspace, workspace.targets.record(south.id, Mend(pipe="H0_0", time=day(9)), "manager"))
    assert (late.effect, late.miss, late.was_in_area) == (None, 0, True)
    assert payoff_of(workspace, workspace.targets.get(north.id)).shared_with == [south.id]
