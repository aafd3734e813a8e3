"""Round after round, until the best explanation is the one that the hydraulics were linearised around."""

from dataclasses import dataclass

import numpy as np

from engine.methods.bayes.causes import Kind
from engine.methods.bayes.challenges import with_a_leak_elsewhere, with_a_leak_fewer
from engine.methods.bayes.covariance import FAR_BEYOND
from engine.methods.bayes.onset import from_any_onset
from engine.methods.bayes.places import Place
from engine.methods.bayes.pooling import MOST_VALUES, Course, Pool
from engine.methods.bayes.round import Round, Stage, first_round, next_round
from engine.methods.bayes.survey import Survey
from engine.progress import Progress

MOST_STEPS = 8  # after the first two rounds; the middle one is a challenge even if nothing has settled
SETTLED_SHARE = 0.02  # a leak has settled when its last place is at least this likely against its best
STILL_LEARNING = 0.06  # log posterior gained by a round, for each value
CURVATURE = 0.3  # roughly how much of the effect of a change in a leak's flow its last secant misses


@dataclass(frozen=True, eq=False)
class Inference:
    last: Round
    earlier: list[list[Place]]  # where each exact round before it put its leaks
    onset: np.datetime64 | None  # at which the survey was cut


def infer(survey: Survey, rng: np.random.Generator, progress: Progress) -> Inference:
    progress(0.0, "Learning the model's errors")
    last, onset = from_any_onset(first_round(survey, rng), rng)
    survey = last.covariance.survey
    if _has_hourly_errors(last) and len(Pool.of(survey.pool.seen, MOST_VALUES)) > len(survey.pool):
        progress(0.15, "Learning the model's errors hour by hour")
        survey = Survey.of(survey.problem, survey.settings, MOST_VALUES)
        last = first_round(survey, rng)
    progress(0.3, "Checking with exact solves")
    last, earlier = _settled(next_round(survey, last, rng, Stage.SECOND), rng, progress)
    return Inference(last, earlier, onset)


def _settled(last: Round, rng: np.random.Generator, progress: Progress) -> tuple[Round, list[list[Place]]]:
    """The round that has settled and stood every challenge, and where the exact rounds before it put their leaks."""
    challenges, earlier = [with_a_leak_fewer, with_a_leak_elsewhere], []
    for number in range(MOST_STEPS):
        progress(1 - 0.6 * 0.7**number, "Checking with exact solves")
        is_exact = number > 0 or not len(last.leak_slots)
        if number != MOST_STEPS // 2 and not (is_exact and _has_settled(last)):
            following = next_round(last.covariance.survey, last, rng)
        elif not challenges:
            break
        elif (following := challenges[0](last, rng)) is last:
            challenges.pop(0)
            continue
        if is_exact:
            earlier.append(
                [Place(last.amounts[slot], np.exp(last.log_chance_by_pipe(slot))) for slot in last.leak_slots]
            )
        last = following
    return last, earlier


def _has_hourly_errors(last: Round) -> bool:
    """Errors that come and go within a day are told from leaks by their course, which coarse groups would blur."""
    growth = last.covariance.sizes.growth
    return any(growth[key] > FAR_BEYOND for key in growth if key[1] in (Course.HOURS, Course.DAILY_CYCLE))


def _has_settled(last: Round) -> bool:
    causes, estimate = last.sampler.causes, last.linear.solved.estimate
    switched = np.count_nonzero(causes.kind[last.chosen] >= Kind.VALVE)
    if len(last.leak_slots) != len(estimate.leaks) or switched != len(estimate.valves):
        return False
    if last.covariance.sizes.gain > STILL_LEARNING * last.linear.is_known.sum() and estimate.leaks:
        return False
    flows = np.sort([leak.flow for leak in estimate.leaks])
    change = np.abs(np.sort(last.amounts[last.leak_slots]) - flows).max(initial=0.0)
    if change * CURVATURE * np.sqrt(last.sampler.power[last.chosen[last.leak_slots]].max(initial=0.0)) > 1.5:
        return False
    places = (causes.kind == Kind.LEAK) & np.isin(causes.element, [leak.pipe for leak in estimate.leaks])
    odds = [last.log_odds_in_place_of(slot) for slot in last.leak_slots]
    return all(each[places].max() - each.max() > np.log(SETTLED_SHARE) for each in odds)
