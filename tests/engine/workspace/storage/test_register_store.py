import pytest

from engine.errors import InputError
from engine.fieldwork.actions import Clear, MakeByHand, Mend, Reopen
from engine.fieldwork.by_hand import hotspot_around
from engine.fieldwork.standing import PipePoint
from engine.watch.state import Watch
from engine.workspace import Workspace
from engine.workspace.archive import export_zone, import_zone
from engine.zones.watching import Advanced
from tests.builders.field_zone import NORTH, SOUTH, record_run
from tests.builders.registers import alerts_of, record_register, register_of
from tests.builders.small_zone import add_zone, day

RUNNING = (NORTH, 3, 8, None)


@pytest.fixture
def zone_id(workspace):
    return add_zone(workspace, days=None, facts={"water_cost": 0.5})


def statuses(workspace, zone_id):
    return [leak.entry.status for leak in workspace.registers.leaks(zone_id)]


def test_a_leak_has_its_water_and_money_lost(workspace, zone_id):
    record_register(workspace, zone_id, 10, RUNNING)
    (leak,) = workspace.registers.leaks(zone_id)
    assert (leak.entry.lost, leak.cost) == pytest.approx((2 * 259.2, 259.2))


def test_an_event_and_its_alert_are_saved_together_or_not_at_all(workspace, zone_id, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(workspace.alerts, "queue", lambda alert: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            record_register(workspace, zone_id, 10, RUNNING)
    assert (workspace.registers.leaks(zone_id), workspace.registers.due()) == ([], [zone_id])
    record_register(workspace, zone_id, 10, RUNNING)
    record_register(workspace, zone_id, 11, RUNNING)
    (alert,) = alerts_of(workspace)
    assert alert.text.startswith("New leak of about 3 L/s. Leak 1, running since 10 Mar")
    assert (alert.path, alert.flow) == (f"/zone/{zone_id}?leak=1", 0.003)


def test_of_two_who_advance_a_zone_at_once_only_the_first_is_saved(workspace, zone_id):
    _, revision = workspace.registers.resume(zone_id)
    record_register(workspace, zone_id, 10, RUNNING)
    rival = Advanced(Watch(register_of(workspace.network(zone_id), 9, (SOUTH, 1, 2, None))))
    assert not workspace.registers.save(workspace.zones.get(zone_id), revision, rival)
    assert workspace.registers.status(zone_id).brief.top.flow == 0.003


def test_a_dismissal_outlasts_work_in_hand_the_users_return_and_a_fresh_start(workspace, zone_id):
    registers = workspace.registers
    record_register(workspace, zone_id, 10, RUNNING)
    registers.dismiss(zone_id, 1, "manager", "The dairy")
    assert registers.status(zone_id).brief.running == 0
    # Two leaks are not the user: one that runs beside it, and one in its place that is far larger.
    later = (NORTH, 3, 8, 12), (NORTH, 3, 10, 13), (NORTH, 3.3, 14, 16), (NORTH, 9, 17, None)
    record_register(workspace, zone_id, 20, *later)
    assert statuses(workspace, zone_id) == ["dismissed", "ended", "dismissed", "running"]
    assert [alert.key.split()[0] for alert in alerts_of(workspace)] == ["new-1", "new-2", "ended-2", "new-4"]

    registers.start_again(zone_id)
    assert (statuses(workspace, zone_id), registers.due()) == ([], [zone_id])
    record_register(workspace, zone_id, 10, (SOUTH, 3, 2, None), RUNNING)
    assert statuses(workspace, zone_id) == ["running", "dismissed"]
    with pytest.raises(InputError, match="dismissed"):
        registers.make_target(zone_id, 2, "manager")
    registers.reinstate(zone_id, 2)
    assert registers.status(zone_id).brief.running == 2


def test_a_leak_has_one_open_target_which_tells_the_watch_of_its_repair(workspace, zone_id):
    registers, targets = workspace.registers, workspace.targets
    record_register(workspace, zone_id, 10, RUNNING)
    target = registers.make_target(zone_id, 1, "manager")
    assert targets.record(target.id, Clear(pipes=["H2_3"]), "crew").outlook.probability < 0.99
    record_register(workspace, zone_id, 11, ({"H1_3": 1}, *RUNNING[1:]))
    assert registers.make_target(zone_id, 1, "manager").id == target.id
    assert targets.outlook(target.id).search_pipes == ["H1_3"]

    targets.record(target.id, Mend(pipe="H1_3", time=day(11)), "manager")
    watch, revision = registers.resume(zone_id)
    assert watch.register.leak(1).repair.time == day(11)
    registers.save(workspace.zones.get(zone_id), revision, Advanced(watch))
    targets.record(target.id, Reopen(), "manager")
    assert registers.resume(zone_id)[0].register.leak(1).repair is None


def test_a_runs_target_is_the_leaks_own_and_one_by_hand_only_once_it_is_repaired(workspace, zone_id):
    record_register(workspace, zone_id, 10, (NORTH, 3, 1, 3), RUNNING, (SOUTH, 2, 8, None))
    from_run = workspace.targets.make(record_run(workspace, zone_id), 0, "manager")
    reported = hotspot_around(workspace.network(zone_id), PipePoint(pipe="H0_0"), 0)
    by_hand = workspace.targets.make_by_hand(zone_id, reported, MakeByHand(), "manager")
    assert [leak.target for leak in workspace.registers.leaks(zone_id)] == [None, from_run.id, None]
    workspace.targets.record(by_hand.id, Mend(pipe="H0_0", time=day(9)), "manager")
    assert workspace.registers.leak_of(by_hand).repair.time == day(9)


def test_a_register_goes_whole_through_an_export_the_bin_and_a_backup_and_alerts_nobody_again(
    workspace, zone_id, tmp_path
):
    record_register(workspace, zone_id, 10, (SOUTH, 1, 2, None), RUNNING)
    workspace.registers.dismiss(zone_id, 1, "manager")
    target, before = workspace.registers.make_target(zone_id, 2, "manager"), workspace.registers.leaks(zone_id)
    export_zone(workspace, zone_id, tmp_path / "zone.leakmap")
    copy = import_zone(workspace, tmp_path / "zone.leakmap").id
    assert [leak.entry for leak in workspace.registers.leaks(copy)] == [leak.entry for leak in before]
    assert workspace.registers.leaks(copy)[1].target == target.id + 1
    workspace.bin.restore(workspace.bin.delete_zone(zone_id))
    backup = Workspace(workspace.back_up(tmp_path / "backup").parent)
    assert workspace.registers.leaks(zone_id) == backup.registers.leaks(zone_id) == before
    assert workspace.registers.due() == []

    record_register(workspace, copy, 11, (SOUTH, 1, 2, None), RUNNING)
    assert [alert for alert in alerts_of(workspace) if alert.zone == copy] == []
