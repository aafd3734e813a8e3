"""The errors of one round, as terms of the covariance."""

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.solver import WIDTH
from engine.hydraulics.threads import shared_out
from engine.methods.bayes.covariance import Covariance, Term
from engine.methods.bayes.estimate import as_leaks
from engine.methods.bayes.leak_sites import TRIAL_TOLERANCE, Suspect, allowance
from engine.methods.bayes.linear import Linear, batch_size, pressure_at
from engine.methods.bayes.model_errors import PIPE_ROUGHNESS
from engine.methods.bayes.pooling import Course
from engine.methods.bayes.survey import Survey

OTHER_PLACE = "Roughness, were a leak elsewhere"
OTHER_PLACES, ROUGHNESS_TRIALS = 8, 12
WIDENED_PIPES = 25
EXPONENT_DOUBT = 0.3
LEAK_WANDER = 0.02  # of a leak's flow, over hours
EFFECT_DOUBT = 0.005  # of a leak's effect on each logger, in a sound model
LOCAL_SHARE = 0.1  # of the distrust in the whole effect, which each logger has apart
PATTERN_MARGIN = 1.5  # over the largest eigenvalue that independent noise would give


def terms_of(survey: Survey, linear: Linear, leak_effects: Floats, distrust: float, is_first: bool) -> list[Term]:
    """`leak_effects` (leaks, G M) are the estimate's.

    Until leaks are placed, a draw spread over the mains stands in for them, so that they do not pass for error.
    """
    terms = []
    for error in survey.model_errors:
        sizes = {course: size for course, size in error.sizes.items() if is_first or course != Course.SURVEY_ONLY}
        terms.append(Term(error.label, linear.error_effects[error.label], sizes))
    if is_first:
        return terms
    return terms + _leak_terms(survey, linear, leak_effects, distrust) + _own_patterns(survey, linear)


def _leak_terms(survey: Survey, linear: Linear, leak_effects: Floats, distrust: float) -> list[Term]:
    leaks, pool = linear.solved.estimate.leaks, survey.pool
    if not leaks:
        return []
    effect = leak_effects.T.reshape(*linear.is_known.shape, len(leaks))
    pipes, positions = np.array([leak.pipe for leak in leaks]), np.array([leak.position for leak in leaks])
    log_pressure = np.zeros((len(pool.group), len(leaks)))
    log_pressure[pool.seen.is_survey] = np.log(pressure_at(survey, linear.solved.periods[-1], pipes, positions))
    swing = pool.mean(log_pressure - pool.survey_weight @ log_pressure)
    is_head, doubt = ~pool.seen.sensors.is_flow, np.hypot(EFFECT_DOUBT, LOCAL_SHARE * distrust)
    return [
        Term("Leak exponent", effect * swing[:, None], {Course.FIXED: EXPONENT_DOUBT}),
        Term("Leak effect", effect.sum(axis=2)[:, :, None] * np.diag(is_head), {Course.FIXED: doubt}),
        Term("Leak flow", effect, {Course.HOURS: LEAK_WANDER}),
    ]


def other_places(
    survey: Survey, linear: Linear, suspects: list[Suspect], before: Covariance, rng: np.random.Generator
) -> list[Term]:
    """How differently roughness errors would act if a leak were at another plausible place.

    The sensitivities are those with each leak where it is now, which would otherwise favour that place.
    """
    problem, pool, leaks = survey.problem, survey.pool, linear.solved.estimate.leaks
    if not leaks:
        return []
    rows = np.arange(len(linear.means.head))
    count = max(int(OTHER_PLACES * min(allowance(survey), 1.0)) // len(leaks), 3)
    here = as_leaks(survey, leaks)
    pipes = np.tile(here.pipe, (1 + count * len(leaks), 1))
    for number, suspect in enumerate(suspects):
        chance = _widened(suspect.log_chance)
        places = np.searchsorted(np.cumsum(chance) / chance.sum(), (np.arange(count) + rng.random()) / count)
        pipes[1 + number * count : 1 + (number + 1) * count, number] = places
    flows = np.array([leak.flow for leak in leaks])

    error = next(error for error in survey.model_errors if error.label == PIPE_ROUGHNESS)
    size = error.lever.weight.max() * np.sqrt(before.variance(error.label, Course.FIXED, error.sizes[Course.FIXED]))
    trials = rng.standard_normal((len(survey.exponent), ROUGHNESS_TRIALS)) * size / np.sqrt(count * ROUGHNESS_TRIALS)

    all_rows, all_pipes = np.tile(rows, len(pipes)), np.repeat(pipes, len(rows), axis=0)

    def responses_in(batch: slice) -> Floats:
        moved, near = Leaks.on_pipes(all_pipes[batch], flows, 0.0, here.position), linear.means.take(all_rows[batch])
        states = problem.solver.solve(near.snapshots, moved, near.roughness, near, TRIAL_TOLERANCE)
        return problem.solver.sensitivities(states, pool.seen.sensors).roughness_along(trials)

    per_batch = min(batch_size(survey), WIDTH * -(-len(all_rows) // (2 * WIDTH)))  # at least two, for two cores
    batches = [slice(first, first + per_batch) for first in range(0, len(all_rows), per_batch)]
    responses = np.concatenate(shared_out(responses_in, batches, survey.threads))
    responses = responses.reshape(len(pipes), len(rows), -1, ROUGHNESS_TRIALS)
    effect = np.zeros((*linear.is_known.shape, (len(pipes) - 1) * ROUGHNESS_TRIALS))
    effect[pool.is_survey] = np.concatenate(list(np.nan_to_num(responses[1:] - responses[0])), axis=2)
    return [Term(OTHER_PLACE, effect * linear.is_known[:, :, None], {Course.FIXED: 1.0})]


def _widened(log_chance: Floats) -> Floats:
    """The chance (L,) flattened until it spans several pipes, since it was itself worked out in favour of one place."""
    for power in 0.5 ** np.arange(1, 12):
        chance = np.exp(power * log_chance)
        if chance.sum() ** 2 >= min(WIDENED_PIPES, np.count_nonzero(chance) / 4) * np.sum(chance**2):
            break
    return np.asarray(chance)


def _own_patterns(survey: Survey, linear: Linear) -> list[Term]:
    """Ways in which the loggers are seen to move together within a day, whatever the reason.

    Only those that stand clear of the Marchenko-Pastur edge are kept: the rest of a sample covariance is chance.
    """
    seen = survey.problem.observations
    misfit = (seen.values - linear.solved.values)[:, ~seen.sensors.is_flow]
    known = np.isfinite(misfit)
    days = (seen.day == np.unique(seen.day)[:, None]).astype(float)
    daily_mean = days @ np.where(known, misfit, 0.0) / np.maximum(days @ known, 1)
    swings = np.where(known, misfit - days.T @ daily_mean, 0.0)
    samples, loggers = len(swings) - len(days), swings.shape[1]
    if min(samples, loggers) < 4:
        return []
    _, sizes, patterns = np.linalg.svd(swings / np.sqrt(samples), full_matrices=False)
    noise = np.median(sizes[: min(samples, loggers)]) ** 2 * min(samples / loggers, 1.0)
    kept = sizes**2 > PATTERN_MARGIN * noise * (1 + np.sqrt(loggers / samples)) ** 2
    if not kept.any():
        return []
    effect = np.zeros((*linear.is_known.shape, kept.sum()))
    effect[:, ~seen.sensors.is_flow] = patterns[kept].T * sizes[kept]
    return [Term("Patterns", effect * linear.is_known[:, :, None], {Course.HOURS: 0.2, Course.RANDOM: 0.2})]
