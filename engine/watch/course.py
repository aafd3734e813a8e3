"""How a cause's size runs over time, as a Gaussian process over the window's blocks. Days are ordinals."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.watch import priors
from engine.watch.window import MisfitWindow

NEVER = 10**7
SETTLING = 21  # days after which growth that has stopped stays so
STOP_CHANCE = 1 / 60  # in a day, that growth stops


class Course(NamedTuple):
    onset: int  # 0 if before the window
    is_sudden: bool = True
    growth: float = 0.0  # the scale of its rate, in typical sizes a day
    grows_from: int = 0
    stop: int = NEVER  # of its growth
    end: int = NEVER
    jumps: tuple[int, ...] = ()

    @classmethod
    def gradual(cls, onset: int, growth: float = priors.GROWTHS[1]) -> "Course":
        return cls(onset, False, growth, onset)

    @property
    def is_growing(self) -> bool:
        return self.growth > 0 and self.stop == NEVER

    @property
    def latest_change(self) -> int:
        return max(self.onset, *self.jumps, self.end % NEVER)

    @property
    def sudden_days(self) -> list[int]:
        return [self.onset] * self.is_sudden + [*self.jumps, self.end]

    @property
    def log_prior(self) -> float:
        """Given its onset."""
        events = [priors.END_RATE] * (self.end < NEVER) + [priors.CHANGE_RATE] * len(self.jumps)
        if self.growth:
            events += [1 / len(priors.GROWTHS)] + [STOP_CHANCE] * (self.stop < NEVER)
            events += [priors.CHANGE_RATE] * (self.grows_from != self.onset)
        return float(np.log(np.prod(events)))


class BlockTimes:
    """What a step, a ramp or one odd day, on any day of the window, adds to each block's mean."""

    def __init__(self, window: MisfitWindow) -> None:
        self.window, self.first, self.today = window, int(window.days[0]), int(window.days[-1])
        since = window.days - np.arange(self.first - 1, self.today + 2)[:, None]
        self._step = np.heaviside(since, 0.5) @ window.mean.T  # a change comes part of the way through its day
        self._spike, self._ramp = (since == 0) @ window.mean.T, since.clip(0) @ window.mean.T
        self._ramps = np.cumsum(self._ramp, axis=0) - self._ramp
        squares = self._ramp[:, :, None] * self._ramp[:, None]
        self._squares = np.cumsum(squares, axis=0) - squares
        # A change in a gap of the readings is put on the gap's last day, since any other would look the same.
        self._gaps = {
            int(day) - 1: int(gap) - 1
            for day, gap in zip(window.days[1:], np.diff(window.days), strict=True)
            if gap > 1
        }
        self._days = {*window.days.tolist(), *self._gaps}
        self.onsets = window.starts - np.isin(window.starts - 1, list(self._gaps))
        self.middle = window.mean @ window.days - self.first
        self.walk = np.minimum.outer(self.middle, self.middle)

    def gap_at(self, day: int) -> int:
        """Days without readings that end on this one."""
        return self._gaps.get(day, 0)

    def _row(self, days: Ints | int) -> Ints:
        return np.asarray(np.clip(np.asarray(days) - self.first + 1, 0, len(self._step) - 1))

    def step(self, days: Ints | int) -> Floats:
        return np.asarray(self._step[self._row(days)])

    def ramp(self, days: Ints | int) -> Floats:
        return np.asarray(self._ramp[self._row(days)])

    def spike(self, days: Ints | int) -> Floats:
        return np.asarray(self._spike[self._row(days)])

    def running(self, course: Course) -> Floats:
        """(B,) the share of each block."""
        return self.step(course.onset) - self.step(course.end)

    def moments(self, courses: Sequence[Course], level: float, size: float) -> tuple[Floats, Floats]:
        """Means (n, B) and covariances (n, B, B). `level` is the size as the window opens, and `size` the largest."""
        onset, is_sudden, growth, grows_from, stop, end = map(np.array, list(zip(*courses, strict=True))[:-1])
        begun, left, is_old = self.step(onset), 1 - self.step(end), onset < self.first
        scale = max(size, 0.7) ** 2
        first_step = np.where(is_old, (priors.LEVEL_DOUBT * level) ** 2 * (end < NEVER), scale * is_sudden)
        covariance = first_step[:, None, None] * _outer(begun)
        # The rate of growth is a random walk, until it stops.
        first, last = self._row(grows_from), np.maximum(self._row(stop), self._row(grows_from))
        held, ramps = self._ramp[last], self._ramps[last] - self._ramps[first]
        cross = ramps[:, :, None] * held[:, None]
        bends = self._squares[last] - self._squares[first] - cross - cross.transpose(0, 2, 1)
        bends += (last - first)[:, None, None] * _outer(held)
        at_first = np.where(grows_from < self.first, 1.0, 0.2)[:, None, None] * _outer(self._ramp[first] - held)
        covariance += (growth**2)[:, None, None] * (bends / 20 + at_first)
        wander = priors.WANDER**2 * self.walk + np.diag(priors.JITTER**2 / self.window.lengths)
        covariance += size**2 * wander * _outer(begun)
        for row, course in enumerate(courses):
            for day in course.jumps:
                covariance[row] += size**2 * (_outer(self.step(day)) + _outer(self.spike(day)) / 12)
        covariance *= _outer(left)
        covariance += size**2 / 12 * (_outer(self.spike(onset) * is_sudden[:, None]) + _outer(self.spike(end)))
        return (level * is_old)[:, None] * left, covariance

    def rivals(self, course: Course, is_placed: bool, may_end: bool, reported: int) -> Iterator[Course]:
        """Courses one change away. Once `is_placed`, how a cause began stands. It began before it was `reported`."""
        starts = self.onsets.tolist()

        def days(near: int, after: int) -> list[int]:
            near_by = {near + shift for shift in (-4, -2, -1, 1, 2, 4)}
            return sorted(day for day in {*starts, *near_by} if max(after, self.first) < day and day in self._days)

        if course.onset >= self.first and not is_placed:
            growth = course.growth or priors.GROWTHS[1]
            for day in days(course.onset, 0):
                if day < min(course.end, course.stop, *course.jumps, reported):
                    if course.grows_from in (0, course.onset):
                        if day <= self.today - 2:
                            yield course._replace(onset=day, is_sudden=False, growth=growth, grows_from=day)
                        yield course._replace(onset=day, is_sudden=True, growth=0.0, grows_from=0, stop=NEVER)
                    elif day < course.grows_from:
                        yield course._replace(onset=day)
        if course.growth and self.today - course.stop < SETTLING:
            yield from (course._replace(growth=growth) for growth in priors.GROWTHS)
            yield from (course._replace(stop=day) for day in [NEVER, *days(course.stop, course.grows_from + 2)])
        if may_end:
            yield from (course._replace(end=day) for day in [NEVER, *days(course.end, course.onset)])
        for jump in course.jumps:
            others = tuple(day for day in course.jumps if day != jump)
            yield course._replace(jumps=others)
            yield course._replace(jumps=others, end=jump)
            yield from (course._replace(jumps=(*others, day)) for day in (jump - 1, jump + 1) if day <= self.today)
        if course.end < NEVER and reported < NEVER:
            yield course._replace(jumps=(*course.jumps, course.end), end=NEVER)


def _outer(rows: Floats) -> Floats:
    return np.asarray(rows[..., :, None] * rows[..., None, :])
