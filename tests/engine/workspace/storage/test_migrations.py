import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from engine.workspace import Workspace
from engine.workspace.storage.database import Database, StorageError
from engine.workspace.storage.migrations import MIGRATIONS, migrate


def add_notes(connection):
    connection.execute("ALTER TABLE zones ADD COLUMN notes TEXT")
    connection.execute("UPDATE zones SET notes = 'was ' || name")


def version(db):
    return db.first("PRAGMA user_version")[0]


def test_an_older_format_is_upgraded_once_and_a_copy_is_kept(workspace, zone_id):
    for _ in range(2):
        migrate(workspace.db, [*MIGRATIONS, add_notes])
    assert version(workspace.db) == len(MIGRATIONS) + 1
    assert workspace.db.first("SELECT notes FROM zones")[0] == "was Mill Lane"
    copy = Database(workspace.folder / f"workspace.format-{len(MIGRATIONS)}.sqlite")
    assert version(copy) == len(MIGRATIONS)
    assert copy.first("SELECT id FROM zones")[0] == zone_id


def test_a_step_that_fails_undoes_the_steps_before_it(workspace, zone_id):
    with pytest.raises(ZeroDivisionError):
        migrate(workspace.db, [*MIGRATIONS, add_notes, lambda connection: 1 / 0])
    assert version(workspace.db) == len(MIGRATIONS)
    assert "notes" not in dict(workspace.db.first("SELECT * FROM zones"))


def test_rebuilding_a_table_keeps_the_rows_that_refer_to_it(workspace, zone_id):
    def rebuild(connection):
        (definition,) = connection.execute("SELECT sql FROM sqlite_master WHERE name = 'zones'").fetchone()
        connection.execute(definition.replace("zones", "rebuilt", 1))
        connection.execute("INSERT INTO rebuilt SELECT * FROM zones")
        connection.execute("DROP TABLE zones")
        connection.execute("ALTER TABLE rebuilt RENAME TO zones")

    migrate(workspace.db, [*MIGRATIONS, rebuild])
    assert len(workspace.db.query("SELECT * FROM files")) == 2
    workspace.zones.delete(zone_id)
    assert workspace.db.query("SELECT * FROM files") == []


def test_a_step_that_would_orphan_rows_is_refused(workspace, zone_id):
    with pytest.raises(StorageError, match="would break"):
        migrate(workspace.db, [*MIGRATIONS, lambda connection: connection.execute("DELETE FROM zones")])
    assert zone_id in workspace.zones


def test_a_newer_format_is_refused_and_left_as_it_is(workspace):
    migrate(workspace.db, [*MIGRATIONS, add_notes])
    workspace.close()
    before = workspace.db.path.read_bytes()
    with pytest.raises(StorageError, match="Upgrade Leakmap"):
        Workspace(workspace.folder)
    assert workspace.db.path.read_bytes() == before


def test_files_that_are_not_workspaces_are_refused(tmp_path):
    file = tmp_path / "workspace.sqlite"
    with closing(sqlite3.connect(file)) as other:
        other.execute("CREATE TABLE recipes (name)")
    with pytest.raises(StorageError, match="not a Leakmap workspace"):
        Workspace(tmp_path)
    file.write_text("Some notes of mine. " * 20, encoding="utf-8")
    with pytest.raises(StorageError, match="not a Leakmap workspace"):
        Workspace(tmp_path)
    with pytest.raises(StorageError, match="cannot be used as a folder"):
        Workspace(file)


def test_many_may_make_the_same_workspace_at_once(tmp_path):
    with ThreadPoolExecutor(6) as threads:
        versions = list(threads.map(lambda _: version(Workspace(tmp_path, seed=False).db), range(6)))
    assert versions == [len(MIGRATIONS)] * 6
