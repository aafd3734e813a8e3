"""Draws that do not run throughout: a leak that began during the survey, or one with a daily shape."""

from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from engine.arrays import Floats, Mask
from engine.methods.bayes.iteration import Iteration
from engine.methods.problem import Problem
from engine.units import DAY, HOUR

PIPES_TRIED, MOMENTS_TRIED = 24, 24
SHORTEST = np.timedelta64(4 * HOUR, "s")  # on either side of the onset
HINT = 14.0  # chi-squared beyond what a leak that ran throughout would explain
DAILY_HINT = 6.0  # lower, since the sampler then decides
HOURS_OF_USE = np.array([(6, 17), (6, 20), (6, 22), (8, 17), (8, 20), (8, 24), (22, 6)])  # from, until


def likeliest_onset(first: Iteration) -> np.datetime64 | None:
    seen = first.survey.pool.seen
    times = np.sort(seen.times[seen.is_survey])
    moments = times[(times >= times[0] + SHORTEST) & (times <= times[-1] - SHORTEST)]
    stride = 1 + len(moments) // MOMENTS_TRIED
    if not len(moments) or (coarse := _gains(first, seen.times[:, None] >= moments[::stride])).max() < HINT:
        return None
    best = int(coarse.argmax()) * stride
    near = moments[max(best - stride + 1, 0) : best + stride]
    onset = np.datetime64(near[_gains(first, seen.times[:, None] >= near).argmax()])
    return None if _ran_before(first, onset) else onset


def _ran_before(first: Iteration, moment: np.datetime64) -> bool:
    """A wrong model can misjudge how a leak's effect changes over the day, which cutting the survey would also hide."""
    pool, effect = first.survey.pool, first.sampler.causes.effect[first.sampler.leak_strength.argmax()]
    after = np.repeat(pool.weight @ (pool.seen.times >= moment), first.linear.is_known.shape[1])
    white = first.covariance.whiten(np.column_stack([effect * (1 - after), effect * after]))
    flow_before, flow_after = np.linalg.lstsq(white, first.sampler.residual)[0]
    return bool(flow_before > flow_after / 2 > 0)


def likeliest_daily_shape(first: Iteration) -> Floats | None:
    """(T,) over its mean in the survey: certain hours of the day, or like the zone's own customers."""
    survey = first.survey
    hour = survey.pool.seen.times.astype(np.int64)[:, None] % DAY / HOUR
    start, end = HOURS_OF_USE.T
    shapes = np.column_stack([(hour - start) % 24 < (end - start) % 24, survey.customers.weight.sum(axis=1)])
    shapes /= np.maximum(survey.pool.survey_weight @ shapes, 1e-30)
    gains = _gains(first, shapes)
    return shapes[:, gains.argmax()] if gains.max() > DAILY_HINT else None


def _gains(first: Iteration, shapes: Floats | Mask) -> Floats:
    """The most chi-squared that a draw of each shape (T, K) explains, and no leak that ran throughout does."""
    effects, whiten = first.linear.leak_effects, first.covariance.whiten
    chosen = first.chosen[first.leak_slots]
    own = np.searchsorted(first.survey.problem.candidate_pipes, first.sampler.causes.element[chosen])
    pipes = np.union1d(np.linspace(0, effects.shape[2] - 1, PIPES_TRIED).astype(int), own)
    effects, found = effects[:, :, pipes], first.sampler.white[:, chosen]
    basis = orth(found / np.linalg.norm(found, axis=0).clip(1e-300)) if found.size else found

    def beyond_found(white: Floats) -> Floats:
        return white - basis @ (basis.T @ white)

    throughout = beyond_found(whiten(effects.reshape(-1, len(pipes))))[:, None]
    running = first.survey.pool.weight @ shapes
    shaped = whiten((effects[:, :, None] * running[:, None, :, None]).reshape(len(found), -1))
    new = beyond_found(shaped).reshape(len(found), shapes.shape[1], -1)
    new -= throughout * (np.sum(new * throughout, axis=0) / np.sum(throughout**2, axis=0).clip(1e-300))
    least = 1e-9 * np.sum(shaped**2, axis=0).reshape(new.shape[1:]) + 1e-300
    score = np.tensordot(first.sampler.residual, new, 1).clip(0)
    return np.asarray(np.max(score**2 / np.maximum(np.sum(new**2, axis=0), least), axis=1))


def cut_at(problem: Problem, onset: np.datetime64) -> Problem:
    """Earlier readings become the baseline if there is none. Else they are dropped, as they may hold another leak."""
    seen = problem.observations
    is_early = seen.is_survey & (seen.times < onset)
    is_straddling = is_early & (seen.times == seen.times[is_early].max())
    kept: Mask = ~(is_straddling if seen.is_survey.all() else is_early)
    is_survey = seen.is_survey & ~is_early
    order = np.flatnonzero(kept)[np.argsort(is_survey[kept], kind="stable")]
    cut = replace(seen, is_survey=is_survey, day=seen.day + is_survey).take(order)
    return replace(problem, observations=cut)
