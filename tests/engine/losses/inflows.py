"""Inflow readings whose night flow, leaks and losses can be worked out by hand."""

from datetime import datetime, timedelta

import numpy as np

from engine.losses.nights import night_flows
from engine.losses.series import ClockedSeries, QuarterHours
from engine.readings.model import Channel
from tests.networks import DAILY

MONDAY = datetime(2026, 3, 2)


def on_day(day):
    return MONDAY + timedelta(day)


def inflow(days, *changes, noise=0.0):
    """L/s each quarter hour: 10 on average and 3 at night, plus each (day, L/s) or (day, L/s, days to grow)."""
    time = np.arange(days * 96) / 96
    flow = 10 * np.resize(np.repeat(DAILY, 4), len(time))
    flow *= 1 + noise * np.random.default_rng(0).standard_normal(len(time))
    for day, size, *growth in changes:
        flow += size * (np.clip((time - day) / growth[0], 0, 1) if growth else time >= day)
    return flow


def channel(element, quantity, values, minutes=15, start=MONDAY, **more):
    """From L/s or m."""
    values = np.asarray(values, float) * (1e-3 if quantity in ("flow", "demand") else 1)
    times = np.datetime64(start, "s") + np.arange(len(values)) * np.timedelta64(minutes, "m")
    return Channel(element, element, quantity, times, values, np.zeros(len(values), np.int8), "", **more)


def nights_of(flow, *night):
    return night_flows(ClockedSeries(QuarterHours(MONDAY, len(flow) // 96), flow * 1e-3), *night)
