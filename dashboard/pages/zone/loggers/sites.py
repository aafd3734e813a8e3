"""Loggers on the map, and the sites at which more are planned."""

from dashboard.components.deleting import delete_entries
from dashboard.context import workspace
from dashboard.map.overlay import Focus, Marker, Overlay
from dashboard.pages.zone.explore.features import logger_marker
from dashboard.pages.zone.loggers.state import Pick
from engine.errors import InputError
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import Site

CHANNEL, PLANNED = "channel", "planned"  # the first word of a marker's key


def site_key(site: Site) -> str:
    return f"{site.quantity} {site.element}"


def sites_overlay(inputs: ZoneInputs, shown: str | None) -> Overlay:
    """`shown` is the name of the channel that the panel has open."""
    markers: list[Marker] = []
    focus = None
    for logger in inputs.loggers:
        is_planned, is_meter = logger.state == "planned", logger.quantity == "flow"
        is_shown = not is_planned and logger.name == shown
        key = f"{PLANNED} {site_key(logger)}" if is_planned else f"{CHANNEL} {logger.name}"
        changes = {"key": key, "selected": is_shown, "draggable": not is_meter}
        markers.append(logger_marker(logger).model_copy(update=changes))
        if is_shown:
            focus = Focus(pipes=[logger.element] * is_meter, nodes=[logger.element] * (not is_meter), gently=True)
    return Overlay(markers=markers, focus=focus, hides=["loggers", "result:pins"])


def pick_overlay(shown: str | None, pick: Pick) -> Overlay:
    hint = f"Click the {pick.kind} where {'this channel was logged' if shown else 'it is to stand'}"
    return Overlay(pick=pick.kind, hint=hint if pick.kind else "")


def plan_site(zone_id: str, site: Site, in_place_of: str = "") -> None:
    standing = [logger for logger in workspace().inputs(zone_id).loggers if logger.state != "off"]
    if site_key(site) != in_place_of and site_key(site) in map(site_key, standing):
        raise InputError(f"There is already a logger at {site.element}.")
    workspace().zones.edit(
        zone_id, "planned_loggers", lambda old: [*(s for s in old if site_key(s) != in_place_of), site]
    )


def move_site(zone_id: str, key: str, node: str) -> None:
    planned = workspace().zones.get(zone_id).planned_loggers
    site = next((site for site in planned if site_key(site) == key), Site(element=node))
    plan_site(zone_id, site.model_copy(update={"element": node}), in_place_of=key)


def remove_site(zone_id: str, key: str) -> None:
    title = f"The planned site at {key.partition(' ')[2]}"
    delete_entries(zone_id, title, "planned_loggers", lambda site: site_key(site) == key)
