"""Chooses between the list and one target."""

from typing import Any

from dashboard.address import Address
from dashboard.pages.registry import Page
from dashboard.pages.targets import downloads  # noqa: F401  (declares its routes)
from dashboard.pages.targets.detail import target_page
from dashboard.pages.targets.new import new_target_page
from dashboard.pages.targets.ranking import ranking_page
from engine.workspace.storage.database import NotFound


def layout(address: Address) -> Any:
    if not address.parts:
        return ranking_page(address.query)
    if address.parts[0] == "new":
        return new_target_page(address.query)
    if not address.parts[0].isdecimal() or len(address.parts[0]) > 18:
        raise NotFound(f"There is no target {address.parts[0]}.")
    return target_page(int(address.parts[0]))


PAGE = Page("targets", "Targets", "target", layout)
