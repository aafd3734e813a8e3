"""Running the sampler: annealed searches for the best explanation, then a chain that weighs all of them."""

import numpy as np

from engine.methods.bayes.causes import CLASSES
from engine.methods.bayes.sampler import EMPTY, Choices, Draw, Sampler, filled
from engine.progress import Progress

ANNEALING = (300.0, 100.0, 40.0, 20.0, 10.0, 6.0, 4.0, 3.0, 2.0, 1.5)
SETTLING_SWEEPS = 8


def best_explanation(sampler: Sampler, start: Choices, rng: np.random.Generator, temperature: float) -> Choices:
    """The most probable set among those that have the usual number of causes, in the best of a few searches."""
    searches = []
    for first, cooling in ((start, ()), ((), ANNEALING), (start, ANNEALING[4:])):
        slots = _slots(sampler, first)
        for heat in cooling:
            sampler.sweep(slots, rng, heat * temperature)
        draws = []
        for _ in range(SETTLING_SWEEPS):
            sampler.sweep(slots, rng, temperature)
            draws.append(sampler.draw(filled(slots), rng, temperature))
        searches.append(draws[2:])
        if len(searches) == 1 and np.median([len(draw.choices) for draw in draws]) <= 1:
            break  # one step searches everywhere for a single cause
    best = max(draw.log_posterior for draws in searches for draw in draws)
    draws = [draw for draws in searches if max(draw.log_posterior for draw in draws) > best - 5 for draw in draws]
    usual = np.bincount([len(draw.choices) for draw in draws]).argmax()
    top = max((draw for draw in draws if len(draw.choices) == usual), key=lambda draw: draw.log_posterior)
    return _polished(sampler, top.choices, temperature)


def _polished(sampler: Sampler, choices: Choices, temperature: float) -> Choices:
    """Each cause in turn moved to the best of its kind, so that the outcome hangs little on the seed."""
    kind = sampler.causes.kind
    for slot in [*range(len(choices))] * min(len(choices), 3):
        options = sampler.conditional(filled([*choices[:slot], *choices[slot + 1 :]]), temperature)
        odds = options.odds * np.repeat(kind == kind[choices[slot] // CLASSES], CLASSES)
        if odds.any():
            choices = (*choices[:slot], int(odds.argmax()), *choices[slot + 1 :])
    return filled(list(choices))


def sample(sampler: Sampler, start: Choices, sweeps: int, rng: np.random.Generator, progress: Progress) -> list[Draw]:
    slots, draws = _slots(sampler, start), []
    for sweep in range(sweeps):
        if sweep % 20 == 0:
            progress(sweep / sweeps, "Weighing every explanation")
        sampler.sweep(slots, rng)
        draws.append(sampler.draw(filled(slots), rng))
    return draws


def _slots(sampler: Sampler, choices: Choices) -> list[int]:
    return [*choices, *[EMPTY] * (sampler.slots - len(choices))]
