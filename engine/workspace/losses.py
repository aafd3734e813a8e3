"""A stored zone's losses, and the analysis that follows from one of its onsets."""

from datetime import datetime

from engine.errors import LeakmapError
from engine.losses.result import Losses
from engine.workspace.jobs.outcome import carry_out
from engine.workspace.storage.database import NotFound
from engine.workspace.storage.run_store import Run
from engine.workspace.workspace import Workspace
from engine.zones.analysis import own_request
from engine.zones.zone import Window


def current_losses(workspace: Workspace, zone_id: str) -> Losses:
    """The stored losses if they are up to date. Else they are worked out here: it is too quick to queue."""
    with workspace.db.snapshot():
        run = workspace.runs.latest(zone_id, "losses")
        if run and not run.outdated:
            stored: Losses = workspace.runs.result(run.id)
            return stored
    inputs = workspace.inputs(zone_id)
    outcome = carry_out("losses", inputs, {})
    if outcome.state != "done":
        raise LeakmapError(outcome.error)
    with workspace.db.transaction():
        superseded = [old for old in workspace.runs.of_zone(zone_id, "losses") if not old.author and not old.active]
        run = workspace.runs.record(inputs.zone, "losses", {}, outcome)
        for old in superseded:
            workspace.runs.delete(old.id)
        losses: Losses = workspace.runs.result(run.id)
    return losses


def locate_onset(workspace: Workspace, zone_id: str, time: datetime, author: str = "") -> Run:
    """Sets the zone's baseline and survey to either side of the onset at `time`, and queues the zone's own method."""
    onset = next((onset for onset in current_losses(workspace, zone_id).onsets if onset.time == time), None)
    if onset is None:
        raise NotFound("The zone's readings have changed, and this onset with them. Reload the page.")
    baseline, survey = (Window(start=start, end=end) for start, end in (onset.baseline, onset.survey))
    with workspace.db.transaction():
        zone = workspace.zones.update(zone_id, baseline=baseline, survey=survey)
        return workspace.runs.submit(zone_id, "locate", own_request(zone), author)
