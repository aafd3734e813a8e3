"""Every later version must open the samples that each released format wrote."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing

import pytest

from engine.fieldwork.photos import is_jpeg
from engine.methods.registry import METHOD_MODULES
from engine.reports.export import export_result, formats_for
from engine.workspace import Workspace
from engine.workspace.archive import import_zone
from engine.workspace.fieldwork import payoff_of
from engine.workspace.jobs.worker import run_queued
from engine.workspace.storage.migrations import MIGRATIONS
from tests.builders.small_zone import LEAKING_PIPE, day
from tests.engine.workspace.sample import CREW, PASSWORD, SAMPLES, ZONE

FORMATS = range(1, len(MIGRATIONS) + 1)


@pytest.fixture(params=FORMATS)
def sample(request, tmp_path):
    return shutil.copytree(SAMPLES / f"format-{request.param}", tmp_path / "sample")


def holds(read, stored):
    """Whether what was read has all that was stored. A later version may add to it."""
    if isinstance(stored, dict):
        return all(key in read and holds(read[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(read) == len(stored) and all(map(holds, read, stored))
    return read == stored


def assert_whole(workspace):
    inputs = workspace.inputs(ZONE)
    links = inputs.network.links
    assert (links.material[links.index["H0_0"]], inputs.zone.facts.connections) == ("PVC", 400)
    assert (inputs.survey.span[0], inputs.baseline.span[0], len(inputs.readings.channels)) == (day(6), day(2), 8)
    assert [len(inputs.layer(layer)) for layer in inputs.zone.layers] in ([1, 2], [1, 2, 4])
    assert [search.pipes for search in inputs.knowledge.searches] == [["V3_2"]]

    done = [run for run in workspace.runs.of_zone(ZONE) if run.state == "done"]
    for run in done:
        (stored,) = workspace.db.first("SELECT result FROM run_data WHERE run = ?", (run.id,))
        assert holds(workspace.runs.result(run.id).model_dump(mode="json"), json.loads(zlib.decompress(stored)))
        assert set(run.changed) <= {"fieldwork"}
    assert len({run.request["method"] for run in done if run.kind == "locate"} & METHOD_MODULES.keys()) == 6

    targets = sorted(workspace.targets.ranked(ZONE), key=lambda target: target.id)
    target, by_hand = targets[0], targets[1:2]
    leaks = [(leak.entry.status, leak.target) for leak in workspace.registers.leaks(ZONE)]
    assert leaks == ([("dismissed", None), ("running", target.id), ("running", targets[2].id)] if by_hand else [])
    assert [valve.id for valve in inputs.zone.every_operation] == (["V1_1", "V1_2"] if by_hand else [])
    for other in by_hand:  # from format 2
        (key,) = workspace.targets.photo_keys(other.id)
        assert (other.standing.work_order, is_jpeg(workspace.targets.photo(other.id, key))) == ("WO-1", True)
    # Format 1's pin is mid-way along its pipe, where one that nobody moved would be.
    assert payoff_of(workspace, target).was_in_area == (True if by_hand else None)
    assert (target.state, len(workspace.targets.history(target.id))) == ("repaired", 11)
    network, result = workspace.runs.inputs(target.run).network, workspace.runs.result(target.run)
    assert LEAKING_PIPE in result.hotspots[0].search_pipes
    assert all(export_result(network, result, key) for key in formats_for(result))
    (summary,) = workspace.summaries()
    assert (bool(summary.overview.last_reading), summary.latest["losses"].outdated) == (True, False)


def test_the_sample_workspace_opens_whole_and_can_be_worked_on(sample):
    workspace = Workspace(sample)
    assert_whole(workspace)
    stored = workspace.db.first("SELECT document, fingerprint FROM zones")
    assert holds(workspace.zones.get(ZONE).model_dump(mode="json"), json.loads(stored["document"]))
    assert holds(workspace.zones.get(ZONE).fingerprint, json.loads(stored["fingerprint"]))
    assert workspace.accounts.sign_in(CREW, PASSWORD)
    waiting = workspace.runs.of_zone(ZONE)[0]
    run_queued(workspace)
    assert (waiting.state, workspace.runs.get(waiting.id).state) == ("queued", "done")


def test_the_sample_archive_imports_whole(sample, workspace):
    import_zone(workspace, sample / "zone.leakmap")
    assert_whole(workspace)


def test_the_latest_sample_has_todays_tables_and_a_row_in_each(workspace, tmp_path):
    """If this fails after a release, the schema was changed in place. Add a step to the migrations instead."""
    schema = "SELECT type, name, sql FROM sqlite_master ORDER BY name"
    copy = shutil.copy(SAMPLES / f"format-{FORMATS[-1]}" / "workspace.sqlite", tmp_path)
    with closing(sqlite3.connect(copy)) as latest:
        found = latest.execute(schema).fetchall()
        assert found == [tuple(row) for row in workspace.db.query(schema)]
        tables = [name for kind, name, _ in found if kind == "table"]
        assert [name for name in tables if not latest.execute(f"SELECT 1 FROM {name}").fetchone()] == []
