"""Changing a channel's match, and overruling its flags."""

from typing import Any

from dashboard.components.numbers import number_in
from dashboard.components.periods import Period
from dashboard.context import current_units, workspace
from dashboard.pages.zone.loggers.channels import ChannelState, channel_states
from dashboard.pages.zone.loggers.state import Form
from engine.errors import InputError
from engine.readings.elements import Elements
from engine.readings.matching import ChannelMatch
from engine.readings.model import FLOW_QUANTITIES, Quantity
from engine.readings.overrules import Overrule
from engine.readings.unit_names import units_of
from engine.units import LENGTH_UNITS


def state_of(zone_id: str, name: str | None) -> ChannelState:
    state = channel_states(workspace().inputs(zone_id)).get(name or "")
    if state is None:
        raise InputError("That channel's file has been deleted.")
    return state


def change_match(zone_id: str, name: str | None, **fields: Any) -> ChannelMatch:
    match = state_of(zone_id, name).match.changed(**fields)
    workspace().zones.edit(zone_id, "channels", lambda old: [*(kept for kept in old if kept.name != name), match])
    return match


def save_match(zone_id: str, name: str | None, form: Form, picked: str | None = None) -> ChannelMatch:
    """`picked` is "node" or "link" when the element was clicked on the map, which then outweighs the quantity."""
    network = workspace().network(zone_id)
    quantity: Quantity | None = form.get("quantity")
    if picked == "link":
        quantity = "flow"
    elif picked == "node" and quantity == "flow":
        quantity = "pressure"
    text, elements = (form.get("element") or "").strip(), Elements(network)
    if not text:
        raise InputError("Type the ID of a node or link, or pick one on the map.")
    found = [element for ids in elements.of(quantity) if (element := ids.find(text))]
    if not found:
        why = elements.why_not_found(text, quantity, elements.nearest(text, quantity))
        raise InputError(why[0].upper() + why[1:])
    elevation = number_in(form.get("elevation")) if quantity not in (*FLOW_QUANTITIES, "head") else None
    return change_match(
        zone_id,
        name,
        element=found[0],
        quantity=quantity or ("pressure" if picked and len(found) > 1 else None),
        unit=form.get("unit") if quantity is None or form.get("unit") in units_of(quantity) else None,
        sensor_elevation=None if elevation is None else elevation * LENGTH_UNITS[current_units(network).length],
        reverse=quantity in FLOW_QUANTITIES and bool(form.get("reverse")),
        enabled=True,
    )


def accept_doubt(zone_id: str, name: str | None) -> None:
    state = state_of(zone_id, name)
    if doubt := state.doubt:
        match = state.match
        quantity, unit = doubt.quantity or match.quantity, doubt.unit or match.unit
        change_match(zone_id, name, quantity=quantity, unit=unit, reverse=match.reverse != doubt.reverse)


def overrule(zone_id: str, name: str | None, period: Period | None, use: bool) -> None:
    channel = state_of(zone_id, name).channel
    if period is None:
        raise InputError("Choose a period first: drag across the chart, or type its start and end.")
    if channel is None or not len(channel.between(*period).times):
        raise InputError("This channel has no values in that period.")
    rule = Overrule(channel=channel.name, start=period[0], end=period[1], use=use)
    workspace().zones.edit(zone_id, "overrules", lambda old: [*old, rule])


def undo_overrules(zone_id: str, name: str | None) -> None:
    workspace().zones.edit(zone_id, "overrules", lambda old: [rule for rule in old if rule.channel != name])
