"""Exact leak scenarios and the sensitivity matrix."""

from hashlib import sha256

import numpy as np

from engine.hydraulics.leaks import Leaks
from engine.hydraulics.schedule import model_snapshots, typical_day
from engine.hydraulics.solver import Solver
from engine.hydraulics.threads import shared_out
from tests.benchmarks.measuring import Row, cpu_seconds, duration_text, speed_row, wall_seconds
from tests.benchmarks.toolkit import COEFFICIENT, Toolkit
from tests.networks import public_network

REPEATS = 8  # of time 0, so that the work lasts long enough to time on two cores
AGREEMENT = 1e-4  # m


def machine_gain():
    """What a second core gives to work that shares nothing. A virtual machine may have it only in name."""
    blocks = [bytes(10_000_000)] * 30
    return wall_seconds(lambda: shared_out(sha256, blocks, 1)) / wall_seconds(lambda: shared_out(sha256, blocks, 2))


def measure(toolkit: Toolkit):
    network, sensors = toolkit.network, toolkit.sensors
    one, two = Solver(network, threads=1), Solver(network, threads=2)
    base = one.solve(model_snapshots(network, [0] * REPEATS))
    leaks = Leaks.at_nodes(toolkit.junctions[:, None], COEFFICIENT)
    count = len(toolkit.junctions) * REPEATS

    tight = toolkit.scan(accuracy=1e-8)
    own, theirs = (
        np.abs(heads - tight).max() for heads in (one.scan(base, leaks, sensors).values[:, 0], toolkit.scan())
    )
    errors = f"{own:.0e} m; the toolkit as timed, {theirs:.0e} m"
    yield Row("Largest error against EPANET at its tightest", errors, f"{AGREEMENT:.0e} m", bool(own < AGREEMENT))

    alone = cpu_seconds(lambda: one.scan(base, leaks, sensors))
    yield speed_row("One exact leak scenario, one core", alone / count, toolkit.solve_seconds, 5)
    gain = wall_seconds(lambda: one.scan(base, leaks, sensors)) / wall_seconds(lambda: two.scan(base, leaks, sensors))
    yield Row("The same on two cores", f"{gain:.2f} times one core's speed", "1.8 times", gain >= 1.8)
    yield Row("Plain hashing on two cores, as a control", f"{machine_gain():.2f} times one core's speed")

    day = typical_day(network)
    matrix = cpu_seconds(lambda: one.sensitivities(one.solve(day), sensors).demand)
    yield speed_row("Sensitivity matrix, 33 loggers, 24 snapshots", matrix, toolkit.scan_seconds(24), 100)

    large = Solver(public_network("BWSN_Network_2"), threads=1)
    base = large.solve(model_snapshots(large.network, [0]))
    leaks = Leaks.on_pipes(large.network.links.pipes[::50, None], COEFFICIENT)
    each = cpu_seconds(lambda: large.scan(base, leaks, sensors)) / len(leaks.pipe)
    yield Row("One exact leak scenario, BWSN Network 2, one core", duration_text(each))
