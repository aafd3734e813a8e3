import io
import json
import random
import shutil
import zipfile
import zlib

import pytest

from engine.errors import InputError, LeakmapError
from engine.workspace import Workspace, archive
from engine.workspace.archive import export_zone, import_zone
from engine.workspace.storage import migrations
from engine.workspace.storage.database import StorageError
from tests.builders.small_zone import add_zone
from tests.engine.workspace.sample import SAMPLES, ZONE


@pytest.fixture
def full(tmp_path):
    return Workspace(shutil.copytree(SAMPLES / "format-1", tmp_path / "full"))


@pytest.fixture
def members(full):
    exported = io.BytesIO()
    export_zone(full, ZONE, exported)
    with zipfile.ZipFile(exported) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def zipped(members, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as written:
        for name, content in members.items():
            written.writestr(name, content)
    return path


def with_cell(members, table, column, value):
    first, *rest = json.loads(members[f"tables/{table}.json"])
    return members | {f"tables/{table}.json": json.dumps([first | {column: value}, *rest])}


def test_a_zone_imported_beside_its_original_is_a_whole_and_separate_copy(full, tmp_path):
    add_zone(full, "Neighbour")
    export_zone(full, ZONE, tmp_path / "zone.leakmap")
    original, runs = full.zones.get(ZONE), full.runs.of_zone(ZONE)
    (target,) = full.targets.ranked(ZONE)
    history, result = full.targets.history(target.id), full.runs.result(target.run)

    copy = import_zone(full, tmp_path / "zone.leakmap")
    full.zones.delete(ZONE)

    assert (copy.id, copy.name) == ("mill-lane-2", "Mill Lane (2)")
    assert copy.model_dump(exclude={"id", "name"}) == original.model_dump(exclude={"id", "name"})
    assert all(len(full.zones.file(copy.id, file)) == file.size for file in copy.files)
    copied_runs = full.runs.of_zone(copy.id)
    assert [(run.request, run.changed) for run in copied_runs] == [(run.request, run.changed) for run in runs]
    assert (runs[0].state, copied_runs[0].state) == ("queued", "cancelled")
    (target,) = full.targets.ranked()
    assert (full.targets.history(target.id), full.runs.result(target.run)) == (history, result)
    assert full.runs.inputs(target.run).zone.id == copy.id


def test_an_archive_holds_no_accounts(members):
    assert not [name for name, content in members.items() if b"argon2" in content or "secrets" in name]


def test_an_archive_of_an_older_format_is_upgraded_on_the_way_in(members, tmp_path):
    def add_notes(connection):
        connection.execute("ALTER TABLE runs ADD COLUMN notes TEXT")
        connection.execute("UPDATE runs SET notes = 'upgraded'")

    migrations.MIGRATIONS.append(add_notes)
    try:
        later = Workspace(tmp_path / "later", seed=False)
        import_zone(later, zipped(members, tmp_path / "old.leakmap"))
        export_zone(later, ZONE, tmp_path / "new.leakmap")
    finally:
        migrations.MIGRATIONS.pop()
    assert {row["notes"] for row in later.db.query("SELECT notes FROM runs")} == {"upgraded"}
    with pytest.raises(StorageError, match=r"new\.leakmap: a newer Leakmap"):
        import_zone(Workspace(tmp_path / "earlier", seed=False), tmp_path / "new.leakmap")


DAMAGE = {
    "another zip": lambda members: {"notes.txt": "hello"},
    "a missing file": lambda members: {name: data for name, data in members.items() if name != "blobs/1"},
    "an altered file": lambda members: members | {"blobs/1": zlib.compress(b"something else")},
    "a file cut short": lambda members: members | {"blobs/1": members["blobs/1"][:-9]},
    "no zone": lambda members: members | {"tables/zones.json": "[]"},
    "a broken table": lambda members: members | {"tables/runs.json": "[{"},
    "a bad zone": lambda members: with_cell(members, "zones", "document", "{}"),
    "a bad run": lambda members: with_cell(members, "runs", "finished", None),
    "a bad request": lambda members: with_cell(members, "runs", "request", "[]"),
    "a bad target": lambda members: with_cell(members, "targets", "standing", "[]"),
    "a path for a file": lambda members: with_cell(members, "files", "content", {"blob": "../../outside"}),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_archive_is_refused_by_name_and_adds_nothing(workspace, members, tmp_path, damage):
    with pytest.raises(InputError, match=r"^mine\.leakmap: "):
        import_zone(workspace, zipped(DAMAGE[damage](members), tmp_path / "upload"), "mine.leakmap")
    assert workspace.zones.names() == {}


def test_random_damage_gives_a_message_or_a_zone_and_never_a_crash(workspace, members, tmp_path):
    whole, chance, refused = zipped(members, tmp_path / "whole").read_bytes(), random.Random(0), 0
    for _ in range(20):
        damaged = bytearray(whole)
        damaged[-chance.randrange(1, 3000)] ^= 1 << chance.randrange(8)  # among the zip's directory and last members
        (tmp_path / "damaged").write_bytes(damaged)
        try:
            import_zone(workspace, tmp_path / "damaged")
        except LeakmapError:
            refused += 1
    assert len(workspace.summaries()) == 20 - refused < 20


def test_members_are_never_written_under_their_own_names(workspace, members, tmp_path):
    strays = {"../stray.txt": "x", str(tmp_path / "stray.txt"): "x", "tables/accounts.json": '[{"key": "a"}]'}
    import_zone(workspace, zipped(members | strays, tmp_path / "zone.leakmap"))
    assert (list(tmp_path.rglob("stray.txt")), workspace.accounts.all()) == ([], [])


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_FILE_BYTES", "MAX_ARCHIVE_BYTES", "MAX_MEMBERS"])
def test_an_archive_past_a_limit_is_refused(workspace, members, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(archive, limit, {"MAX_ARCHIVE_BYTES": 1000, "MAX_MEMBERS": 5}.get(limit, 10_000_000))
    swollen = members | {"blobs/1": zlib.compress(bytes(20_000_000))}
    with pytest.raises(InputError, match="too large: the limit is"):
        import_zone(workspace, zipped(swollen, tmp_path / "zone.leakmap"))
