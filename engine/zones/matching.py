"""Matching many of a zone's channels at once, and moving its loggers."""

from dataclasses import dataclass

from engine.errors import InputError
from engine.readings.matching import ChannelMatch, Matched, match_channels
from engine.readings.model import FLOW_QUANTITIES
from engine.readings.sites import Move
from engine.zones.inputs import ZoneInputs


@dataclass(frozen=True)
class TableOutcome:
    channels: list[ChannelMatch]  # the zone's, with the table's rows
    matched: list[Matched]
    refused: list[Matched]  # at a place that the model lacks; they keep their present match
    waiting: int  # rows for channels that no file has yet


def with_table(inputs: ZoneInputs, rows: list[ChannelMatch]) -> TableOutcome:
    zone = inputs.zone
    listed = [one for one in match_channels(inputs.raw, inputs.network, rows, zone.read_options) if one.row]
    refused = [one for one in listed if one.match.enabled and one.problem and not one.option]
    matched = [one for one in listed if all(one is not other for other in refused)]
    taken = [row for row in rows if all(one.row is not row for one in refused)]

    def is_replaced(old: ChannelMatch) -> bool:
        is_flow = old.quantity in FLOW_QUANTITIES
        same = (row for row in taken if row.name == old.name)
        return any(one.match.name == old.name for one in matched) or any(
            None in (row.quantity, old.quantity) or (row.quantity in FLOW_QUANTITIES) == is_flow for row in same
        )

    waiting = sum(all(one.row is not row for one in listed) for row in rows)
    return TableOutcome([*(old for old in zone.channels if not is_replaced(old)), *taken], matched, refused, waiting)


def first_suggestions(channels: list[Matched]) -> dict[str, str]:
    """By channel, the nearest ID, unless a channel of its kind stands there or would be sent there too."""
    open_ones = [one for one in channels if one.match.enabled and not one.match.element and one.nearest]
    places = [
        (one.match.element or one.nearest[0], one.match.quantity == "flow")
        for one in channels
        if one.match.enabled and (one.match.element or one.nearest)
    ]
    return {
        one.match.name: one.nearest[0]
        for one in open_ones
        if places.count((one.nearest[0], one.match.quantity == "flow")) == 1
    }


def with_move(match: ChannelMatch, move: Move) -> ChannelMatch:
    if match.start and move.time <= match.start:
        raise InputError(f"It was first fitted on {match.start:%Y-%m-%d %H:%M}, so it can only have moved after that.")
    others = [one for one in match.moves if one.time != move.time]
    return match.changed(moves=sorted([*others, move], key=lambda one: one.time))
