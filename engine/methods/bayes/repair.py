"""Repairing the model before any leak is sought, on a few snapshots of the baseline, or of the survey without one."""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.methods.bayes import priors
from engine.methods.bayes.covariance import Covariance, Variances
from engine.methods.bayes.estimate import Estimate, solve
from engine.methods.bayes.gauss_newton import stepped_errors
from engine.methods.bayes.gross_errors import SHUT, GrossError, weigh_gross_errors
from engine.methods.bayes.linear import Linear, linearise
from engine.methods.bayes.priors import ALL_RESISTANCE, PIPE_RESISTANCE
from engine.methods.bayes.survey import Survey
from engine.methods.bayes.terms import heavy_tails, model_terms
from engine.methods.bayes.variances import estimate_variances
from engine.network.model import Status
from engine.units import DAY

SNAPSHOTS, GROUPS = 32, 8
MOST_STEPS = 20
SETTLED = 0.25  # the largest step in a log resistance
WORTH_TRYING = -2.5  # log odds that a pipe is restricted
RESTART = 3.0  # change in log resistance from which a suspect pipe is fitted again


def repair(whole: Survey) -> tuple[Survey, Estimate, list[GrossError]]:
    """The survey with any valves found shut, the point to start from, and the gross errors."""
    survey, is_leak_free = _thinned(whole), not whole.pool.is_survey.all()
    linear, variances, errors = _fitted(survey, is_leak_free)
    links, found, status = whole.problem.network.links, [], whole.snapshots.status.copy()
    change = np.zeros(len(links))
    change[links.pipes] = errors[PIPE_RESISTANCE][0]
    if np.abs(linear.solved.estimate.errors.get(PIPE_RESISTANCE, 0.0)).max() > priors.GROSS:
        terms = model_terms(survey, linear, np.ones(1), not is_leak_free)
        covariance = Covariance(survey, linear.is_known, terms, variances)
        covariance.settle()
        found, change[np.abs(change) > priors.GROSS] = weigh_gross_errors(linear, covariance), 0.0
    for error in found:
        if error.change[0] == SHUT:
            status[:, error.links[0]] = Status.CLOSED
        else:
            change[error.links[0]] += error.change[0]
    errors[PIPE_RESISTANCE] = change[None, links.pipes]
    kept = [error.label for error in whole.model_errors if error.perturbation.part == "resistance"] + [priors.EXPORT]
    if np.array_equal(whole.customers.elements, survey.customers.elements):
        kept += [priors.NODE_DEMAND, priors.DISTRICT_DEMAND]
    start = Estimate({label: np.tile(errors[label][0], (len(whole.pool), 1)) for label in kept if label in errors})
    return replace(whole, snapshots=replace(whole.snapshots, status=status), has_gross_errors=bool(found)), start, found


def _thinned(whole: Survey) -> Survey:
    """Snapshots of one period, spread over the hours of the day."""
    seen = whole.pool.seen
    rows = np.flatnonzero(seen.is_survey == seen.is_survey[0])
    rows = rows[np.argsort(seen.times[rows].astype(np.int64) % DAY, kind="stable")]
    rows = np.unique(rows[np.linspace(0, len(rows) - 1, SNAPSHOTS).round().astype(int)])
    few = replace(seen.take(rows), is_survey=np.ones(len(rows), bool))
    problem = replace(whole.problem, observations=few)
    return Survey.of(problem, whole.settings, whole.demand_scale, GROUPS * len(seen.sensors))


def _fitted(survey: Survey, is_leak_free: bool) -> tuple[Linear, Variances, dict[str, Floats]]:
    """By iteratively reweighted Gauss-Newton. The Student t's scale is capped, or it would hide a gross error."""
    variances, errors, solved = Variances.starting(survey), dict[str, Floats](), None
    damping, step, tried = 1.0, np.zeros(1), set[int]()
    for number in range(MOST_STEPS):
        solved = solve(survey, Estimate(errors), solved)
        linear = linearise(survey, solved, with_leaks=False)
        terms = model_terms(survey, linear, heavy_tails(survey, linear, variances), not is_leak_free)
        covariance, residual = Covariance(survey, linear.is_known, terms, variances), linear.residual.ravel()
        estimate_variances(covariance, residual, np.empty((len(residual), 0)), True, priors.REPAIR_SCALE, most_steps=1)
        covariance.settle()
        variances, before, last_step = covariance.variances, errors, step
        errors = stepped_errors(survey, covariance.explain(residual), before, damping)
        step = np.concatenate([(errors[key] - before.get(key, 0.0))[0] for key in (PIPE_RESISTANCE, ALL_RESISTANCE)])
        if np.abs(step).max() < SETTLED * (1 if number < 2 else 0.5):
            if (pipe := _likeliest_restriction(linear, covariance)) is None or pipe in tried:
                break
            errors[PIPE_RESISTANCE][:, pipe], tried, step = RESTART, {*tried, pipe}, np.zeros(1)
        damping = 0.6 * damping if np.sum(step * last_step) < 0 else min(1.3 * damping, 1.0)
    return linear, variances, errors


def _likeliest_restriction(linear: Linear, covariance: Covariance) -> int | None:
    """Shutting a pipe on a loop does little more than tripling its resistance, so a fit can stall halfway to it."""
    effects = linear.error_effects[PIPE_RESISTANCE].reshape(linear.residual.size, -1)
    (score,), information = covariance.measure(effects, covariance.whiten(linear.residual.ravel())[:, None])
    log_odds = score.clip(0) ** 2 / np.maximum(2 * information, 1e-30) + np.log(priors.GROSS_RATE / len(score))
    return int(log_odds.argmax()) if log_odds.max() > WORTH_TRYING else None
