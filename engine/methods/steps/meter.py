"""The zone's inflow during a test, and its mean over each spell in which no valve was turned."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.hydraulics.metering import metered_area
from engine.methods.knowledge import MeterReading
from engine.methods.steps.timeline import seconds_of
from engine.network.model import Network, NodeKind
from engine.readings.model import Channel, Readings
from engine.units import LITRE

TAP = 0.1 * LITRE  # a cistern filling: night use comes in pulses of this size, so its variance is this times its mean
FINEST = 0.01 * LITRE  # that a meter is read to
SLOW_LOGGING = 150  # s; a value logged less often may be a mean of the time before it, or after
CLOCK_ERRORS = np.arange(-180, 181, 30)  # s by which a time may be noted wrong
CLOCK_ERROR = 45.0  # s, the scale of their Laplace prior
PRIOR_READINGS = 4  # that TAP is worth, against the scatter seen
POOLED_READINGS = 10  # that all spells' scatter is worth, against one spell's own
SURGE = 3.0  # standard deviations above a spell's lower quartile, beyond which a reading has a large user's draw in it


@dataclass(frozen=True, eq=False)
class InflowTrace:
    seconds: Ints  # ascending
    flow: Floats  # m3/s
    reach: Floats  # s on either side that a value may be the mean of
    inside: Mask  # (N,) the nodes whose water it counts


def inflow_of(network: Network, readings: Readings, typed: Sequence[MeterReading]) -> InflowTrace:
    """The sum of the meters round the zone, and what a crew read where they were not logged that minute."""
    meters: dict[int, list[Channel]] = {}
    for channel in readings.channels:
        if channel.quantity == "flow" and channel.element in network.links.index and channel.good.any():
            meters.setdefault(network.links.index[channel.element], []).append(channel)
    area = metered_area(network, list(meters))
    series = [_series(channels, sign) for channels, sign in zip(meters.values(), area.sign, strict=True) if sign]
    seconds, flow, reach = _summed(series) if series else (np.zeros(0, np.int64), np.zeros(0), np.zeros(0))
    inside = area.inside if series else network.nodes.kind == NodeKind.JUNCTION
    own = [one for one in typed if not ((np.abs(seconds - seconds_of(one.time)) <= 60) & (reach == 0)).any()]
    seconds = np.r_[seconds, np.array([seconds_of(one.time) for one in own], np.int64)]
    order = np.argsort(seconds, kind="stable")
    flow, reach = np.r_[flow, [one.flow for one in own]], np.r_[reach, np.zeros(len(own))]
    return InflowTrace(seconds[order], flow[order], reach[order], inside)


def _series(channels: list[Channel], sign: float) -> tuple[Ints, Floats, Floats]:
    times = np.concatenate([one.times[one.good].astype("datetime64[s]").astype(np.int64) for one in channels])
    seconds, which = np.unique(times, return_inverse=True)
    flow = np.bincount(which, np.concatenate([one.values[one.good] for one in channels])) / np.bincount(which)
    gaps = np.r_[np.nan, np.nan, np.diff(seconds), np.nan, np.nan]
    before, after = gaps[1:-2], gaps[2:-1]
    # Only a logger keeps to a beat. Values at odd times were read off the dial.
    is_logged = (before == after) | (before == gaps[:-3]) | (after == gaps[3:])
    interval = np.fmin(before, after)
    return seconds, sign * flow, np.where(is_logged & (interval > SLOW_LOGGING), 0.8 * interval, 0.0)


def _summed(series: list[tuple[Ints, Floats, Floats]]) -> tuple[Ints, Floats, Floats]:
    """At the times of the meter with the fewest readings, where each other one has a reading near."""
    seconds, _, reach = min(series, key=lambda one: len(one[0]))
    flow, is_known = np.zeros(len(seconds)), np.ones(len(seconds), bool)
    for own_seconds, own_flow, own_reach in series:
        nearest = np.searchsorted((own_seconds[1:] + own_seconds[:-1]) / 2, seconds)
        is_known &= np.abs(own_seconds[nearest] - seconds) <= np.maximum(own_reach[nearest], 60)
        flow, reach = flow + own_flow[nearest], np.maximum(reach, own_reach[nearest])
    return seconds[is_known], flow[is_known], reach[is_known]


def weights_of(inflow: InflowTrace, rows: Ints, spell: Ints, changes: Ints) -> Floats:
    """How far each of these readings can be trusted to belong to its spell, which this corrects in place.

    The meter shows when a large fall really came. Where it does not, readings beside the noted time count for less.
    """
    seconds, flow, reach = inflow.seconds[rows], inflow.flow[rows], inflow.reach[rows]
    apart = np.abs(seconds[:, None] - changes).min(axis=1)
    weight = (apart >= reach).astype(float)
    if (is_first := (spell == 0) & (apart > CLOCK_ERRORS.max())).sum() >= POOLED_READINGS:
        usual = flow[is_first]  # a surge would pass for a valve being opened
        is_calm = without_surges(usual, spell[is_first], np.ones(len(usual))) > 0
        flow = flow if is_calm.all() else np.minimum(flow, usual[is_calm].max())
    noted, is_clear = spell.copy(), (weight > 0) & (apart > CLOCK_ERRORS.max() / 2)
    level = {one: np.median(flow[(noted == one) & is_clear]) for one in set(noted[is_clear].tolist())}
    jumps = np.diff(flow)[(np.diff(noted) == 0) & (np.diff(seconds) <= SLOW_LOGGING)]
    variance = (np.sum(jumps**2) / 2 + PRIOR_READINGS * TAP * np.abs(flow).mean()) / (len(jumps) + PRIOR_READINGS)
    for change in changes.tolist():
        near = np.flatnonzero((np.abs(seconds + 30 - change) <= CLOCK_ERRORS.max()) & (weight > 0))
        sides = noted[seconds < change][-1:].tolist() + noted[seconds >= change][:1].tolist()
        near = near[np.isin(noted[near], sides)]
        if len(set(sides)) < 2 or len(near) < 4:
            continue  # a few readings were taken by whoever turned the valves
        before, after = (level.get(side, np.median(flow[noted == side])) for side in sides)
        is_after = seconds[near] + 30 > change + CLOCK_ERRORS[:, None]
        misfit = np.sum((flow[near] - np.where(is_after, after, before)) ** 2, axis=1) / (variance + FINEST**2)
        log_chance = -np.abs(CLOCK_ERRORS) / CLOCK_ERROR - misfit / 2
        chance = np.exp(log_chance - np.logaddexp.reduce(log_chance)) @ is_after
        moved = (chance > 0.5) != (noted[near] == sides[1])
        spell[near[moved]] = np.where(chance[moved] > 0.5, sides[1], sides[0])
        weight[near] *= np.abs(2 * chance - 1)
    return weight


def without_surges(flow: Floats, spell: Ints, weight: Floats) -> Floats:
    """The weights, with none for a large user's short draws. Those only add, so a leak shows in the trace's floor.

    The scatter is measured below each spell's median, where they do not reach.
    """
    kept = weight
    for _ in range(3):
        low, middle = np.array(
            [
                np.quantile(flow[spell == one], [0.25, 0.5], weights=kept[spell == one], method="inverted_cdf")
                for one in range(spell.max() + 1)
            ]
        )[spell].T
        size = np.maximum(np.abs(middle), 0.2 * np.abs(middle).max()) + FINEST
        below = ((middle - flow) ** 2 / size)[(flow < middle) & (kept > 0)]
        pooled = np.median(np.r_[below / 0.455, np.full(PRIOR_READINGS, TAP)])  # the median of a chi-square
        kept = kept * (flow <= np.maximum(low + SURGE * np.sqrt(max(pooled, TAP / 2) * size), middle))
    return kept


def spell_means(flow: Floats, spell: Ints, weight: Floats) -> tuple[Floats, Floats, float]:
    """Each spell's mean and the variance of that, and the variance of a mean of n readings of the usual flow, times n.

    Spells are numbered from 0, and each has some weight.
    """
    total = np.bincount(spell, weight)
    mean, count = np.bincount(spell, weight * flow) / total, total**2 / np.bincount(spell, weight**2)
    scatter = (flow - mean[spell]) * np.sqrt(weight)
    squares, freedom = np.bincount(spell, scatter**2) * count / total, count - 1
    # Fewer customers make less noise, so the spells are pooled in proportion to their flow.
    size = np.maximum(np.abs(mean), 0.2 * np.abs(mean).max()) + FINEST
    pooled = (np.sum(squares / size) + PRIOR_READINGS * TAP) / (freedom.sum() + PRIOR_READINGS)
    variance = (squares + POOLED_READINGS * pooled * size) / (freedom + POOLED_READINGS)
    follows = np.diff(spell) == 0
    lagged = np.sum((scatter[1:] * scatter[:-1])[follows]) / (scatter @ scatter + PRIOR_READINGS * pooled * size.max())
    correlation = np.clip(lagged + follows.any() * len(mean) / len(flow), 0.0, 0.8)  # each mean takes some away
    stretch = float((1 + correlation) / (1 - correlation))
    return mean, variance * np.minimum(stretch / count, 1.0) + FINEST**2, float(pooled * size.max() * stretch)
