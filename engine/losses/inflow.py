"""The net flow into a zone."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Mask
from engine.errors import LeakmapError
from engine.hydraulics.metering import metered_area
from engine.losses.series import ClockedSeries, QuarterHours, mean_of_logged
from engine.network.model import Network
from engine.readings.model import Channel, Readings


class NoNightFlow(LeakmapError):
    """The readings do not give the zone's flow at night."""


@dataclass(frozen=True, eq=False)
class Inflow:
    flow: ClockedSeries  # m3/s in, less what leaves through meters and by logged demands
    drawn: ClockedSeries  # m3/s of that which leaves by logged demands
    inside: Mask  # (N,) the nodes that the meters enclose


def zone_inflow(network: Network, readings: Readings) -> Inflow:
    meters: dict[int, list[Channel]] = {}
    for channel in readings.channels:
        if channel.quantity == "flow" and channel.good.any():
            meters.setdefault(network.links.index[channel.element], []).append(channel)
    if not meters:
        raise NoNightFlow("There are no flow readings. Add the inlet meter's file.")
    area = metered_area(network, list(meters))
    on_edge = [(sign, channels) for sign, channels in zip(area.sign, meters.values(), strict=True) if sign]
    if not on_edge:
        raise NoNightFlow(
            "Water can enter or leave without passing a meter. Every inlet and tank needs a flow reading."
        )
    times = [channel.times[channel.good] for _, channels in on_edge for channel in channels]
    clock = QuarterHours.covering(min(part[0] for part in times).item(), max(part[-1] for part in times).item())
    flow = np.zeros(len(clock))
    for sign, channels in on_edge:
        flow += sign * np.fmax.reduce([clock.sample(channel) for channel in channels])
    demands = [
        _without_gaps(ClockedSeries(clock, clock.sample(channel)))
        for channel in readings.channels
        if channel.quantity == "demand" and area.inside[network.nodes.index[channel.element]]
    ]
    drawn = sum((demand.clip(0) for demand in demands), np.zeros(len(clock)))  # a negative one is an import
    return Inflow(ClockedSeries(clock, flow - sum(demands)), ClockedSeries(clock, drawn), area.inside)


def _without_gaps(demand: ClockedSeries) -> Floats:
    """A customer goes on drawing when its logger stops. Its mean at that time of day stands in, or a gap is a burst."""
    usual = mean_of_logged(demand.by_day.T)
    usual = np.where(np.isnan(usual), np.nan_to_num(mean_of_logged(demand.values)), usual)
    return np.where(np.isnan(demand.by_day), usual, demand.by_day).ravel()
