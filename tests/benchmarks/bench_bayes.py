"""A whole answer by the default method: its time against the toolkit, its memory, and how both grow."""

import os
import pickle
import re
import subprocess
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path
from unittest import mock

import numpy as np
import psutil

from engine.hydraulics.field_test import TYPICAL, TrueLeak, field_sensors, simulate_field_test
from engine.hydraulics.threads import THREADS_VARIABLE
from engine.methods.locate import locate
from engine.network.edits import LinkCorrection, corrected
from engine.network.inp import parse_network
from engine.network.model import NodeKind
from tests.benchmarks.measuring import Row, duration_text, speed_row, wall_seconds
from tests.benchmarks.toolkit import Toolkit
from tests.networks import public_network
from tests.surveys import MONDAY

LOGGERS = 33
LEAK_SHARE = 0.1  # of the zone's mean demand
CASES = 5  # leaks timed on L-Town, since the number of iterations differs
WRONG_PIPES = (LinkCorrection(link="p850", status="closed"), LinkCorrection(link="p880", diameter=0.075))  # busy ones


def case_on(network, days, seed=0, loggers=None, wrong_pipes=()):
    """The arguments of `locate`, with a leak that starts half-way. `wrong_pipes` are the street's, not the model's."""
    rng, links = np.random.default_rng(seed), network.links
    if loggers is None:
        loggers = rng.choice(np.flatnonzero(network.nodes.kind == NodeKind.JUNCTION), LOGGERS, replace=False)
    start = MONDAY + timedelta(seconds=network.options.start_clock)
    onset, end = start + timedelta(days=days / 2), start + timedelta(days=days)
    flow = min(LEAK_SHARE * network.nodes.mean_demand.sum(), 0.03)
    leak = TrueLeak(int(rng.choice(len(links), p=links.length / links.length.sum())), flow, onset)
    street = corrected(network, wrong_pipes)
    readings = simulate_field_test(street, field_sensors(network, loggers), start, days, [leak], TYPICAL, rng).readings
    return network, readings.between(onset, end), readings.between(start, onset)


def in_tenths(network):
    """The same network with every pipe cut in ten, so that the same readings fit it."""
    elevation = dict(zip(network.nodes.ids, network.nodes.elevation / network.scales.length, strict=True))
    rows = re.search(r"(?ms)^\[PIPES\]\n(.*?)^$", network.inp)[1]
    junctions, pipes = [], []
    for name, start, end, length, *rest in (row.split(";")[0].split() for row in rows.splitlines()):
        joints = [start, *(f"{name}-{cut}" for cut in range(1, 10)), end]
        levels = np.linspace(elevation[start], elevation[end], 11)
        junctions += [f"{joints[cut]} {levels[cut]}\n" for cut in range(1, 10)]
        names = [name, *joints[1:10]]
        pipes += [
            f"{names[cut]} {joints[cut]} {joints[cut + 1]} {float(length) / 10} {' '.join(rest)}\n" for cut in range(10)
        ]
    text = network.inp.replace(rows, "".join(pipes)).replace("[JUNCTIONS]\n", "[JUNCTIONS]\n" + "".join(junctions))
    return parse_network(text, network.name)


def peak_megabytes(case):
    """Of a fresh process that loads the engine and answers once."""
    program = "import pickle, sys, engine; engine.locate(*pickle.load(open(sys.argv[1], 'rb')))"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.pickle"
        path.write_bytes(pickle.dumps(case))
        with subprocess.Popen([sys.executable, "-c", program, os.fspath(path)]) as child:
            peak = 0
            while child.poll() is None:
                peak = max(peak, psutil.Process(child.pid).memory_info().rss)
                time.sleep(0.002)
    assert child.returncode == 0
    return peak / 1e6


def growth_row(work, case, usual_case, factor):
    """A shared machine's speed drifts, so the two are timed in turn."""
    pairs = [(wall_seconds(lambda: locate(*case), 1), wall_seconds(lambda: locate(*usual_case), 1)) for _ in range(3)]
    seconds, usual = np.median(pairs, axis=0)
    measured = f"{duration_text(seconds)}, {seconds / usual:.1f} times as long"
    return Row(work, measured, f"at most {factor:.0f} times", bool(seconds / usual <= factor))


def memory_row(work, case, most):
    peak = peak_megabytes(case)
    return Row(work, f"{peak:,.0f} MB", f"under {most:,} MB", bool(peak < most))


def measure(toolkit):
    town, loggers = toolkit.network, toolkit.sensors.element
    cases = [case_on(town, 2, seed, loggers) for seed in range(CASES)]
    pairs = [(wall_seconds(lambda case=case: locate(*case)), Toolkit().scan_seconds(24)) for case in cases]
    yield speed_row("bayes, L-Town, two days", *np.median(pairs, axis=0), at_least=10)
    with mock.patch.dict(os.environ, {THREADS_VARIABLE: "1"}):
        pairs = [(wall_seconds(lambda case=case: locate(*case)), Toolkit().scan_seconds(24)) for case in cases]
    yield speed_row("bayes, the same on one core", *np.median(pairs, axis=0))
    yield memory_row("bayes, L-Town, peak memory", cases[0], 500)

    yield growth_row("bayes, a shut valve and a wrong bore", case_on(town, 2, 0, loggers, WRONG_PIPES), cases[0], 3)
    yield growth_row("bayes, ten times the readings", case_on(town, 20, 0, loggers), cases[0], 10)
    yield growth_row("bayes, every pipe cut in ten", (in_tenths(town), *cases[0][1:]), cases[0], 10)
    large = case_on(public_network("BWSN_Network_2"), 2)
    factor = len(large[0].links) / len(town.links)
    yield growth_row(f"bayes, BWSN Network 2 ({factor:.0f} times the pipes)", large, cases[0], factor)
    yield memory_row("bayes, BWSN Network 2, peak memory", large, 2000)
