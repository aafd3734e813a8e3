"""A zone's register with what the method has learned, and what people can tell it."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from engine.errors import InputError
from engine.watch.register import Register, RepairCheck

REPLAYED_DAYS = 28  # read again when the model or the loggers change


@dataclass(frozen=True)
class Watch:
    """Store `register` as JSON and `memory` as it is. If the memory is lost, it is learned again."""

    register: Register = field(default_factory=Register)
    memory: bytes = field(default=b"", repr=False)  # a NumPy archive, with no pickles

    @property
    def needs_from(self) -> date | None:
        """The first day whose readings `advance` may use. None is all of them."""
        through = self.register.through
        return through and through - timedelta(days=REPLAYED_DAYS)

    def dismissed(self, leak: int, time: datetime | None) -> "Watch":
        """With that entry taken for a known user from now on. A `time` of None takes the dismissal back."""
        return replace(self, register=self.register.with_leak(leak, dismissed=time))

    def repaired(self, leak: int, time: datetime) -> "Watch":
        """With a repair to check against the readings. `time` is on the zone's clock. Telling it twice is harmless."""
        entry = self.register.leak(leak)
        if time.tzinfo:
            raise InputError("Give the time of a repair on the zone's clock, without a time zone.")
        if entry.repair and entry.repair.time == time:
            return self
        check = RepairCheck(time=time)
        if entry.ended:
            check = RepairCheck(time=time, outcome="confirmed", decided=entry.end_reported)
        return replace(self, register=self.register.with_leak(leak, repair=check))
