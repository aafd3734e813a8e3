import gzip
import json

import pytest
from click.testing import CliRunner
from geopandas import GeoDataFrame

from dashboard.cli import main
from engine.errors import InputError
from engine.grids.limits import Limit
from engine.network.geometry import link_lines
from engine.network.inp import parse_network
from engine.workspace import Workspace
from engine.workspace.archive import export_zone
from engine.workspace.batch.folder_import import import_folder
from engine.zones.folder import read_zone_folder
from engine.zones.layers import without_layers
from tests.builders.small_zone import CRS, MODEL, add_zone, day, logger_file, points_layer, write_zone_folder


@pytest.fixture
def folder(tmp_path):
    return write_zone_folder(tmp_path / "zones" / "North 1", (0, 2), crs=CRS, facts={"connections": 40})


def hours_logged(workspace, zone_id):
    return len(workspace.readings(zone_id).channels[0].times)


def leakmap_import(*arguments):
    return CliRunner().invoke(main, ["import", *map(str, arguments)], catch_exceptions=False)


def test_a_folder_gives_its_model_readings_channels_and_layers(workspace, folder):
    (folder / "layers").mkdir()
    (folder / "layers" / "hydrants.geojson.gz").write_bytes(gzip.compress(points_layer([(0, 0)])))
    (folder / "Gate.csv").write_text("time,Gate\n2026-03-02 00:00,4.9\n2026-03-02 01:00,4.8\n", encoding="utf-8")
    (folder / "channels.csv").write_text("name,id,quantity,unit\nGate,J2_2,pressure,bar\n", encoding="utf-8")
    (folder / "readings" / ".DS_Store").write_bytes(b"\0")
    imported = import_folder(workspace, folder)
    zone = imported.zone
    assert (zone.id, zone.name, zone.facts.connections, imported.faults) == ("north-1", "North 1", 40, ())
    for inputs in (workspace.inputs(zone.id), read_zone_folder(folder).inputs):
        gate = next(channel for channel in inputs.readings.channels if channel.element == "J2_2")
        assert gate.values[0] == pytest.approx(49.97, abs=0.01)
        assert len(inputs.layers_of("hydrants")[0]) == 1


def test_a_sensor_elevation_that_names_no_unit_is_in_the_models(workspace, folder):
    (folder / "model.inp").write_bytes(MODEL.replace(b"LPS", b"GPM"))
    (folder / "channels.csv").write_text("name,id,elevation\nGate,J2_2,100\n", encoding="utf-8")
    assert import_folder(workspace, folder).zone.channels[0].sensor_elevation == pytest.approx(30.48)
    (folder / "model.inp").unlink()
    with pytest.raises(InputError, match="name the unit of the elevations"):
        import_folder(workspace, folder)


def test_a_layer_of_repairs_is_counted_once_however_often_it_is_revised(workspace, folder):
    def repairs_after_import(*points):
        (folder / "layers" / "repairs.geojson").write_bytes(points_layer(points))
        return workspace.network(import_folder(workspace, folder).zone.id).links.past_repairs.sum()

    (folder / "layers").mkdir()
    assert repairs_after_import((100, 1)) == 1
    assert repairs_after_import((100, 1), (300, 1)) == 2
    joins = [{"kind": "repairs", "counts": {"inlet": 5}, "layer": "repairs.geojson"}]
    (folder / "zone.json").write_text(json.dumps({"joins": joins}), encoding="utf-8")
    assert repairs_after_import((100, 1)) == 5
    assert (
        workspace.zones.amend(
            "north-1", lambda zone: without_layers(zone, {workspace.zones.get("north-1").layers[0].key})
        ).joins
        == []
    )


def test_importing_again_brings_only_what_is_new(workspace, folder):
    zone_id = import_folder(workspace, folder).zone.id
    revision = workspace.zones.revision(zone_id)
    assert not import_folder(workspace, folder).changed
    assert workspace.zones.revision(zone_id) == revision
    (folder / "readings" / "march-3.csv").write_bytes(logger_file(1, 4))
    again = import_folder(workspace, folder)
    assert (again.zone.id, again.is_new, again.new_files) == (zone_id, False, 1)
    assert hours_logged(workspace, zone_id) == 4 * 24


def test_a_file_that_grows_is_kept_once_and_one_that_is_overwritten_loses_nothing(workspace, folder):
    import_folder(workspace, folder)
    (folder / "readings" / "loggers.csv").write_bytes(logger_file(0, 3))
    assert len(import_folder(workspace, folder).zone.reading_files) == 1
    (folder / "readings" / "loggers.csv").write_bytes(logger_file(3, 5))
    assert hours_logged(workspace, import_folder(workspace, folder).zone.id) == 5 * 24


def test_an_import_never_undoes_the_analysts_edits(workspace, folder):
    zone = import_folder(workspace, folder).zone
    workspace.zones.update(zone.id, name="Renamed", crs=None, facts={"connections": 41, "water_cost": 2})
    workspace.zones.replace_model(zone.id, "mended.inp", b"; mended\n" + MODEL)
    workspace.zones.edit(zone.id, "reading_files", lambda files: [one for one in files if one != zone.reading_files[0]])
    (folder / "readings" / "next.csv").write_bytes(logger_file(2, 3))
    (folder / "zone.json").write_text(json.dumps({"crs": CRS, "facts": {"connections": 50}}), encoding="utf-8")
    zone = import_folder(workspace, folder).zone
    assert (zone.name, zone.crs, zone.model.name) == ("Renamed", None, "mended.inp")
    assert (zone.facts.connections, zone.facts.water_cost) == (50, 2)
    assert workspace.readings(zone.id).span[0] == day(2)
    (folder / "model.inp").write_bytes(b"; this year's\n" + MODEL)
    assert import_folder(workspace, folder).zone.model.name == "model.inp"


def test_folders_whose_names_give_one_id_stay_apart(workspace, tmp_path):
    workspace.zones.create("Zone", "other.inp", b"; another\n" + MODEL)
    folders = [write_zone_folder(tmp_path / name, (0, 1)) for name in ("北区", "南区")]
    for _ in range(2):
        assert [import_folder(workspace, folder).zone.id for folder in folders] == ["zone-2", "zone-3"]
    assert workspace.zones.get("zone").reading_files == []


def test_readings_alone_feed_a_zone_made_in_the_browser_but_never_a_simulated_one(workspace, tmp_path):
    for name, simulated in (("real", False), ("demo", True)):
        add_zone(workspace, name, (0, 1), simulated=simulated)
        (tmp_path / name).mkdir()
        (tmp_path / name / "new.csv").write_bytes(logger_file(1, 2))
    assert hours_logged(workspace, import_folder(workspace, tmp_path / "real").zone.id) == 48
    with pytest.raises(InputError, match="needs a model"):
        import_folder(workspace, tmp_path / "demo")


def test_a_bad_logger_file_is_left_out_until_it_is_mended(workspace, folder):
    (folder / "readings" / "half.xlsx").write_bytes(b"PK\x03\x04 still being copied")
    for _ in range(2):
        imported = import_folder(workspace, folder)
        assert [fault.file for fault in imported.faults] == ["half.xlsx"]
        assert hours_logged(workspace, imported.zone.id) == 48
    assert not imported.changed


@pytest.mark.parametrize(
    ("file", "content", "named"),
    [
        ("zone.json", b'{"name": "A",\n}', r"zone\.json, line 2"),
        ("zone.json", '{"name": "北区"}'.encode("gbk"), "Save it as UTF-8"),
        ("zone.json", b"[]", r"zone\.json"),
        ("zone.json", b'{"crss": "EPSG:27700"}', r"zone\.json, crss: there is no such setting"),
        ("zone.json", b'{"facts": {"connections": "many"}}', r"zone\.json, facts\.connections"),
        ("zone.json", b'{"layers": [{"role": "valves", "file": "../../x.geojson"}]}', "outside the zone's folder"),
        ("model.inp", b"[PIPES]\nP1 A B 1 1 1\n", r"model\.inp"),
        ("readings/a.csv.gz", b"not packed", r"a\.csv\.gz: this cannot be read"),
        ("readings/a.csv.gz", gzip.compress(bytes(3_000_000), mtime=0), "more than 2,000,000 bytes when unpacked"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_folder_is_refused_by_file_and_place(workspace, folder, monkeypatch, file, content, named):
    monkeypatch.setattr("engine.grids.limits.UNPACKED_BYTES", Limit(2_000_000, "bytes when unpacked"))
    (folder / file).write_bytes(content)
    with pytest.raises(InputError, match=named):
        import_folder(workspace, folder)
    assert workspace.zones.names() == {}


def test_the_command_goes_on_past_a_bad_zone_and_says_what_it_did(folder, tmp_path):
    (write_zone_folder(folder.parent / "Broken") / "model.inp").write_text("nonsense", encoding="utf-8")
    first, second = (leakmap_import(folder.parent, "--workspace", tmp_path / "new") for _ in range(2))
    assert first.stdout == "Zones: 1 new, 0 updated, 0 unchanged, 1 failed. Logger files added: 1.\n"
    assert second.stdout == "Zones: 0 new, 0 updated, 1 unchanged, 1 failed. Logger files added: 0.\n"
    assert first.exit_code == 1
    assert first.stderr.startswith("Broken: Not imported: model.inp")
    assert Workspace(tmp_path / "new").zones.names() == {"north-1": "North 1"}


def test_the_commands_move_an_exported_zone_and_back_up_a_workspace(workspace, zone_id, tmp_path):
    export_zone(workspace, zone_id, tmp_path / "zone.leakmap")
    assert leakmap_import(tmp_path / "zone.leakmap", "--workspace", tmp_path / "new").exit_code == 0
    backups = [
        CliRunner().invoke(main, ["backup", str(tmp_path / "copy"), "--workspace", str(tmp_path / source)])
        for source in ("new", "mistyped")
    ]
    assert [backup.exit_code for backup in backups] == [0, 1]
    assert "no workspace here" in backups[1].stderr
    assert hours_logged(Workspace(tmp_path / "copy"), zone_id) == 8 * 24


def mains(**columns):
    lines = link_lines(parse_network(MODEL))
    return GeoDataFrame({name: [value] * len(lines) for name, value in columns.items()}, geometry=lines, crs=CRS)


def test_every_file_of_a_folder_is_used_or_named(workspace, folder):
    for name in ("layers/2026", "photos"):
        (folder / name).mkdir(parents=True)
    mains(material="PVC").to_file(folder / "layers" / "2026" / "Water_Mains.SHP")
    mains(material="concrete").to_file(folder / "layers" / "sewer_mains.geojson")
    (folder / "repairs.csv").write_text("pipe,date\ninlet,2020-01-01\n")
    (folder / "hydrant7.prn").write_text("'text','J1_1'\n'ch',1,'Pressure','m'\n'time',14/07/26,00:00,60,'min',1\n47\n")
    (folder / "channels.csv").write_text("name,id,colour\nGate,J2_2,red\n")
    for name in ("readme.txt", "old.inp", "photos/a.jpg", "layers/mains.qml", "layers/valves.dxf", ".lock"):
        (folder / name).write_text("nothing of use")
    result = leakmap_import(folder, "--workspace", workspace.folder)
    zone = workspace.zones.get("north-1")
    assert (result.exit_code, len(zone.reading_files)) == (0, 2)
    assert {layer.role for layer in zone.layers} == {"mains", "repairs"}
    links = workspace.network(zone.id).links
    assert (set(links.material), links.past_repairs.sum()) == ({"PVC"}, 1)
    aside = " ".join(line for line in result.stderr.splitlines() if "Set aside" in line)
    for name in ("sewer_mains.geojson", "readme.txt", "old.inp", "photos/a.jpg", "mains.qml", "valves.dxf", ".lock"):
        assert name in aside
    assert all(text in result.stderr for text in ("'colour'", "material: material", "time: Timestamp"))
    files = {file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file()}
    assert read_zone_folder(folder).account.keys() == files


def test_the_zone_remembers_what_an_imports_flags_said(workspace, folder):
    def export(name, date, material):
        rows = "".join(f"{date} 0{hour}:00,{date} 0{hour}:{10 + 7 * hour},49\n" for hour in range(4))
        (folder / "readings" / name).write_text("A,B,J1_1 pressure (m)\n" + rows)
        mains(a="PE", b=material).to_file(folder / "mains.geojson")

    def run(*flags):
        return leakmap_import(folder, "--workspace", workspace.folder, *flags)

    export("first.csv", "2026-04-01", "CI")
    asked = run()
    assert asked.exit_code == 1
    assert all(text in asked.stderr for text in ("--column A=time", "Which holds the material: a or b"))
    assert "has no column c" in run("--layer-field", "mains.material=c").stderr
    assert run("--column", "B=time", "--layer-field", "mains.material=b").exit_code == 0
    assert set(workspace.network("north-1").links.material) == {"CI"}
    assert run("--column", "A=time").exit_code == 0
    export("second.csv", "2026-04-02", "AC")
    assert run().exit_code == 0
    assert set(workspace.network("north-1").links.material) == {"AC"}
    (logger,) = [c for c in workspace.readings("north-1").between(day(29), day(40)).channels if len(c.times)]
    assert [time.minute for time in logger.times.tolist()] == [0] * 8


def test_fields_added_since_format_1_do_not_make_a_folder_look_changed(workspace, folder):
    (folder / "channels.csv").write_text("name,id\nGate,J2_2\n")
    (folder / "zone.json").write_text(json.dumps({"read_options": {"decimal": "."}}))
    import_folder(workspace, folder)
    marks = json.loads(workspace.db.first("SELECT taken FROM imports")["taken"])
    assert (marks["channels"], marks["read_options"]) == (
        "79f642c1e7e0abf0",
        "9a41403f7bbf384c",
    )  # as format 1 has them
