"""Runs the default method on one short main, so that a worker's first run is as quick as its later ones."""

import numpy as np

from engine.network.inp import parse_network
from engine.readings.model import Channel, Readings

_PIPES = 24  # the method treats a smaller model more simply, and would leave some of its loops uncompiled
_MODEL = "\n".join(
    [
        "[OPTIONS]\nUnits LPS\n[RESERVOIRS]\nN0 40\n[JUNCTIONS]",
        *(f"N{number + 1} 0 0.1" for number in range(_PIPES)),
        "[PIPES]",
        *(f"P{number} N{number} N{number + 1} 100 150 120" for number in range(_PIPES)),
    ]
)


def warm_up() -> None:
    from engine.methods.locate import locate  # the server, which imports this module, never loads the solver

    hours = np.arange(6)
    times, pressure = np.datetime64("2024-01-01", "s") + hours * np.timedelta64(1, "h"), 39.9 + 0.01 * hours
    logger = Channel("N9", "N9", "pressure", times, pressure, np.zeros(len(hours), np.int8), "m")
    locate(parse_network(_MODEL, "warm-up"), Readings((logger,)))
