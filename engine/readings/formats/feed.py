"""Leakmap's own file for readings that arrive a few at a time, so that thousands of arrivals make one file a month.

It is MARK, a line of JSON that describes each channel, and then each channel's times, values and flags, little-endian.
Workspaces hold these, so a change needs another MARK. A value that was corrected stays, before its correction: that
is how it is known when it is sent again.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import NonNegativeInt, TypeAdapter

from engine.arrays import Mask
from engine.errors import Fault, InputError
from engine.readings.merge import last_at_each_time
from engine.readings.model import Flag, Quantity
from engine.readings.raw import RawChannel
from engine.stored import Stored

MARK = b"Leakmap feed 1\n"
_COLUMNS = {"times": np.dtype("<M8[s]"), "values": np.dtype("<f8"), "flags": np.dtype("i1")}


class _Heading(Stored):
    """The fields of a RawChannel that say what it is."""

    name: str
    site: str
    file: str
    quantity: Quantity | None
    unit: str | None
    aliases: tuple[str, ...]
    written: str
    is_hinted: bool
    is_titled: bool
    is_other: bool
    source: NonNegativeInt


_HEADINGS = TypeAdapter(list[tuple[_Heading, NonNegativeInt]])  # each with its number of values


def feed_bytes(channels: Sequence[RawChannel]) -> bytes:
    headings = [
        (_Heading(**{field: getattr(channel, field) for field in _Heading.model_fields}), len(channel.times))
        for channel in channels
    ]
    columns = [getattr(channel, name).astype(kind).tobytes() for channel in channels for name, kind in _COLUMNS.items()]
    return b"".join([MARK, _HEADINGS.dump_json(headings), b"\n", *columns])


def feed_history(data: bytes, name: str) -> list[RawChannel]:
    """Every value, in the order of arrival."""
    header, _, body = data.removeprefix(MARK).partition(b"\n")
    channels, offset = [], 0
    try:
        for heading, count in _HEADINGS.validate_json(header):
            columns: dict[str, Any] = {}
            for column, kind in _COLUMNS.items():
                columns[column] = np.frombuffer(body, kind, count, offset)
                offset += count * kind.itemsize
            channels.append(RawChannel(**dict(heading), **columns))
    except (ValueError, OverflowError):
        channels = []
    if not channels or not all(len(one.times) and np.isin(one.flags, list(Flag)).all() for one in channels):
        raise InputError(Fault("this file of telemetry is damaged.", name))
    return channels


def feed_channels(data: bytes, name: str) -> list[RawChannel]:
    return [last_at_each_time(channel) for channel in feed_history(data, name)]


def identity(channel: RawChannel) -> tuple[str, ...]:
    """Files of one name may each be of another site, which a line in them names."""
    return (channel.name, *channel.aliases) if channel.is_titled else (channel.name,)


def only(channel: RawChannel, kept: Mask) -> RawChannel:
    return replace(channel, **{column: getattr(channel, column)[kept] for column in _COLUMNS})


def is_among(channel: RawChannel, others: Iterable[RawChannel]) -> tuple[Mask, Mask]:
    """For each of its readings, whether the others have one at that time, and whether they have that very one."""
    times: set[int] = set()
    readings: set[tuple[int, int, int]] = set()
    first, last = channel.times.min(), channel.times.max()
    for other in others:
        rows = _rows(only(other, (other.times >= first) & (other.times <= last)))
        times.update(row[0] for row in rows)
        readings.update(rows)
    own = _rows(channel)
    return np.array([row[0] in times for row in own]), np.array([row in readings for row in own])


def extended(history: Sequence[RawChannel], arrived: Iterable[RawChannel]) -> list[RawChannel]:
    """Channels that first arrive together keep a `source` of their own, as their unit may be inferred together."""
    channels = {identity(channel): channel for channel in history}
    for channel in arrived:
        columns: dict[str, Any]
        if old := channels.get(identity(channel)):
            columns = {name: np.concatenate([getattr(old, name), getattr(channel, name)]) for name in _COLUMNS}
            channels[identity(channel)] = replace(old, **columns)
        else:
            channels[identity(channel)] = replace(channel, source=len(history))
    return list(channels.values())


def _rows(channel: RawChannel) -> list[tuple[int, int, int]]:
    """Values by their bits, so that one which is not a number equals itself."""
    values = np.where(np.isnan(channel.values), np.nan, channel.values + 0.0).astype(np.float64).view(np.int64)
    seconds = channel.times.astype("M8[s]").astype(np.int64)
    return list(zip(seconds.tolist(), values.tolist(), channel.flags.tolist(), strict=True))
