"""Simulated surveys of a small looped zone, for tests of the default method and of what feeds it."""

from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from engine.hydraulics.field_test import SMALL, TrueLeak, field_sensors, simulate_field_test
from engine.network.distance import Mains
from engine.readings.model import Channel, Readings
from engine.units import LITRE
from tests.networks import grid

MONDAY = datetime(2026, 3, 2)
DAY = timedelta(days=1)
TUESDAY = MONDAY + DAY
LOGGERS = (
    "J0_2",
    "J0_5",
    "J1_0",
    "J1_3",
    "J2_1",
    "J2_5",
    "J3_0",
    "J3_2",
    "J3_4",
    "J4_1",
    "J4_5",
    "J5_0",
    "J5_2",
    "J5_4",
    "J1_5",
)


def zone_builder():
    return grid(6, 6, demand=0.4, length=150, daily=True)


@cache
def zone():
    return zone_builder().network()


def survey_of(leaks, *, network=None, loggers=LOGGERS, errors=SMALL, days=1, seed=1, **events):
    """The survey and its baseline, `days` long each. `leaks` is L/s by pipe, from the start of the survey."""
    network = network or zone()
    onset = MONDAY + days * DAY
    sensors = field_sensors(network, [network.nodes.index[node] for node in loggers])
    truth = [TrueLeak(network.links.index[pipe], flow * LITRE, onset) for pipe, flow in leaks.items()]
    rng = np.random.default_rng(seed)
    readings = simulate_field_test(network, sensors, MONDAY, 2 * days, truth, errors, rng, step=1800, **events).readings
    return readings.between(onset, onset + days * DAY), readings.between(MONDAY, onset)


def spoiled(readings, element, change):
    """With one logger's values replaced by `change(values, days since Monday)`."""

    def spoil(channel):
        days = (channel.times - np.datetime64(MONDAY)) / np.timedelta64(1, "D")
        return replace(channel, values=change(channel.values, days)) if channel.element == element else channel

    return Readings(tuple(map(spoil, readings.channels)))


def channel(element, quantity, values, start=MONDAY, step=900, **fields):
    values = np.asarray(values, float)
    times = np.datetime64(start, "s") + np.arange(len(values)) * np.timedelta64(step, "s")
    return Channel(
        f"{element} {quantity}", element, quantity, times, values, np.zeros(len(values), np.int8), "m", **fields
    )


def metres_apart(one, other):
    links = zone().links
    return Mains(zone()).from_pipes([links.index[one]])[0, links.index[other]]


def calls(result):
    return [spot for spot in result.hotspots if spot.probability >= 0.5]


def findings(result, kind):
    return [finding for finding in result.findings if finding.kind == kind]


def coded(result, code):
    return [finding for finding in result.findings if finding.code == code]
