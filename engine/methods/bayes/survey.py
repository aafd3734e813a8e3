"""The Problem as the default method works on it: pooled, scaled to its inflow, and with its errors listed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.observations import Observations
from engine.hydraulics.snapshots import Snapshots
from engine.hydraulics.states import States
from engine.methods.bayes.logger_errors import LoggerError, least_variance, logger_errors
from engine.methods.bayes.model_errors import ModelError, model_errors
from engine.methods.bayes.pooling import USUAL_VALUES, Pool
from engine.methods.bayes.settings import BayesSettings
from engine.methods.problem import Problem
from engine.network.materials import leak_exponents
from engine.units import LITRE

USUAL_LEAK = 3 * LITRE  # a hidden burst on a main, whatever the zone
USUAL_LEAK_SHARE = 0.1  # of a zone's flow: what gets it surveyed
TRUSTED_DEMAND = 1.4  # a model whose total is off by more than this factor is rescaled first
WORTH_A_THREAD = 100_000  # pooled values times links
MOST_THREADS = 4  # each holds a batch of sensitivities


@dataclass(frozen=True, eq=False)
class Survey:
    problem: Problem
    settings: BayesSettings
    pool: Pool
    snapshots: Snapshots
    demand_scale: float  # of `snapshots` over the model's own
    zone_flow: float  # m3/s
    typical_leak: float  # m3/s
    exponent: Floats  # (L,)
    uncorrected: States  # of `snapshots`, by the model as it stands
    modelled: Floats  # (G, M) what its sensors would read
    model_errors: list[ModelError]
    logger_errors: list[LoggerError]
    least_variance: Floats  # (G, M)

    @property
    def threads(self) -> int:
        """A small model's algebra takes less time than starting a thread."""
        return min(
            self.problem.solver.threads, 1 + self.modelled.size * len(self.exponent) // WORTH_A_THREAD, MOST_THREADS
        )

    @classmethod
    def of(cls, problem: Problem, settings: BayesSettings, most_values: int = USUAL_VALUES) -> "Survey":
        pool, scale = Pool.of(problem.observations, most_values), _demand_scale(problem)
        snapshots = _following_the_inflow(pool, scale)
        zone_flow = max(float(np.maximum(snapshots.demand, 0).sum(axis=1).mean()), 0.5 * LITRE)
        typical_leak = math.sqrt(USUAL_LEAK * USUAL_LEAK_SHARE * zone_flow)
        if settings.typical_leak_lps is not None:
            typical_leak = settings.typical_leak_lps * LITRE
        exponent = leak_exponents(problem.network)
        if settings.leak_exponent is not None:
            exponent = np.full_like(exponent, settings.leak_exponent)
        states = problem.solver.solve(snapshots, start=problem.solver.solve(snapshots.take(slice(1))))
        modelled = np.nan_to_num(pool.mean(pool.seen.sensors.read(states.head, states.flow)))
        return cls(
            problem,
            settings,
            pool,
            snapshots,
            scale,
            zone_flow,
            typical_leak,
            exponent,
            states,
            modelled,
            model_errors(problem, snapshots, zone_flow, typical_leak),
            logger_errors(pool, modelled, zone_flow),
            least_variance(pool, zone_flow),
        )


def _metered_use(seen: Observations) -> Floats:
    """(T,) what passes the meters, less known hydrant draws."""
    return seen.consumption - seen.draw @ seen.is_metered


def _following_the_inflow(pool: Pool, scale: float) -> Snapshots:
    """Demands that rise and fall with the meters within each group, whose total they leave to be inferred."""
    seen = pool.seen
    demand = (seen.snapshots.demand - seen.draw) * scale
    modelled = demand @ seen.is_metered
    excess = _metered_use(seen) - modelled
    swing = np.nan_to_num(excess - pool.mean(excess[:, None])[pool.group, 0])
    factor = np.clip(1 + np.divide(swing, modelled, out=np.zeros_like(swing), where=modelled > 0), 0.1, 10)
    return replace(seen.snapshots, demand=demand * np.where(seen.is_metered, factor[:, None], 1.0) + seen.draw)


def _demand_scale(problem: Problem) -> float:
    """The baseline's inflow over the model's; with no baseline, the daily swing's, which no leak explains."""
    seen = problem.observations
    demand = seen.snapshots.demand - seen.draw
    modelled, measured = demand @ seen.is_metered, _metered_use(seen)
    rows = np.isfinite(measured) & (seen.is_survey if seen.is_survey.all() else ~seen.is_survey)
    if not rows.any() or not modelled[rows].mean() > 0 or not measured[rows].mean() > 0:
        return 1.0
    factor = measured[rows].mean() / modelled[rows].mean()
    if factor > 1 and seen.is_survey.all():
        swing = modelled[rows].std()
        factor = np.clip(measured[rows].std() / swing, 1, factor) if swing > 0.05 * modelled[rows].mean() else 1.0
    return 1.0 if 1 / TRUSTED_DEMAND < factor < TRUSTED_DEMAND else float(factor)
