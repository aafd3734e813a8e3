"""Running the sampler: annealed searches for the best explanation, then chains that weigh all of them."""

from itertools import compress

import numpy as np

from engine.methods.bayes.causes import CLASSES
from engine.methods.bayes.sampler import EMPTY, Choices, Sample, Sampler, filled
from engine.progress import Progress

ANNEALING = (300.0, 100.0, 40.0, 20.0, 10.0, 6.0, 4.0, 3.0, 2.0, 1.5)
SETTLING_SWEEPS = 8

CHAINS = 3
MOST_STRETCHES = 4  # each of the setting's number of sweeps
AGREEMENT = 1.1
CAUGHT = 10.0  # log posterior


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
    usual = int(np.bincount([len(draw.choices) for draw in draws]).argmax())
    if temperature > ANNEALING[-1]:  # a strong leak split in two by chance would be solved as two, and stay so
        usual = min(usual, max(len(max(draws, key=lambda draw: draw.log_posterior).choices), 1))
    top = max(draws, key=lambda draw: (-abs(len(draw.choices) - usual), draw.log_posterior))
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


def sample(
    sampler: Sampler,
    start: Choices,
    sweeps: int,
    rng: np.random.Generator,
    progress: Progress,
    stretches: int = MOST_STRETCHES,
) -> tuple[list[Sample], bool]:
    """The pooled samples of independent chains, and whether they agree. One begins at `start`, the rest from nothing.

    Chains that disagree are run on. One that is caught far below the best explanation is left out.
    """
    states = [_slots(sampler, start), *(_slots(sampler, ()) for _ in range(CHAINS - 1))]
    generators, chains = rng.spawn(CHAINS), [list[Sample]() for _ in range(CHAINS)]
    for slots, generator in zip(states[1:], generators[1:], strict=True):
        for heat in (*ANNEALING, 1.0, 1.0):
            sampler.sweep(slots, generator, heat)
    for stretch in range(stretches):
        progress(stretch / MOST_STRETCHES, "Weighing every explanation")
        for slots, generator, chain in zip(states, generators, chains, strict=True):
            for _ in range(-(-sweeps // CHAINS)):
                sampler.sweep(slots, generator)
                chain.append(sampler.draw(filled(slots), generator))
        peaks = np.array([max(each.log_posterior for each in chain) for chain in chains])
        kept = list(compress(chains, peaks > peaks.max() - CAUGHT))
        if agree := _scale_reduction(kept) < AGREEMENT:
            break
    return [each for chain in kept for each in chain], agree


def _scale_reduction(chains: list[list[Sample]]) -> float:
    """Gelman and Rubin's R over the chains' halves: the worse of the number of leaks and the largest one's flow."""
    traces = np.array(
        [[(len(one.leak_slots), one.amounts[one.leak_slots].max(initial=0.0)) for one in chain] for chain in chains]
    )
    halves = traces[:, traces.shape[1] % 2 :].reshape(2 * len(chains), -1, 2)
    within, between = halves.var(axis=1).mean(axis=0), halves.mean(axis=1).var(axis=0, ddof=1)
    return float(np.sqrt(1 + between / np.maximum(within, 1e-30)).max())


def _slots(sampler: Sampler, choices: Choices) -> list[int]:
    return [*choices, *[EMPTY] * (sampler.slots - len(choices))]
