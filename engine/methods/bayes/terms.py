"""The errors of one iteration, as terms of the covariance."""

import numpy as np
from scipy.linalg import orth

from engine.arrays import Floats, Ints
from engine.hydraulics.leaks import Leaks
from engine.methods.bayes import priors
from engine.methods.bayes.covariance import Term, Variances
from engine.methods.bayes.leak_sites import TRIAL_TOLERANCE
from engine.methods.bayes.linear import Linear, pressure_at
from engine.methods.bayes.pooling import Timescale
from engine.methods.bayes.priors import CLASS_RESISTANCE, PIPE_RESISTANCE
from engine.methods.bayes.survey import Survey

LEAK_EFFECT, DISCREPANCY = "Leak effect, each logger", "Leak effect, through the resistances"
LARGEST_SPREAD = 2.0  # of a log resistance
OTHER_PLACES = 7
FLATTENING = 4.0
MOST_PIPES = 200
COMPONENT_MARGIN = 1.5  # over the largest eigenvalue that independent noise would give


def model_terms(survey: Survey, linear: Linear, tails: Floats, with_stand_in: bool) -> list[Term]:
    """Until leaks are placed, a draw spread over the mains stands in for them, so that they do not pass for error."""
    terms = []
    for label, effect in linear.error_effects.items():
        sizes = {
            key: size for key, size in survey.sizes[label].items() if with_stand_in or key != Timescale.SURVEY_ONLY
        }
        if label == PIPE_RESISTANCE:
            terms.append(Term(label, effect * tails.astype(np.float32), sizes, tails))
        else:
            terms.append(Term(label, effect, sizes))
    return terms


def heavy_tails(survey: Survey, linear: Linear, variances: Variances) -> Floats:
    """(pipes,) each resistance's spread over the usual: the weights that make least squares fit a Student t."""
    change = linear.solved.estimate.errors.get(PIPE_RESISTANCE, np.zeros((1, 1)))[0]
    return np.sqrt(1 + (change / variances.size(survey, PIPE_RESISTANCE)) ** 2 / priors.RESISTANCE_FREEDOM)


def leak_terms(survey: Survey, linear: Linear, variances: Variances, leak_effects: Floats) -> list[Term]:
    """`leak_effects` (leaks, G M) are the estimate's."""
    leaks, pool = linear.solved.estimate.leaks, survey.pool
    effect = leak_effects.T.reshape(*linear.is_known.shape, len(leaks))
    pipes, positions = np.array([leak.pipe for leak in leaks]), np.array([leak.position for leak in leaks])
    log_pressure = np.zeros((len(pool.group), len(leaks)))
    log_pressure[pool.seen.is_survey] = np.log(pressure_at(survey, linear.solved.periods[-1], pipes, positions))
    swing = pool.mean(log_pressure - pool.survey_weight @ log_pressure)
    on_heads = effect.sum(axis=2) * (is_head := ~pool.seen.sensors.is_flow & linear.is_known)
    usual = np.sqrt(np.sum(on_heads**2, axis=1, keepdims=True) / np.maximum(is_head.sum(axis=1, keepdims=True), 1))
    excess = np.sqrt(np.maximum(_spread(survey, variances, 1.0) ** 2 - priors.REPAIR_SCALE**2, 0)) * _is_far_off(survey)
    error = np.hypot(priors.LEAK_EFFECT_SD * on_heads, priors.LOCAL_DISCREPANCY * excess * usual) * is_head
    return [
        Term("Leak exponent", effect * swing[:, None], {Timescale.FIXED: priors.LEAK_EXPONENT_SD}),
        Term(LEAK_EFFECT, error[:, :, None] * np.eye(error.shape[1]), {Timescale.FIXED: 1.0}),
        Term("Leak flow", effect, {Timescale.HOURS: priors.LEAK_FLOW_SD}),
    ]


def discrepancy(survey: Survey, linear: Linear, variances: Variances, tails: Floats, chances: list[Floats]) -> Term:
    """Errors in the head that leaks lose along the pipes, which the sensitivities at one estimate miss.

    A leak at another likely place, by `chances` (L,) for each, would pass through other pipes with errors of their own.
    And large corrections could have been made in other ways, which fit as well but pass a leak's flow differently.
    """
    pool, links, solver = survey.pool, survey.problem.network.links, linear.solved.solver
    here = linear.solved.states(pool.middle[pool.is_survey])
    places = np.column_stack([_likely_pipes(log_chance) for log_chance in chances])
    leaks, count = linear.solved.estimate.leaks, len(here)
    flows = np.outer([0.0, *[1.0] * OTHER_PLACES], [leak.flow for leak in leaks])
    moved = Leaks.on_pipes(np.vstack([places[0], places]).repeat(count, axis=0), flows.repeat(count, axis=0), 0.0)
    near = here.take(np.tile(np.arange(count), len(flows)))
    shift = np.nan_to_num(solver.solve(near.snapshots, moved, None, near, TRIAL_TOLERANCE).head - near.head)
    loss = (shift[:, links.start[links.pipes]] - shift[:, links.end[links.pipes]]).reshape(len(flows), count, -1)

    # A place that would lower the loggers far more is likely only for a smaller leak.
    at_loggers = shift[:, pool.seen.sensors.element[~pool.seen.sensors.is_flow]].reshape(len(flows), -1)
    smaller = np.sum(at_loggers[0] ** 2) / (np.sum((at_loggers[1:] - at_loggers[0]) ** 2, axis=1) + 1e-30)
    elsewhere = np.mean((loss[1:] * np.minimum(smaller, 1)[:, None, None]) ** 2, axis=0)
    spread = _spread(survey, variances, tails)
    usual, whole = np.minimum(spread, priors.REPAIR_SCALE) ** 2, np.minimum(spread, LARGEST_SPREAD) ** 2
    if _is_far_off(survey):
        size = np.sqrt(whole * elsewhere + (whole - usual) * loss[0] ** 2)
    else:
        size = np.sqrt(usual * elsewhere + (whole - usual) * (priors.DISCREPANCY * loss[0]) ** 2)
    largest = np.argsort(-size.sum(axis=0))[:MOST_PIPES]
    effect = np.zeros((*linear.is_known.shape, len(largest)), np.float32)
    response = solver.sensitivities(here, pool.seen.sensors).headloss_in(links.pipes[largest])
    effect[pool.is_survey] = np.nan_to_num(response) * size[:, None, largest]
    return Term(DISCREPANCY, effect * linear.is_known[:, :, None], {Timescale.FIXED: 1.0})


def _spread(survey: Survey, variances: Variances, tails: Floats | float) -> Floats:
    """Of the pipes' log resistances, as learned."""
    own, shared = variances.size(survey, PIPE_RESISTANCE), variances.size(survey, CLASS_RESISTANCE)
    return np.asarray(np.hypot(own * tails, shared))


def _is_far_off(survey: Survey) -> bool:
    return survey.has_gross_errors or survey.problem.network.built is not None


def _likely_pipes(log_chance: Floats) -> Ints:
    """By the chance flattened, since it was itself worked out in favour of one place."""
    chance = np.exp(log_chance / FLATTENING)
    return np.searchsorted(np.cumsum(chance) / chance.sum(), (np.arange(OTHER_PLACES) + 0.5) / OTHER_PLACES)


def principal_components(survey: Survey, linear: Linear) -> list[Term]:
    """Ways in which the loggers are seen to move together within a day, whatever the reason.

    Only those that stand clear of the Marchenko-Pastur edge are kept: the rest of a sample covariance is chance.
    """
    seen = survey.problem.observations
    misfit = (seen.values - linear.solved.values)[:, ~seen.sensors.is_flow]
    known = np.isfinite(misfit)
    # What follows the zone's flow is left out: that is misfit for the resistances to explain, which this would excuse.
    flow = (linear.solved.use * linear.solved.use_factor).sum(axis=1) / survey.zone_flow
    usual = orth(np.column_stack([seen.day[:, None] == np.unique(seen.day), flow, flow**2]))
    swings = np.where(known, misfit - np.where(known, misfit, 0.0).sum(axis=0) / np.maximum(known.sum(axis=0), 1), 0.0)
    swings = (swings - usual @ (usual.T @ swings)) * known
    samples, loggers = len(swings) - usual.shape[1], swings.shape[1]
    if min(samples, loggers) < 4:
        return []
    _, sizes, patterns = np.linalg.svd(swings / np.sqrt(samples), full_matrices=False)
    noise = np.median(sizes[: min(samples, loggers)]) ** 2 * min(samples / loggers, 1.0)
    kept = sizes**2 > COMPONENT_MARGIN * noise * (1 + np.sqrt(loggers / samples)) ** 2
    if not kept.any():
        return []
    effect = np.zeros((*linear.is_known.shape, kept.sum()))
    effect[:, ~seen.sensors.is_flow] = patterns[kept].T * sizes[kept]
    return [Term("Patterns", effect * linear.is_known[:, :, None], {Timescale.HOURS: 0.2, Timescale.RANDOM: 0.2})]
