from datetime import UTC, datetime, timedelta

import pytest

from engine.methods.knowledge import Region
from engine.workspace.storage.database import NotFound
from engine.workspace.storage.zone_rows import rows_of, zone_tables
from tests.builders.field_zone import add_targets
from tests.builders.logged import day, wide


def everything(workspace, zone_id):
    rows = {table.name: list(rows_of(workspace.db, table, zone_id)) for table in zone_tables(workspace.db)[1:]}
    return workspace.zones.get(zone_id), {name: sorted(found, key=repr) for name, found in rows.items()}


def test_a_zone_comes_back_whole_with_its_numbers_and_its_own_bin(workspace):
    target, _ = add_targets(workspace, "Night", "Day")
    before = everything(workspace, target.zone)
    run = workspace.bin.delete_run(target.run, "Ana")
    assert workspace.targets.get(target.id).run is None
    zone = workspace.bin.delete_zone(target.zone, "Ana")
    assert (workspace.zones.names(), workspace.targets.ranked()) == ({}, [])
    assert [(item.id, item.author) for item in workspace.bin.items()] == [(zone, "Ana")]
    assert [workspace.bin.restore(item) for item in (zone, run)] == [target.zone] * 2
    assert everything(workspace, target.zone) == before
    assert workspace.db.query("SELECT * FROM bin_values") == []


def test_a_zone_whose_id_has_been_taken_comes_back_beside_the_new_one(workspace):
    old, _ = add_targets(workspace, "Night", "Day")
    run = workspace.bin.delete_run(old.run)
    item = workspace.bin.delete_zone(old.zone)
    new, _ = add_targets(workspace, "Night", "Day")
    restored = workspace.bin.restore(item)
    assert (new.zone, restored, workspace.bin.restore(run)) == (old.zone, f"{old.zone}-2", restored)
    assert (workspace.targets.get(old.id).zone, workspace.runs.get(old.run).zone) == (restored, restored)
    assert workspace.runs.inputs(old.run).network.links.ids == workspace.network(restored).links.ids


def test_a_file_returns_to_its_place_so_that_no_run_stays_outdated(workspace, zone_id):
    workspace.zones.add_readings(zone_id, [("later.csv", wide(day()).encode())])
    before, first = everything(workspace, zone_id), workspace.zones.get(zone_id).reading_files[0]
    item = workspace.bin.amend(zone_id, lambda zone: {"reading_files": zone.reading_files[1:]}, "A file")
    with pytest.raises(NotFound):
        workspace.zones.file(zone_id, first)
    workspace.bin.restore(item)
    assert everything(workspace, zone_id) == before


def test_what_has_taken_a_restored_part_s_name_goes_to_the_bin_in_turn(workspace, zone_id):
    old, new = (Region(name="North", pipes=[pipe]) for pipe in ("H0_0", "H1_1"))
    workspace.zones.update(zone_id, regions=[old])
    item = workspace.bin.amend(zone_id, lambda _: {"regions": []}, "Region North")
    workspace.zones.update(zone_id, regions=[new])
    for expected in (old, new):
        workspace.bin.restore(item)
        assert workspace.zones.get(zone_id).regions == [expected]
        (item,) = (one.id for one in workspace.bin.items())


@pytest.mark.parametrize(("days", "kept"), [(29.9, 1), (30.1, 0)])
def test_things_are_kept_for_30_days(workspace, zone_id, days, kept):
    workspace.bin.delete_zone(zone_id)
    workspace.db.execute("UPDATE bin SET deleted = ?", ((datetime.now(UTC) - timedelta(days)).isoformat(),))
    assert len(workspace.bin.items()) == kept
    assert bool(workspace.db.query("SELECT * FROM bin_values")) == bool(kept)
