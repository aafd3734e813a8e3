from datetime import datetime, timedelta

import pytest

from engine.losses.facts import Facts
from engine.methods.knowledge import ValveOperation
from engine.resources import bundled
from engine.workspace import Workspace
from engine.workspace.batch.folder_import import import_folder
from engine.workspace.fieldwork import _effect
from engine.workspace.losses import current_losses, locate_onset
from engine.workspace.reporting import _losses
from engine.workspace.storage.database import NotFound
from tests.builders.small_zone import LEAKING_PIPE, add_zone, day


@pytest.fixture
def workspace(tmp_path):
    opened = Workspace(tmp_path, seed=False)
    import_folder(opened, bundled("data") / "demo" / "southgate")
    yield opened
    opened.close()


def test_losses_are_worked_out_once_and_again_when_the_facts_change(workspace):
    first = current_losses(workspace, "southgate")
    (run,) = workspace.runs.of_zone("southgate")
    assert current_losses(workspace, "southgate") == first
    assert workspace.runs.of_zone("southgate") == [run]

    workspace.zones.update("southgate", facts=Facts(connections=100))
    second = current_losses(workspace, "southgate")
    assert second.figures.leakage > first.figures.leakage
    assert len(workspace.runs.of_zone("southgate")) == 1
    assert workspace.summaries()[0].latest["losses"].headline["leakage"] == second.figures.leakage


def test_an_onset_sets_the_windows_and_queues_the_analysis(workspace):
    (onset,) = current_losses(workspace, "southgate").onsets
    run = locate_onset(workspace, "southgate", onset.time)
    zone = workspace.runs.inputs(run.id).zone
    assert (run.kind, run.state, run.outdated) == ("locate", "queued", False)
    assert ((zone.baseline.start, zone.baseline.end), (zone.survey.start, zone.survey.end)) == (
        onset.baseline,
        onset.survey,
    )


def test_an_onset_that_is_gone_changes_nothing(workspace):
    before = workspace.zones.get("southgate")
    with pytest.raises(NotFound, match="Reload"):
        locate_onset(workspace, "southgate", datetime(2020, 1, 1))
    assert workspace.zones.get("southgate") == before


def test_the_page_the_report_and_a_repair_all_leave_out_the_night_of_a_step_test(workspace):
    zone_id = add_zone(workspace)
    before = _effect(workspace.inputs(zone_id), day(6))
    shut = ValveOperation(id="V", pipe=LEAKING_PIPE, start=day(7), end=day(7) + timedelta(hours=6))
    workspace.zones.update(zone_id, operations=[shut])
    inputs, on_page = workspace.inputs(zone_id), current_losses(workspace, zone_id)
    assert on_page.nights[7].minimum is None
    assert _losses(inputs) == on_page
    assert _effect(inputs, day(6)).nights_after == before.nights_after - 1
