"""Choosing a step, from the readings on, against `locate` with the same readings and operations."""

import numpy as np

from engine import locate, next_step
from tests.benchmarks.measuring import Row, cpu_seconds, duration_text
from tests.studies.step_tests import demo_zone, night_in

STEPS = 6


def measure(_toolkit):
    network, valves = demo_zone("withy-end")
    street, _ = night_in(network, valves, np.random.default_rng(0))
    choosing = locating = 0.0
    for _ in range(STEPS):
        case, known = (network, *street.periods), street.knowledge
        choosing += cpu_seconds(lambda: next_step(*case, knowledge=known, valves=valves))  # noqa: B023
        locating += cpu_seconds(lambda: locate(*case, knowledge=known))  # noqa: B023
        street.step(next_step(*case, knowledge=known, valves=valves).shut)
    measured = f"{duration_text(choosing / STEPS)}, {choosing / locating:.2f} times locate"
    yield Row(
        f"Choosing a step among {len(valves)} valves, mean of a night's {STEPS}",
        measured,
        "1 times",
        choosing <= locating,
    )
