"""A whole simulated field test."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import numpy as np

from engine.arrays import Floats, Times
from engine.errors import Fault, HydraulicsError, InputError
from engine.hydraulics.field_test.events import TrueLeak, ValveChange
from engine.hydraulics.field_test.instruments import log_readings
from engine.hydraulics.field_test.simulated_errors import SimulatedErrors
from engine.hydraulics.field_test.true_network import TrueNetwork
from engine.hydraulics.observe import Draw
from engine.hydraulics.observe.clock import model_seconds
from engine.hydraulics.sensors import Sensors
from engine.network.model import LinkKind, Network, NodeKind
from engine.network.toolkit import open_toolkit
from engine.progress import Progress, silent
from engine.readings.model import Readings
from engine.uncertainty.levels import READING_INTERVAL, ErrorLevels
from engine.units import DAY

_FLOW_TOLERANCE = 0.05
_MOST_RUNS = 3


@dataclass(frozen=True, eq=False)
class FieldTest:
    """T readings of M sensors, and the truth behind them. Values are NaN where EPANET did not converge."""

    readings: Readings  # one channel a sensor, in their order
    leaks: tuple[TrueLeak, ...]
    times: Times  # (T,)
    leak_flow: Floats  # (T, leaks) m3/s
    exact: Floats  # (T, M) heads in m and flows in m3/s, before the instruments' errors
    sensor_bias: Floats  # (M,) a logger's offset in m, or a meter's gain less 1
    roughness_factor: Floats  # (L,) true over modelled
    demand_factor: Floats  # (junctions,) true over modelled, apart from the daily and random parts

    def mean_flows(self, start: datetime | None = None, end: datetime | None = None) -> Floats:
        """(leaks,) m3/s while each was open, pressure or none, from `start` up to `end`; 0 for one that was not."""
        times = self.times.tolist()
        within = np.array([(start or time) <= time < (end or datetime.max) for time in times])
        is_open = np.array([[leak.size_at(time) > 0 for leak in self.leaks] for time in times], bool)
        counted = within[:, None] & is_open & np.isfinite(self.leak_flow)
        return np.asarray(self.leak_flow.sum(axis=0, where=counted) / np.maximum(counted.sum(axis=0), 1))


def simulate_field_test(
    network: Network,
    sensors: Sensors,
    start: datetime,
    days: float,
    leaks: Sequence[TrueLeak],
    errors: ErrorLevels,
    rng: np.random.Generator,
    *,
    step: int = READING_INTERVAL,
    draws: Sequence[Draw] = (),
    valves: Sequence[ValveChange] = (),
    progress: Progress = silent,
) -> FieldTest:
    """Readings every `step` seconds. A seed gives the same errors whatever the leaks, draws and valves.

    EPANET runs from the last time that the model's clock began, which is a Monday for weekly patterns,
    so a test that starts then is the quickest.
    """
    _check(network, days, step, leaks, draws, valves)
    errors = SimulatedErrors.of(errors)
    network_rng, instrument_rng = rng.spawn(2)
    count = max(1, round(days * DAY / step))
    times = np.datetime64(start, "s") + np.arange(count) * np.timedelta64(step, "s")
    lead_in = int(model_seconds(network, times[:1])[0])
    at_start = leaks
    for _ in range(_MOST_RUNS):
        with open_toolkit(network.inp) as epanet:
            truth = TrueNetwork(epanet, network, at_start, draws, valves, errors, deepcopy(network_rng))
            exact, leak_flow = _run(truth, sensors, lead_in, times, step, progress)
        excess = [_flow_over_wanted(leak, times, flow) for leak, flow in zip(leaks, leak_flow.T, strict=True)]
        if np.allclose(excess, 1, atol=_FLOW_TOLERANCE):
            break
        at_start = [replace(leak, flow=leak.flow / factor) for leak, factor in zip(at_start, excess, strict=True)]
    if np.isnan(exact).all():
        raise HydraulicsError(f"EPANET finds no steady state for the simulated test on {network.name}.")
    readings, bias = log_readings(network, sensors, times, exact, errors, instrument_rng)
    return FieldTest(
        readings, tuple(leaks), times, leak_flow, exact, bias, truth.roughness_factor, truth.demands.factor
    )


def _flow_over_wanted(leak: TrueLeak, times: Times, flow: Floats) -> float:
    """A run sizes a leak at the pressure of its first moment, which can be far from the usual one."""
    wanted = leak.flow * np.array([leak.size_at(time) for time in times.tolist()])
    lost = np.nansum(flow)
    return float(lost / wanted[np.isfinite(flow)].sum()) if lost else 1.0


def _run(
    truth: TrueNetwork, sensors: Sensors, lead_in: int, times: Times, step: int, progress: Progress
) -> tuple[Floats, Floats]:
    exact = np.full((len(times), len(sensors)), np.nan)
    leak_flow = np.full((len(times), len(truth.orifices)), np.nan)
    truth.begin(lead_in + (len(times) - 1) * step, int(np.gcd(step, lead_in)))
    clock_zero = times[0].item() - timedelta(seconds=lead_in)
    seconds, today = 0, None
    while True:
        time = clock_zero + timedelta(seconds=seconds)
        row, past_reading = divmod(seconds - lead_in, step)
        is_reading = past_reading == 0 and 0 <= row < len(times)
        if is_reading:
            if time.date() != today:
                today = time.date()
                truth.demands.new_day()
                progress(row / len(times), "Simulating the readings")
            truth.demands.new_reading()
        if truth.solve(seconds, time) and is_reading:
            exact[row] = truth.read(sensors)
            leak_flow[row] = [orifice.flow for orifice in truth.orifices]
        if not (elapsed := truth.advance()):
            return exact, leak_flow
        seconds += elapsed


def _check(
    network: Network,
    days: float,
    step: int,
    leaks: Sequence[TrueLeak],
    draws: Sequence[Draw],
    valves: Sequence[ValveChange],
) -> None:
    links, nodes = network.links, network.nodes
    causes = [] if days > 0 and step > 0 else ["a simulated test needs a length and a step above 0"]
    for leak in leaks:
        if links.kind[leak.pipe] > LinkKind.PIPE:
            causes.append(f"{links.ids[leak.pipe]} is not a pipe, so it cannot hold a leak")
        if not (0 < leak.flow < np.inf and 0 <= leak.position <= 1 and leak.exponent >= 0):
            causes.append(
                f"the leak on {links.ids[leak.pipe]} needs a flow above 0, a position from 0 to 1 "
                "and an exponent of 0 or more"
            )
    causes += [
        f"{nodes.ids[draw.node]} is not a junction, so it has no hydrant"
        for draw in draws
        if nodes.kind[draw.node] != NodeKind.JUNCTION
    ]
    causes += [
        f"{links.ids[valve.link]} has a check valve, which EPANET cannot shut or hold open"
        for valve in valves
        if links.kind[valve.link] == LinkKind.CHECK_VALVE_PIPE
    ]
    if causes:
        raise InputError(Fault(cause, network.name) for cause in causes)
