from datetime import datetime

import pytest

from engine.losses.facts import Facts
from engine.resources import bundled
from engine.workspace import Workspace
from engine.workspace.batch.folder_import import import_folder
from engine.workspace.losses import current_losses, locate_onset
from engine.workspace.storage.database import NotFound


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
