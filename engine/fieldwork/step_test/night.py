"""A night's work: who does it, what they enter, and which valves are not yet back as they were found."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal, Self

from pydantic import Field, NaiveDatetime, model_validator

from engine.fieldwork.step_test.plan import StepPlan
from engine.methods.evidence import Record
from engine.methods.knowledge import Repair, ValveOperation
from engine.methods.steps.timeline import SAME_TEST
from engine.network.model import Network
from engine.stored import Stored

TEST_LIFE = timedelta(days=30)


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


def settled(
    operations: Sequence[ValveOperation], normally_shut: set[str]
) -> tuple[list[ValveOperation], list[ValveOperation]]:
    """Those that have ended, and those that have not. One with no end lasts until its valve's next operation."""
    ended, left = [], dict[str, ValveOperation]()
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


def bearing_on(
    operations: Sequence[ValveOperation],
    network: Network,
    survey_start: datetime,
    baseline: tuple[datetime, datetime],
    repairs: Sequence[Repair],
) -> list[ValveOperation]:
    """A test says nothing of leaks that begin after it, and misleads once its leak is mended or a valve of it is gone.

    One inside the baseline stays, so that its readings are left out of that.
    """
    mended = [repair.time for repair in repairs if repair.time <= survey_start]
    lost = [one.start + timedelta(seconds=SAME_TEST) for one in operations if one.link not in network.links.index]
    since = max([survey_start - TEST_LIFE, *mended, *lost])
    known = (one for one in operations if one.link in network.links.index)
    return [one for one in known if not one.end or one.start > since or baseline[0] < one.start < baseline[1]]
