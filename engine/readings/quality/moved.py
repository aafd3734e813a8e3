"""Spells in which a pressure logger, having been lifted, read another hydrant."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Ints, Mask
from engine.network.model import Network
from engine.readings.expected import expected
from engine.readings.quality.trace import Trace
from engine.units import DAY, HOUR

_SHIFT = 1.5  # m; fitting a logger again on the same hydrant changes its reading by far less
_SHARED = 0.3  # of the shift: other loggers that show this much of it prove that the pressure itself changed


def moved(trace: Trace, others: Sequence[Trace], network: Network) -> Mask:
    """`trace` lacks its unfitted spells already. The site's own is the longest, unless only another fits the model."""
    is_moved = np.zeros(len(trace), bool)
    if not trace.at_junction or not len(trace.lifts):
        return is_moved
    spells = [rows for rows in np.split(np.arange(len(trace)), np.searchsorted(trace.rows, trace.lifts)) if len(rows)]
    own = max(spells, key=len, default=None)
    if own is None or len(spells) < 2:
        return is_moved
    loggers = [other for other in others if other.at_junction and len(other)]
    elsewhere = [rows for rows in spells if rows is not own and _is_shifted(trace, own, rows, loggers)]
    if elsewhere and (model := expected(network, whole_day=True)):
        modelled = model.head[:, trace.element] - trace.datum

        def misfit(rows: Ints) -> float:
            usual = float(np.median(trace.values[rows]))
            return float(max(modelled.min() - usual, usual - modelled.max(), 0))

        if misfit(own) > _SHIFT and misfit(best := min(elsewhere, key=misfit)) == 0:
            elsewhere = [rows for rows in spells if rows is not best and _is_shifted(trace, best, rows, loggers)]
    for rows in elsewhere:
        is_moved[rows] = True
    return is_moved


def _is_shifted(trace: Trace, own: Ints, rows: Ints, loggers: Sequence[Trace]) -> bool:
    """Compared at the same times of day. Where there are none, it must lie clear of all that the site has read."""
    hours = trace.seconds % DAY // HOUR
    common = np.intersect1d(hours[own], hours[rows])
    if len(common):
        own, rows = own[np.isin(hours[own], common)], rows[np.isin(hours[rows], common)]
    usual = np.median(trace.values[rows])
    shift = usual - np.median(trace.values[own])
    beyond = max(trace.values[own].min() - usual, usual - trace.values[own].max())
    shared = []
    for other in loggers:
        before, meanwhile = (other.values[other.near(trace.seconds[part])] for part in (own, rows))
        if len(before) and len(meanwhile):
            shared.append((np.median(meanwhile) - np.median(before)) / (shift or np.inf))
    if not shared:  # one day may differ from another by as much as the site swings
        return bool(beyond > 2 * _SHIFT)
    return bool((abs(shift) if len(common) else beyond) > _SHIFT and max(shared) < _SHARED)
