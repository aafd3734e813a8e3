"""A cause that is being followed, whether or not it has been reported yet."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, Reals
from engine.watch.course import NEVER, Course


@dataclass(eq=False)
class Track:
    """Sizes are in typical ones."""

    course: Course
    shares: Reals  # (C,) the chance of each cause
    days: Floats  # from which `sizes` are interpolated
    sizes: Floats  # as if it were running
    odds: float = 0.0  # the log odds that it exists
    spread: float = 0.0  # standard deviation of its latest size
    end_odds: float = 0.0  # the log odds that it has ended, or if `repaired` that it did so then
    level: float = 0.0  # its size as the window opens
    level_day: int = 0  # on which it did
    number: int = 0  # in the register; -1 for a fault that has been dealt with
    sure_since: int = NEVER
    repaired: int = NEVER  # the day of a repair that is yet to be checked
    is_old: bool = False  # it was there before the first reading, and is yet to be reported
    is_redrawn: bool = False  # its shares have changed since its entry's hotspot was drawn
    is_closed: bool = False  # its end has been reported
    is_placed: bool = False  # for good: the days that show where it is have left the window

    @property
    def size(self) -> float:
        return max(float(self.sizes[-1]), 0.0)

    @property
    def peak(self) -> float:
        return max(float(self.sizes.max()), 1e-3)

    def sizes_on(self, days: Ints) -> Floats:
        """Each day's mean."""
        course = self.course
        running = np.heaviside(days - course.onset, 0.5) - np.heaviside(days - course.end, 0.5)
        return np.asarray(np.interp(days, self.days, self.sizes).clip(0) * running)
