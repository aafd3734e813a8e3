"""Repair the model, then iterate until the best explanation is the one that the hydraulics were linearised around."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.demand_fit import demand_scale, on_metered_clock
from engine.methods.bayes.causes import CauseKind
from engine.methods.bayes.estimate import Estimate
from engine.methods.bayes.gross_errors import GrossError, misplacement
from engine.methods.bayes.iteration import Iteration, Stage, first_iteration, next_iteration
from engine.methods.bayes.repair import repair
from engine.methods.bayes.settings import BayesSettings
from engine.methods.bayes.survey import Survey
from engine.methods.bayes.timing import cut_at, likeliest_daily_shape, likeliest_onset
from engine.methods.problem import Problem
from engine.progress import Progress, silent

MOST_STEPS = 5  # after the first two iterations
SETTLED_SHARE = 0.02  # a leak has settled when its last place is at least this likely against its best
STILL_LEARNING = 0.06  # log posterior gained by an iteration, for each value
CURVATURE = 0.3  # roughly how much of the effect of a change in a leak's flow its last secant misses
ONSET_PROOF = 25.0  # chi-squared that a leak must gain from cutting the survey, once the errors are learned anew


@dataclass(frozen=True, eq=False)
class Inference:
    last: Iteration
    problem: Problem  # as given, or cut at the onset
    gross_errors: list[GrossError]
    onset: np.datetime64 | None = None
    demand_lag: int = 0  # s by which the model's demand patterns ran late

    @property
    def log_evidence(self) -> float:
        """Roughly, to compare two of them: each cause and gross error pays for having had the choice of every pipe."""
        placed = len(self.last.best) + len(self.gross_errors)
        return self.last.covariance.variances.log_posterior - placed * math.log(len(self.problem.pipe_prior))

    def by_pipe(self, by_cause: Floats) -> Floats:
        """(K, L) from K leaks' shares (K, C), given back to the pipes that a gross error may have misplaced."""
        causes, prior = self.last.sampler.causes, self.problem.pipe_prior
        shares = np.array(
            [np.bincount(causes.element[causes.is_leak], row[causes.is_leak], len(prior)) for row in by_cause]
        )
        moves = misplacement(self.problem, self.gross_errors)
        return np.asarray(prior * (shares / np.maximum(moves @ prior, 1e-300) @ moves))


def infer(problem: Problem, settings: BayesSettings, progress: Progress) -> Inference:
    rng = np.random.default_rng(0)  # this is a search for the best point, which the user's seed must not move
    progress(0.0, "Repairing the model")
    seen, lag = on_metered_clock(problem.network, problem.observations, problem.knowledge.model_start)
    problem = replace(problem, observations=seen)
    as_drawn = _as_drawn(problem, settings)
    found = _begun(as_drawn, rng)
    if (onset := likeliest_onset(found.last)) is not None:
        cut = _begun(_as_drawn(cut_at(problem, onset), settings), rng)
        if cut.last.sampler.leak_strength.max() > 1.5 * found.last.sampler.leak_strength.max() + ONSET_PROOF:
            found = replace(cut, onset=onset)
    found = _settled(found, rng, progress)
    if found.gross_errors and found.last.survey.pool.is_survey.all():
        # With no baseline the repair has seen the leaks, and a shut valve can mimic one.
        rival = _settled(Inference(first_iteration(as_drawn, Estimate(), rng), problem, []), rng, silent)
        found = max(found, rival, key=lambda each: each.log_evidence)
    return replace(found, demand_lag=lag)


def _settled(found: Inference, rng: np.random.Generator, progress: Progress) -> Inference:
    survey = replace(found.last.survey, daily_shape=likeliest_daily_shape(found.last))
    progress(0.3, "Checking with exact solves")
    last = next_iteration(survey, found.last, rng, Stage.SECOND)
    for number in range(MOST_STEPS):
        progress(1 - 0.6 * 0.7**number, "Checking with exact solves")
        if (number or (not len(last.leak_slots) and survey.daily_shape is None)) and _has_settled(last):
            break
        last = next_iteration(survey, last, rng)
    return replace(found, last=last)


def _as_drawn(problem: Problem, settings: BayesSettings) -> Survey:
    return Survey.of(problem, settings, demand_scale(problem.observations))


def _begun(as_drawn: Survey, rng: np.random.Generator) -> Inference:
    problem = as_drawn.problem
    survey, start, gross_errors = repair(as_drawn)
    survey = replace(
        survey, problem=replace(problem, pipe_prior=misplacement(problem, gross_errors) @ problem.pipe_prior)
    )
    return Inference(first_iteration(survey, start, rng), problem, gross_errors)


def _has_settled(last: Iteration) -> bool:
    causes, estimate = last.sampler.causes, last.linear.solved.estimate
    switched = np.count_nonzero(causes.kind[last.chosen] >= CauseKind.VALVE)
    if len(last.leak_slots) != len(estimate.leaks) or switched != len(estimate.valves):
        return False
    if last.covariance.variances.gain > STILL_LEARNING * last.linear.is_known.sum() and estimate.leaks:
        return False
    flows = np.sort([leak.flow for leak in estimate.leaks])
    change = np.abs(np.sort(last.amounts[last.leak_slots]) - flows).max(initial=0.0)
    if change * CURVATURE * np.sqrt(last.sampler.information[last.chosen[last.leak_slots]].max(initial=0.0)) > 1.5:
        return False
    places = causes.is_leak & np.isin(causes.element, [leak.pipe for leak in estimate.leaks])
    odds = [last.log_odds_in_place_of(slot) for slot in last.leak_slots]
    return all(each[places].max() - each.max() > np.log(SETTLED_SHARE) for each in odds)
