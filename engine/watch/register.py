"""What watching a zone has found: its leaks, what was reported of them, and its inflow. In SI, by the model's IDs."""

from datetime import date, datetime, time, timedelta
from typing import Any, Literal, Self

from engine.errors import InputError
from engine.methods.evidence import Record
from engine.methods.finding import Finding
from engine.methods.result import Hotspot, hotspot_summary
from engine.units import DAY, LITRE

EventKind = Literal["new", "grown", "moved", "ended", "repair-failed", "fault"]
ONE_DAY = timedelta(days=1)


def end_of(day: date) -> datetime:
    """The midnight after it, when its readings are complete."""
    return datetime.combine(day + ONE_DAY, time())


class Event(Record):
    """Something to tell people. Once made it never changes."""

    id: str  # unique in its zone, and the same whenever the same readings are replayed
    kind: EventKind
    time: datetime  # when it could first have been reported, on the zone's clock
    leak: int | None = None  # its number in the register; None for a fault
    hotspot: Hotspot | None = None  # as known then, without its shares. For `ended`, the flow is what stopped
    since: date | None = None  # when the change itself began; None if before the first reading
    finding: Finding | None = None  # of a fault

    def summary(self) -> dict[str, Any]:
        """As `leakmap watch --json` prints it."""
        head = self.model_dump(mode="json", include={"id", "kind", "time", "leak", "since"})
        if self.finding:
            return head | self.finding.model_dump(include={"headline", "detail", "node", "link", "probability"})
        return head | (hotspot_summary(self.hotspot) if self.hotspot else {})


class Area(Record):
    """Where a leak was thought to be, from the end of `day` on."""

    day: date
    hotspot: Hotspot  # without its shares


class RepairCheck(Record):
    time: datetime  # of the repair, as told
    outcome: Literal["waiting", "confirmed", "failed"] = "waiting"
    decided: datetime | None = None


class LeakEntry(Record):
    """One leak, from its first sign to its end."""

    number: int  # from 1, in the order reported
    reported: datetime
    began: date | None  # as first reported, and never changed; None if before the first reading
    is_gradual: bool = False
    hotspot: Hotspot  # the latest; its flow is the last day's, or the last before it ended
    first_day: date  # of `flows`
    flows: list[float]  # m3/s, each day's mean as now estimated, up to the last day watched or its end
    known_flows: list[float]  # m3/s as estimated at the time, for each day from the one that it was reported on
    areas: list[Area]  # oldest first
    ended: date | None = None  # the day on which it stopped
    end_reported: datetime | None = None
    repair: RepairCheck | None = None  # the latest
    dismissed: datetime | None = None  # as a known user: it is still allowed for, but raises no event

    @property
    def status(self) -> Literal["running", "ended", "dismissed"]:
        return "dismissed" if self.dismissed else "ended" if self.ended else "running"

    @property
    def flow(self) -> float:
        """m3/s now."""
        return 0.0 if self.ended else self.hotspot.flow or 0.0

    @property
    def lost(self) -> float:
        """m3 since it began, or since the first reading."""
        return sum(self.flows) * DAY

    def flow_on(self, day: date) -> float:
        index = (day - self.first_day).days
        return self.flows[index] if 0 <= index < len(self.flows) else 0.0

    def as_of(self, day: date) -> Self:
        """Its place, flow and status are as known at the end of `day`. Earlier days' flows are today's estimates."""
        then = end_of(day)
        areas = [area for area in self.areas if area.day <= day]
        known = self.known_flows[: (then - self.reported).days + 1]
        spot, repair = areas[-1].hotspot, self.repair if self.repair and self.repair.time <= then else None
        if repair and repair.decided and repair.decided > then:
            repair = RepairCheck(time=repair.time)
        changes: dict[str, Any] = {"areas": areas, "known_flows": known, "repair": repair}
        changes["flows"] = self.flows[: (day - self.first_day).days + 1]
        if not self.end_reported or self.end_reported > then:
            interval = spot.flow_interval if areas[-1].day == day else None
            spot = spot.model_copy(update={"flow": known[-1], "flow_interval": interval})
            changes |= {"ended": None, "end_reported": None, "hotspot": spot}
        return self.model_copy(update=changes)

    def summary(self) -> dict[str, Any]:
        own = self.model_dump(mode="json", include={"number", "reported", "began", "ended", "repair"})
        return own | {"status": self.status, "lost_m3": self.lost} | hotspot_summary(self.hotspot)


class WatchedDay(Record):
    day: date
    inflow: float | None = None  # m3/s, the mean used or lost inside the meters; None if that is not known
    night_flow: float | None = None  # m3/s, the same over the night's hours
    channels: int = 0  # that gave enough readings; 0 on a silent day
    is_watched: bool = False  # its readings were compared with the model's
    is_learning: bool = False  # too few days have been, for any but a large leak to show
    hidden_flow: float | None = None  # m3/s; on half of the mains, a burst any smaller would not yet have shown


class Register(Record):
    days: list[WatchedDay] = []  # every day watched, in order and with no gaps
    leaks: list[LeakEntry] = []  # by number
    events: list[Event] = []  # oldest first; only ever added to

    @property
    def through(self) -> date | None:
        """The last day watched."""
        return self.days[-1].day if self.days else None

    @property
    def running(self) -> list[LeakEntry]:
        """The largest first."""
        return sorted((leak for leak in self.leaks if leak.status == "running"), key=lambda leak: -leak.flow)

    def leak(self, number: int) -> LeakEntry:
        if not 1 <= number <= len(self.leaks):
            raise InputError(f"The register has no leak {number}.")
        return self.leaks[number - 1]

    def with_leak(self, number: int, **changes: Any) -> Self:
        changed = self.leak(number).model_copy(update=changes)
        return self.model_copy(update={"leaks": [changed if leak.number == number else leak for leak in self.leaks]})

    def as_of(self, day: date) -> "Register":
        """What was known at the end of `day`. A dismissal holds for the past too."""
        if self.through is None or day >= self.through:
            return self
        return Register(
            days=[each for each in self.days if each.day <= day],
            leaks=[leak.as_of(day) for leak in self.leaks if leak.reported <= end_of(day)],
            events=[event for event in self.events if event.time <= end_of(day)],
        )

    def summary(self) -> dict[str, Any]:
        """The document that `leakmap watch --json` prints."""
        return {
            "through": self.through and self.through.isoformat(),
            "running_lps": sum(leak.flow for leak in self.running) / LITRE,
            "events": [event.summary() for event in self.events],
            "leaks": [leak.summary() for leak in self.leaks],
        }
