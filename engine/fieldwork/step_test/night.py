"""A night's work: who does it, what they enter, and which valves are not yet back as they were found."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, Self

from pydantic import Field, NaiveDatetime, model_validator

from engine.fieldwork.step_test.plan import StepPlan
from engine.methods.evidence import Record
from engine.methods.knowledge import ValveOperation
from engine.stored import Stored


class StepNight(Stored):
    """A test that is on the crew page."""

    operations_before: int  # that the zone had when it was put there


class NightPlan(Record):
    plan: StepPlan
    operations: int  # that it knew of
    known_until: datetime | None  # the last time at which one of them turned a valve
    is_waiting: bool  # for readings of the last step


class StepEntry(Stored):
    """From a phone. Sending one twice changes nothing."""

    kind: Literal["shut", "open", "seized", "reading"]
    time: NaiveDatetime  # on the zone's clock
    valve: str = Field("", max_length=200)
    flow: float | None = Field(None, ge=0, le=100)  # m3/s

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.flow is None if self.kind == "reading" else not self.valve:
            raise ValueError("a reading needs a flow, and anything else a valve")
        return self


def settled(operations: Sequence[ValveOperation], normally_shut: set[str]) -> tuple[list[ValveOperation], list[ValveOperation]]:
    """Those that have ended, and those that have not. One with no end lasts until its valve's next operation."""
    ended, left = [], {}
    for one in sorted(dict.fromkeys(operations), key=lambda one: (one.start, one.end is not None)):
        if (earlier := left.pop(one.id, None)) and earlier.start < one.start:
            ended.append(earlier.model_copy(update={"end": one.start}))
        if (one.action == "shut") == (one.link in normally_shut):
            continue  # it only put the valve back
        if one.end:
            ended.append(one)
        else:
            left[one.id] = one
    return sorted(dict.fromkeys(ended), key=lambda one: one.start), list(left.values())
