"""Changing a channel's match, and overruling its flags."""

import re
from contextlib import suppress
from typing import Any

from dashboard.components.deleting import delete_entries, delete_from_zone
from dashboard.components.edits import edited
from dashboard.components.numbers import number_in
from dashboard.components.periods import Period, moment_in
from dashboard.context import current_units, workspace
from dashboard.pages.zone.loggers.channels import ChannelState, channel_states
from dashboard.pages.zone.loggers.state import Form
from engine.errors import InputError
from engine.messages import in_units
from engine.network.model import Network
from engine.readings.elements import Elements, nearest_text
from engine.readings.matching import ChannelMatch
from engine.readings.model import FLOW_QUANTITIES, Quantity
from engine.readings.overrules import Overrule
from engine.readings.sites import NO_COORDINATES, LoggerSite, Move, Nearest, nearest_element
from engine.readings.unit_names import is_unit_of
from engine.stored import checked
from engine.units import LENGTH_UNITS, Units
from engine.zones.matching import with_move
from engine.zones.zone import Zone


def state_of(zone_id: str, name: str | None) -> ChannelState:
    state = channel_states(workspace().inputs(zone_id)).get(name or "")
    if state is None:
        raise InputError("That channel's file has been deleted.")
    return state


def _with_match(zone: Zone, match: ChannelMatch) -> dict[str, Any]:
    return {"channels": [*(kept for kept in zone.channels if kept.name != match.name), match]}


def change_match(zone_id: str, name: str | None, **fields: Any) -> ChannelMatch:
    match = state_of(zone_id, name).match.changed(**fields)
    workspace().zones.amend(zone_id, lambda zone: _with_match(zone, match))
    return match


def form_values(match: ChannelMatch, units: Units) -> Form:
    elevation = "" if match.sensor_elevation is None else round(units.length_from_si(match.sensor_elevation), 3)
    return match.model_dump(include={"element", "quantity", "unit", "reverse"}) | {"elevation": elevation}


def save_match(zone_id: str, name: str | None, form: Form, picked: str | None = None) -> str:
    """Gives the words for it. `picked` is "node" or "link" if the element was clicked, which outweighs the quantity."""
    network, present, typed = workspace().network(zone_id), state_of(zone_id, name).match, edited(form)
    units = current_units(network)
    form = form_values(present, units) | typed
    quantity: Quantity | None = form["quantity"]
    if picked == "link":
        quantity = "flow"
    elif picked == "node" and quantity == "flow":
        quantity = "pressure"
    place = _place(network, form["element"] or "", quantity)
    is_both = place.element in network.nodes.index and place.element in network.links.index
    elevation = _elevation(form["elevation"], units) if "elevation" in typed else present.sensor_elevation
    change_match(
        zone_id,
        name,
        element=place.element,
        **NO_COORDINATES,
        quantity=quantity or ("pressure" if picked and is_both else None),
        unit=form["unit"] if quantity is None or is_unit_of(form["unit"], quantity) else None,
        sensor_elevation=None if quantity in (*FLOW_QUANTITIES, "head") else elevation,
        reverse=quantity in FLOW_QUANTITIES and bool(form["reverse"]) != place.reverse,
        enabled=True,
    )
    return f"{in_units(place.doubt, units)}." if place.doubt else f"Matched to {place.element}."


def _elevation(typed: Any, units: Units) -> float | None:
    number = number_in(typed)
    return None if number is None else number * LENGTH_UNITS[units.length]


def _place(network: Network, text: str, quantity: Quantity | None) -> Nearest:
    """From an ID, from x and y, or from latitude and longitude as a phone gives them."""
    text, elements = text.strip(), Elements(network)
    if not text:
        raise InputError("Type the ID of a node or link or its coordinates, or pick it on the map.")
    if found := [element for ids in elements.of(quantity) if (element := ids.find(text))]:
        return Nearest(found[0], reverse=False, doubt="")
    if pair := re.fullmatch(r"(-?\d{1,9}(?:\.\d+)?)[,; ]+(-?\d{1,9}(?:\.\d+)?)", text):
        first, second = map(float, pair.groups())
        with suppress(InputError):
            return nearest_element(network, checked(LoggerSite, {"latitude": first, "longitude": second}), quantity)
        try:
            return nearest_element(network, LoggerSite(x=first, y=second), quantity)
        except InputError as error:
            why = str(error)
    else:
        why = elements.why_not_found(text, quantity) + nearest_text(elements.nearest(text, quantity))
    raise InputError(why[0].upper() + why[1:])


def record_move(zone_id: str, name: str | None, form: Form) -> str:
    """Gives the words for it."""
    network, match, time = workspace().network(zone_id), state_of(zone_id, name).match, moment_in(form.get("moved-on"))
    if time is None:
        raise InputError("Give the date and time at which it was moved or lifted.")
    move, words = Move(time=time), "It is lifted from then on."
    if text := (form.get("moved-to") or "").strip():
        place = _place(network, text, match.quantity or "pressure")
        elevation = _elevation(form.get("moved-elevation"), current_units(network))
        move = Move(time=time, element=place.element, reverse=place.reverse, sensor_elevation=elevation)
        words = f"{in_units(place.doubt, current_units(network)) or f'It is at {place.element}'}, from then on."
    change_match(zone_id, name, moves=with_move(match, move).moves)
    return words


def remove_move(zone_id: str, name: str | None, time: str) -> None:
    match = state_of(zone_id, name).match
    kept = match.changed(moves=[move for move in match.moves if move.time.isoformat() != time])
    change_match(zone_id, name)  # as its own row, which the bin can put back
    delete_from_zone(zone_id, f"A move of {match.name}", lambda zone: _with_match(zone, kept))


def correct_last_site(zone_id: str, name: str | None, node: str) -> None:
    match, there = state_of(zone_id, name).match, {"element": node, "sensor_elevation": None}
    moves = list(match.moves)
    last = max((at for at, move in enumerate(moves) if move.element), default=None)
    if last is not None:
        moves[last] = moves[last].changed(**there)
    change_match(zone_id, name, **(there if last is None else {"moves": moves}))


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
    delete_entries(zone_id, f"Your choice of values of {name}", "overrules", lambda rule: rule.channel == name)
