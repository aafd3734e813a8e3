"""Bringing the model's demands into line with the metered inflow: their size, and their clock."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.observations import Observations
from engine.hydraulics.observe.clock import model_seconds
from engine.hydraulics.schedule import demand_factors
from engine.network.model import Network
from engine.units import HOUR

TRUSTED_DEMAND = 1.4  # a model whose total is off by more than this factor is rescaled first
LAGS = np.arange(-12, 13) * HOUR // 4  # s; up to summer time and a holiday's late rising together
WITHIN_HOUR = np.array([-3, -1, 1, 3]) * HOUR // 8
CLEARLY_BETTER = 0.7  # the share of the misfit's variance that a lag may leave
MOST_LEFT = 0.5  # and of the inflow's own
FEWEST_SNAPSHOTS = 12


def demand_scale(seen: Observations) -> float:
    """The baseline's inflow over the model's; with no baseline, the daily swing's, which no leak explains."""
    measured, modelled = _unknown_use(seen)
    rows = np.isfinite(measured) & (seen.is_survey if seen.is_survey.all() else ~seen.is_survey)
    if not rows.any() or not modelled[rows].mean() > 0 or not measured[rows].mean() > 0:
        return 1.0
    factor = measured[rows].mean() / modelled[rows].mean()
    if factor > 1 and seen.is_survey.all():
        swing = modelled[rows].std()
        factor = np.clip(measured[rows].std() / swing, 1, factor) if swing > 0.05 * modelled[rows].mean() else 1.0
    return 1.0 if 1 / TRUSTED_DEMAND < factor < TRUSTED_DEMAND else float(factor)


def on_metered_clock(network: Network, seen: Observations, model_start: datetime | None) -> tuple[Observations, int]:
    """With the demand patterns moved to where they best follow the meters, and by how many seconds they ran late."""
    measured, as_drawn = _unknown_use(seen)
    if (is_known := np.isfinite(measured)).sum() < FEWEST_SNAPSHOTS:
        return seen, 0
    is_modelled = np.ones(len(network.nodes), bool)
    is_modelled[[boundary.element for boundary in seen.boundaries if boundary.part == "demand"]] = False
    seconds = model_seconds(network, seen.times, model_start)[:, None] + WITHIN_HOUR
    moments, index = np.unique(seconds + LAGS[:, None, None], return_inverse=True)
    factors, base_demands = demand_factors(network, moments)
    lagged = (factors @ ((seen.is_metered & is_modelled) @ base_demands))[index].mean(axis=2)

    # A leak only lifts the survey's flow, so each period's level is left free, and so is the size of the swing.
    periods = np.column_stack([seen.is_survey, ~seen.is_survey])[is_known].astype(float)
    swings = np.vstack([measured, as_drawn, lagged])[:, is_known]
    swings -= swings @ periods @ np.linalg.pinv(periods)
    swings /= np.maximum(np.linalg.norm(swings, axis=1, keepdims=True), 1e-12)
    left_as_drawn, *left = 1 - np.maximum(swings[1:] @ swings[0], 0) ** 2
    left_now = min(left_as_drawn, left[len(LAGS) // 2])  # a lag gets no credit for smoothing the patterns
    best = int(np.argmin(left))
    if left[best] >= min(CLEARLY_BETTER * left_now, MOST_LEFT) or abs(LAGS[best]) == LAGS.max():
        return seen, 0
    demand = (base_demands @ factors[index[best]].mean(axis=1).T).T * is_modelled + seen.draw
    return replace(seen, snapshots=replace(seen.snapshots, demand=np.ascontiguousarray(demand))), int(LAGS[best])


def _unknown_use(seen: Observations) -> tuple[Floats, Floats]:
    """(T,) m3/s used inside the meters apart from known draws: as measured, and as modelled."""
    return seen.consumption - seen.draw @ seen.is_metered, (seen.snapshots.demand - seen.draw) @ seen.is_metered
