"""A round favours the explanation that it was linearised around. These give likely rivals a round of their own."""

from dataclasses import replace

import numpy as np

from engine.methods.bayes.causes import CLASSES, Kind
from engine.methods.bayes.chains import best_explanation
from engine.methods.bayes.round import Round, next_round
from engine.methods.bayes.sampler import Sampler

MIMICRY = 0.15  # of the leaks' chi-squared: a leak that adds less may only be making up for another's curvature
POINTING = 2.5  # standard deviations by which what is left over must point to another place
DISTINCT = 4.0  # standard deviations between the effects of two places
HOPELESS = 60.0  # log odds


def with_a_leak_fewer(last: Round, rng: np.random.Generator) -> Round:
    """Two small leaks solved exactly cannot show what one large one would do. Returns the better round."""
    sampler, slots = last.sampler, last.leak_slots
    if len(slots) < 2:
        return last
    counts = replace(sampler.counts, most=len(slots) - 1)
    limited = Sampler(sampler.causes, sampler.white, sampler.residual, counts, sampler.threads)
    smallest = slots[last.amounts[slots].argmin()]
    simpler = best_explanation(limited, last.best[:smallest] + last.best[smallest + 1 :], rng, 1.0)
    lost = 2 * (sampler.draw(last.best, rng).log_posterior - sampler.draw(simpler, rng).log_posterior)
    if lost >= MIMICRY * np.sum((sampler.white[:, last.chosen[slots]] @ last.amounts[slots]) ** 2):
        return last
    rival = next_round(last.covariance.survey, replace(last, best=simpler), rng)
    return rival if len(rival.leak_slots) < len(slots) else last


def with_a_leak_elsewhere(last: Round, rng: np.random.Generator) -> Round:
    """Two places are each weighed in the other's round too, and the wider margin wins. Returns the better round."""
    if not len(last.leak_slots):
        return last
    causes, slot = last.sampler.causes, int(last.leak_slots[last.amounts[last.leak_slots].argmax()])
    here, chance = causes.element[last.chosen[slot]], last.log_chance_by_pipe(slot)
    pull, power = last.sampler.beyond(last.best)[:2]
    is_rival = (causes.kind == Kind.LEAK) & (causes.strength == 0) & (power * last.amounts[slot] ** 2 > DISTINCT**2)
    is_rival[is_rival] = chance[causes.element[is_rival]] > chance[here] - HOPELESS
    pointing = np.where(is_rival, pull / np.sqrt(np.maximum(power, 1e-300)), 0.0)
    if pointing.max() < POINTING:
        return last

    cause = int(pointing.argmax())
    moved = (*last.best[:slot], cause * CLASSES + last.best[slot] % CLASSES, *last.best[slot + 1 :])
    rival = next_round(last.covariance.survey, replace(last, best=moved), rng)
    if not len(rival.leak_slots):
        return last
    there, white = causes.element[cause], rival.sampler.white
    candidates = rival.chosen[rival.leak_slots]
    likeness = white[:, rival.sampler.causes.find(Kind.LEAK, there)] @ white[:, candidates]
    theirs = rival.log_chance_by_pipe(
        int(rival.leak_slots[(likeness / np.sqrt(rival.sampler.power[candidates])).argmax()])
    )
    there = theirs.argmax()
    return rival if theirs[there] - theirs[here] > max(chance[here] - chance[there], 0.0) + 1 else last
