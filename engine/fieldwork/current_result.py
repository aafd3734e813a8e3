"""A run's result as it stands now, after the searches, finds and repairs since it was run."""

import math
from dataclasses import dataclass

import numpy as np

from engine.fieldwork.outlook import pinned
from engine.fieldwork.searches import DatedSearch
from engine.fieldwork.target import Target
from engine.methods.finding import Finding
from engine.methods.hotspots import after_searches, shares_of
from engine.methods.prior import missed_by
from engine.methods.result import Hotspot, Result
from engine.network.distance import Mains
from engine.network.model import Network

NEAR = 300.0  # m along the mains from a search area, within which a found leak is taken to be that hotspot


@dataclass(frozen=True)
class CurrentResult:
    result: Result
    indices: list[int]  # of each hotspot in the run's own result, from which repaired ones have dropped out


def result_after(
    network: Network, run_id: int, result: Result, searches: list[DatedSearch], finds: list[Target]
) -> CurrentResult:
    """`searches` and `finds` are those that the run did not know of."""
    if not searches and not finds:
        return CurrentResult(result, list(range(len(result.hotspots))))

    found = _match(network, run_id, result.hotspots, finds)
    hotspots: dict[int, Hotspot] = {}
    notes = []
    for index, hotspot in enumerate(result.hotspots):
        target = found.get(index)
        if target is None or target.standing.leak is None:
            hotspots[index] = after_searches(network, hotspot, searches)
        elif target.standing.repaired:
            day = target.standing.repaired.date().isoformat()
            notes.append(Finding.of("repaired", link=target.standing.leak.pipe, day=day))
        elif target.standing.leak.precision == "nothing":  # there is a leak, but its pin says nothing of where
            certain = {"probability": None if hotspot.probability is None else 1.0}
            hotspots[index] = after_searches(network, hotspot, searches).model_copy(update=certain)
            notes.append(Finding.of("found-unplaced", hotspot=index + 1, target=target.id))
        else:
            hotspots[index] = pinned(network, hotspot, target.standing.leak)
    if cleared := {pipe for search in searches for pipe in search.pipes if hotspots}:
        notes.append(Finding.of("pipes-cleared", count=len(cleared)))

    missed = dict(zip(network.links.ids, missed_by(network, searches).tolist(), strict=True))
    changes = {
        "hotspots": list(hotspots.values()),
        "pipes": _pipes_after(result, hotspots, missed),
        "leak_probability": _leak_probability_after(result, hotspots),
        "findings": [*notes, *result.findings],
    }
    return CurrentResult(result.model_copy(update=changes), list(hotspots))


def _match(network: Network, run_id: int, hotspots: list[Hotspot], finds: list[Target]) -> dict[int, Target]:
    """By hotspot, the target that found it: one made from it, or else one whose leak lies near its search area."""
    index = network.links.index
    found = {target.hotspot: target for target in finds if target.run == run_id}
    for target in finds:
        leak = target.standing.leak
        if target.run == run_id or leak is None or leak.pipe not in index:
            continue
        distance = Mains(network).from_pipes(np.array([index[leak.pipe]]), limit=NEAR)[0]
        gaps = [
            (min(distance[index[pipe]] for pipe in hotspot.search_pipes), -shares_of(hotspot).get(leak.pipe, 0), number)
            for number, hotspot in enumerate(hotspots)
            if number not in found and hotspot.search_pipes
        ]
        if gaps and min(gaps)[0] <= NEAR:
            found[min(gaps)[2]] = target
    return found


def _pipes_after(result: Result, hotspots: dict[int, Hotspot], missed: dict[str, float]) -> dict[str, float]:
    """Each hotspot's part of the map is replaced by what it has become, and the rest fades where crews have been."""
    if not result.pipes_are_probabilities:
        return result.pipes  # a method's own score has no rule for updating it
    rest = dict(result.pipes)
    for hotspot in result.hotspots:
        for pipe, chance in _chances(hotspot).items():
            rest[pipe] = max(rest.get(pipe, 0.0) - chance, 0.0)
    pipes = {pipe: chance * missed.get(pipe, 1.0) for pipe, chance in rest.items()}
    for hotspot in hotspots.values():
        for pipe, chance in _chances(hotspot).items():
            pipes[pipe] = min(pipes.get(pipe, 0.0) + chance, 1.0)
    return {pipe: chance for pipe, chance in pipes.items() if chance > 0}


def _chances(hotspot: Hotspot) -> dict[str, float]:
    probability = 1.0 if hotspot.probability is None else hotspot.probability
    return {pipe: probability * share for pipe, share in shares_of(hotspot).items()}


def _leak_probability_after(result: Result, hotspots: dict[int, Hotspot]) -> float | None:
    """The chance of no leak moves in step with the chance that none of the hotspots is one."""
    if result.leak_probability is None:
        return None
    before, after = ([1 - (one.probability or 0.0) for one in spots] for spots in (result.hotspots, hotspots.values()))
    others = min((1 - result.leak_probability) / math.prod(before), 1.0) if all(before) else 1.0
    return 1 - others * math.prod(after)
