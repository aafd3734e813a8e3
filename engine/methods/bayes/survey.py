"""The Problem as the default method works on it: pooled, scaled to its inflow, and with its errors listed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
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

NUDGE = 0.1  # of every resistance, to tell the head lost to friction from a fall at the source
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
        rougher = problem.solver.with_friction(np.full_like(exponent, 1 + NUDGE), problem.solver.friction[1])
        modelled, if_rougher = (
            pool.mean(seen.sensors.read(each.head, each.flow))
            for each in (states, rougher.solve(snapshots, start=states))
        )
        head_lost, modelled = np.nan_to_num(np.abs(modelled - if_rougher)) / NUDGE, np.nan_to_num(modelled)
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
            logger_errors(pool, modelled, head_lost, zone_flow),
            starting_sizes(starting_errors(problem.network), any(error.label == EXPORT for error in errors)),
            least_variance(pool, zone_flow),
        )
