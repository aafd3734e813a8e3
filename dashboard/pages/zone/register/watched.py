"""The register as the page shows it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from dash import set_props

from dashboard.context import current_units, workspace
from dashboard.pages.zone.state import DAY, HOTSPOT, RUN_ID
from engine.methods.result import Hotspot
from engine.network.model import Network
from engine.units import Units
from engine.watch.register import Register
from engine.watch.targets import as_searched
from engine.workspace.storage.register_store import ZoneRegister
from engine.zones.zone import Zone


@dataclass(frozen=True)
class Watched:
    zone: Zone
    held: ZoneRegister  # up to the last day
    register: Register  # as known on the day chosen; on the last, with what crews have cleared and found
    network: Network
    units: Units

    @cached_property
    def hotspots(self) -> dict[int, Hotspot]:
        return {leak.number: leak.hotspot for leak in self.register.leaks}

    @property
    def is_past(self) -> bool:
        return self.register.through != self.held.register.through

    @property
    def first_selected(self) -> int | None:
        return next((leak.number for leak in self.register.running), None)


def watched_zone(zone_id: str, day: str | None = None) -> Watched | None:
    """None until its register has something to say. `day` is as the DAY store holds it."""
    with workspace().db.snapshot():
        if workspace().registers.status(zone_id).brief is None:
            return None
        inputs, held = workspace().inputs(zone_id), workspace().registers.get(zone_id)
    network, register = inputs.network, held.register
    chosen = _day_in(day, register)
    register = register.as_of(chosen) if chosen else as_searched(network, register, inputs.zone.searches, held.targets)
    return Watched(inputs.zone, held, register, network, current_units(network))


def _day_in(text: str | None, register: Register) -> date | None:
    """None stands for the last day, and for what is no day of this register."""
    try:
        day = date.fromisoformat(text or "")
    except ValueError:
        return None
    return day if register.days[0].day <= day < register.days[-1].day else None


def show_register(zone_id: str) -> None:
    """From inside a callback."""
    watched = watched_zone(zone_id)
    for store, value in ((HOTSPOT, watched and watched.first_selected), (DAY, None), (RUN_ID, None)):
        set_props(store, {"data": value})
