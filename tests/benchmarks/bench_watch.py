"""Watching L-Town for two years: a day's cost against a cold answer, how it grows, and the memory."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import psutil

from engine.hydraulics.field_test import TYPICAL, TrueLeak, field_sensors, simulate_field_test
from engine.methods.locate import locate
from engine.readings.model import Readings
from tests.benchmarks.bench_bayes import case_on
from tests.benchmarks.measuring import Row, cpu_seconds, duration_text
from tests.surveys import DAY, MONDAY

WEEKS, YEARS_IN_DAYS = 8, 730
NEAR = 20  # days on either side of days 70 and 700, over which their cost is averaged
PROGRAM = """
import pickle, sys, time, engine
clock = []
engine.advance(*pickle.load(open(sys.argv[1], "rb")), progress=lambda *_: clock.append(time.process_time()))
pickle.dump([*clock, time.process_time()], open(sys.argv[1], "wb"))
"""


def two_years(network, loggers):
    """Eight simulated weeks, with two overlapping bursts that are repaired, over and over."""
    rng, length = np.random.default_rng(0), network.links.length
    pipes = rng.choice(len(length), 2, p=length / length.sum()).tolist()
    leaks = [
        TrueLeak(pipe, 0.004, MONDAY + timedelta(days=begins), repaired=MONDAY + timedelta(days=begins + 25))
        for pipe, begins in zip(pipes, (12.4, 24.6), strict=True)
    ]
    readings = simulate_field_test(
        network, field_sensors(network, loggers), MONDAY, 7 * WEEKS, leaks, TYPICAL, rng
    ).readings

    def repeated(channel):
        count = len(channel.times) * YEARS_IN_DAYS // (7 * WEEKS)
        times = channel.times[0] + np.arange(count) * (channel.times[1] - channel.times[0])
        return replace(
            channel, times=times, values=np.resize(channel.values, count), flags=np.resize(channel.flags, count)
        )

    return Readings(tuple(map(repeated, readings.channels))).between(MONDAY, MONDAY + YEARS_IN_DAYS * DAY)


def watched(network, readings):
    """Each day's CPU seconds, and the peak MB, in a fresh process."""
    with tempfile.TemporaryDirectory() as folder:
        path, peak = Path(folder) / "case.pickle", 0
        path.write_bytes(pickle.dumps((network, readings)))
        with subprocess.Popen([sys.executable, "-c", PROGRAM, os.fspath(path)]) as child:
            while child.poll() is None:
                peak = max(peak, psutil.Process(child.pid).memory_info().rss)
                time.sleep(0.02)
        assert child.returncode == 0
        return np.diff(pickle.loads(path.read_bytes())), peak / 1e6


def measure(toolkit):
    town, loggers = toolkit.network, toolkit.sensors.element
    case = case_on(town, 2, 0, loggers)
    cold = cpu_seconds(lambda: locate(*case))
    days, peak = watched(town, two_years(town, loggers))
    share = days.mean() / cold
    yield Row(
        "watch, a day of L-Town",
        f"{duration_text(days.mean())}, {share:.2f} of a cold run",
        "at most 0.5",
        bool(share <= 0.5),
    )
    growth = days[700 - NEAR : 700 + NEAR].mean() / days[70 - NEAR : 70 + NEAR].mean()
    yield Row("watch, day 700 against day 70", f"{growth:.2f} times", "at most 2", bool(growth <= 2))
    yield Row("watch, two years, peak memory", f"{peak:,.0f} MB", "under 1,000 MB", bool(peak < 1000))
