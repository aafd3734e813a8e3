"""Trying a leak: would these loggers find it? EPANET simulates a street unlike the model, and `locate` is asked."""

from datetime import datetime, timedelta

import numpy as np

from engine.arrays import Ints
from engine.errors import InputError
from engine.hydraulics.field_test import TrueLeak, simulate_field_test
from engine.hydraulics.sensors import Sensors
from engine.methods.enumeration.study import NEAR
from engine.methods.evidence import Record
from engine.methods.locate import locate
from engine.network.distance import Mains
from engine.network.materials import leak_exponents
from engine.network.model import LinkKind, Network
from engine.progress import Progress, part_of, silent
from engine.uncertainty.levels import TYPICAL, ErrorLevels
from engine.uncertainty.likelihood import LIKELY

_A_MONDAY = datetime(2024, 1, 1)


class Trial(Record):
    """One simulated leak, and the first hotspot that the default method gave for it. In m3/s and m."""

    pipe: str
    flow: float  # as the street let it run, which low pressure can make less than was asked for
    probability: float  # of the hotspot
    suspect: str  # the hotspot's first pipe
    estimated_flow: float | None
    distance: float | None  # along the mains from there to the leak; None if they are not joined
    search_pipes: list[str]
    search_length: float

    @property
    def is_noticed(self) -> bool:
        return self.probability >= LIKELY

    @property
    def is_inside(self) -> bool:
        return self.pipe in self.search_pipes

    @property
    def is_near(self) -> bool:
        return self.distance is not None and self.distance <= NEAR

    @property
    def is_found(self) -> bool:
        return self.is_noticed and (self.is_inside or self.is_near)


def try_leak(
    network: Network,
    sensors: Sensors,
    pipe: int,
    flow: float,
    errors: ErrorLevels = TYPICAL,
    baseline: bool = True,
    seed: int = 0,
    progress: Progress = silent,
) -> Trial:
    """A day of readings with the leak, after a day without it if there is a `baseline`."""
    links = network.links
    if links.kind[pipe] > LinkKind.PIPE:
        raise InputError(f"{links.ids[pipe]} is a {LinkKind(links.kind[pipe]).label}. Try the leak on a pipe.")
    if not 0 < flow < np.inf:
        raise InputError("The leak to try must have a flow above 0.")
    start, day = _A_MONDAY + timedelta(seconds=network.options.start_clock), timedelta(days=1)
    burst = start + day * baseline
    leak = TrueLeak(pipe, flow, burst, exponent=float(leak_exponents(network)[pipe]))
    rng = np.random.default_rng(seed)
    test = simulate_field_test(
        network, sensors, start, 1 + baseline, [leak], errors, rng, progress=part_of(progress, 0, 0.2)
    )
    survey, before = test.readings.between(burst, burst + day), test.readings.between(start, burst)
    result = locate(network, survey, before if baseline else None, seed=seed, progress=part_of(progress, 0.2, 1))
    hotspot = max(result.hotspots, key=lambda spot: (spot.probability or 0) >= LIKELY)
    distance = float(Mains(network).from_pipes(np.array([pipe]))[0, links.index[hotspot.pipe]])
    return Trial(
        pipe=links.ids[pipe],
        flow=float(test.mean_flows()[0]),
        probability=hotspot.probability or 0.0,
        suspect=hotspot.pipe,
        estimated_flow=hotspot.flow,
        distance=distance if np.isfinite(distance) else None,
        search_pipes=hotspot.search_pipes,
        search_length=hotspot.search_length,
    )


def pipes_by_length(network: Network, count: int, rng: np.random.Generator) -> Ints:
    """Different pipes, each as likely as it is long."""
    pipes = network.links.pipes
    length = network.links.length[pipes]
    return np.asarray(rng.choice(pipes, min(count, len(pipes)), replace=False, p=length / length.sum()))


def try_leaks(
    network: Network,
    sensors: Sensors,
    pipes: Ints,
    flow: float,
    errors: ErrorLevels = TYPICAL,
    baseline: bool = True,
    seed: int = 0,
    progress: Progress = silent,
) -> list[Trial]:
    """One trial on each pipe, each with errors of its own."""
    trials = []
    for number, pipe in enumerate(pipes.tolist()):

        def report(share: float, _step: str, number: int = number) -> None:
            progress((number + share) / len(pipes), f"Trying leak {number + 1} of {len(pipes)}")

        trials.append(try_leak(network, sensors, pipe, flow, errors, baseline, seed + number, report))
    return trials
