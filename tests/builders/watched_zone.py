"""A 25-pipe zone logged hourly for a few weeks, for tests of watching."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from engine.hydraulics.field_test import SMALL, TrueLeak, field_sensors, simulate_field_test
from engine.readings.model import Readings
from engine.units import LITRE
from tests.networks import grid

START = datetime(2026, 3, 2)
LOGGERS = ("J0_3", "J3_0", "J3_3", "J2_3", "J1_1", "J3_2", "J1_0")


@cache
def zone():
    return grid(4, 4, daily=True).network()


def at(days):
    return START + timedelta(days=days)


def leak(pipe, lps, begins, ends=None, grows=0):
    start, repaired = (None if day is None else at(day) for day in (begins, ends))
    return TrueLeak(zone().links.index[pipe], lps * LITRE, start, growth=timedelta(days=grows), repaired=repaired)


def logged(days, *leaks, loggers=LOGGERS, network=None, seed=0, **events):
    network = network or zone()
    sensors = field_sensors(network, [network.nodes.index[node] for node in loggers])
    rng = np.random.default_rng(seed)
    return simulate_field_test(network, sensors, START, days, leaks, SMALL, rng, step=3600, **events).readings


def changed(readings, element, change):
    """With that element's channel replaced by `change(channel, days since START)`, a dictionary of its fields."""

    def one(channel):
        days = (channel.times - np.datetime64(START)) / np.timedelta64(1, "D")
        return replace(channel, **change(channel, days)) if channel.element == element else channel

    return Readings(tuple(map(one, readings.channels)))


def without(readings, element, first, last=np.inf):
    def cut(channel, days):
        kept = (days < first) | (days >= last)
        return {part: getattr(channel, part)[kept] for part in ("times", "values", "flags")}

    return changed(readings, element, cut)


def told(watch):
    """Each event's kind or fault, and the day on which it was told."""
    return [
        (event.finding.code if event.finding else event.kind, (event.time - START).days)
        for event in watch.register.events
    ]


def kinds(watch):
    return [kind for kind, _ in told(watch)]
