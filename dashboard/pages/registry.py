"""The pages, in the order of the navigation. Each module has a `PAGE`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from dashboard.address import Address
from dashboard.wiring import OFFICE, RoleSet

HOME = "zone"
PAGE_MODULES = [
    "dashboard.pages.zone.page",
    "dashboard.pages.new_zone",
    "dashboard.pages.new_from_gis",
    "dashboard.pages.bin",
    "dashboard.pages.zones_overview",
    "dashboard.pages.targets.page",
]


@dataclass(frozen=True)
class Page:
    path: str  # the first part of the address
    title: str
    icon: str
    layout: Callable[[Address], Any]
    roles: RoleSet = OFFICE
    in_navigation: bool = True
    guide: Callable[[Address], str] = lambda address: "managers"  # what Help opens: a page of docs/, and any #heading


@cache
def pages() -> dict[str, Page]:
    return {page.path: page for page in (import_module(name).PAGE for name in PAGE_MODULES)}
