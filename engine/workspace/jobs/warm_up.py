"""Runs the default method on two pipes, so that a worker's first run is as quick as its later ones."""

import numpy as np

from engine.network.inp import parse_network
from engine.readings.model import Channel, Readings

_MODEL = """
[JUNCTIONS]
A 0 1
B 0 1
[RESERVOIRS]
R 40
[PIPES]
P1 R A 100 150 120
P2 A B 100 150 120
[OPTIONS]
Units LPS
"""


def warm_up() -> None:
    from engine.methods.locate import locate  # the server, which imports this module, never loads the solver

    hours = np.arange(6)
    times, pressure = np.datetime64("2024-01-01", "s") + hours * np.timedelta64(1, "h"), 39.9 + 0.01 * hours
    logger = Channel("B", "B", "pressure", times, pressure, np.zeros(len(hours), np.int8), "m")
    locate(parse_network(_MODEL, "warm-up"), Readings((logger,)))
