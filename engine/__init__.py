"""Leakmap's Python API. The names in `__all__` are the public ones; each is imported when first used."""

from importlib import import_module
from typing import Any

_MODULES = {
    "engine.errors": ("Cancelled", "HydraulicsError", "InputError", "LeakmapError"),
    "engine.network.inp": ("read_network",),
    "engine.network.model": ("Network",),
    "engine.network.wntr_exchange": ("from_wntr", "to_wntr"),
    "engine.readings.matching": ("ChannelMatch",),
    "engine.readings.sites": ("Move",),
    "engine.readings.model": ("Readings",),
    "engine.readings.options": ("ReadOptions",),
    "engine.readings.read": ("read_readings",),
    "engine.methods.knowledge": ("HydrantDraw", "Knowledge", "Region", "Repair", "Search"),
    "engine.methods.locate": ("locate",),
    "engine.methods.finding": ("Finding",),
    "engine.methods.result": ("Hotspot", "Result"),
    "engine.methods.settings_file": ("load_settings", "save_settings"),
    "engine.reports.gis": ("hotspot_table", "pipe_table"),
    "engine.reports.export": ("export_to_file",),
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'engine' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
