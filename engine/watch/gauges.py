"""The M things compared with the model: loggers, meters, what logged tanks take in, and last the night flow."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Mask
from engine.hydraulics.observations import Observations
from engine.hydraulics.sensors import Sensors
from engine.network.model import Network, NodeKind
from engine.network.toolkit import EN, open_toolkit
from engine.readings.model import Channel
from engine.units import HOUR
from engine.watch.days import HOURS, ChannelSite, Day, boundary_sites, seconds_of_day, sensors_at, site_of

NIGHT = -1


@dataclass(frozen=True, eq=False)
class Gauges:
    sites: list[ChannelSite]  # of the first gauges
    tanks: dict[ChannelSite, float]  # of the next, with the area of the water's surface in m2
    sensors: Sensors  # (S,) where the model is read
    mix: Floats  # (M - 1, S) from those to the gauges

    @classmethod
    def of(cls, network: Network, sites: set[ChannelSite]) -> "Gauges":
        nodes, links = network.nodes, network.links
        # A booster's meter is compared only if there is nothing else, as it mostly drives the model.
        compared = sorted(sites - boundary_sites(network, sites)) or sorted(site for site in sites if site[0] == "flow")
        heads = sorted(nodes.index[name] for kind, name in sites if kind == "head")
        tanks = [node for node in heads if nodes.kind[node] == NodeKind.TANK]
        with open_toolkit(network.inp) as project:
            widths = [project.getnodevalue(tank + 1, EN.EN_TANKDIAM) * network.scales.length for tank in tanks]
        joined = np.flatnonzero(np.isin(links.start, tanks) | np.isin(links.end, tanks))
        mix = np.eye(len(compared) + len(tanks), len(compared) + len(joined))
        for row, tank in enumerate(tanks, len(compared)):
            mix[row, len(compared) :] = 1.0 * (links.end[joined] == tank) - (links.start[joined] == tank)
        areas = {("head", nodes.ids[tank]): np.pi / 4 * width**2 for tank, width in zip(tanks, widths, strict=True)}
        return cls(compared, areas, sensors_at(network, compared + [("flow", links.ids[i]) for i in joined]), mix)

    def __len__(self) -> int:
        return len(self.mix) + 1

    @property
    def is_head(self) -> Mask:
        """(M,)"""
        return np.r_[~self.sensors.is_flow[: len(self.sites)], np.zeros(len(self.tanks) + 1, bool)]

    def logged(self, seen: Observations) -> Floats:
        """(T, M - 1) NaN where there is no reading, and 0 for a tank."""
        column_of = {key: i for i, key in enumerate(zip(seen.sensors.element, seen.sensors.is_flow, strict=True))}
        values = np.zeros((len(seen.times), len(self.mix)))
        for row in range(len(self.sites)):
            column = column_of.get((self.sensors.element[row], self.sensors.is_flow[row]))
            values[:, row] = np.nan if column is None else seen.values[:, column]
        return values

    def stored(self, day: Day) -> Floats:
        """(HOURS, M - 1) m3/s that each tank gained by its level, and 0 for the other gauges."""
        flows, channels = np.zeros((HOURS, len(self.mix))), {site_of(channel): channel for channel in day.channels}
        for row, (site, area) in enumerate(self.tanks.items(), len(self.sites)):
            flows[:, row] = area * np.diff(_levels_on_the_hour(channels[site])) / HOUR
        return flows


def _levels_on_the_hour(channel: Channel) -> Floats:
    """(HOURS + 1,) The last hour's slope is carried on to midnight."""
    seconds, levels = seconds_of_day(channel)[channel.good], channel.values[channel.good]
    rise = levels[-1] - np.interp(seconds[-1] - HOUR, seconds, levels)
    hours = np.arange(HOURS + 1) * HOUR
    return np.interp(hours, np.r_[seconds, seconds[-1] + HOUR], np.r_[levels, levels[-1] + rise], np.nan, np.nan)
