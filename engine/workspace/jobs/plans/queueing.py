"""Queueing plans. They are asked for often and soon superseded, so they are reused where possible and few are kept."""

from pydantic import BaseModel

from engine.methods.registry import DEFAULT_METHOD
from engine.planning.learned_errors import learned_errors
from engine.uncertainty.levels import ErrorLevels
from engine.workspace.workspace import Workspace

KEPT = 12  # of each kind in a zone


def plan_run(workspace: Workspace, zone_id: str, kind: str, request: BaseModel, author: str) -> int:
    """The run that answers `request` for the zone as it now is, queued if there is none."""
    runs, wanted = workspace.runs, request.model_dump(mode="json")
    with workspace.db.transaction():
        earlier = runs.of_zone(zone_id, kind)
        for run in earlier:
            if run.request == wanted and not run.outdated and (run.active or run.state == "done"):
                return run.id
        for run in earlier[KEPT - 1 :]:
            if not run.active:
                runs.delete(run.id)
        return runs.submit(zone_id, kind, request, author=author).id


def errors_learned_in(workspace: Workspace, zone_id: str) -> ErrorLevels | None:
    """By the default method's latest run on the zone's present model."""
    for run in workspace.runs.of_zone(zone_id, "locate"):
        if run.state == "done" and run.request["method"] == DEFAULT_METHOD and "model" not in run.changed:
            return learned_errors(workspace.network(zone_id), workspace.runs.result(run.id))
    return None
