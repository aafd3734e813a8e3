"""How likely each pipe is to hold a leak before any reading is looked at."""

from collections.abc import Iterable, Sequence

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.errors import Fault, InputError
from engine.methods.knowledge import Knowledge, Region, Search
from engine.network.materials import material_family
from engine.network.model import Network

# Leaks per km against a pipe of unknown material. These are mild defaults in the order that utilities' break records
# usually show, not fitted values: a prior this weak yields to the readings wherever they speak.
MATERIAL_RATES = {"cast iron": 2.0, "AC": 1.3, "ductile iron": 0.7, "PVC": 0.7, "plastic": 0.6, "PE": 0.5}
DOUBLING_AGE = 50.0  # years
OLDEST = 120.0  # years; what survives longer is no worse
RATE_PER_REPAIR = 1.0  # each past repair adds the pipe's own rate once more
MOST_REPAIRS = 5


def pipe_prior(network: Network, knowledge: Knowledge, outside: float = 0.0) -> Floats:
    """(L,) summing to 1: length, times the break rate, the user's regions, and the chance that crews missed it.

    `outside` is the weight of the pipes that the regions leave out.
    """
    weight = network.links.length * break_rate(network) * missed_by(network, knowledge.searches)
    included = [region for region in knowledge.regions if not region.excluded]
    chosen = np.full(len(weight), 0.0 if included else 1.0)
    for region in included:
        pipes = pipes_named(network, region.pipes, f"region {region.name!r}")
        chosen[pipes] = np.maximum(chosen[pipes], region.prior)
    for region in knowledge.regions:
        if region.excluded:
            chosen[pipes_named(network, region.pipes, f"region {region.name!r}")] = 0.0
    weight *= np.where(chosen > 0, chosen, outside)
    if not weight.sum() > 0:
        raise InputError("No pipe is left to hold a leak. Include a region that has pipes, or exclude fewer.")
    return np.asarray(weight / weight.sum())


def searched_pipes(network: Network, regions: Sequence[Region]) -> Mask:
    """(L,) those that the regions allow."""
    return pipe_prior(network, Knowledge(regions=list(regions))) > 0


def break_rate(network: Network) -> Floats:
    """(L,) per metre, relative to a pipe of which nothing is known."""
    links = network.links
    rates = {text: MATERIAL_RATES.get(material_family(text), 1.0) for text in set(links.material)}
    rate = np.array([rates[text] for text in links.material])
    dated = np.isfinite(links.install_year)
    if dated.any():
        age = np.minimum(links.install_year[dated].max() - links.install_year[dated], OLDEST)
        rate[dated] *= 2 ** ((age - age.mean()) / DOUBLING_AGE)
    return np.asarray(rate * (1 + RATE_PER_REPAIR * np.minimum(np.nan_to_num(links.past_repairs), MOST_REPAIRS)))


def missed_by(network: Network, searches: Sequence[Search]) -> Floats:
    """(L,) the chance that a leak on each pipe would have escaped every search."""
    missed = np.ones(len(network.links))
    for search in searches:
        # A pipe that a later model no longer has is simply no candidate.
        searched = [network.links.index[pipe] for pipe in set(search.pipes) if pipe in network.links.index]
        missed[searched] *= 1 - search.reliability
    return missed


def pipes_named(network: Network, ids: Iterable[str], place: str) -> Ints:
    index, ids = network.links.index, list(ids)
    unknown = [Fault(f"{network.name} has no pipe {name!r}.", place=place) for name in ids if name not in index]
    if unknown:
        raise InputError(unknown)
    return np.array([index[name] for name in ids], np.int64)
