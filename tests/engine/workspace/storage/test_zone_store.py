import pickle
from dataclasses import asdict
from datetime import timedelta

import numpy as np
import pytest

from engine.errors import InputError
from engine.network.edits import LinkCorrection, RepairCounts
from engine.network.model import Status
from engine.readings.matching import ChannelMatch
from engine.readings.overrules import Overrule
from engine.readings.parse import parse_file
from engine.recent import Recent
from engine.resources import bundled
from engine.workspace import Workspace
from engine.workspace.storage.database import NotFound
from engine.zones.layers import without_layers
from engine.zones.zone import Window
from tests.builders.small_zone import DAYS, MODEL, add_zone, day, logger_file, points_layer


def test_a_zone_is_the_same_after_reopening(workspace, zone_id):
    saved = workspace.zones.update(zone_id, corrections=[LinkCorrection(link="H1_1", status="closed")])
    workspace.close()
    reopened = Workspace(workspace.folder)
    assert reopened.zones.get(zone_id).model_dump() == saved.model_dump()
    network = reopened.network(zone_id)
    assert network.links.status[network.links.index["H1_1"]] == Status.CLOSED
    assert (network.name, network.crs) == ("Mill Lane", "EPSG:27700")
    assert reopened.readings(zone_id).span[0] == day(0)
    assert reopened.zones.file(zone_id, saved.model) == MODEL


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"crs": "+init=/etc/hosts"}, "crs"),
        ({"crs": "EPSG:0"}, "EPSG:0"),
        ({"survey": {"start": day(2), "end": day(1)}}, "end after it starts"),
        ({"facts": {"connections": -1}}, "facts.connections"),
        ({"facts": {"water_cost": float("nan")}}, "facts.water_cost"),
        ({"name": "  "}, "name"),
        ({"regoins": []}, "regoins"),
    ],
)
def test_a_bad_change_is_named_and_nothing_is_saved(workspace, zone_id, fields, named):
    revision = workspace.zones.revision(zone_id)
    with pytest.raises(InputError, match=named):
        workspace.zones.update(zone_id, description="changed", **fields)
    assert workspace.zones.revision(zone_id) == revision


def test_a_broken_model_or_logger_file_is_not_kept(workspace, zone_id):
    before = workspace.zones.get(zone_id)
    with pytest.raises(InputError, match=r"broken\.inp"):
        workspace.zones.replace_model(zone_id, "broken.inp", b"[PIPES]\nP1 A B 1 1 1\n")
    with pytest.raises(InputError, match=r"notes\.csv"):
        workspace.zones.add_readings(
            zone_id, [("good.csv", logger_file(0, 1)), ("notes.csv", b"to do,by\nvalves,May\n")]
        )
    assert workspace.zones.get(zone_id) == before


def test_any_name_gives_a_safe_id_of_its_own(workspace):
    names = ["Église / Nord", "Église - Nord", "北区", "<img src=x onerror=alert(1)>", "'); DROP TABLE zones; --"]
    ids = [workspace.zones.create(name, "C:\\models\\a.inp", MODEL).id for name in names]
    assert ids[:3] == ["eglise-nord", "eglise-nord-2", "zone"]
    assert workspace.zones.names() == dict(zip(ids, names, strict=True))
    assert workspace.zones.get("zone").model.name == "a.inp"


def test_overlapping_files_add_up_and_a_repeated_one_is_passed_over(workspace):
    zone_id = add_zone(workspace, days=(0, 3))
    files = [("loggers.csv", logger_file(0, 3)), ("later.csv", logger_file(2, 5))]
    (added,) = workspace.zones.add_readings(zone_id, files)
    assert {len(channel.times) for channel in workspace.readings(zone_id).channels} == {5 * 24}
    workspace.zones.edit(zone_id, "reading_files", lambda files: [one for one in files if one != added])
    assert {len(channel.times) for channel in workspace.readings(zone_id).channels} == {3 * 24}
    with pytest.raises(NotFound):
        workspace.zones.file(zone_id, added)


def test_a_logger_file_is_parsed_once_and_reads_back_the_same(workspace, zone_id, monkeypatch):
    (file,) = workspace.zones.get(zone_id).reading_files
    monkeypatch.setattr("engine.zones.inputs._files", Recent(1))
    monkeypatch.delattr("engine.zones.inputs.parse_file")
    kept, fresh = workspace.inputs(zone_id).detached().raw_of(file), parse_file(logger_file(), file.name)
    np.testing.assert_equal(asdict(kept), asdict(fresh))
    workspace.zones.edit(zone_id, "reading_files", lambda files: [one for one in files if one != file])
    assert workspace.db.query("SELECT * FROM parsed_files") == []


def test_switches_overrules_and_plans_reach_the_inputs(workspace, zone_id):
    first, second = workspace.inputs(zone_id).matches[:2]
    workspace.zones.update(
        zone_id,
        channels=[ChannelMatch(**dict(first) | {"enabled": False})],
        overrules=[Overrule(channel=second.name, start=day(0), end=day(1), use=False)],
        planned_loggers=[{"element": "J2_2"}, {"element": second.element, "quantity": second.quantity}],
    )
    inputs = workspace.inputs(zone_id)
    channels = {channel.name: channel for channel in inputs.readings.channels}
    assert first.name not in channels
    assert not channels[second.name].good[:24].any()
    assert channels[second.name].good[24:].all()
    assert [(site.element, site.state) for site in inputs.loggers if site.state != "on"] == [
        (first.element, "off"),
        ("J2_2", "planned"),
    ]


def test_the_network_is_built_again_only_when_its_part_of_the_zone_changes(workspace, zone_id):
    network = workspace.network(zone_id)
    workspace.zones.update(zone_id, survey=Window(start=day(1), end=day(2)))
    assert workspace.network(zone_id) is network
    Workspace(workspace.folder).zones.update(zone_id, corrections=[LinkCorrection(link="H1_1", status="closed")])
    assert workspace.network(zone_id) is not network


def test_a_layer_is_joined_to_the_pipes_for_as_long_as_it_is_there(workspace, zone_id):
    layer = workspace.zones.add_layer(zone_id, "repairs", "repairs.geojson", points_layer([(100, 1), (90, -1)]))
    workspace.zones.update(zone_id, joins=[RepairCounts(layer=layer.key, counts={"H0_0": 2})])
    links = workspace.network(zone_id).links
    assert links.past_repairs[links.index["H0_0"]] == 2
    assert len(workspace.inputs(zone_id).layers_of("repairs")[0]) == 2
    workspace.zones.amend(zone_id, lambda zone: without_layers(zone, {layer.key}))
    assert workspace.network(zone_id).links.past_repairs.sum() == 0


def test_the_survey_is_the_last_days_unless_one_is_chosen(workspace, zone_id):
    assert workspace.inputs(zone_id).windows.survey == Window(start=day(DAYS - 3), end=day(DAYS))
    assert workspace.inputs(zone_id).baseline is None
    workspace.zones.update(zone_id, survey=Window(start=day(1), end=day(2)))
    assert workspace.inputs(zone_id).survey.span == (day(1), day(2) - timedelta(hours=1))


def test_a_file_called_baseline_is_the_baseline_and_the_survey_follows_it(workspace):
    zone_id = add_zone(workspace, days=None)
    with pytest.raises(InputError, match="no readings yet"):
        _ = workspace.inputs(zone_id).survey
    workspace.zones.add_readings(zone_id, [("Baseline.csv", logger_file(0, 4)), ("survey.csv", logger_file(4, 6))])
    inputs = workspace.inputs(zone_id)
    assert inputs.baseline.span == (day(0), day(4) - timedelta(hours=1))
    assert inputs.survey.span == (day(4), day(6) - timedelta(hours=1))


def test_detached_inputs_need_no_workspace(workspace, zone_id):
    sent = pickle.dumps(workspace.inputs(zone_id).detached())
    workspace.zones.delete(zone_id)
    inputs = pickle.loads(sent)
    assert [inputs.content(file.sha256) for file in inputs.zone.files] == [MODEL, logger_file()]


def test_a_run_keeps_its_model_until_it_is_deleted(workspace, zone_id):
    old = workspace.zones.get(zone_id).model
    run = workspace.runs.submit(zone_id, "locate")
    workspace.runs.cancel(run.id)
    workspace.zones.replace_model(zone_id, "new.inp", b"; revised\n" + MODEL)
    assert workspace.runs.inputs(run.id).content(old.sha256) == MODEL
    workspace.runs.delete(run.id)
    with pytest.raises(NotFound):
        workspace.zones.file(zone_id, old)


def test_deleting_a_zone_leaves_nothing_of_it_and_all_of_another(workspace, zone_id):
    other = add_zone(workspace, "Other")
    workspace.runs.submit(zone_id, "locate")
    workspace.summaries()
    workspace.zones.delete(zone_id)
    counts = [len(workspace.db.query(f"SELECT * FROM {table}")) for table in ("runs", "run_data", "files", "overviews")]
    assert counts == [0, 0, 2, 1]
    assert workspace.zones.file(other, workspace.zones.get(other).model) == MODEL
    with pytest.raises(NotFound, match="deleted"):
        workspace.zones.update(zone_id, name="Back")


def test_summaries_follow_the_zones_without_opening_unchanged_ones(workspace, zone_id, monkeypatch):
    plain = add_zone(workspace, "Plain", days=None, crs=None)
    placed, bare = (summary.overview for summary in workspace.summaries())
    assert placed.centre == pytest.approx((-1.555, 52.51), abs=0.01)
    assert placed.outline[0] == placed.outline[-1]
    assert (bare.centre, bare.last_reading) == (None, None)
    workspace.zones.add_readings(plain, [("a.csv", logger_file(0, 1))])
    assert workspace.summaries()[1].overview.last_reading == day(1) - timedelta(hours=1)
    monkeypatch.delattr(Workspace, "inputs")
    assert [summary.name for summary in workspace.summaries()] == ["Mill Lane", "Plain"]


def test_a_new_workspace_has_the_bundled_zones_and_deleted_ones_stay_away(tmp_path, monkeypatch):
    monkeypatch.setenv("LEAKMAP_WORKSPACE", str(tmp_path))
    workspace = Workspace()
    first, *rest = summaries = workspace.summaries()
    assert {zone.id for zone in summaries} == {file.parent.name for file in bundled("data").glob("*/*/zone.json")}
    assert (bundled("data") / "demo" / first.id).is_dir()
    assert all(zone.simulated and zone.overview.last_reading and not zone.overview.problem for zone in summaries)
    workspace.zones.delete(first.id)
    assert list(Workspace(tmp_path).zones.names()) == [zone.id for zone in rest]
