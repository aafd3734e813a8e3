"""The ways in which a reading is wrong."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.arrays import Floats
from engine.methods.bayes import priors
from engine.methods.bayes.pooling import Pooling, Timescale

Trait = Literal["offset", "noise", "local"]
"""What one logger may have much more of than the rest."""

LEAST_HEAD_NOISE = 0.001  # m, so that noise-free readings do not demand a perfect fit
LEAST_FLOW_NOISE = 5e-4  # of the zone's flow


@dataclass(frozen=True, eq=False)
class LoggerError:
    """Independent from sensor to sensor."""

    label: str
    weight: Floats  # (G, M)
    unit: Literal["share", "m"]
    trait: Trait | None = None


def logger_errors(pool: Pooling, modelled: Floats, head_lost: Floats, zone_flow: float) -> list[LoggerError]:
    """A meter's gain acts on the `modelled` (G, M) flows: on the measured ones, a gain of -1 would explain anything.

    What the model gets wrong close to a logger grows with the `head_lost` (G, M) on the way to it.
    """
    is_flow = pool.seen.sensors.is_flow
    heads = np.tile(~is_flow, (len(pool), 1)).astype(float)
    flows = modelled * is_flow
    errors = [
        LoggerError(priors.NEAR_LOGGER, head_lost * heads, "share", "local"),
        LoggerError(priors.LOGGER_OFFSET, heads, "m", "offset"),
        LoggerError("Logger drift", heads, "m"),
        LoggerError(priors.LOGGER_NOISE, heads, "m", "noise"),
        LoggerError(priors.METER_GAIN, flows, "share", "offset"),
        LoggerError("Meter noise", np.hypot(flows, 0.1 * zone_flow) * is_flow, "share", "noise"),
    ]
    return [error for error in errors if error.weight.any()]


def least_variance(pool: Pooling, zone_flow: float) -> Floats:
    """(G, M)"""
    least = np.where(pool.seen.sensors.is_flow, LEAST_FLOW_NOISE * zone_flow, LEAST_HEAD_NOISE)
    return np.outer(np.diag(pool.correlation[Timescale.RANDOM]), least**2)
