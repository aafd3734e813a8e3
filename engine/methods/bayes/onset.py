"""A leak that began during the survey. The method takes a leak to run throughout, so the survey is cut to match."""

from dataclasses import replace

import numpy as np
from scipy.linalg import orth

from engine.arrays import Floats, Mask, Times
from engine.methods.bayes.round import Round, first_round
from engine.methods.bayes.survey import Survey
from engine.methods.problem import Problem
from engine.methods.result import Finding
from engine.units import HOUR

PIPES_TRIED, MOMENTS_TRIED = 24, 24
SHORTEST = 4 * HOUR  # on either side of the onset
HINT = 14.0  # chi-squared beyond what a leak that ran throughout would explain
PROOF = 25.0  # chi-squared that a leak must gain from the cut, once the errors are learned anew


def from_any_onset(first: Round, rng: np.random.Generator) -> tuple[Round, np.datetime64 | None]:
    """The first round again and the time at which its survey was cut, if a cut shows a leak far more clearly."""
    survey, onset = first.covariance.survey, _likeliest_onset(first)
    if onset is not None:
        cut = first_round(Survey.of(cut_at(survey.problem, onset), survey.settings), rng)
        if cut.sampler.strongest_leak > 1.5 * first.sampler.strongest_leak + PROOF:
            return cut, onset
    return first, None


def onset_finding(problem: Problem, onset: np.datetime64) -> Finding:
    use = "served as the baseline" if problem.observations.is_survey.all() else "were left out"
    return Finding(
        kind="note",
        headline=f"A leak seems to have begun by about {onset.item():%d %b %H:00}.",
        detail=f"That is inside the survey, so the survey's earlier readings {use}.",
    )


def _likeliest_onset(last: Round) -> np.datetime64 | None:
    survey = last.covariance.survey
    pool, seen, effects = survey.pool, survey.pool.seen, last.linear.leak_effects
    times = np.sort(seen.times[seen.is_survey])
    margin = np.timedelta64(SHORTEST, "s")
    moments = times[(times >= times[0] + margin) & (times <= times[-1] - margin)]
    if not len(moments):
        return None
    pipes = np.unique(np.linspace(0, effects.shape[2] - 1, PIPES_TRIED).astype(int))
    effects, found = effects[:, :, pipes], last.sampler.white[:, last.chosen[last.leak_slots]]
    basis = orth(found / np.linalg.norm(found, axis=0).clip(1e-300)) if found.size else found

    def beyond_found(white: Floats) -> Floats:
        return white - basis @ (basis.T @ white)

    throughout = beyond_found(last.covariance.whiten(effects.reshape(-1, len(pipes))))[:, None]

    def gains(moments: Times) -> Floats:
        """The most chi-squared that a leak from each moment on explains, and no leak that ran throughout does."""
        running = pool.weight @ (seen.times[:, None] >= moments)
        late = last.covariance.whiten((effects[:, :, None] * running[:, None, :, None]).reshape(len(found), -1))
        new = beyond_found(late).reshape(len(found), len(moments), -1)
        new -= throughout * (np.sum(new * throughout, axis=0) / np.sum(throughout**2, axis=0).clip(1e-300))
        power = np.maximum(np.sum(new**2, axis=0), 1e-9 * np.sum(late**2, axis=0).reshape(new.shape[1:]) + 1e-300)
        return np.asarray(np.max(np.tensordot(last.sampler.residual, new, 1).clip(0) ** 2 / power, axis=1))

    stride = -(-len(moments) // MOMENTS_TRIED)
    coarse = gains(moments[::stride])
    if coarse.max() < HINT:
        return None
    best = int(coarse.argmax()) * stride
    near = moments[max(best - stride + 1, 0) : best + stride]
    return np.datetime64(near[gains(near).argmax()])


def cut_at(problem: Problem, onset: np.datetime64) -> Problem:
    """Earlier readings become the baseline if there is none. Else they are dropped, as they may hold another leak."""
    seen = problem.observations
    is_early = seen.is_survey & (seen.times < onset)
    is_doubtful = is_early & (seen.times == seen.times[is_early].max())
    kept: Mask = ~(is_doubtful if seen.is_survey.all() else is_early)
    is_survey = seen.is_survey & ~is_early
    order = np.flatnonzero(kept)[np.argsort(is_survey[kept], kind="stable")]
    cut = replace(seen, is_survey=is_survey, day=seen.day + is_survey).take(order)
    return replace(problem, observations=cut)
