from datetime import UTC, datetime, timedelta

import pytest

from engine.errors import InputError
from engine.fieldwork.actions import Assign, Clear, Close, CrewEntry, Mend, Note, Pin, Reopen, Unclear, Unpin
from engine.workspace.accounts.roles import Account, Role
from engine.workspace.archive import export_zone, import_zone
from engine.workspace.storage.database import NotFound
from tests.builders.field_zone import NORTH, PASSWORD, SOUTH, add_targets, entry, hotspot_on, record_run
from tests.builders.small_zone import add_zone, day

CREW = Account("Night", frozenset({Role.CREW}))


def test_targets_are_ranked_by_water_saved_for_each_kilometre_searched(workspace):
    north, south = add_targets(workspace)
    assert north.saving_per_km == pytest.approx(0.8 * 0.003 / 0.6, rel=1e-4)
    assert south.saving_per_km == pytest.approx(0.5 * 0.0025 / 0.2, rel=1e-4)

    def order():
        return [target.id for target in workspace.targets.ranked()]

    assert order() == [south.id, north.id]
    workspace.targets.record(south.id, Clear(pipes=["H0_0"]), "crew")
    assert order() == [north.id, south.id]
    workspace.targets.record(south.id, Pin(pipe="V0_0"), "crew")
    assert order() == [south.id, north.id]
    workspace.targets.record(south.id, Mend(pipe="V0_0", time=day(5)), "manager")
    assert (order(), workspace.targets.open_counts()) == ([north.id, south.id], {north.zone: 1})


def test_a_target_goes_through_its_states_and_remembers_who_did_what(workspace):
    target, _ = add_targets(workspace)
    steps = [
        (Assign(crew="Night"), "manager", "assigned"),
        (Clear(pipes=["V3_2"]), "Night", "searched"),
        (Close(note="Road closed"), "manager", "closed"),
        (Reopen(), "manager", "searched"),
        (Pin(pipe="H2_3", position=0.2), "Night", "found"),
        (Unpin(), "Night", "searched"),
        (Mend(pipe="H1_3", time=day(6)), "manager", "repaired"),
        (Pin(pipe="H2_3"), "Night", "repaired"),
    ]
    for action, author, state in steps:
        assert workspace.targets.record(target.id, action, author).state == state
    history = [(event.action, event.author) for event in workspace.targets.history(target.id)]
    assert history[1:] == [step[:2] for step in steps]
    assert workspace.targets.get(target.id).standing.leak.pipe == "H1_3"


def test_clearing_a_pipe_follows_bayes_rule_counts_once_and_can_be_undone(workspace):
    target, _ = add_targets(workspace)
    before = workspace.targets.outlook(target.id)
    for _ in range(2):
        workspace.targets.record(target.id, Clear(pipes=["H2_3"]), "crew")
    after = workspace.targets.outlook(target.id)
    assert (after.shares["H2_3"], after.shares["V3_2"]) == pytest.approx((0.1 / 0.6, 0.25 / 0.6))
    assert after.probability == pytest.approx(0.8 * 0.6 / (0.8 * 0.6 + 0.2))
    assert "V2_2" in set(after.search_pipes) - set(before.search_pipes)
    workspace.targets.record(target.id, Unclear(pipes=["H2_3"]), "crew")
    assert (workspace.targets.outlook(target.id), workspace.zones.get(target.zone).searches) == (before, [])


def test_one_crews_search_moves_another_crews_target(workspace):
    north, south = add_targets(workspace)
    workspace.targets.record(north.id, Clear(pipes=["H0_0"]), "crew")
    assert workspace.targets.get(south.id).outlook.probability == pytest.approx(0.24 / 1.24)


def test_later_runs_know_of_searches_and_repairs_until_they_are_taken_back(workspace):
    zone_id = add_zone(workspace, searches=[{"pipes": ["H0_1"]}])
    target = workspace.targets.make(record_run(workspace, zone_id), 0, "manager")

    def known():
        knowledge = workspace.inputs(zone_id).knowledge
        return [search.pipes[0] for search in knowledge.searches], [repair.pipe for repair in knowledge.repairs]

    workspace.targets.record(target.id, Clear(pipes=["V3_2", "H2_3"]), "crew")
    assert (known(), workspace.runs.get(target.run).changed) == ((["H0_1", "V3_2", "H2_3"], []), ["fieldwork"])
    workspace.targets.record(target.id, Mend(pipe="H2_3", time=day(6)), "manager")
    assert known() == (["H0_1", "V3_2"], ["H2_3"])
    workspace.targets.record(target.id, Reopen(), "manager")
    assert known() == (["H0_1", "V3_2"], [])


@pytest.mark.parametrize(("days_before", "counts"), [(30, True), (120, False)])
def test_a_search_made_months_before_a_survey_no_longer_counts(workspace, zone_id, days_before, counts):
    target = workspace.targets.make(record_run(workspace, zone_id), 0, "manager")
    workspace.targets.record(target.id, Clear(pipes=["H2_3"]), "crew", made=day(-days_before).replace(tzinfo=UTC))
    assert bool(workspace.inputs(zone_id).knowledge.searches) == counts


def test_a_later_run_updates_the_leaks_target_and_its_searches_do_not_count_twice(workspace):
    north, _ = add_targets(workspace, "Night")
    assert workspace.targets.make(north.run, 0, "manager").id == north.id
    workspace.targets.record(north.id, Clear(pipes=["H2_3"]), "crew")
    network = workspace.network(north.zone)
    sharper = hotspot_on(network, NORTH | {"H2_3": 0.1})
    run = record_run(workspace, north.zone, hotspot_on(network, {"V0_2": 1}), sharper)
    updated = workspace.targets.make(run, 1, "manager")
    assert (updated.id, updated.run, updated.standing.crew) == (north.id, run, "Night")
    assert workspace.targets.outlook(north.id) == sharper
    assert workspace.targets.make(run, 0, "manager").id > north.id + 1


def test_a_found_leak_keeps_the_prediction_that_led_to_it(workspace):
    _, south = add_targets(workspace)
    workspace.targets.record(south.id, Pin(pipe="V0_0"), "crew")
    run = record_run(workspace, south.zone, hotspot_on(workspace.network(south.zone), SOUTH | {"V0_0": 5}))
    assert workspace.targets.make(run, 0, "manager").run == south.run


def test_an_entry_sent_again_counts_once_even_after_its_undoing(workspace):
    target, _ = add_targets(workspace, "night")
    cleared, undone = CrewEntry(**entry("clear", pipes=["H2_3"])), CrewEntry(**entry("unclear", pipes=["H2_3"]))
    for sent in (cleared, cleared, undone, cleared):
        workspace.targets.enter(target.id, sent, CREW)
    assert [event.key for event in workspace.targets.history(target.id)[2:]] == [cleared.key, undone.key]
    assert workspace.targets.get(target.id).standing.cleared == {}


@pytest.mark.parametrize("clock", ["0001-01-01T00:00+14:00", "9999-12-31T23:59-12:00"])
def test_a_phones_wrong_clock_does_not_date_an_entry(workspace, clock):
    target, _ = add_targets(workspace, "Night")
    workspace.targets.enter(target.id, CrewEntry(**entry("note", note="x") | {"made": clock}), CREW)
    assert target.created <= workspace.targets.history(target.id)[-1].made <= datetime.now(UTC)


def test_an_analyst_who_is_also_a_crew_enters_only_on_its_own_targets(workspace):
    own, other = add_targets(workspace, "Night", "Day")
    account = Account("Night", frozenset({Role.CREW, Role.ANALYST}))
    workspace.targets.enter(own.id, CrewEntry(**entry("note", note="x")), account)
    with pytest.raises(NotFound):
        workspace.targets.enter(other.id, CrewEntry(**entry("note", note="x")), account)


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (Clear(pipes=["H2_3", "nowhere"]), "no pipe nowhere"),
        (Pin(pipe="J0_0"), "no pipe J0_0"),
        (Assign(crew="Nihgt"), "Choose one of Night"),
        (Mend(pipe="H2_3", time=datetime.now() + timedelta(days=300)), "future"),
        (Reopen(), "already open"),
    ],
)
def test_an_action_that_makes_no_sense_changes_nothing(workspace, action, cause):
    workspace.accounts.add("Night", ["crew"], PASSWORD)
    target, _ = add_targets(workspace)
    with pytest.raises(InputError, match=cause):
        workspace.targets.record(target.id, action, "manager")
    assert (workspace.targets.get(target.id), len(workspace.targets.history(target.id))) == (target, 1)


def test_targets_outlive_their_run_travel_with_their_zone_and_go_with_it(workspace, tmp_path):
    target, _ = add_targets(workspace, "Night")
    workspace.targets.record(target.id, Clear(pipes=["H2_3"]), "Night")
    workspace.runs.delete(target.run)
    export_zone(workspace, target.zone, tmp_path / "zone.leakmap")
    history = workspace.targets.history(target.id)
    workspace.zones.delete(target.zone)
    assert workspace.targets.ranked() == []

    zone = import_zone(workspace, tmp_path / "zone.leakmap")
    (copy,) = (one for one in workspace.targets.ranked(zone.id) if one.state == "searched")
    assert workspace.targets.history(copy.id) == history
    workspace.targets.record(copy.id, Note(note="Back again"), "manager")
    workspace.targets.record(copy.id, Unclear(pipes=["H2_3"]), "manager")
    assert workspace.zones.get(zone.id).searches == []
