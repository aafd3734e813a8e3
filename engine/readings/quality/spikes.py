"""One or two values far from their neighbours, of which no other channel saw anything."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Ints, Mask
from engine.readings.quality.trace import Trace

_FEWEST_VALUES = 8
_USUAL_STEPS = 12
_LEAST_PRESSURE_SPIKE = 2.0  # m
_WITNESS_STEPS = 3
_WITNESS_SHARE = 0.05  # of a pressure's excursion, that another logger must show
_VACUUM = -10.4  # m


def spikes(trace: Trace, others: Sequence[Trace]) -> Mask:
    is_spike = np.zeros(len(trace), bool)
    if len(trace) < _FEWEST_VALUES or trace.is_demand:  # a customer may fill a tank for minutes, seen by nothing else
        return is_spike
    size = np.abs(trace.excursion)
    if trace.is_flow:
        usual = np.percentile(np.abs(trace.values), 90)
        is_far = (size > max(_USUAL_STEPS * trace.usual_step, 0.25 * usual)) & (usual > 0)
        is_impossible = is_far & (size > 30 * usual)
    else:
        usual = np.median(trace.values)
        is_far = size > max(_USUAL_STEPS * trace.usual_step, _LEAST_PRESSURE_SPIKE)
        is_impossible = is_far & ((trace.excursion > max(usual, 50)) | ((trace.values < _VACUUM) & (usual > 0)))
    rows = np.flatnonzero(is_far)
    if len(rows):
        is_watched, is_seen = _witnessed(trace, rows, others)
        # A short draw in a zone of large mains may move nothing but the inflow.
        may_be_draw = trace.is_flow & (size[rows] < np.where(is_watched, 2, 10) * usual)
        may_be_draw &= (np.abs(trace.values[rows]) > np.abs(trace.values - trace.excursion)[rows]) | ~is_watched
        is_spike[rows] = ~is_seen & ~may_be_draw
    return is_spike | is_impossible


def _witnessed(trace: Trace, rows: Ints, others: Sequence[Trace]) -> tuple[Mask, Mask]:
    """Whether any other channel was logging at each of those times, and whether one moved too."""
    is_watched, is_seen = np.zeros(len(rows), bool), np.zeros(len(rows), bool)
    seconds, excursion = trace.seconds[rows], trace.excursion[rows]
    for other in others:
        if len(other) < _FEWEST_VALUES:
            continue
        after = np.searchsorted(other.seconds, seconds)
        for near in (np.maximum(after - 1, 0), np.minimum(after, len(other) - 1)):
            is_then = np.abs(other.seconds[near] - seconds) < max(other.interval, trace.interval)
            moved = other.excursion[near]
            is_clear = np.abs(moved) > max(_WITNESS_STEPS * other.usual_step, 1e-5 if other.is_flow else 0.05)
            if not trace.is_flow and not other.is_flow:
                is_clear &= moved / excursion > _WITNESS_SHARE
            is_watched |= is_then
            is_seen |= is_then & is_clear
    return is_watched, is_seen
