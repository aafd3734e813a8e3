"""A meter's cumulative count as a flow."""

import numpy as np

from engine.arrays import Codes, Floats, Ints, Mask, Times
from engine.readings.model import Flag

_FEWEST = 6
_STEADY_RUN = 3  # like steps in a row are a logging interval, and not gaps


def is_cumulative(values: Floats) -> bool:
    """It runs one way but for a reset or two, as no flow does for long."""
    steps = np.sign(np.diff(values[np.isfinite(values)]))
    forward, backward = sorted([np.sum(steps > 0), np.sum(steps < 0)], reverse=True)
    return bool(forward >= _FEWEST and backward <= max(1, forward / 20))


def flow_from_counts(times: Times, counts: Floats, flags: Codes) -> tuple[Times, Floats, Codes]:
    """The mean flow between each two counts, at the middle of that interval.

    An interval that spans a gap or a clock change is dropped; one in which the counter was reset is flagged.
    """
    good = flags == Flag.GOOD
    times, counts = times[good], counts[good]
    if len(times) < 2:
        return times[:0], counts[:0], flags[:0]
    seconds = np.diff(times).astype(np.int64)
    flow = np.diff(counts) / seconds
    usual = np.median(seconds)
    is_regular = np.mean(np.abs(seconds - usual) <= 0.1 * usual) > 0.8
    kept = (seconds <= usual * (1.5 if is_regular else 10)) | _is_steady(seconds)
    onward = flow * np.sign(np.median(flow[flow != 0])) if flow.any() else flow
    is_reset = onward < -3 * np.percentile(np.abs(flow[onward >= 0]), 90)
    flags = np.where(is_reset, Flag.ERROR_CODE, Flag.GOOD).astype(np.int8)
    return (times[:-1] + seconds // 2)[kept], flow[kept], flags[kept]


def flow_from_volumes(times: Times, volumes: Floats, flags: Codes) -> tuple[Times, Floats, Codes]:
    """For a logger that writes the volume of the interval that has just ended. Its interval may change."""
    if len(times) < 2:
        return times[:0], volumes[:0], flags[:0]
    steps = np.diff(times).astype(np.int64)
    steps = np.append(steps[0], steps)
    steady = np.flatnonzero(np.append(False, _is_steady(steps[1:])) & (flags == Flag.GOOD))
    if len(steady):
        # After a gap, a logger may write the last interval's volume or all since its last row. The flow tells which.
        odd = np.setdiff1d(np.arange(len(steps)), steady)
        after = np.searchsorted(steady, odd)
        sides = steady[np.clip([after - 1, after], 0, len(steady) - 1)]
        rivals = np.vstack([steps[sides], steps[odd]])
        rivals[:2] = np.where((rivals[:2] <= steps[odd]) | (odd == 0), rivals[:2], steps[odd])
        misfit = np.abs(np.nan_to_num(volumes[odd]) / rivals - (volumes[sides] / steps[sides]).mean(axis=0))
        steps[odd] = rivals[misfit.argmin(axis=0), np.arange(len(odd))]
    return times - steps // 2, volumes / steps, flags


def _is_steady(steps: Ints) -> Mask:
    run = np.cumsum(np.abs(np.diff(steps, prepend=steps[0])) > 0.1 * steps)
    return np.asarray(np.bincount(run)[run] >= _STEADY_RUN)
