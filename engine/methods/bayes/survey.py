"""The Problem as the default method works on it: pooled, scaled to its inflow, and with its errors listed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.observations import Observations
from engine.hydraulics.snapshots import Snapshots
from engine.hydraulics.states import States
from engine.methods.bayes.logger_errors import LoggerError, least_variance, logger_errors
from engine.methods.bayes.model_errors import ModelError, Perturbation, customers_of, model_errors
from engine.methods.bayes.pooling import MOST_VALUES, Pooling, Timescale
from engine.methods.bayes.priors import EXPORT, USUAL_LEAK, USUAL_LEAK_SHARE, starting_sizes
from engine.methods.bayes.settings import BayesSettings
from engine.methods.problem import Problem
from engine.network.materials import leak_exponents
from engine.uncertainty.starting import starting_errors
from engine.units import LITRE

TRUSTED_DEMAND = 1.4  # a model whose total is off by more than this factor is rescaled first
WORTH_A_THREAD = 100_000  # pooled values times links
MOST_THREADS = 4  # each holds a batch of sensitivities


@dataclass(frozen=True, eq=False)
class Survey:
    problem: Problem
    settings: BayesSettings
    pool: Pooling
    snapshots: Snapshots
    demand_scale: float  # of `snapshots` over the model's own
    zone_flow: float  # m3/s
    typical_leak: float  # m3/s
    exponent: Floats  # (L,)
    uncorrected: States  # of `snapshots`, by the model as it stands
    modelled: Floats  # (G, M) what its sensors would read
    customers: Perturbation
    model_errors: list[ModelError]
    logger_errors: list[LoggerError]
    sizes: dict[str, dict[Timescale, float]]  # by label, before the readings are seen
    least_variance: Floats  # (G, M)
    has_gross_errors: bool = False
    daily_shape: Floats | None = None  # (T,) over its mean in the survey, of a draw that the readings hint at

    @property
    def threads(self) -> int:
        """A small model's algebra takes less time than starting a thread."""
        return min(
            self.problem.solver.threads, 1 + self.modelled.size * len(self.exponent) // WORTH_A_THREAD, MOST_THREADS
        )

    @classmethod
    def of(cls, problem: Problem, settings: BayesSettings, scale: float, most_values: int = MOST_VALUES) -> "Survey":
        """`scale` multiplies the model's demands."""
        seen, pool = problem.observations, Pooling.of(problem.observations, most_values)
        snapshots = replace(seen.snapshots, demand=(seen.snapshots.demand - seen.draw) * scale + seen.draw)
        customers = customers_of(problem, snapshots)
        zone_flow = max(float(np.maximum(snapshots.demand, 0).sum(axis=1).mean()), 0.5 * LITRE)
        typical_leak = math.sqrt(USUAL_LEAK * USUAL_LEAK_SHARE * zone_flow)
        if settings.typical_leak_lps is not None:
            typical_leak = settings.typical_leak_lps * LITRE
        exponent = leak_exponents(problem.network)
        if settings.leak_exponent is not None:
            exponent = np.full_like(exponent, settings.leak_exponent)
        states = problem.steady_states(snapshots)
        modelled = np.nan_to_num(pool.mean(pool.seen.sensors.read(states.head, states.flow)))
        errors = model_errors(problem, snapshots, customers, zone_flow, typical_leak)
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
            customers,
            errors,
            logger_errors(pool, modelled, zone_flow),
            starting_sizes(starting_errors(problem.network), any(error.label == EXPORT for error in errors)),
            least_variance(pool, zone_flow),
        )


def demand_scale(seen: Observations) -> float:
    """The baseline's inflow over the model's; with no baseline, the daily swing's, which no leak explains."""
    modelled = (seen.snapshots.demand - seen.draw) @ seen.is_metered
    measured = seen.consumption - seen.draw @ seen.is_metered
    rows = np.isfinite(measured) & (seen.is_survey if seen.is_survey.all() else ~seen.is_survey)
    if not rows.any() or not modelled[rows].mean() > 0 or not measured[rows].mean() > 0:
        return 1.0
    factor = measured[rows].mean() / modelled[rows].mean()
    if factor > 1 and seen.is_survey.all():
        swing = modelled[rows].std()
        factor = np.clip(measured[rows].std() / swing, 1, factor) if swing > 0.05 * modelled[rows].mean() else 1.0
    return 1.0 if 1 / TRUSTED_DEMAND < factor < TRUSTED_DEMAND else float(factor)
