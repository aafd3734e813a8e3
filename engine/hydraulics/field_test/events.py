"""What happens in the street during a simulated test. Nodes and links are indices into the Network."""

from dataclasses import dataclass
from datetime import datetime, timedelta


@dataclass(frozen=True)
class TrueLeak:
    """Q = K p^N, with K such that the grown leak loses `flow` on average, within 5% where the pressure allows."""

    pipe: int
    flow: float  # m3/s
    start: datetime | None = None  # None: it was there before the test
    position: float = 0.5  # 0 at the pipe's start, 1 at its end
    exponent: float = 0.5
    growth: timedelta = timedelta(0)  # K rises steadily from nothing over this time
    repaired: datetime | None = None

    def size_at(self, time: datetime) -> float:
        """The share of its full K that the leak has reached."""
        if self.repaired is not None and time >= self.repaired:
            return 0.0
        if self.start is None or time >= self.start + self.growth:
            return 1.0
        return (time - self.start) / self.growth if time > self.start else 0.0


@dataclass(frozen=True)
class ValveChange:
    """A link that is shut, or opened, without the model knowing."""

    link: int
    is_open: bool = False
    start: datetime | None = None  # None: before the test
