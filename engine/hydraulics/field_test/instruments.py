"""Loggers and meters: where they stand, and how they spoil the true values."""

from collections.abc import Iterable

import numpy as np

from engine.arrays import Floats, Times
from engine.hydraulics.field_test.simulated_errors import SimulatedErrors
from engine.hydraulics.sensors import Sensors
from engine.network.model import LinkKind, Network, NodeKind
from engine.readings.model import Channel, Quantity, Readings

_NODE_QUANTITY: dict[int, Quantity] = {
    NodeKind.JUNCTION: "pressure",
    NodeKind.RESERVOIR: "head",
    NodeKind.TANK: "level",
}


def field_sensors(network: Network, loggers: Iterable[int]) -> Sensors:
    """Loggers at these nodes, with what telemetry adds: tank levels, reservoir heads, source and pump flows."""
    kind, links = network.nodes.kind, network.links
    is_source = kind == NodeKind.RESERVOIR
    is_metered = is_source[links.start] | is_source[links.end] | (links.kind == LinkKind.PUMP)
    nodes = dict.fromkeys([*map(int, loggers), *np.flatnonzero(kind != NodeKind.JUNCTION).tolist()])
    return Sensors.at(nodes, np.flatnonzero(is_metered).tolist())


def log_readings(
    network: Network, sensors: Sensors, times: Times, exact: Floats, errors: SimulatedErrors, rng: np.random.Generator
) -> tuple[Readings, Floats]:
    """The readings of `exact` (T, M) heads and flows, and each sensor's fixed error: an offset in m, or a gain."""
    days = (times - times[0]) / np.timedelta64(1, "D")
    channels, biases = [], []
    for element, is_flow, truth in zip(sensors.element, sensors.is_flow, exact.T, strict=True):
        bias, drift = rng.standard_normal(2)
        noise, wild = rng.standard_normal((2, len(times)))
        is_wild = rng.random(len(times)) < errors.outlier_share
        quantity: Quantity = "flow" if is_flow else _NODE_QUANTITY[network.nodes.kind[element]]
        if is_flow:
            bias *= errors.meter_gain
            values = truth * (1 + bias + errors.meter_noise * noise)
        else:
            datum = 0.0 if quantity == "head" else network.nodes.elevation[element]
            bias *= errors.logger_offset if quantity == "pressure" else 0.0
            values = truth - datum + bias + errors.logger_noise * noise
        if quantity == "pressure":
            values += errors.logger_drift * drift * days + errors.outlier_size * wild * is_wild
        name = (network.links if is_flow else network.nodes).ids[element]
        unit = "L/s" if is_flow else "m"
        flags = np.zeros(len(times), np.int8)
        channels.append(Channel(f"{name} {quantity} ({unit})", name, quantity, times, values, flags, unit))
        biases.append(bias)
    return Readings(tuple(channels)), np.array(biases)
