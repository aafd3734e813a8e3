"""Where a timestamp falls on the model's clock."""

from datetime import datetime

import numpy as np

from engine.arrays import Ints, Times
from engine.errors import InputError
from engine.network.model import Network
from engine.units import DAY, WEEK

A_MONDAY = np.datetime64("2024-01-01", "s")


def model_seconds(network: Network, times: Times, model_start: datetime | None = None) -> Ints:
    """By time of day, and by weekday from Monday for patterns of a week or more; or counted from `model_start`."""
    if model_start is not None:
        seconds = (times - np.datetime64(model_start, "s")).astype(np.int64)
        if seconds.min() < 0:
            raise InputError(f"The model's start, {model_start}, is after the first reading, {times.min().item()}.")
        return seconds
    cycle = WEEK if network.options.pattern_cycle >= WEEK else DAY
    return ((times - A_MONDAY).astype(np.int64) - network.options.start_clock) % cycle
