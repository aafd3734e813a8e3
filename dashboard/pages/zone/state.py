"""What the parts of the zone page share: the IDs of its map and stores."""

from uuid import uuid4

from dash import set_props
from flask import request

from dashboard.address import Address
from dashboard.context import workspace

ZONE_MAP = "zone-map"
ZONE_ID = "zone-id"
ZONE_CHANGED = "zone-changed"
RUN_ID = "run-id"  # the run whose result is shown
RUNNING = "running"  # the run whose progress is shown
HOTSPOT = "hotspot"  # the selected one, from 1; while no run is shown, a leak of the register
DAY = "day"  # as of which the register is shown; None is the last
REVISION = "zone-revision"
OPEN_PANEL = "open-panel"
LAST_ZONE_COOKIE = "leakmap-zone"


def zone_changed() -> None:
    """From inside a callback that has saved something: have the page look at the zone again."""
    set_props(ZONE_CHANGED, {"data": uuid4().hex})


def zone_at(address: Address) -> str | None:
    """The zone that the address names; failing that the one this browser last showed, or the first."""
    if address.parts:
        return address.parts[0]
    names, last = workspace().zones.names(), request.cookies.get(LAST_ZONE_COOKIE)
    return last if last in names else next(iter(names), None)
