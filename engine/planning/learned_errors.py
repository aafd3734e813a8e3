"""How wrong a zone's own model and loggers have proved, so that a plan allows for what an analysis met."""

import numpy as np

from engine.arrays import Floats
from engine.methods.result import Result
from engine.network.model import Network
from engine.uncertainty.levels import ROUGHNESS_SCALE, TYPICAL, ErrorLevels


def learned_errors(network: Network, result: Result) -> ErrorLevels | None:
    """None if the method learned nothing. Sizes that a result does not show stay typical."""
    if (learned := result.calibration) is None:
        return None
    if learned.errors:
        return learned.errors
    sizes = {}
    if learned.roughness_factor:
        factor, doubt = np.array(list(learned.roughness_factor.values())).clip(min=1e-9).T
        scale = ROUGHNESS_SCALE[network.options.headloss]
        shared, sizes["roughness_by_pipe"] = _shared_and_own(np.log(factor) / scale, doubt / factor / scale)
        sizes["roughness_overall"] = max(shared, TYPICAL.roughness_overall)
    if learned.demand_factor:
        factor, doubt = np.array(list(learned.demand_factor.values())).T
        shared, sizes["demand_by_node"] = _shared_and_own(factor - 1, doubt)
        sizes["demand_overall"] = max(shared, TYPICAL.demand_overall)
    if learned.logger_offset:
        sizes["logger_offset"] = float(np.hypot(*_shared_and_own(*np.array(list(learned.logger_offset.values())).T)))
    return TYPICAL.with_sizes(**sizes)


def _shared_and_own(error: Floats, doubt: Floats) -> tuple[float, float]:
    """An estimate is drawn towards 0 as far as it is in doubt, so the doubt belongs to the spread."""
    return abs(float(error.mean())), float(np.sqrt(error.var() + np.mean(doubt**2)))
