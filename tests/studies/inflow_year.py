"""A simulated year of one zone's inflow, with what makes real night flows hard to read."""

from datetime import datetime

import numpy as np
from scipy.signal import lfilter

from engine.demo import patterns
from engine.losses.series import STEPS_A_DAY, ClockedSeries, QuarterHours
from engine.units import DAY, HOUR, LITRE

CLOCK = QuarterHours(datetime(2024, 1, 1), 365)  # from a Monday
DAYS = np.arange(len(CLOCK)) / STEPS_A_DAY


def leak_free_year(connections, rng):
    """m3/s at each step of CLOCK."""
    hour = DAYS % 1 * 24
    summer = np.cos(2 * np.pi * (DAYS - 200) / 365)
    weather = np.repeat(lfilter([0.6], [1, -0.8], rng.standard_normal(CLOCK.days)), STEPS_A_DAY)  # sd 1, lasts days
    is_weekend_night = (DAYS % 7 >= 5) & (hour < 5)
    homes = np.resize(patterns.homes(), len(CLOCK)) * (1 + 0.15 * is_weekend_night)
    use = 400 * homes + 40 * np.resize(patterns.businesses(), len(CLOCK))  # L a day a connection
    use *= 1 + 0.12 * summer + 0.03 * weather
    # Gardens are watered in hot summer spells, mostly in the evening but also by timers at night.
    use += np.clip(summer + 0.5 * weather - 0.7, 0, None) * (12 + 120 * np.exp(-(((hour - 20) / 2) ** 2)))
    flow = connections * use * LITRE / DAY
    # Water is drawn in lots of about 10 L, so few customers make a ragged flow.
    flow = rng.poisson(flow * 900 / 0.01) * 0.01 / 900
    flow += connections * rng.uniform(1, 4) * LITRE / HOUR  # background leakage
    for day in rng.integers(CLOCK.days, size=6):  # flushing, fires and a tap left on: one night each
        flow[day * STEPS_A_DAY : day * STEPS_A_DAY + 28] += rng.uniform(1, 5) * LITRE
    flow *= 1 + 0.01 * rng.standard_normal(len(flow))
    for day in rng.uniform(0, CLOCK.days, 3):  # the telemetry fails
        flow[(day <= DAYS) & (day + rng.uniform(0.2, 3) > DAYS)] = np.nan
    return flow


def leak(flow, day, growth=0.0):
    """m3/s at each step, for a leak that starts on `day` and takes `growth` days to reach `flow`."""
    return flow * np.clip((DAYS - day) / max(growth, 1e-9), 0, 1)


def logged_until(flow, days):
    """What had been logged at 06:00 on the last of so many days."""
    values = flow[: days * STEPS_A_DAY].copy()
    values[-3 * STEPS_A_DAY // 4 :] = np.nan
    return ClockedSeries(QuarterHours(CLOCK.start, days), values)
