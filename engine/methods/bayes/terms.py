"""The errors of one iteration, as terms of the covariance."""

import numpy as np
from scipy.linalg import orth

from engine.arrays import Floats
from engine.methods.bayes import priors
from engine.methods.bayes.covariance import Term, Variances
from engine.methods.bayes.linear import Linear, pressure_at
from engine.methods.bayes.pooling import Timescale
from engine.methods.bayes.priors import CLASS_RESISTANCE, PIPE_RESISTANCE
from engine.methods.bayes.survey import Survey

DISCREPANCY = "Leak effect, through the resistances"
LARGEST_SPREAD = 2.0  # of a log resistance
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


def leak_terms(survey: Survey, linear: Linear, leak_effects: Floats) -> list[Term]:
    """`leak_effects` (leaks, G M) are the estimate's."""
    leaks, pool = linear.solved.estimate.leaks, survey.pool
    effect = leak_effects.T.reshape(*linear.is_known.shape, len(leaks))
    pipes, positions = np.array([leak.pipe for leak in leaks]), np.array([leak.position for leak in leaks])
    log_pressure = np.zeros((len(pool.group), len(leaks)))
    log_pressure[pool.seen.is_survey] = np.log(pressure_at(survey, linear.solved.periods[-1], pipes, positions))
    swing = pool.mean(log_pressure - pool.survey_weight @ log_pressure)
    return [
        Term("Leak exponent", effect * swing[:, None], {Timescale.FIXED: priors.LEAK_EXPONENT_SD}),
        Term("Leak flow", effect, {Timescale.HOURS: priors.LEAK_FLOW_SD}),
    ]


def discrepancy(survey: Survey, linear: Linear, variances: Variances, tails: Floats) -> list[Term]:
    """An error in the head that the leaks lose along each pipe. A sound model has none.

    Large corrections could have been made in other ways, which fit as well but pass a leak's flow differently.
    """
    pool, links, solver = survey.pool, survey.problem.network.links, linear.solved.solver
    spread = np.hypot(variances.size(survey, PIPE_RESISTANCE) * tails, variances.size(survey, CLASS_RESISTANCE))
    excess = np.sqrt(np.maximum(spread.clip(max=LARGEST_SPREAD) ** 2 - priors.REPAIR_SCALE**2, 0))
    if not excess.any():
        return []
    here = linear.solved.states(pool.middle[pool.is_survey])
    shift = np.nan_to_num(here.head - solver.solve(here.snapshots, start=here).head)
    size = (shift[:, links.start] - shift[:, links.end])[:, links.pipes] * excess * priors.DISCREPANCY
    largest = np.argsort(-np.abs(size).sum(axis=0))[:MOST_PIPES]
    effect = np.zeros((*linear.is_known.shape, len(largest)), np.float32)
    response = solver.sensitivities(here, pool.seen.sensors).headloss_in(links.pipes[largest])
    effect[pool.is_survey] = np.nan_to_num(response) * size[:, None, largest]
    return [Term(DISCREPANCY, effect * linear.is_known[:, :, None], {Timescale.FIXED: 1.0})]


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
