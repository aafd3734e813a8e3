import os
import random
import sqlite3
import stat
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from engine.methods.knowledge import Region
from engine.workspace import Workspace
from engine.workspace.batch.folder_import import import_folder
from engine.workspace.storage import database, zone_store
from engine.workspace.storage.database import StorageError
from engine.zones import inputs
from tests.builders.field_zone import add_targets
from tests.builders.small_zone import CRS, MODEL, mains_layer, write_zone_folder


def start_writer(folder, name):
    command = [sys.executable, "-m", "tests.engine.workspace.processes", "write_for_ever", str(folder), name]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)


def whole_steps(folder):
    """The steps that a workspace holds, each of which must be there in full."""
    workspace = Workspace(folder, seed=False)
    assert workspace.db.first("PRAGMA integrity_check")[0] == "ok"
    zone = workspace.zones.get("mill-lane")
    steps = [region.name for region in zone.regions]
    assert [file.name for file in zone.reading_files] == [f"{step}.csv" for step in steps]
    assert all(len(workspace.zones.file(zone.id, file)) == file.size for file in zone.files)
    assert len(workspace.db.query("SELECT sha256 FROM files")) == len({file.sha256 for file in zone.files})
    workspace.close()
    return set(steps)


def test_a_kill_at_any_moment_loses_nothing_saved_and_leaves_nothing_half_done(tmp_path):
    chance, saved = random.Random(0), set()
    for batch in range(3):
        writers = [start_writer(tmp_path, f"{batch}{letter}") for letter in "ab"]
        try:
            for writer in writers:
                saved.add(writer.stdout.readline().strip())
                time.sleep(chance.uniform(0, 0.2))
                writer.kill()
        finally:
            for writer in writers:
                writer.kill()
                saved |= {line.strip() for line in writer.communicate()[0].splitlines(True) if line.endswith("\n")}
        assert saved <= whole_steps(tmp_path)


def test_a_backup_taken_during_writes_is_whole(tmp_path):
    with start_writer(tmp_path / "live", "a") as writer:
        try:
            for _ in range(3):
                saved = writer.stdout.readline().strip()
                Workspace.existing(tmp_path / "live").back_up(tmp_path / "copy")
                assert [file.name for file in (tmp_path / "copy").iterdir()] == ["workspace.sqlite"]
                assert saved in whole_steps(tmp_path / "copy")
        finally:
            writer.kill()


def test_a_backup_never_overwrites_a_workspace_in_use(workspace, tmp_path):
    other = Workspace(tmp_path / "other", seed=False)
    with pytest.raises(StorageError, match="its own backup"):
        workspace.back_up(workspace.folder)
    with pytest.raises(StorageError, match="in use"):
        workspace.back_up(other.folder)


def test_a_backup_replaces_one_whose_server_was_killed(workspace, zone_id, tmp_path):
    with start_writer(tmp_path / "copy", "a") as writer:
        writer.stdout.readline()
        try:
            with pytest.raises(StorageError, match="in use"):
                workspace.back_up(tmp_path / "copy")
        finally:
            writer.kill()
    assert (tmp_path / "copy" / "workspace.sqlite-wal").exists()
    workspace.back_up(tmp_path / "copy")
    assert Workspace.existing(tmp_path / "copy").zones.get(zone_id) == workspace.zones.get(zone_id)


def test_no_other_user_can_read_a_workspace_or_its_backup_in_an_open_folder(tmp_path):
    def modes(folder):
        return {stat.S_IMODE(file.stat().st_mode) for file in (tmp_path / folder).iterdir()}

    umask = os.umask(0o022)
    try:
        for folder in ("live", "copy"):
            (tmp_path / folder).mkdir()
        live = Workspace(tmp_path / "live", seed=False)
        copy = live.back_up(tmp_path / "copy")
        assert modes("live") == modes("copy") == {0o600}
        for left, made in ((0o644, 0o600), (0o664, 0o660), (0o640, 0o640)):
            copy.chmod(left)
            Workspace.existing(copy.parent).close()
            assert modes("copy") == {made}
    finally:
        os.umask(umask)


def can_write(workspace):
    with closing(sqlite3.connect(workspace.db.path, timeout=0)) as other:
        try:
            return bool(other.execute("BEGIN IMMEDIATE"))
        except sqlite3.OperationalError:
            return False


def test_the_log_stays_short_and_nobody_can_commit_during_a_checkpoint(workspace, monkeypatch):
    could_write, checkpoint, db = [], workspace.db._checkpoint, workspace.db
    monkeypatch.setattr(db, "_checkpoint", lambda: could_write.append(can_write(workspace)))
    size = db.path.stat().st_size
    for _ in range(7):
        workspace.set_setting("large", os.urandom(500_000).hex())
    assert (set(could_write), db.path.stat().st_size) == ({False}, size)  # SQLite made none of its own
    monkeypatch.setattr(db, "_checkpoint", checkpoint)
    workspace.set_setting("large", "")
    assert database.log_of(db.path).stat().st_size <= database.LONGEST_LOG
    assert db.path.stat().st_size > size


def test_others_can_write_while_a_new_model_is_read_and_their_changes_stand(workspace, zone_id, monkeypatch):
    def check_while_another_writes(inputs, check=zone_store.check_network):
        assert can_write(workspace)
        workspace.zones.update(zone_id, description="meanwhile")
        check(inputs)

    monkeypatch.setattr(zone_store, "check_network", check_while_another_writes)
    workspace.zones.replace_model(zone_id, "new.inp", MODEL + b"\n; changed")
    zone = workspace.zones.get(zone_id)
    assert (zone.model.name, zone.description) == ("new.inp", "meanwhile")
    shut = [{"kind": "link", "link": "H0_0", "status": "closed"}]
    workspace.bin.amend(zone_id, lambda _: {"corrections": shut}, "Corrections")


def test_no_model_is_read_under_the_write_lock(workspace, tmp_path, monkeypatch):
    could_write, read = [], inputs.ZoneInputs.network.fget
    watched = property(lambda self: could_write.append(can_write(workspace)) or read(self))
    folder = write_zone_folder(tmp_path / "folder", crs=CRS)
    (folder / "layers").mkdir()
    target, _ = add_targets(workspace, "Night")
    monkeypatch.setattr(inputs.ZoneInputs, "network", watched)

    for street in ("Mill Road", "Kiln Street"):  # a new zone, and then a changed one
        (folder / "layers" / "mains.geojson").write_bytes(mains_layer(street))
        zone = import_folder(workspace, folder).zone
        assert set(zone.streets.values()) == {street}
    item = workspace.bin.amend(zone.id, lambda _: {"joins": []}, "Joins")
    assert workspace.zones.get(workspace.bin.restore(item)).joins == zone.joins
    assert workspace.bin.items() == []
    assert [one.id for one in workspace.targets.release("Night", "manager")] == [target.id]
    assert set(could_write) == {True}


def test_twenty_users_at_once_lose_no_write(workspace, zone_id):
    servers = [workspace, Workspace(workspace.folder)]

    def use(user):
        zones = servers[user % 2].zones
        for number in range(3):
            region = Region(name=f"{user}-{number}", pipes=["inlet"])
            zones.edit(zone_id, "regions", lambda old, region=region: [*old, region])
            zones.update(zone_id, description=f"by {user}")
            assert region in zones.get(zone_id).regions
        return zones.create("Same name", "model.inp", MODEL).id

    with ThreadPoolExecutor(20) as users:
        assert len(set(users.map(use, range(20)))) == 20
    assert len(workspace.zones.get(zone_id).regions) == 60


def test_a_failed_inner_transaction_undoes_only_itself(workspace, zone_id):
    def rename_and_fail():
        with workspace.db.transaction():
            workspace.zones.update(zone_id, name="Lost")
            raise KeyError

    with workspace.db.transaction():
        workspace.zones.update(zone_id, description="kept")
        with pytest.raises(KeyError):
            rename_and_fail()
    zone = workspace.zones.get(zone_id)
    assert (zone.name, zone.description) == ("Mill Lane", "kept")


def test_a_full_disk_is_named_and_changes_nothing(workspace, zone_id):
    before = workspace.zones.get(zone_id)
    workspace.db.query("PRAGMA max_page_count = 1")
    with pytest.raises(StorageError, match="disk is full"):
        workspace.zones.update(zone_id, description="long " * 100_000)
    assert workspace.zones.get(zone_id) == before
