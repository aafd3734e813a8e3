"""Readings cut into days, and which channels a day has."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property

import numpy as np

from engine.arrays import Ints
from engine.hydraulics.metering import metered_area
from engine.hydraulics.observe.boundaries import SensorPlaces
from engine.hydraulics.sensors import Sensors
from engine.network.model import Network
from engine.readings.model import Channel, Readings
from engine.units import DAY, HOUR
from engine.watch.register import ONE_DAY, end_of

HOURS = 24
LEAST_HOURS = 18  # with a good reading; a mean over fewer would belong to another time of day
GRACE = timedelta(days=1)  # that a late logger may hold a day back
STAND_INS = 7, 1, 14, 2, 3  # days back from which a customer's silent meter is filled in

ChannelSite = tuple[str, str]  # "head", "flow" or "demand", and the element's ID


def site_of(channel: Channel) -> ChannelSite:
    return channel.quantity if channel.quantity in ("flow", "demand") else "head", channel.element


def sensors_at(network: Network, sites: list[ChannelSite]) -> Sensors:
    elements = [(network.links if kind == "flow" else network.nodes).index[name] for kind, name in sites]
    return Sensors(np.array(elements, np.int64), np.array([kind == "flow" for kind, _ in sites], bool))


def boundary_sites(network: Network, sites: set[ChannelSite]) -> set[ChannelSite]:
    """Those that drive the model, and are not compared with it."""
    logged = sorted(site for site in sites if site[0] != "demand")
    drives = SensorPlaces.of(network, sensors_at(network, logged)).is_boundary
    return (sites - set(logged)) | {site for site, is_so in zip(logged, drives, strict=True) if is_so}


def essential_sites(network: Network, sites: set[ChannelSite]) -> set[ChannelSite]:
    """Those without which a day cannot be compared with others: boundaries, and the meters round the zone."""
    meters = sorted(site for site in sites if site[0] == "flow")
    signs = metered_area(network, sensors_at(network, meters).element).sign
    return boundary_sites(network, sites) | {site for site, sign in zip(meters, signs, strict=True) if sign}


@dataclass(frozen=True, eq=False)
class Day:
    date: date
    channels: tuple[Channel, ...]  # those that cover it
    is_filled: bool  # a customer's meter has another day's readings

    @cached_property
    def sites(self) -> set[ChannelSite]:
        return set(map(site_of, self.channels))

    def readings(self, sites: set[ChannelSite]) -> Readings:
        return Readings(tuple(channel for channel in self.channels if site_of(channel) in sites))


def day_of(readings: Readings, day: date) -> Day:
    channels, is_filled = [], False
    for channel in readings.channels:
        for back in (0, *STAND_INS * (channel.quantity == "demand" and not channel.is_lifted)):
            part = on_day(channel, day - back * ONE_DAY)
            if _covers_a_day(part):
                channels.append(replace(part, times=part.times + np.timedelta64(back, "D")) if back else part)
                is_filled |= back > 0
                break
    return Day(day, tuple(channels), is_filled)


def on_day(channel: Channel, day: date) -> Channel:
    return channel.between(datetime.combine(day, time()), end_of(day))


def seconds_of_day(channel: Channel) -> Ints:
    return channel.times.astype("datetime64[s]").astype(np.int64) % DAY


def _covers_a_day(channel: Channel) -> bool:
    return len(np.unique(seconds_of_day(channel)[channel.good] // HOUR)) >= LEAST_HOURS


def last_complete_day(readings: Readings, wait_for_late: bool) -> date | None:
    """A day is complete once its last hour is logged: by every logger in use, or by one and GRACE has passed."""
    ends = [(channel.times[-1].item(), channel.is_lifted) for channel in readings.channels if len(channel.times)]
    if not ends:
        return None
    newest = max(end for end, _ in ends)
    if wait_for_late:
        fitted = [end for end, is_lifted in ends if not is_lifted and end >= newest - 2 * GRACE - ONE_DAY]
        newest = max(min(fitted, default=newest), newest - GRACE)
    last: datetime = newest + timedelta(hours=1)
    return last.date() - ONE_DAY
