"""Measured less modelled over the survey, after demand scaling and the baseline, with the size of its errors."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.errors import HydraulicsError
from engine.hydraulics.snapshots import Snapshots
from engine.messages import message
from engine.methods.problem import Problem
from engine.methods.published import daily
from engine.methods.published.inflow import InflowBalance, customer_demand, inflow_balance, with_demand_scaled
from engine.methods.published.settings import PublishedSettings
from engine.uncertainty.levels import LEFT_BY_BASELINE, TYPICAL, ErrorLevels
from engine.units import LITRE

if TYPE_CHECKING:
    from engine.hydraulics.solver import States

DEMAND_FACTORS = (0.2, 5.0)  # beyond these the meter is more likely wrong than the model
LEAST_FLOW_ERROR = 0.02 * LITRE


@dataclass(frozen=True, eq=False)
class Residuals:
    """Of all T snapshots of the problem."""

    base: "States"  # without leaks
    modelled: Floats  # (T, M)
    offset: Floats  # (T, M) what the model missed at that time of day in the baseline; 0 without one
    values: Floats  # (T, M) as split by `balance`; NaN where there is nothing to compare
    scatter: daily.Scatter
    lasting_variance: Floats  # (T, M)
    balance: InflowBalance | None
    survey: Ints  # the survey's snapshots that have a solution
    has_baseline: bool
    warnings: tuple[str, ...]


def residuals_of(problem: Problem, settings: PublishedSettings) -> Residuals:
    observations = problem.observations
    times, snapshots = observations.times, observations.snapshots
    base, modelled = _solved(problem, snapshots)
    baseline = ~observations.is_survey & base.converged & settings.use_baseline
    if settings.demand == "inflow" and (factor := _demand_factor(problem, modelled, baseline)) != 1:
        snapshots = with_demand_scaled(problem, snapshots, factor)
        base, modelled = _solved(problem, snapshots)
    survey = np.flatnonzero(observations.is_survey & base.converged)
    if not len(survey):
        raise HydraulicsError("The model has no steady state at any time of the survey.")
    warnings = []
    if failed := int((~base.converged).sum()):
        warnings.append(message("snapshots-unsolved", count=failed, total=len(times)))

    raw = _missed(problem, modelled)
    balance = inflow_balance(problem, snapshots, modelled) if settings.demand == "inflow" else None
    values, trend = raw, np.zeros_like(raw)
    if balance:
        values = balance.split(raw)
    if baseline.any():
        measure = _error_measure(problem, base, modelled)
        trend = daily.proportional_part(raw, measure, baseline)
        if balance:
            measure[:, balance.total] = modelled @ balance.sign
        values = values - daily.proportional_part(values, measure, baseline)
    usual = daily.usual_residual(values[baseline], times[baseline], times)
    in_baseline = np.isfinite(usual).any(axis=0)
    if baseline.any() and not in_baseline.all():
        warnings.append(message("not-in-baseline", channels=np.array(observations.names)[~in_baseline]))
    quiet = baseline if baseline.sum() >= daily.FEWEST_FOR_SCATTER else observations.is_survey
    offset = trend + np.nan_to_num(daily.usual_residual((raw - trend)[baseline], times[baseline], times))
    unknown, others = TYPICAL, offset[:, in_baseline & ~observations.sensors.is_flow]
    if others.size:  # a logger that the baseline lacks is likely to be as far off as the rest were
        unknown = TYPICAL.model_copy(update={"logger_offset": max(TYPICAL.logger_offset, np.sqrt(np.mean(others**2)))})
    lasting = np.where(
        in_baseline,
        _lasting_error(problem, snapshots, balance, TYPICAL, baseline=True),
        _lasting_error(problem, snapshots, balance, unknown, baseline=False),
    )
    return Residuals(
        base=base,
        modelled=modelled,
        offset=offset,
        values=values - np.nan_to_num(usual),
        scatter=daily.scatter(values[quiet], times[quiet], times),
        lasting_variance=lasting**2,
        balance=balance,
        survey=survey,
        has_baseline=bool(baseline.any()),
        warnings=tuple(warnings),
    )


def _solved(problem: Problem, snapshots: Snapshots) -> tuple["States", Floats]:
    base = problem.solver.solve(snapshots)
    modelled = problem.observations.sensors.read(base.head, base.flow)
    modelled[~base.converged] = np.nan
    return base, modelled


def _missed(problem: Problem, modelled: Floats) -> Floats:
    """(T, M) measured less modelled. An inlet meter whose reading was imposed on the model misses nothing."""
    seen = problem.observations
    is_imposed = np.isnan(seen.values) & (seen.inflow_sign != 0) & np.isfinite(seen.consumption)[:, None]
    return np.asarray(np.where(is_imposed, modelled, seen.values) - modelled)


def _error_measure(problem: Problem, base: "States", modelled: Floats) -> Floats:
    """(T, M) what a lasting error grows with: the pipes' head loss up to a logger, and a meter's own flow."""
    sensors = problem.observations.sensors
    rougher = problem.solver.solve(base.snapshots, roughness=1.05 * base.roughness, start=base)
    return np.where(sensors.is_flow, modelled, sensors.read(rougher.head, rougher.flow) - modelled)


def _demand_factor(problem: Problem, modelled: Floats, baseline: Mask) -> float:
    """What brings the model's inflow to the baseline's. The survey cannot tell: its inflow holds the leak."""
    observations = problem.observations
    meters = np.flatnonzero(observations.inflow_sign)
    excess = _missed(problem, modelled)[:, meters] @ observations.inflow_sign[meters]
    rows = baseline & np.isfinite(excess) & np.isfinite(observations.consumption)
    demand = customer_demand(problem, observations.snapshots)[rows].sum()
    return float(np.clip(1 + excess[rows].sum() / demand, *DEMAND_FACTORS)) if demand > 0 else 1.0


def _lasting_error(
    problem: Problem, snapshots: Snapshots, balance: InflowBalance | None, errors: ErrorLevels, baseline: bool
) -> Floats:
    """(T, M) the error that stays all day, so that neither scatter shows it nor averaging removes it."""
    left, days = (LEFT_BY_BASELINE, 2) if baseline else (1.0, 1)
    demand = np.sqrt((left * errors.demand_overall) ** 2 + days * errors.demand_by_day**2)
    observations = problem.observations
    count = len(snapshots)
    mean_flow = np.nan_to_num(daily.weighted_mean(np.ones((1, count)), np.abs(observations.values)))
    by_channel = np.where(
        observations.sensors.is_flow,
        left * errors.meter_gain * mean_flow + LEAST_FLOW_ERROR,
        left * errors.logger_offset,
    )
    error = np.repeat(by_channel, count, axis=0)
    if balance:
        error[:, balance.total] = demand * customer_demand(problem, snapshots).sum(axis=1) + LEAST_FLOW_ERROR
    return error
