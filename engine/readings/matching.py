"""Which node or link each channel was logged at, and in what."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import NaiveDatetime, model_validator

from engine.errors import InputError
from engine.network.model import Network, NodeKind
from engine.phrases import listed
from engine.readings.elements import Elements
from engine.readings.file_report import quoted
from engine.readings.infer import COMMON_PRESSURE_UNITS, Unlabelled, infer_flow_unit, infer_pressure
from engine.readings.labels import Label, parse_label, tidy, without_brackets
from engine.readings.merge import merged
from engine.readings.model import FLOW_QUANTITIES, Quantity
from engine.readings.options import ReadOptions
from engine.readings.raw import RawChannel, RawReadings
from engine.readings.sites import NO_COORDINATES, LoggerSite, Move, nearest_element
from engine.readings.unit_names import is_unit_of, units_of

_SEARCHED = 300_000  # channels times nodes for which the nearest IDs are looked up, which is slow
_LOGGED_AT: dict[int, tuple[Quantity, ...]] = {
    NodeKind.JUNCTION: ("pressure", "head"),
    NodeKind.TANK: ("level", "head"),
    NodeKind.RESERVOIR: ("head",),
}


class ChannelMatch(LoggerSite):
    """A channel of the channel table, at its first site. What is left empty is taken from the file, or inferred."""

    name: str
    quantity: Quantity | None = None
    unit: str | None = None
    enabled: bool = True
    start: NaiveDatetime | None = None  # when it was fitted there; earlier readings are left out
    moves: tuple[Move, ...] = ()

    @model_validator(mode="after")
    def _moves_in_order(self) -> Self:
        times = [self.start or datetime.min, *(move.time for move in self.moves)]
        if any(later <= earlier for earlier, later in pairwise(times)):
            raise ValueError("each move must come after the one before")
        return self

    @property
    def complete(self) -> bool:
        return bool(self.element and self.quantity and self.unit)

    @property
    def last_site(self) -> LoggerSite:
        return self.moves[-1] if self.moves else self


@dataclass(frozen=True)
class Matched:
    match: ChannelMatch
    parts: list[RawChannel]
    row: ChannelMatch | None  # of the channel table
    problem: str = ""  # why the match is not complete
    option: str = ""  # the field of ReadOptions that would settle the problem
    nearest: tuple[str, ...] = ()  # IDs that an unknown one may stand for
    assumed: str = ""  # what the reader decided by itself
    site_doubts: tuple[str, ...] = ()  # of sites that were given by coordinates

    @property
    def is_listed(self) -> bool:
        return self.row is not None

    def changed(self, **fields: object) -> "Matched":
        return replace(self, match=self.match.changed(**fields))

    def by_site(self) -> list[tuple["Matched", bool]]:
        """What it logged at each site, and whether it has left that site. Sites with no readings are left out."""
        match, stays = self.match, []
        if not (match.moves or match.start):
            return [(self, False)]
        times = np.array([match.start or datetime.min, *(move.time for move in match.moves), datetime.max], "M8[s]")
        for site, (start, end) in zip((match, *match.moves), pairwise(times), strict=True):
            parts = [
                replace(part, times=part.times[kept], values=part.values[kept], flags=part.flags[kept])
                for part in self.parts
                if (kept := (part.times >= start) & (part.times < end)).any()
            ]
            if parts and site.element:
                there = match.changed(**site.model_dump(include=set(LoggerSite.model_fields)), start=None, moves=())
                stays.append((replace(self, match=there, parts=parts), site is not match.last_site))
        return stays


def suggest_matches(
    raw: RawReadings, network: Network, known: Sequence[ChannelMatch] = (), options: ReadOptions | None = None
) -> list[ChannelMatch]:
    """One for each channel name. Whatever `known` says of a channel stands."""
    return [matched.match for matched in match_channels(raw, network, known, options)]


def match_channels(
    raw: RawReadings, network: Network, known: Sequence[ChannelMatch] = (), options: ReadOptions | None = None
) -> list[Matched]:
    """As `suggest_matches`, with the reasons."""
    options = options or ReadOptions()
    elements = Elements(network)
    table = _Table(known)
    channels = []
    unknown = 0
    for parts in raw.names.values():
        channel = _at_coordinates(table.described(parts), network, options)
        if not channel.problem:
            channel = _placed(channel, elements, options, unknown < min(_SEARCHED / len(network.nodes), 200))
        if not channel.problem:
            channel = _with_known_moves(channel, elements)
        unknown += bool(channel.problem)
        channels.append(channel if channel.problem else _with_unit(channel, options))
    _infer(channels, network)
    return channels


def _key(name: str) -> str:
    return tidy(name).casefold()


def _whole_names(raw: RawChannel) -> set[str]:
    """Its header or its site's cell as written, if that is all that names it."""
    is_all = _key(raw.written).startswith(_key(raw.site)) and not raw.is_titled
    return {_key(raw.written), _key(without_brackets(raw.written))} if is_all and raw.written else set()


class _Table:
    def __init__(self, known: Sequence[ChannelMatch]) -> None:
        self._by_site: dict[str, list[tuple[ChannelMatch, Label]]] = {}
        for match in known:
            label = parse_label(match.name)
            for key in {_key(match.name), _key(label.site)}:
                self._by_site.setdefault(key, []).append((match, label))

    def described(self, parts: list[RawChannel]) -> Matched:
        """What the file and the table say together."""
        raw = parts[0]
        row = self._row(raw)
        if row is None:
            match = ChannelMatch(name=raw.name, quantity=raw.quantity, unit=raw.unit, enabled=not raw.is_other)
            return Matched(match, parts, None)
        stated = Label(quantity=None if raw.is_hinted else raw.quantity, unit=raw.unit)
        in_table = Label(quantity=row.quantity, unit=row.unit)
        # Only a row with this very name corrects a header. One for the same site may be from another export.
        is_own_row = _key(row.name) == _key(raw.name)
        used, overridden = (in_table, stated) if is_own_row else (stated, in_table)
        if not is_own_row and _key(row.name) in _whole_names(raw) - {_key(raw.site)} and row.quantity:
            # The words that the reader took for a quantity, as in "Mill Head", are part of the name in the table.
            unit = raw.unit if is_unit_of(raw.unit, row.quantity) else row.unit
            used = overridden = Label(quantity=row.quantity, unit=unit)
        used = used.filled_from(overridden).filled_from(Label(quantity=raw.quantity))
        match = row.changed(name=raw.name, quantity=used.quantity, unit=used.unit)
        other = "the file" if is_own_row else "its match"
        assumed = f"read as {used}, although {other} says {overridden}" if overridden.filled_from(used) != used else ""
        return Matched(match, parts, row, assumed=assumed)

    def _row(self, raw: RawChannel) -> ChannelMatch | None:
        whole = _whole_names(raw)
        keys = [raw.name, *sorted(whole), raw.site, *raw.aliases, *([raw.file] if raw.is_titled else [])]
        rows = [row for key in keys for row in self._by_site.get(_key(key), [])]
        stated = None if raw.is_hinted else raw.quantity
        fitting = [
            match
            for match, label in rows
            if match.name == raw.name
            or (_key(match.name) in whole and (raw.is_other or _key(match.name) != _key(raw.site)))
            or (
                (
                    label.quantity is None
                    or raw.quantity in (None, label.quantity)
                    or _key(match.name) in map(_key, [raw.site, *raw.aliases])
                )
                and (not stated or not match.quantity or units_of(stated) == units_of(match.quantity))
                and not raw.is_other
            )
        ]
        return min(
            fitting,
            key=lambda match: (match.name != raw.name, _key(match.name) not in whole, match.quantity != raw.quantity),
            default=None,
        )


def _at_coordinates(channel: Matched, network: Network, options: ReadOptions) -> Matched:
    """Gives an ID to each of its sites that has only coordinates."""
    match, doubts = channel.match, []
    is_flow = is_unit_of(match.unit, "flow") if match.unit else options.quantity == "flow"
    quantity = match.quantity or ("flow" if is_flow else None)

    def at_nearest(site: LoggerSite) -> dict[str, object]:
        if site.element or not site.has_coordinates:
            return {}
        nearest = nearest_element(network, site, quantity)
        doubts.append(nearest.doubt)
        return {"element": nearest.element, "reverse": nearest.reverse, **NO_COORDINATES}

    try:
        placed = channel.changed(**at_nearest(match), moves=[move.changed(**at_nearest(move)) for move in match.moves])
    except InputError as error:
        return replace(channel.changed(element=""), problem=str(error))
    if doubts and placed.match.element in network.links.index:  # which may be a node's ID as well
        placed = placed.changed(quantity=quantity or "pressure")
    return replace(placed, site_doubts=tuple(filter(None, doubts)))


def _with_known_moves(channel: Matched, elements: Elements) -> Matched:
    match, moves = channel.match, []
    for move in match.moves:
        found = elements.of(match.quantity or "pressure")[0].find(move.element) if move.element else ""
        if found is None:
            why = elements.why_not_found(move.element, match.quantity or "pressure")
            return replace(channel.changed(unit=None), problem=f"for its site from {move.time:%Y-%m-%d %H:%M}, {why}")
        moves.append(move.changed(element=found))
    if (match.moves or match.start) and any(part.undated for part in channel.parts):
        return replace(
            channel.changed(unit=None), problem="its sites have dates, but its readings have none.", option="start"
        )
    return channel.changed(moves=moves)


def _placed(channel: Matched, elements: Elements, options: ReadOptions, with_nearest: bool) -> Matched:
    """Finds the element, and whether it is a node or a link."""
    match, raw = channel.match, channel.parts[0]
    # A bare number beside a name is a channel's number more often than an ID.
    names = [raw.site, raw.name, *(alias for alias in raw.aliases if not alias.isdecimal())]
    texts = [match.element] if match.element else [] if raw.is_other else names
    is_firm = channel.is_listed or not raw.is_hinted
    quantities: list[Quantity | None] = (
        [match.quantity] if is_firm or match.quantity == "demand" else [match.quantity, None]
    )
    if channel.is_listed and raw.quantity == "demand" and match.quantity in FLOW_QUANTITIES:
        quantities += FLOW_QUANTITIES  # a zone's inflow is often called its demand
    for quantity in dict.fromkeys(quantities):
        kinds = elements.of(quantity)
        found = {ids: name for text in reversed(texts) for ids in kinds if (name := ids.find(text))}
        if found and not match.element and not any(ids.find(text) for ids in kinds for text in [raw.site, raw.name]):
            channel = replace(channel, assumed=f"taken to be at {next(iter(found.values()))}, by another of its names")
        if not found and raw.is_titled and texts and not match.element:
            found = {ids: name for ids in kinds if (name := ids.within(raw.site))}
            if len(found) == 1:
                channel = replace(channel, assumed=f"taken to be at {next(iter(found.values()))}, by the file's name")
        if len(found) > 1 and (match.unit or options.quantity):
            ids = elements.of("pressure" if match.unit else options.quantity)[0]
            found = {ids: found[ids]}
        if len(found) > 1:
            problem = f"{quoted(texts[0])} is both a node and a link, and its quantity is not stated."
            return replace(channel, problem=problem, option="quantity")
        for ids, element in found.items():
            fallback = "flow" if ids is elements.links else None if options.quantity == "flow" else options.quantity
            unit = match.unit if quantity or not match.quantity else None
            if (quantity or fallback) == "demand" and not elements.is_junction(element):
                problem = f"{quoted(element)} is a tank or a reservoir, but a demand is drawn at a junction."
                return replace(channel.changed(element=""), problem=problem)
            return channel.changed(element=element, quantity=quantity or fallback, unit=unit)
    text = texts[0] if texts else raw.site
    nearest = elements.nearest(text, match.quantity) if with_nearest and match.enabled else ()
    return replace(channel.changed(element=""), problem=elements.why_not_found(text, match.quantity), nearest=nearest)


def _with_unit(channel: Matched, options: ReadOptions) -> Matched:
    match = channel.match
    # Customers' meters seldom log in the unit of the mains' meters, so that flag is for demands only if they are named.
    by_flag = {"flow": options.flow_unit, "demand": options.flow_unit if options.quantity == "demand" else None}
    unit = match.unit or by_flag.get(match.quantity or "", options.pressure_unit)
    allowed = units_of(match.quantity or "pressure")
    if unit is not None and not is_unit_of(unit, match.quantity or "pressure"):
        problem = (
            f"{quoted(unit)} is not a unit of {match.quantity or 'pressure'}. Use one such as {listed(allowed, 20)}."
        )
        return replace(channel.changed(unit=None), problem=problem)
    return channel.changed(unit=unit)


def _infer(channels: list[Matched], network: Network) -> None:
    """Completes the matches in place. One file's channels of one kind are taken to share their unit."""
    groups: dict[tuple[int, tuple[Quantity, ...], str | None, bool], list[int]] = {}
    for index, channel in enumerate(channels):
        match = channel.match
        if not channel.problem and not match.complete:
            at_node = (
                () if match.quantity == "flow" else _LOGGED_AT[network.nodes.kind[network.nodes.index[match.element]]]
            )
            quantities = (match.quantity,) if match.quantity else at_node
            key = channel.parts[0].source, quantities, match.unit, at_node == _LOGGED_AT[NodeKind.JUNCTION]
            groups.setdefault(key, []).append(index)
    for (_, quantities, unit, is_junction), members in groups.items():
        group = [channels[index] for index in members]
        stays = [stay for channel in group for stay, _ in channel.by_site() or [(channel, False)]]
        series = [Unlabelled(stay.match.element, merged(stay.parts), stay.match.sensor_elevation) for stay in stays]
        reading: tuple[Quantity, str] | None
        if quantities == ("demand",):  # it is metered because the model does not know it
            reading, option = None, "flow_unit"
        elif network.built:  # its own flows and pressures are guessed, or were taken from these very readings
            reading = None
            option = "flow_unit" if quantities == ("flow",) else "quantity" if unit else "pressure_unit"
        elif quantities == ("flow",):
            flow_unit = infer_flow_unit(network, series)
            reading, option = ("flow", flow_unit) if flow_unit else None, "flow_unit"
        else:
            usual = COMMON_PRESSURE_UNITS if is_junction and quantities != ("head",) else ("m", "ft")
            reading = infer_pressure(network, series, quantities, [unit] if unit else usual)
            option = "quantity" if unit else "pressure_unit"
        for index, channel in zip(members, group, strict=True):
            if reading:
                assumed = f"taken as {reading[0]} in {reading[1]}, which fits the model"
                channels[index] = replace(channel.changed(quantity=reading[0], unit=reading[1]), assumed=assumed)
            else:
                problem = f"no {'quantity' if unit else 'unit'} is stated, and the values do not settle it."
                channels[index] = replace(channel, problem=problem, option=option)
