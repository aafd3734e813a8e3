"""Minimum night flow: the lowest hour of each night."""

from dataclasses import dataclass
from datetime import time

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.arrays import Floats, Ints
from engine.losses.series import STEP, STEPS_A_DAY, STEPS_AN_HOUR, ClockedSeries, mean_of_logged

NightHours = tuple[time, time]
DEFAULT_NIGHT = (time(1), time(5))
_LEAST_OF_NIGHT = 0.6  # logged; with less, the lowest hour may be in the gap
_LEAST_OF_DAY = 0.9


@dataclass(frozen=True, eq=False)
class NightFlows:
    """One entry for each day of the inflow's clock; a night belongs to the day on which it ends."""

    inflow: ClockedSeries
    minimum: Floats  # m3/s; NaN for a night with too few readings
    step: Ints  # of the clock, at which the lowest hour began
    day_mean: Floats  # m3/s; NaN for a day with too few readings

    @property
    def logged(self) -> Ints:
        """The days whose night was logged."""
        return np.flatnonzero(np.isfinite(self.minimum))


def night_flows(inflow: ClockedSeries, night: NightHours = DEFAULT_NIGHT) -> NightFlows:
    first, last = ((moment.hour * 3600 + moment.minute * 60) // STEP for moment in night)
    if night[0] >= night[1]:
        first -= STEPS_A_DAY
    steps = np.arange(inflow.clock.days)[:, None] * STEPS_A_DAY + np.arange(first, max(last, first + STEPS_AN_HOUR))
    flow = np.pad(inflow.values, STEPS_A_DAY, constant_values=np.nan)[steps + STEPS_A_DAY]
    hours = np.nan_to_num(sliding_window_view(flow, STEPS_AN_HOUR, axis=1).mean(axis=2), nan=np.inf)
    lowest = hours.min(axis=1)
    is_logged = (np.isfinite(flow).mean(axis=1) >= _LEAST_OF_NIGHT) & np.isfinite(lowest)
    return NightFlows(
        inflow,
        np.where(is_logged, lowest, np.nan),
        steps[:, 0] + hours.argmin(axis=1),
        mean_of_logged(inflow.by_day, _LEAST_OF_DAY),
    )
