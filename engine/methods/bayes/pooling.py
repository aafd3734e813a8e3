"""The T snapshots pooled into G groups, so that the algebra costs the same for a day of readings or a month.

The hydraulics are solved at every snapshot. Only residuals and sensitivities, which are linear, are pooled.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.hydraulics.observations import Observations
from engine.units import DAY, HOUR

MOST_VALUES = 600  # groups times sensors; the covariance costs the cube of this
MOST_EFFECTS = 5_000_000  # groups times sensors times links; several arrays of this size are held at once

# Runs of days in a period, and hours in a slot.
LAYOUTS = [(4, 2), (4, 3), (3, 3), (2, 3), (2, 4), (1, 3), (1, 4), (1, 6), (1, 8), (1, 12)]
OFF_PATTERN = 0.1  # change from one hour to the next in the log of metered over modelled use
HOURS_SCALE = 4 * HOUR
DRIFT_SCALE = 5 * DAY


class Timescale(Enum):
    """How an error goes on in time."""

    FIXED = auto()
    DRIFT = auto()  # smooth over about five days
    RANDOM_WALK = auto()  # from the first reading; its size is that reached in a year
    EACH_DAY = auto()
    DAILY_CYCLE = auto()  # the same at the same time of every day
    HOURS = auto()  # fades over about four hours
    RANDOM = auto()  # its size is that of an hour's mean
    EACH_PERIOD = auto()  # one value in the baseline, another in the survey
    SURVEY_ONLY = auto()


@dataclass(frozen=True, eq=False)
class Pooling:
    seen: Observations
    group: Ints  # (T,)

    @classmethod
    def of(cls, seen: Observations, most_values: int) -> "Pooling":
        """The finest layout that stays within `most_values`, or a quarter more where single hours are needed."""
        affordable = MOST_EFFECTS // seen.snapshots.flow.shape[1]
        for runs, hours in [(1, 1)] * _is_off_by_the_hour(seen) + LAYOUTS:
            run = np.zeros(len(seen.day), np.int64)
            for period in (seen.is_survey, ~seen.is_survey):
                days, day = np.unique(seen.day[period], return_inverse=True)
                run[period] = day // max(math.ceil(len(days) / runs), 1)
            slot = seen.times.astype(np.int64) % DAY // (hours * HOUR)
            group = np.unique(np.column_stack([seen.is_survey, run, slot, seen.regime]), axis=0, return_inverse=True)[1]
            if (group.max() + 1) * len(seen.sensors) <= min(most_values * (1.25 if hours == 1 else 1), affordable):
                break
        return cls(seen, group)

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def members(self) -> list[Ints]:
        return [np.flatnonzero(self.group == group) for group in range(self.group.max() + 1)]

    @cached_property
    def weight(self) -> Floats:
        """(G, T), each row summing to 1."""
        weight = (self.group == np.arange(len(self))[:, None]) * self.seen.duration
        return np.asarray(weight / weight.sum(axis=1, keepdims=True))

    @cached_property
    def middle(self) -> Ints:
        """(G,) the snapshot that stands for each group."""
        return np.array([rows[np.argsort(self._seconds[rows] % DAY)[len(rows) // 2]] for rows in self.members])

    @property
    def is_survey(self) -> Mask:
        return self.seen.is_survey[self.middle]

    @cached_property
    def survey_weight(self) -> Floats:
        """(T,) for a mean over the survey."""
        weight = self.seen.duration * self.seen.is_survey
        return np.asarray(weight / weight.sum())

    @cached_property
    def days_elapsed(self) -> Floats:
        """(G,) since the first reading."""
        return self.weight @ (self._seconds - self._seconds.min()) / DAY

    def mean(self, values: Floats) -> Floats:
        """(G, ·) from (T, ·), passing over gaps. NaN where under half of a group is known."""
        known = np.isfinite(values)
        cover = self.weight @ known
        total = self.weight @ np.where(known, values, 0.0)
        return np.divide(total, cover, out=np.full_like(total, np.nan), where=cover >= 0.5)

    @cached_property
    def correlation(self) -> dict[Timescale, Floats]:
        """(G, G) covariance of an error of size 1, for each timescale."""
        seen, apart = self.seen, np.abs(self._seconds[:, None] - self._seconds)
        elapsed = self._seconds - self._seconds.min()
        around_the_clock = np.minimum(apart % DAY, DAY - apart % DAY)
        by_snapshot = {
            Timescale.FIXED: np.ones_like(apart),
            Timescale.DRIFT: np.exp(-0.5 * (apart / DRIFT_SCALE) ** 2),
            Timescale.RANDOM_WALK: np.minimum.outer(elapsed, elapsed) / (365 * DAY),
            Timescale.EACH_DAY: seen.day[:, None] == seen.day,
            Timescale.DAILY_CYCLE: np.exp(-around_the_clock / HOURS_SCALE),
            Timescale.HOURS: np.exp(-apart / HOURS_SCALE),
            Timescale.RANDOM: np.diag(HOUR / seen.duration),
            Timescale.EACH_PERIOD: seen.is_survey[:, None] == seen.is_survey,
            Timescale.SURVEY_ONLY: np.outer(seen.is_survey, seen.is_survey),
        }
        return {timescale: self.weight @ matrix @ self.weight.T for timescale, matrix in by_snapshot.items()}

    @property
    def _seconds(self) -> Floats:
        return self.seen.times.astype(np.int64).astype(float)


def _is_off_by_the_hour(seen: Observations) -> bool:
    """Head loss is far from linear in such changes, so a mean over several hours would hide what explains them."""
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.diff(np.log(seen.consumption / (seen.snapshots.demand @ seen.is_metered)))
    steps = steps[np.isfinite(steps)]
    return bool(len(steps) and seen.duration.max() <= 1.5 * HOUR and steps.std() > OFF_PATTERN)
