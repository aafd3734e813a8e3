from datetime import date, timedelta

import pytest

from engine.errors import InputError
from engine.fieldwork.actions import Assign, Clear, Close, MakeByHand, Mend, Pin, SetDue
from engine.fieldwork.by_hand import hotspot_around
from engine.fieldwork.payoff import distance_between
from engine.fieldwork.standing import PipePoint
from engine.workspace.fieldwork import current_result, payoff_of
from tests.builders.field_zone import PASSWORD, add_targets, record_run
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

    workspace.targets.record(north.id, Pin(pipe="H1_3", chosen="pipe"), "crew")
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
    assert (late.effect, late.miss, late.was_in_area) == (None, (0, 100), True)
    assert payoff_of(workspace, workspace.targets.get(north.id)).shared_with == [south.id]


@pytest.mark.parametrize(
    ("actions", "miss", "was_in_area"),
    [
        ([Pin(pipe="H2_3", chosen="nothing")], None, None),
        ([Pin(pipe="H2_3")], None, None),  # from a page that does not say, and where it starts a pin
        ([Pin(pipe="H2_3", position=0.6)], (20, 20), True),
        ([Pin(pipe="H2_3", chosen="point")], (0, 0), True),
        ([Pin(pipe="H2_3", chosen="pipe")], (0, 100), True),
        ([Pin(pipe="H2_2", chosen="pipe")], (300, 400), False),
        ([Pin(pipe="H2_3", chosen="nothing"), Mend(pipe="H2_3", time=day(1))], (0, 100), True),
        ([Pin(pipe="H2_3", position=0.6, chosen="point"), Mend(pipe="H2_3", time=day(1))], (20, 20), True),
        ([Pin(pipe="H2_3", position=0.6, chosen="point"), Mend(pipe="H1_3", time=day(1))], (100, 300), True),
    ],
)
def test_a_prediction_is_scored_only_against_what_somebody_chose(workspace, actions, miss, was_in_area):
    target, _ = add_targets(workspace)
    payoff = payoff_of(workspace, [workspace.targets.record(target.id, action, "crew") for action in actions][-1])
    assert (payoff.miss, payoff.was_in_area) == (miss and pytest.approx(miss, abs=1e-3), was_in_area)


def test_an_unmoved_pin_says_that_there_is_a_leak_but_not_where(workspace):
    north, _ = add_targets(workspace)
    targets, unmoved = workspace.targets, Pin(pipe="H2_3", chosen="nothing")
    targets.record(north.id, Clear(pipes=["H2_3"]), "crew")
    searched = current_result(workspace, north.run).result.hotspots[0]
    targets.record(north.id, unmoved, "crew")
    found = current_result(workspace, north.run).result
    assert found.hotspots[0] == searched.model_copy(update={"probability": 1.0})
    assert found.findings[0].headline == "A crew has found a leak at hotspot 1, but not said where"

    targets.record(north.id, Pin(pipe="H1_3", position=0.2, chosen="point"), "crew")
    targets.record(north.id, unmoved, "a phone that was out of signal")
    placed = current_result(workspace, north.run).result.hotspots[0]
    assert (placed.search_pipes, placed.position) == (["H1_3"], 0.2)


def test_a_target_made_by_hand_keeps_its_area_informs_later_runs_and_is_never_scored(workspace):
    predicted, _ = add_targets(workspace)
    zone_id, targets = predicted.zone, workspace.targets
    area = hotspot_around(workspace.network(zone_id), PipePoint(pipe="H2_3", position=0.9), reach=100)
    assert (area.search_pipes, area.search_length, area.probability) == (["H2_3", "V3_2"], 400, None)
    workspace.accounts.add("Night", ["crew"], PASSWORD)
    with pytest.raises(InputError, match="Choose one of"):
        targets.make_by_hand(zone_id, area, MakeByHand(), "manager", [Assign(crew="Nobody")])
    assert len(targets.ranked()) == 2

    target = targets.make_by_hand(zone_id, area, MakeByHand(), "manager", [Clear(pipes=["H2_3"])])
    assert targets.outlook(target.id) == area
    assert [search.pipes for search in workspace.zones.get(zone_id).searches] == [["H2_3"]]
    targets.record(predicted.id, Close(), "manager")
    assert targets.covering(record_run(workspace, zone_id), 0) is None
    found = payoff_of(workspace, targets.record(target.id, Pin(pipe="H2_3", position=0.9, chosen="point"), "crew"))
    assert (found.miss, found.was_in_area) == (None, None)


@pytest.mark.parametrize("wrong", [{"place": PipePoint(pipe="J0_0")}, {"reach": -1}, {"reach": 1e9}, {"flow": 0}])
def test_a_target_by_hand_that_makes_no_sense_is_refused(wrong):
    with pytest.raises(InputError):
        hotspot_around(grid().network(), **{"place": PipePoint(pipe="H0_0")} | wrong)


def test_an_overdue_target_comes_before_a_more_worthwhile_one_until_it_is_finished(workspace):
    add_targets(workspace)
    best, other = workspace.targets.ranked()
    for days, first in ((-2, best), (3, other)):
        workspace.targets.record(other.id, SetDue(due=date.today() - timedelta(days)), "manager")
        assert workspace.targets.ranked()[0].id == first.id
    assert workspace.targets.record(other.id, Close(), "manager").standing.days_overdue == 0
