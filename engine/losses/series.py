"""Logged values on one regular clock, so that meters and loggers with different intervals can be combined."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from engine.arrays import Floats
from engine.readings.model import Channel
from engine.units import DAY, HOUR

STEP = 900  # s
STEPS_A_DAY = DAY // STEP
STEPS_AN_HOUR = HOUR // STEP
_LONGEST_HISTORY = 3 * 366  # days


@dataclass(frozen=True)
class QuarterHours:
    """Whole days of quarter hours."""

    start: datetime  # a midnight
    days: int

    @classmethod
    def covering(cls, first: datetime, last: datetime) -> "QuarterHours":
        days = min((last.date() - first.date()).days + 1, _LONGEST_HISTORY)
        return cls(datetime.combine(last.date(), datetime.min.time()) - timedelta(days - 1), days)

    def __len__(self) -> int:
        return self.days * STEPS_A_DAY

    def time(self, step: float) -> datetime:
        return self.start + timedelta(seconds=round(step) * STEP)

    def step(self, time: datetime) -> int:
        return int((time - self.start).total_seconds() // STEP)

    def sample(self, channel: Channel) -> Floats:
        """The mean of the good values in each step. Gaps of up to an hour are bridged, and longer ones are NaN."""
        steps = (channel.times[channel.good] - np.datetime64(self.start, "s")) // np.timedelta64(STEP, "s")
        within = (steps >= 0) & (steps < len(self))
        count = np.bincount(steps[within], minlength=len(self))
        total = np.bincount(steps[within], channel.values[channel.good][within], len(self))
        logged = np.flatnonzero(count)
        if not len(logged):
            return np.full(len(self), np.nan)
        every = np.arange(len(self))
        values = np.interp(every, logged, total[logged] / count[logged], left=np.nan, right=np.nan)
        gap = np.diff(logged, append=logged[-1])[np.searchsorted(logged, every, side="right") - 1]
        return np.where((count > 0) | (gap <= STEPS_AN_HOUR), values, np.nan)


@dataclass(frozen=True, eq=False)
class ClockedSeries:
    clock: QuarterHours
    values: Floats  # (len(clock),) NaN where nothing was logged

    @property
    def by_day(self) -> Floats:
        return self.values.reshape(-1, STEPS_A_DAY)


def mean_of_logged(values: Floats, least_share: float = 0.0) -> Floats:
    """Along the last axis, and NaN where less than `least_share` of it was logged."""
    count = np.isfinite(values).sum(axis=-1)
    is_enough = count >= max(1.0, least_share * values.shape[-1])
    return np.where(is_enough, np.nansum(values, axis=-1) / np.maximum(count, 1), np.nan)
