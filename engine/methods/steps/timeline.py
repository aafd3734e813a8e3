"""Valve operations as the state of every valve through time. Times are in s since 1970 on the zone's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from engine.arrays import Ints, Mask
from engine.errors import Fault, InputError
from engine.methods.knowledge import Valve, ValveOperation
from engine.network.model import Network, Status
from engine.network.segments import Segments
from engine.readings.model import Channel, Readings
from engine.units import HOUR

MARGIN = HOUR // 2  # of readings before a test and after it, which give the usual flow
SAME_TEST = 6 * HOUR  # between operations
ENOUGH = 3 * HOUR  # of other readings for a survey to do without the test's
_EPOCH = datetime(1970, 1, 1)


def seconds_of(time: datetime) -> int:
    return int((time - _EPOCH).total_seconds())


def time_of(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=int(seconds))


def valves_of(operations: Sequence[Valve]) -> list[Valve]:
    """Each once, in the order of first use."""
    return list({one.id: Valve(id=one.id, pipe=one.pipe, position=one.position) for one in operations}.values())


def segments_of(network: Network, valves: Sequence[Valve]) -> Segments:
    index = network.links.index
    if unknown := [valve.link for valve in valves if valve.link not in index]:
        raise InputError(Fault(f"{network.name} has no valve or pipe {name!r}.", place="valves") for name in unknown)
    return Segments.between(network, [(index[valve.link], valve.position) for valve in valves])


@dataclass(frozen=True, eq=False)
class Timeline:
    changes: Ints  # (K,) ascending
    is_open: Mask  # (K + 1, V) before the first change, and after each

    @classmethod
    def of(cls, operations: Sequence[ValveOperation], valves: Sequence[Valve], normal: Mask) -> "Timeline":
        """Of two operations that cover a moment, the one begun later holds."""
        if backwards := [one.id for one in operations if one.end and one.end < one.start]:
            raise InputError(Fault(f"The operation of {name!r} must end after it starts.") for name in backwards)
        times = np.unique([seconds_of(time) for one in operations for time in (one.start, one.end) if time])
        is_open, column = np.tile(normal, (len(times) + 1, 1)), {valve.id: at for at, valve in enumerate(valves)}
        for one in sorted(operations, key=lambda one: one.start):
            first = times.searchsorted(seconds_of(one.start)) + 1
            is_open[first:, column[one.id]] = one.action == "open"
            if one.end:
                last = times.searchsorted(seconds_of(one.end)) + 1
                is_open[last:, column[one.id]] = normal[column[one.id]]
        differs = (is_open[1:] != is_open[:-1]).any(axis=1)
        return cls(times[differs].astype(np.int64), is_open[np.r_[True, differs]])

    def state_at(self, seconds: Ints) -> Ints:
        """Rows of `is_open`."""
        return self.changes.searchsorted(seconds, side="right")

    @property
    def is_normal(self) -> Mask:
        """(K + 1,)"""
        return np.asarray((self.is_open == self.is_open[0]).all(axis=1))

    @property
    def tests(self) -> list[tuple[int, int]]:
        """From when to when the meter tells of each night's test."""
        if not len(self.changes):
            return []
        nights = np.split(self.changes, np.flatnonzero(np.diff(self.changes) > SAME_TEST) + 1)
        return [(int(night[0]) - MARGIN, int(night[-1]) + MARGIN) for night in nights]


def timeline_of(network: Network, operations: Sequence[ValveOperation]) -> Timeline:
    """A valve that a later model lacks is taken to be normally open."""
    valves, links = valves_of(operations), network.links
    normal = [one.link not in links.index or links.status[links.index[one.link]] != Status.CLOSED for one in valves]
    return Timeline.of(operations, valves, np.array(normal, bool))


def outside_tests(network: Network, readings: Readings, operations: Sequence[ValveOperation]) -> Readings:
    """Without the readings taken around valve operations. If few others are left, only those during them go."""
    if not operations or not readings.span:
        return readings
    timeline = timeline_of(network, operations)

    def without(tests: list[tuple[int, int]]) -> Readings:
        return replace(readings, channels=tuple(_outside(one, timeline, tests) for one in readings.channels))

    rest = without(timeline.tests)
    hours = {hour for one in rest.channels for hour in one.times[one.good].astype("datetime64[h]").tolist()}
    if len(hours) * HOUR < ENOUGH:
        rest = without([(change, change + 120) for change in timeline.changes.tolist()])
    if not rest.span:
        raise InputError("Every reading was taken while a valve was shut. Add some from before the step test.")
    return rest


def _outside(channel: Channel, timeline: Timeline, tests: list[tuple[int, int]]) -> Channel:
    seconds = channel.times.astype("datetime64[s]").astype(np.int64)
    kept = timeline.is_normal[timeline.state_at(seconds)]
    for start, end in tests:
        kept &= (seconds < start) | (seconds > end)
    return channel.take(kept)
