"""A channel's good values, and how they move. Loggers bear witness for one another: water moves them together."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Floats, Ints, Mask
from engine.network.model import Network, NodeKind
from engine.readings.model import Channel, Flag

AIR = 1.5  # m either side of zero, for the sensor's offset and the node's elevation


@dataclass(frozen=True, eq=False)
class Trace:
    element: int
    is_flow: bool  # or a demand
    at_junction: bool
    rows: Ints  # each value's place in the channel
    seconds: Ints
    values: Floats  # m3/s, or m of pressure at the sensor
    datum: float  # m; added to a pressure it gives the head
    is_demand: bool = False
    lifts: Ints = field(default_factory=lambda: np.zeros(0, np.int64))  # in the channel, of values left out as air

    @classmethod
    def of(cls, channel: Channel, network: Network) -> "Trace":
        rows = np.flatnonzero(channel.good)
        seconds, values = channel.times[rows].astype(np.int64), channel.values[rows]
        if channel.quantity == "flow":
            return cls(network.links.index[channel.element], True, False, rows, seconds, values, 0.0)
        node = network.nodes.index[channel.element]
        if channel.quantity == "demand":
            return cls(node, True, False, rows, seconds, values, 0.0, is_demand=True)
        datum = network.nodes.elevation[node] if channel.sensor_elevation is None else channel.sensor_elevation
        pressure = values - datum if channel.quantity == "head" else values
        in_air = np.abs(channel.values - datum * (channel.quantity == "head")) < AIR
        lifts = np.flatnonzero(in_air & np.isin(channel.flags, (Flag.NOT_FITTED, Flag.SPIKE)))
        at_junction = network.nodes.kind[node] == NodeKind.JUNCTION
        return cls(node, False, at_junction, rows, seconds, pressure, datum, lifts=lifts)

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def interval(self) -> float:
        """s"""
        return float(np.median(np.diff(self.seconds))) if len(self) > 1 else 0.0

    @cached_property
    def usual_step(self) -> float:
        """Most changes from one value to the next are smaller."""
        return float(np.percentile(np.abs(np.diff(self.values)), 75)) if len(self) > 1 else 0.0

    @cached_property
    def resolution(self) -> float:
        """The smallest change that it has shown; 0 if there has been none."""
        steps = np.abs(np.diff(self.values))
        return float(steps[steps > 0].min()) if steps.any() else 0.0

    @cached_property
    def excursion(self) -> Floats:
        """From the median of five neighbours: large for one or two values that leave and return, 0 for a step."""
        if len(self) < 3:
            return np.zeros(len(self))
        return self.values - np.median(sliding_window_view(np.pad(self.values, 2, "reflect"), 5), axis=1)

    def near(self, seconds: Ints) -> Ints:
        """Its values that were logged within an interval of these times."""
        after = np.minimum(np.searchsorted(self.seconds, seconds), len(self) - 1)
        return after[np.abs(self.seconds[after] - seconds) <= self.interval]

    def during(self, start: float, end: float) -> slice:
        return slice(*np.searchsorted(self.seconds, [start, end + 0.5]))


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    """The start and the end, one past the last, of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
