"""Spells in which a pressure logger read the open air: in the van, before it was fitted or after it was taken off."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Mask
from engine.readings.quality.trace import AIR, Trace, runs_of

_IN_SERVICE = 5.0  # m
_SHARED_DROP = 0.2  # of the drop to zero: another logger that falls this far shows that the mains really emptied
_MOST_SPELLS = 50  # more is an intermittent supply


def unfitted(trace: Trace, others: Sequence[Trace]) -> Mask:
    is_unfitted = np.zeros(len(trace), bool)
    in_air = np.abs(trace.values) < AIR
    if not trace.at_junction or not in_air.any():
        return is_unfitted
    loggers = [other for other in others if other.at_junction and len(other)]
    if in_air.all():
        heads = [np.median(other.values) + other.datum for other in loggers if np.median(other.values) > _IN_SERVICE]
        return in_air & (bool(heads) and min(heads) - trace.datum > 2 * _IN_SERVICE)
    spells = runs_of(in_air)
    if np.median(trace.values[~in_air]) < _IN_SERVICE or len(spells) > _MOST_SPELLS:
        return is_unfitted
    for start, end in spells:
        is_at_an_end = start == 0 or end == len(trace)
        # Each edge: the last value in the air, the first on the main, and the one after that.
        edges = [(start, start - 1, start - 2), (end - 1, end, end + 1)]
        edges = [
            (air, first, min(max(second, 0), len(trace) - 1)) for air, first, second in edges if 0 <= first < len(trace)
        ]
        if not is_at_an_end and end - start < 3:
            continue
        if all(
            _is_sudden(trace, second) and not _is_shared(trace, air, second, loggers, is_at_an_end)
            for air, _, second in edges
        ):
            is_unfitted[start:end] = True
            for _, first, second in edges:  # a mean over an interval that was spent partly in the air
                is_unfitted[first] = trace.values[first] < trace.values[second] - max(1.0, 6 * trace.usual_step)
    return is_unfitted


def _is_sudden(trace: Trace, fitted: int) -> bool:
    """Pressure that sinks gently to zero on a hill is real."""
    return bool(trace.values[fitted] > max(_IN_SERVICE, 6 * trace.usual_step))


def _is_shared(trace: Trace, air: int, fitted: int, loggers: Sequence[Trace], is_at_an_end: bool) -> bool:
    for other in loggers:
        moments = trace.seconds[[air, fitted]]
        if moments.min() < other.seconds[0] or moments.max() > other.seconds[-1]:
            continue
        low, high = np.interp(moments, other.seconds, other.values)
        was_in_the_same_van = is_at_an_end and abs(low) < AIR
        if high - low > _SHARED_DROP * trace.values[fitted] and not was_in_the_same_van:
            return True
    return False
