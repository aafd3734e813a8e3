"""Channels that look as if their unit, quantity or sign were wrong. They are questioned, and never changed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.messages import message
from engine.network.model import Network, NodeKind
from engine.readings.counts import is_cumulative
from engine.readings.expected import Expected, expected
from engine.readings.infer import COMMON_FLOW_UNITS, COMMON_PRESSURE_UNITS, running_flow
from engine.readings.model import Channel, Quantity
from engine.readings.unit_names import VOLUME_UNITS, dimension_of, size_of
from engine.units import HOUR, rounded

_FLOW_FACTOR = 2.8  # L/s and m3/h, the closest two common units, are 3.6 apart
_FAR_FROM_NODE = 15.0  # m between a sensor's elevation and its node's


@dataclass(frozen=True)
class Doubt:
    """`text` follows the channel's name. The other fields are the change to its match that would fit."""

    channel: str
    text: str
    quantity: Quantity | None = None
    unit: str | None = None
    reverse: bool = False


def doubts_about(channels: Sequence[Channel], network: Network) -> list[Doubt]:
    """The model is run for a whole day only if a quick look raises a doubt."""
    doubts = []
    for channel in channels:
        if channel.good.any() and _doubt(channel, network, expected(network, whole_day=False)):
            doubts.append(_doubt(channel, network, expected(network, whole_day=True)))
    return [doubt for doubt in doubts if doubt]


def _doubt(channel: Channel, network: Network, model: Expected | None) -> Doubt | None:
    if model is None or channel.quantity == "demand":  # it is metered because the model does not know it
        return None
    if channel.quantity == "flow":
        return _flow_doubt(channel, network, model.of(network, channel.element, "flow"))
    if network.built and network.built.levels == "none":  # its pressures are invented
        return None
    node = network.nodes.index[channel.element]
    if channel.sensor_elevation is not None and network.nodes.kind[node] == NodeKind.JUNCTION:
        apart = abs(channel.sensor_elevation - network.nodes.elevation[node])
        if apart > _FAR_FROM_NODE:
            return Doubt(channel.name, message("far-from-datum", apart=apart))
    return _pressure_doubt(channel, network, model)


def _pressure_doubt(channel: Channel, network: Network, model: Expected) -> Doubt | None:
    logged = float(np.median(channel.values[channel.good])) / size_of(channel.unit)
    kind = network.nodes.kind[network.nodes.index[channel.element]]
    pressure = abs(float(np.median(model.of(network, channel.element, "pressure"))))
    if pressure > 1000:  # the model has cut this node off
        return None

    def misfit(quantity: Quantity, unit: str) -> float:
        modelled = model.of(network, channel.element, quantity, channel.sensor_elevation)
        value = logged * size_of(unit)
        return float(max(modelled.min() - value, value - modelled.max(), 0))

    own = misfit(channel.quantity, channel.unit)
    if own < (0.5 if kind == NodeKind.TANK else max(5.0, 0.15 * pressure)):
        return None
    opposite: Quantity = "head" if channel.quantity != "head" else "level" if kind == NodeKind.TANK else "pressure"
    units = COMMON_PRESSURE_UNITS if kind == NodeKind.JUNCTION and channel.quantity != "head" else ("m", "ft")
    quantity, unit = min([(opposite, channel.unit), *((channel.quantity, u) for u in units)], key=lambda r: misfit(*r))
    usual = np.median(model.of(network, channel.element, channel.quantity, channel.sensor_elevation))
    text = _against_model(logged, usual / size_of(channel.unit), channel.unit)
    if misfit(quantity, unit) < min(own / 3, max(2.0, 0.1 * pressure)):
        return Doubt(channel.name, f"{text} Is it {quantity} in {unit}?", quantity, unit)
    if kind == NodeKind.TANK or own > max(15.0, 0.5 * pressure):
        return Doubt(channel.name, f"{text} Check its node, unit and elevation.")
    return None


def _flow_doubt(channel: Channel, network: Network, modelled: Floats) -> Doubt | None:
    flows, times = channel.values[channel.good], channel.times[channel.good]
    size, model_size = running_flow(flows), running_flow(modelled)
    is_whole_day = times[-1] - times[0] >= np.timedelta64(20 * HOUR, "s")
    is_rate = dimension_of(channel.unit) == "rate"
    if is_rate and is_whole_day and len(flows) > 20 and is_cumulative(flows) and size > _FLOW_FACTOR * model_size:
        return Doubt(channel.name, "only ever rises. Is it a meter's count in m3?", unit="m3")
    if network.built and not network.built.has_mains:  # an outlet's flow is rightly against it
        return None
    # In a minor pipe the model's flow can be far off, or the other way, with nothing wrong.
    if not size or model_size <= 0.05 * np.maximum(network.nodes.mean_demand, 0).sum():
        return None
    way = np.sign(modelled[np.abs(modelled).argmax()])
    if np.all(modelled * way > -0.02 * model_size) and np.percentile(flows * way, 95) <= 0.02 * size:
        link, ids = network.links.index[channel.element], network.nodes.ids
        text = (
            f"runs against the model's flow all the time. Flow is positive from {ids[network.links.start[link]]} "
            f"to {ids[network.links.end[link]]}. Is its sign reversed?"
        )
        return Doubt(channel.name, text, reverse=True)
    if network.built and not network.built.is_metered:  # its flows are invented
        return None
    is_in_range = np.abs(modelled).min() / 1.5 < size < np.abs(modelled).max() * 1.5
    if 1 / _FLOW_FACTOR < size / model_size < _FLOW_FACTOR or (is_in_range and not is_whole_day):
        return None
    unit_size = size_of(channel.unit)
    units = COMMON_FLOW_UNITS if is_rate else VOLUME_UNITS
    misfits = {unit: abs(np.log(size / unit_size * size_of(unit) / model_size)) for unit in units}
    unit = min(misfits, key=misfits.__getitem__)
    shown = channel.unit if is_rate else network.units.flow
    text = _against_model(size / size_of(shown), model_size / size_of(shown), shown)
    if misfits[unit] < np.log(1.5):
        return Doubt(channel.name, f"{text} Is it in {unit}?", unit=unit)
    return Doubt(channel.name, f"{text} Check its link and unit.") if size > 10 * model_size else None


def _against_model(logged: float, modelled: float, unit: str) -> str:
    return f"reads about {rounded(logged, 3)} {unit} where the model has {rounded(modelled, 3)}."
