"""Hours of one value from a logger that should have moved."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Mask
from engine.network.model import LinkKind, Network
from engine.readings.quality.trace import Trace, runs_of
from engine.units import HOUR

_SHORTEST = 3 * HOUR
_SHORTEST_IF_USUAL = 12 * HOUR  # for a logger that often repeats itself, or has never moved
_FEWEST_VALUES = 8
_NEIGHBOURS = 10
_CHANCE = 1e-9  # of so many repeats in a row, at the rate at which this logger repeats itself otherwise
_CLEAR_SWING = 0.5  # m


@dataclass(frozen=True)
class _FlatSpell:
    first: int
    last: int
    is_unlike_the_rest: bool  # of this logger's values


def flat_lines(trace: Trace, others: Sequence[Trace], network: Network) -> Mask:
    """Never a tank, a reservoir, a demand, a regulated flow or pressure, or a flow of zero: all can stand still."""
    is_flat = np.zeros(len(trace), bool)
    runs = _long_runs(trace)
    if not runs or _may_stand_still(trace, network):
        return is_flat
    from engine.network.graph import parts_of  # loads SciPy, which most files never need

    part = parts_of(network, network.links.kind <= LinkKind.PIPE)
    own_part = part[network.links.start[trace.element] if trace.is_flow else trace.element]
    neighbours = [other for other in others if other.at_junction and part[other.element] == own_part][:_NEIGHBOURS]
    may_be_held = not trace.is_flow and own_part in part[network.links.end[network.links.kind == LinkKind.PRV]]
    for run in runs:
        spans = [(other, other.values[other.during(*trace.seconds[[run.first, run.last]])]) for other in neighbours]
        meanwhile = [(other, values) for other, values in spans if len(values) > 3]
        moving = [np.mean(np.diff(values) != 0) > 0.2 for _, values in meanwhile]
        is_stuck = run.is_unlike_the_rest and (np.mean(moving) >= 0.5 if moving else not may_be_held)
        if is_stuck or (not trace.is_flow and _neighbours_swing(trace, run, meanwhile)):
            is_flat[run.first + 1 if run.first else 0 : run.last + 1] = True
    return is_flat


def _long_runs(trace: Trace) -> list[_FlatSpell]:
    repeats = np.diff(trace.values) == 0
    total = int(repeats.sum())
    runs = []
    for first, last in runs_of(repeats):
        if last - first + 1 < _FEWEST_VALUES or (trace.is_flow and trace.values[first] == 0):
            continue
        duration, elsewhere = trace.seconds[last] - trace.seconds[first], len(repeats) - (last - first)
        rate = (total - (last - first) + 1) / (elsewhere + 2)
        is_unlike = elsewhere >= _FEWEST_VALUES and rate < 0.5 and rate ** (last - first) < _CHANCE
        if duration >= (_SHORTEST if is_unlike else _SHORTEST_IF_USUAL):
            runs.append(_FlatSpell(first, last, is_unlike))
    return runs


def _may_stand_still(trace: Trace, network: Network) -> bool:
    links = network.links
    if trace.is_demand:
        return True
    if trace.is_flow:
        ends = [links.start[trace.element], links.end[trace.element]]
        touches = np.isin(links.start, ends) | np.isin(links.end, ends)
        return bool(np.isin(links.kind[touches], [LinkKind.PUMP, LinkKind.FCV]).any())
    held = np.concatenate([links.end[links.kind == LinkKind.PRV], links.start[links.kind == LinkKind.PSV]])
    beside = np.isin(links.start, held) | np.isin(links.end, held)
    beside &= links.kind <= LinkKind.PIPE
    return not trace.at_junction or trace.element in np.concatenate([held, links.start[beside], links.end[beside]])


def _neighbours_swing(trace: Trace, run: _FlatSpell, meanwhile: list[tuple[Trace, Floats]]) -> bool:
    """A logger close to the source may stand still while the rest swing, but then its head is the highest of all."""
    if not meanwhile:
        return False
    low, high = np.transpose([np.percentile(values, [5, 95]) + other.datum for other, values in meanwhile])
    is_clear = np.percentile(high - low, 25) > max(_CLEAR_SWING, 3 * trace.resolution)
    head = trace.values[run.first] + trace.datum
    return bool(is_clear and head < np.median(high) - 0.25 * np.median(high - low))
