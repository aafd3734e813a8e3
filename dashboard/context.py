"""What every callback may ask of the app and the request: the workspace, the basemap, and the user's units."""

from flask import current_app, has_request_context, request

from dashboard.map.basemap import Basemap
from engine.messages import in_units
from engine.network.model import Network
from engine.units import Units
from engine.workspace import Workspace

UNITS_COOKIE = "leakmap-units"
UNIT_CHOICES = {
    "lps-m": Units("L/s", "m", "m"),
    "cmh-m": Units("m3/h", "m", "m"),
    "cmh-bar": Units("m3/h", "bar", "m"),
    "lps-kpa": Units("L/s", "kPa", "m"),
    "mld-m": Units("Ml/d", "m", "m"),
    "gpm-psi": Units("gpm", "psi", "ft"),
    "mgd-psi": Units("MGD", "psi", "ft"),
}


def workspace() -> Workspace:
    opened: Workspace = current_app.config["WORKSPACE"]
    return opened


def basemap() -> Basemap | None:
    chosen: Basemap | None = current_app.config["BASEMAP"]
    return chosen


def site() -> str:
    """What a link to this server begins with."""
    return current_app.config["SERVING"].public_origin or request.host_url.rstrip("/")


def chosen_units() -> str | None:
    choice = request.cookies.get(UNITS_COOKIE)
    return choice if choice in UNIT_CHOICES else None


def current_units(network: Network | None = None) -> Units:
    """The user's choice; failing that the model's own units."""
    if choice := chosen_units():
        return UNIT_CHOICES[choice]
    return network.units if network else Units()


def in_chosen_units(text: str) -> str:
    """A message in the user's units. If they have chosen none, it keeps those that it was worded in."""
    return in_units(text, current_units()) if has_request_context() and chosen_units() else text
