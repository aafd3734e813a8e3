"""The set-up panels of the zone page, in the order of its rail. Each module has a `PANEL`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from dashboard.wiring import ANALYSTS, RoleSet

PANEL_MODULES = [
    "dashboard.pages.zone.model.panel",
    "dashboard.pages.zone.loggers.panel",
    "dashboard.pages.zone.windows.panel",
    "dashboard.pages.zone.regions.panel",
    "dashboard.pages.zone.run.panel",
    "dashboard.pages.zone.plan.panel",
    "dashboard.pages.zone.steps.panel",
]


@dataclass(frozen=True)
class Panel:
    key: str
    title: str
    icon: str
    layout: Callable[[str], Any]  # given the zone's ID, each time that the panel is opened
    roles: RoleSet = ANALYSTS
    wide: bool = False
    guide: str = "analysts"  # what its Help opens: a page of docs/, and any #heading


@cache
def panels() -> dict[str, Panel]:
    return {panel.key: panel for panel in (import_module(name).PANEL for name in PANEL_MODULES)}
