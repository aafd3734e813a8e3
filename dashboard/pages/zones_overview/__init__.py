"""The Zones page: every zone ranked by its losses, and at /zones/ID the losses of one."""

from typing import Any

from dashboard.address import Address
from dashboard.pages.registry import Page
from dashboard.pages.zones_overview.losses_view import losses_view
from dashboard.pages.zones_overview.ranking import ranking


def layout(address: Address) -> Any:
    return losses_view(address.parts[0]) if address.parts else ranking()


PAGE = Page("zones", "Zones", "layout-list", layout, guide=lambda at: "losses" if at.parts else "managers")
