"""Adding what has arrived to a zone."""

from contextlib import suppress
from typing import Any

from engine.readings.raw import RawReadings
from engine.workspace.workspace import Workspace
from engine.zones.arrivals import Folded, folded
from engine.zones.zone import Zone


class _NothingNew(Exception):
    pass


def receive(workspace: Workspace, zone_id: str, arrivals: list[RawReadings]) -> Folded:
    """In one transaction. If the zone has all of it already, nothing is written."""
    outcome = Folded([])
    contents: dict[str, bytes] = {}

    def with_arrivals(zone: Zone) -> dict[str, Any]:
        nonlocal outcome
        outcome = folded(workspace.zones.inputs_of(zone), arrivals)
        if not outcome.contents:
            raise _NothingNew
        contents.update(outcome.contents)
        return {"reading_files": outcome.files}

    with suppress(_NothingNew):
        workspace.zones.amend(zone_id, with_arrivals, contents)
    return outcome
