"""From the sampler's draws to hotspots. Hotspot j exists in the draws that have at least j leaks."""

from collections import Counter
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.bayes.causes import CLASSES
from engine.methods.bayes.priors import ANOTHER_LEAK
from engine.methods.bayes.sampler import Sample, Sampler

RELABELLINGS = 3
UNLIKELY_DRAWS = 60

Flows = Floats | list[float]
FEW_LEAKS = 5  # up to which trying every order is quicker than importing scipy.optimize


@dataclass(frozen=True, eq=False)
class Cluster:
    probability: float
    shares: Floats  # (C,) summing to 1 over the leak sites
    flow: float  # m3/s
    flow_interval: tuple[float, float]


def clusters_of(sampler: Sampler, draws: list[Sample], rng: np.random.Generator) -> list[Cluster]:
    """By falling probability; never empty."""
    is_leak = sampler.causes.is_leak
    slots = [draw.leak_slots for draw in draws]
    counts = np.array([len(leaks) for leaks in slots])
    if np.count_nonzero(counts) < 0.2 * len(draws):
        return [_unlikely_leak(sampler, draws, rng)]
    slots = _relabelled(sampler, draws, slots)
    usual = np.bincount(counts)[1:].argmax() + 1
    probabilities = [float(np.mean(counts > label)) for label in range(counts.max())]
    listed, clusters = number_listed(probabilities), []
    for label, probability in enumerate(probabilities):
        holding = np.flatnonzero(counts > label)
        placed = [(draws[number], slots[number][label]) for number in holding]
        flows = [draw.amounts[slot] for draw, slot in placed]
        # Where the leak could have been, given the rest of its draw, says more than where it happened to be.
        shares = np.zeros(len(is_leak))
        for rest, times in Counter(draw.choices[:slot] + draw.choices[slot + 1 :] for draw, slot in placed).items():
            shares += times * sampler.conditional(rest, 1.0).shares_among(is_leak)
        # Its flow is quoted for the likeliest number of leaks, as any other number shares the same total differently.
        typical = np.array(flows)[counts[counts > label] == max(usual, label + 1)]
        rivals = [(draws[number], np.union1d(slots[number][label], slots[number][listed:])) for number in holding]
        found = _flows_found(sampler, shares, rivals)
        clusters.append(_cluster(probability, shares, typical if len(typical) else flows, *found))
    return clusters


def number_listed(probabilities: list[float]) -> int:
    """Of clusters by falling probability. A further hotspot must be likelier than it was before the readings."""
    return 1 + sum(probability >= ANOTHER_LEAK for probability in probabilities[1:])


def _flows_found(sampler: Sampler, shares: Floats, rivals: list[tuple[Sample, Ints]]) -> tuple[Floats, Floats]:
    """The flows that a search of a hotspot could turn up, and their weights.

    One hotspot often stands for two leaks, and a crew may come first upon the smaller. So each draw counts once, shared
    between the hotspot's own leak and those that have no hotspot, by how much the hotspot favours their places.
    """
    favour = shares / np.maximum(sampler.causes.rate.sum(axis=1), 1e-300) + 1e-300
    weights = [favour[draw.causes[leaks]] / favour[draw.causes[leaks]].sum() for draw, leaks in rivals]
    return np.concatenate([draw.amounts[leaks] for draw, leaks in rivals]), np.concatenate(weights)


def _relabelled(sampler: Sampler, draws: list[Sample], slots: list[Ints]) -> list[Ints]:
    """Each draw's leaks in the order that best matches the mean effect of each label (after Stephens 2000)."""
    most, several = max(map(len, slots)), [number for number, leaks in enumerate(slots) if len(leaks) > 1]
    causes, column = np.unique(
        np.concatenate([draw.causes[leaks] for draw, leaks in zip(draws, slots, strict=True)]), return_inverse=True
    )
    amounts = np.concatenate([draw.amounts[leaks] for draw, leaks in zip(draws, slots, strict=True)])
    ends = np.cumsum([len(leaks) for leaks in slots])
    spans = {number: slice(ends[number] - len(slots[number]), ends[number]) for number in several}
    white = sampler.white[:, causes]
    labels, size = np.zeros(len(amounts), np.int64), np.linalg.norm(white, axis=0)[column] * np.abs(amounts)
    for span in spans.values():
        labels[span] = np.argsort(np.argsort(-size[span]))
    for _ in range(RELABELLINGS if several else 0):
        weights = np.zeros((most, len(causes)))
        np.add.at(weights, (labels, column), amounts / np.bincount(labels)[labels])
        likeness = (weights @ white.T @ white)[:, column].T * amounts[:, None]
        for span in spans.values():
            labels[span] = _best_labels(likeness[span, : span.stop - span.start])
    return [
        leaks[np.argsort(labels[spans[number]])] if number in spans else leaks for number, leaks in enumerate(slots)
    ]


def _best_labels(likeness: Floats) -> Ints:
    """(K, K) leaks by labels -> (K,) the label of each leak, so that the likenesses add up to the most."""
    if len(likeness) > FEW_LEAKS:
        from scipy.optimize import linear_sum_assignment

        return np.asarray(linear_sum_assignment(likeness, maximize=True)[1])
    orders = np.array(list(permutations(range(len(likeness)))))
    return np.asarray(orders[likeness[np.arange(len(likeness)), orders].sum(axis=1).argmax()])


def _unlikely_leak(sampler: Sampler, draws: list[Sample], rng: np.random.Generator) -> Cluster:
    """Too few draws hold a leak to describe it, so it is worked out from the odds of adding one to the others."""
    is_leak = sampler.causes.is_leak
    shares, odds, flows = np.zeros(len(is_leak)), [], []
    for draw in draws[:: max(len(draws) // UNLIKELY_DRAWS, 1)]:
        if not len(draw.leak_slots):
            options = sampler.conditional(draw.choices, 1.0)
            shares += options.shares_among(is_leak)
            odds.append(np.exp(np.logaddexp.reduce(options.log_odds[is_leak])))
            weight = options.odds * np.repeat(is_leak, CLASSES)
            if weight.any():
                choice = int(rng.choice(len(weight), p=weight / weight.sum()))
                flows.append(sampler.draw((*draw.choices, choice), rng).amounts[-1])
    flows = flows or [sampler.causes.mean[is_leak].min()]
    shares = shares if shares.any() else sampler.causes.rate.sum(axis=1) * is_leak
    return _cluster(np.mean(odds) / (1 + np.mean(odds)), shares, flows, flows)


def _cluster(
    probability: float, shares: Floats, typical: Flows, flows: Flows, weights: Floats | None = None
) -> Cluster:
    flow = max(float(np.median(typical)), 0.0)
    low, high = np.maximum(np.percentile(flows, [5, 95], weights=weights, method="inverted_cdf"), 0.0)
    return Cluster(float(probability), shares / shares.sum(), flow, (min(float(low), flow), max(float(high), flow)))
