"""Logger readings: one Channel per logged quantity, in SI, on the zone's local clock."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import IntEnum
from typing import Literal

import numpy as np

from engine.arrays import Codes, Floats, Mask, Times
from engine.errors import Fault, InputError
from engine.readings.account import TableAccount
from engine.units import FLOW_UNITS, LENGTH_UNITS, PRESSURE_UNITS, Units

Quantity = Literal["pressure", "head", "flow", "level", "demand"]
# In units of flow. A demand is metered at a junction: drawn by a customer or an export, and negative for an import.
FLOW_QUANTITIES: tuple[Quantity, ...] = ("flow", "demand")


class Flag(IntEnum):
    """Why a value is left out."""

    GOOD = 0
    ERROR_CODE = 1
    MARKED_INVALID = 2
    SPIKE = 3
    FLAT_LINE = 4
    NOT_FITTED = 5
    EXCLUDED = 6
    CONFLICT = 7
    MOVED = 8


@dataclass(frozen=True, eq=False)
class Channel:
    name: str  # as the user's file has it
    element: str  # the model's ID: a link for a flow, else a node
    quantity: Quantity
    times: Times  # datetime64[s], ascending, no repeats
    values: Floats  # m or m3/s
    flags: Codes
    unit: str  # as logged
    sensor_elevation: float | None = None  # m; None is the node's elevation
    is_lifted: bool = False  # its logger has since left this site

    @property
    def good(self) -> Mask:
        return np.asarray((self.flags == Flag.GOOD) & np.isfinite(self.values))

    def datum(self, ground: float) -> float:
        """m that turn a value at a node into a head. `ground` is the node's elevation."""
        if self.quantity == "head":
            return 0.0
        return ground if self.sensor_elevation is None else self.sensor_elevation

    def shown_in(self, units: Units) -> tuple[str, float]:
        """The unit in which to show its values, and that unit's size in SI."""
        if self.quantity in FLOW_QUANTITIES:
            return units.flow, FLOW_UNITS[units.flow]
        if self.quantity == "pressure":
            return units.pressure, PRESSURE_UNITS[units.pressure]
        return units.length, LENGTH_UNITS[units.length]

    def between(self, start: datetime, end: datetime) -> "Channel":
        """The part from `start` up to, but not including, `end`."""
        return self.take(slice(*np.searchsorted(self.times, [np.datetime64(start, "s"), np.datetime64(end, "s")])))

    def take(self, part: Mask | slice) -> "Channel":
        return replace(self, times=self.times[part], values=self.values[part], flags=self.flags[part])


@dataclass(frozen=True, eq=False)
class Readings:
    channels: tuple[Channel, ...]
    warnings: tuple[str, ...] = ()
    tables: tuple[TableAccount, ...] = ()  # of the files that they were read from
    questions: tuple[Fault, ...] = ()  # until these are answered, some channels are left out

    def between(self, start: datetime, end: datetime) -> "Readings":
        """The part from `start` up to, but not including, `end`."""
        if any(getattr(time, "tzinfo", None) for time in (start, end)):  # NumPy would shift it to UTC
            raise InputError("Give times on the zone's clock, without a time zone.")
        return replace(self, channels=tuple(channel.between(start, end) for channel in self.channels))

    @property
    def span(self) -> tuple[datetime, datetime] | None:
        """The first and last time logged; None when there are no readings."""
        logged = [channel.times for channel in self.channels if len(channel.times)]
        if not logged:
            return None
        return min(times[0] for times in logged).item(), max(times[-1] for times in logged).item()
