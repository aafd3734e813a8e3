"""The last months of daily misfits, in B blocks: the latest days singly, and older ones in ever longer runs."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints, Reals

BLOCKS = 16
SINGLE_DAYS = 7
LONGEST = 130  # days of readings
LONGEST_GAP = 7  # days within a block


@dataclass(frozen=True, eq=False)
class MisfitWindow:
    """Days are ordinals. A block holds the means over its days."""

    days: Ints  # (D,) those with readings
    block: Ints  # (D,)
    count: Floats  # (B, M) days behind each value
    misfit: Floats  # (B, M) logged less modelled, with the calibration taken out; 0 where there is none
    error_effects: Reals  # (B, M, K)
    draws: Reals  # (B, N) m3/s of the leaks that were in the model
    day_use: Floats  # (B,) m3/s

    @classmethod
    def of(cls, day: int, misfit: Floats, error_effects: Reals, draws: Floats, day_use: float) -> "MisfitWindow":
        parts = np.isfinite(misfit) * 1.0, np.nan_to_num(misfit), error_effects.astype("f4"), draws.astype("f4")
        return cls(*(np.array([part]) for part in (day, 0, *parts, day_use)))

    def __len__(self) -> int:
        return len(self.count)

    @cached_property
    def mean(self) -> Floats:
        """(B, D) from days to blocks."""
        member = self.block == np.arange(len(self))[:, None]
        return np.asarray(member / member.sum(axis=1, keepdims=True))

    @cached_property
    def starts(self) -> Ints:
        return np.asarray(self.days[np.searchsorted(self.block, np.arange(len(self)))])

    @cached_property
    def lengths(self) -> Ints:
        return np.bincount(self.block)

    @cached_property
    def weekdays(self) -> Floats:
        """(B, 7) each one's share of the block."""
        return np.asarray(self.mean @ np.eye(7)[self.days % 7])

    def _parts(self) -> list[Any]:
        return [getattr(self, part.name) for part in fields(self)[2:]]

    def with_day(self, new: "MisfitWindow") -> "MisfitWindow":
        """A later day is added. One that is there singly is replaced."""
        if new.days[0] <= self.days[-1]:
            parts = [part.copy() for part in self._parts()]
            for part, value in zip(parts, new._parts(), strict=True):
                part[np.searchsorted(self.starts, new.days[0])] = value[0]
            return MisfitWindow(self.days, self.block, *parts)
        joined = map(np.concatenate, zip(self._parts(), new._parts(), strict=True))
        window = MisfitWindow(np.r_[self.days, new.days], np.r_[self.block, len(self)], *joined)
        return window._shortened() if len(window) > BLOCKS else window

    def _shortened(self) -> "MisfitWindow":
        """Without its oldest block, or with the two merged that are shortest for their age."""
        parts, ends = [part.copy() for part in self._parts()], self.days[np.cumsum(self.lengths) - 1]
        age = len(self.days) - np.cumsum(self.lengths)[1:]
        cost = (self.lengths[1:] + self.lengths[:-1]) / np.maximum(age, 1) ** 0.8
        cost[(age < SINGLE_DAYS) | (self.starts[1:] - ends[:-1] > LONGEST_GAP)] = np.inf
        if len(self.days) - self.lengths[0] >= LONGEST or np.isinf(cost).all():
            kept = self.block > 0
            return MisfitWindow(self.days[kept], self.block[kept] - 1, *(part[1:] for part in parts))
        first = int(cost.argmin())
        pair, (count, misfit, effects, draws, day_use) = slice(first, first + 2), parts
        share, by_length = count[pair] / np.maximum(count[pair].sum(axis=0), 1), self.lengths[pair]
        misfit[first], count[first] = (share * misfit[pair]).sum(axis=0), count[pair].sum(axis=0)
        effects[first] = (share[:, :, None] * effects[pair]).sum(axis=0)
        draws[first], day_use[first] = (by_length @ part[pair] / by_length.sum() for part in (draws, day_use))
        return MisfitWindow(
            self.days, self.block - (self.block > first), *(np.delete(part, first + 1, 0) for part in parts)
        )
