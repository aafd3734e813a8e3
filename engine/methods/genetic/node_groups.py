"""The paper's node groups, from the user's regions."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import Fault, InputError
from engine.methods.genetic.genes import NodeGroup
from engine.methods.genetic.settings import GeneticSettings
from engine.methods.published.candidates import Candidates
from engine.methods.published.screening import Screening
from engine.units import LITRE, rounded

STEPS = 50
GUIDED_ABOVE = 50  # nodes in a group; a smaller one is drawn from by its prior alone
GUIDED_SHARE = 0.7


def node_groups(
    candidates: Candidates, screening: Screening, settings: GeneticSettings
) -> tuple[list[NodeGroup], GeneticSettings]:
    """One group for each region and one for the rest, and the settings with the step of K filled in."""
    by_region = settings.largest_coefficient_by_region
    if unknown := set(by_region) - {region.name for region in candidates.regions}:
        raise InputError(
            Fault(f"There is no region {name!r}.", place="largest K by region") for name in sorted(unknown)
        )
    coefficient = candidates.high / candidates.flow_per_coefficient / LITRE
    free = np.ones(len(candidates), bool)
    found: list[tuple[Ints, int, float]] = []
    for region, inside in [*zip(candidates.regions, candidates.in_region.T, strict=True), (None, free)]:
        rows = np.flatnonzero(inside & free)  # a node on the edge of two regions belongs to the first
        free[rows] = False
        if len(rows):
            leaks = (
                (region and region.max_leaks) or settings.most_leaks or int(np.isin(screening.best, rows).sum()) or 1
            )
            largest = (region and by_region.get(region.name)) or settings.largest_coefficient
            found.append((rows, min(leaks, len(rows)), largest or float(np.quantile(coefficient[rows], 0.9))))
    smallest = min(largest for _, _, largest in found)
    step = settings.coefficient_step or float(rounded(smallest / STEPS).replace(",", ""))
    if step > smallest * (1 + 1e-9):
        raise InputError(f"The step of K, {step:g}, is larger than the largest K, {smallest:.3g}.")
    groups = [
        NodeGroup(rows, _chance(candidates, screening, rows), leaks, int(largest / step + 1e-6))
        for rows, leaks, largest in found
    ]
    return groups, settings.model_copy(update={"coefficient_step": step})


def _chance(candidates: Candidates, screening: Screening, rows: Ints) -> Floats:
    """Every node can be drawn, but in a large group those that a linear fit favours are drawn more often."""
    chance = (candidates.prior / candidates.length)[rows]
    chance /= chance.sum()
    if len(rows) <= GUIDED_ABOVE:
        return chance
    place = np.argsort(np.argsort(np.argsort(screening.ranking)[rows]))
    favoured = chance / (place + 10.0) ** 2
    return np.asarray((1 - GUIDED_SHARE) * chance + GUIDED_SHARE * favoured / favoured.sum())
