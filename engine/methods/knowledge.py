"""What the user knows beyond the model and the readings. In SI, by the model's IDs."""

from datetime import time
from typing import Literal

from pydantic import ConfigDict, Field, NaiveDatetime

from engine.methods.evidence import Record


class _Known(Record):
    """Users write these, so a misspelt field is refused, as is a time zone, which would be read as UTC."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Region(_Known):
    """Pipes picked on the map. Once any region is included, pipes outside all of them are no candidates."""

    name: str
    pipes: list[str]
    excluded: bool = False
    prior: float = Field(1.0, gt=0)  # how leak-prone, relative to other mains
    min_flow: float | None = Field(None, ge=0)  # m3/s, of one leak
    max_flow: float | None = Field(None, gt=0)
    max_leaks: int | None = Field(None, ge=1)


class Search(_Known):
    """Pipes on which a crew found nothing."""

    pipes: list[str]
    reliability: float = Field(0.8, ge=0, le=1)  # the chance that a leak there would have been found


class Repair(_Known):
    """A leak that was mended. Readings from before `time` may hold it, but it is no longer a hotspot."""

    pipe: str
    time: NaiveDatetime


class HydrantDraw(_Known):
    """A known flow taken at a node, as in a night-time hydrant test."""

    node: str
    flow: float = Field(gt=0)  # m3/s
    start: NaiveDatetime
    end: NaiveDatetime


class Valve(_Known):
    """One that a crew can turn: a link of the model, or else a place along a `pipe`."""

    id: str
    pipe: str | None = None
    position: float = Field(0.5, ge=0, le=1)  # from the pipe's start

    @property
    def link(self) -> str:
        return self.pipe or self.id


class ValveOperation(Valve):
    """A valve held shut, or open, from `start`. With no `end` it stays so until its next operation."""

    start: NaiveDatetime
    end: NaiveDatetime | None = None
    action: Literal["shut", "open"] = "shut"


class MeterReading(_Known):
    """The zone's inflow as a crew read it off the meter during a step test."""

    time: NaiveDatetime
    flow: float = Field(ge=0)  # m3/s


class Knowledge(_Known):
    regions: list[Region] = []
    searches: list[Search] = []
    repairs: list[Repair] = []
    hydrant_draws: list[HydrantDraw] = []
    operations: list[ValveOperation] = []
    meter_readings: list[MeterReading] = []
    night: tuple[time, time] = (time(1), time(5))
    model_start: NaiveDatetime | None = None  # the model's time 0; None goes by time of day and weekday
