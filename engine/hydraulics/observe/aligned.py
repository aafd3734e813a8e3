"""All channels of the baseline and the survey on one regular clock of R moments."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints, Mask, Times
from engine.errors import Fault, InputError
from engine.hydraulics.sensors import Sensors
from engine.messages import message
from engine.network.model import Network
from engine.readings.model import Channel, Readings
from engine.units import HOUR

SHORTEST_STEP = 300  # s
LONGEST_GAP = 2.5  # logging intervals; one lost reading is bridged, two are not

_SensorSite = tuple[bool, int]  # whether it is a flow, and the link or node


@dataclass(frozen=True, eq=False)
class _Series:
    """A channel's usable readings."""

    name: str
    seconds: Ints
    values: Floats  # head or flow
    interval: int  # s


@dataclass(frozen=True, eq=False)
class Aligned:
    times: Times  # (R,) the baseline's, then the survey's
    is_survey: Mask
    step: int  # s
    sensors: Sensors
    names: tuple[str, ...]
    values: Floats  # (R, M) head in m or flow in m3/s
    demand_nodes: Ints  # (D,) the junctions whose demand is metered
    demands: Floats  # (R, D) m3/s
    warnings: tuple[str, ...]

    def take(self, rows: Mask) -> "Aligned":
        return replace(
            self, **{part: getattr(self, part)[rows] for part in ("times", "is_survey", "values", "demands")}
        )


def align(network: Network, survey: Readings, baseline: Readings | None) -> Aligned:
    surveyed = _by_site(network, survey)
    if not surveyed:
        raise InputError("The survey has no usable readings.")
    earlier = {} if baseline is None else _by_site(network, baseline)
    if baseline is not None and not earlier.keys() & surveyed.keys():
        raise InputError("The baseline has no usable readings from any of the survey's loggers.")
    channels = surveyed | {site: found for site, found in earlier.items() if site not in surveyed}
    names = {site: found[0].name for site, found in channels.items()}
    warnings = [message("silent-in-survey", channel=names[site]) for site in channels if site not in surveyed]
    if earlier:
        warnings += [message("silent-in-baseline", channel=names[site]) for site in names if site not in earlier]

    intervals = [series.interval for found in surveyed.values() for series in found]
    step = int(np.clip(np.percentile(intervals, 50, method="lower"), SHORTEST_STEP, HOUR))
    periods = [earlier, surveyed] if earlier else [surveyed]
    clocks = [_clock(period, step) for period in periods]
    if earlier and len(np.intersect1d(clocks[0] // step, clocks[1] // step)) > 1:
        raise InputError("The baseline and the survey cover the same time. The baseline must be a separate period.")
    values = [
        np.column_stack([_on_clock(period.get(site, []), clock, step) for site in channels])
        for period, clock in zip(periods, clocks, strict=True)
    ]
    seconds = np.concatenate(clocks)
    metered = [_by_site(network, each, of_demand=True) for each in (baseline, survey) if each is not None]
    drawn = sorted(set().union(*metered))
    demands = [
        np.reshape([_summed(period.get(site, []), clock, step) for site in drawn], (len(drawn), len(clock))).T
        for period, clock in zip(metered, clocks, strict=True)
    ]
    return Aligned(
        times=seconds.astype("datetime64[s]"),
        is_survey=np.arange(len(seconds)) >= len(seconds) - len(clocks[-1]),
        step=step,
        sensors=Sensors(np.array([site[1] for site in channels]), np.array([site[0] for site in channels])),
        names=tuple(names.values()),
        values=np.vstack(values),
        demand_nodes=np.array([site[1] for site in drawn], np.int64),
        demands=np.vstack(demands),
        warnings=tuple(warnings),
    )


def _by_site(network: Network, readings: Readings, of_demand: bool = False) -> dict[_SensorSite, list[_Series]]:
    sites: dict[_SensorSite, list[_Series]] = {}
    faults = []
    for channel in readings.channels:
        is_flow = channel.quantity == "flow"
        index = (network.links if is_flow else network.nodes).index.get(channel.element)
        if index is None:
            kind = "link" if is_flow else "node"
            faults.append(Fault(f"{network.name} has no {kind} {channel.element!r}.", place=channel.name))
        elif channel.good.any() and (channel.quantity == "demand") == of_demand:
            sites.setdefault((is_flow, index), []).append(_series(network, channel))
    if faults:
        raise InputError(faults)
    return sites


def _series(network: Network, channel: Channel) -> _Series:
    good = channel.good
    seconds, values = channel.times[good].astype("datetime64[s]").astype(np.int64), channel.values[good]
    if channel.quantity not in ("flow", "demand", "head"):
        ground = network.nodes.elevation[network.nodes.index[channel.element]]
        values = values + (ground if channel.sensor_elevation is None else channel.sensor_elevation)
    return _Series(channel.name, seconds, values, int(np.median(np.diff(seconds))) if len(seconds) > 1 else HOUR)


def _clock(period: dict[_SensorSite, list[_Series]], step: int) -> Ints:
    """The ticks near which anything was logged, in the phase that most loggers keep."""
    logged = [series.seconds for found in period.values() for series in found]
    phase = np.bincount([seconds[0] % step for seconds in logged]).argmax()
    ticks = np.unique(np.concatenate([np.unique((seconds - phase + step // 2) // step) for seconds in logged]))
    return np.asarray(ticks * step + phase)


def _on_clock(channels: list[_Series], clock: Ints, step: int) -> Floats:
    """The mean of the channels at one site: each averaged if it is faster than the clock, else interpolated."""
    total, count = np.zeros(len(clock)), np.zeros(len(clock))
    for channel in channels:
        seconds, values, interval = channel.seconds, channel.values, channel.interval
        if interval < 0.75 * step:
            tick = np.minimum(np.searchsorted(clock, seconds - step // 2, side="right"), len(clock) - 1)
            total += np.bincount(tick, values, len(clock))
            count += np.bincount(tick, minlength=len(clock))
        else:
            after = seconds[np.minimum(np.searchsorted(seconds, clock), len(seconds) - 1)]
            before = seconds[np.maximum(np.searchsorted(seconds, clock, side="right") - 1, 0)]
            in_span = (clock >= seconds[0] - step // 2) & (clock <= seconds[-1] + step // 2)
            known = in_span & (after - before <= LONGEST_GAP * min(interval, HOUR))
            total += np.where(known, np.interp(clock, seconds, values), 0.0)
            count += known
    return np.divide(total, count, out=np.full(len(clock), np.nan), where=count > 0)


def _summed(meters: list[_Series], clock: Ints, step: int) -> Floats:
    """Several customers at one junction add up."""
    names = dict.fromkeys(meter.name for meter in meters) or [""]
    return np.sum([_on_clock([each for each in meters if each.name == name], clock, step) for name in names], axis=0)
