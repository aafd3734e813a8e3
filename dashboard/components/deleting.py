"""Deleting into the bin, with an Undo on the message."""

from collections.abc import Callable
from typing import Any

from dashboard.access import current_account
from dashboard.components.notices import notify
from dashboard.context import workspace
from engine.zones.zone import Zone

STAYS_IN_BIN = "It stays in the bin for 30 days."


def delete_from_zone(zone_id: str, title: str, change: Callable[[Zone], dict[str, Any]]) -> None:
    """From inside a callback. `title` names what `change` takes out."""
    if item := workspace().bin.amend(zone_id, change, title, current_account().name):
        notify(f"{title} was deleted.", "good", undo=item)


def delete_entries(zone_id: str, title: str, field: str, is_chosen: Callable[[Any], bool]) -> None:
    delete_from_zone(zone_id, title, lambda zone: {field: [one for one in getattr(zone, field) if not is_chosen(one)]})
