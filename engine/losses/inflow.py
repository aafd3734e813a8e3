"""The net flow into a zone."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Mask
from engine.errors import LeakmapError
from engine.hydraulics.metering import metered_area
from engine.losses.series import ClockedSeries, QuarterHours
from engine.network.model import Network
from engine.readings.model import Channel, Readings


class NoNightFlow(LeakmapError):
    """The readings do not give the zone's flow at night."""


@dataclass(frozen=True, eq=False)
class Inflow:
    flow: ClockedSeries  # m3/s in, less what leaves through meters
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
    return Inflow(ClockedSeries(clock, flow), area.inside)
