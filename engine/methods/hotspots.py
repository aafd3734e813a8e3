"""From the chance that each pipe holds a leak to a place to start and an area to search."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.knowledge import Search
from engine.methods.prior import missed_by
from engine.methods.result import AREA_PROBABILITY, Hotspot
from engine.network.distance import Mains
from engine.network.model import Network

LEAST_SHARE = 1e-5  # smaller ones are not stored
FAR = 400.0  # m; a crew that starts any further from the leak must drive on anyway
DISTANCE_SAMPLES = 200  # pipes that stand for a hotspot when its start is chosen
WIDE_SHARE = 0.15  # of the mains
WIDE_LENGTH = 2000.0  # m: about what a crew sounds in a night
NARROW_LENGTH = 1000.0  # m: a short night's work, however small the zone


def hotspot_from(
    network: Network,
    shares: Floats,
    probability: float | None = None,
    flow: float | None = None,
    flow_interval: tuple[float, float] | None = None,
    **details: Any,
) -> Hotspot:
    """`shares` (L,) is in proportion to the chance that each pipe holds the leak. `details` are Hotspot's fields."""
    links, shares = network.links, shares / shares.sum()
    area = search_area(links.length, shares, details.get("area_probability") or AREA_PROBABILITY)
    if "pipe" not in details:
        details["pipe"] = links.ids[starting_pipe(network, shares, area)]
    return Hotspot(
        probability=probability,
        flow=flow,
        flow_interval=flow_interval,
        search_pipes=[links.ids[pipe] for pipe in area],
        search_length=float(links.length[area].sum()),
        shares={
            links.ids[pipe]: float(shares[pipe]) for pipe in np.union1d(area, np.flatnonzero(shares > LEAST_SHARE))
        },
        **details,
    )


def search_area(length: Floats, shares: Floats, probability: float = AREA_PROBABILITY) -> Ints:
    """The pipes, most likely per metre first, that together reach `probability`."""
    order = np.argsort(-shares / np.maximum(length, 1e-3), kind="stable")
    return order[: np.searchsorted(np.cumsum(shares[order]), probability - 1e-9) + 1]


def starting_pipe(network: Network, shares: Floats, area: Ints) -> int:
    """The pipe of the search area with the least expected distance along the mains to the leak, up to FAR."""
    order = np.argsort(-shares, kind="stable")
    quantiles = (np.arange(DISTANCE_SAMPLES) + 0.5) / DISTANCE_SAMPLES
    sampled, weight = np.unique(order[np.searchsorted(np.cumsum(shares[order]), quantiles)], return_counts=True)
    distance = np.minimum(Mains(network).from_pipes(sampled)[:, area], FAR)
    return int(area[np.argmin(weight @ distance)])


def share_array(network: Network, hotspot: Hotspot) -> Floats:
    """(L,) its shares of the pipes that the model has."""
    index, shares = network.links.index, np.zeros(len(network.links))
    for pipe, share in shares_of(hotspot).items():
        if pipe in index:
            shares[index[pipe]] = share
    return shares


def after_searches(network: Network, hotspot: Hotspot, searches: Sequence[Search]) -> Hotspot:
    """The hotspot by Bayes' rule, given that these searches found nothing."""
    shares = share_array(network, hotspot)
    remaining = shares * missed_by(network, searches)
    if np.array_equal(remaining, shares):
        return hotspot
    missed, probability = remaining.sum() / shares.sum(), hotspot.probability
    if missed == 0:
        return hotspot.model_copy(update={"probability": None if probability is None else 0.0})
    if probability is not None:
        probability = float(probability * missed / (probability * missed + 1 - probability))
    law = hotspot.model_dump(include={"coefficient", "exponent", "orifice_area", "area_probability", "stands_out"})
    return hotspot_from(network, remaining, probability, hotspot.flow, hotspot.flow_interval, **law)


def shares_of(hotspot: Hotspot) -> dict[str, float]:
    """By pipe, the chance that it holds the leak. Even over the search area if the method gave no more."""
    return hotspot.shares or dict.fromkeys(hotspot.search_pipes, 1 / max(len(hotspot.search_pipes), 1))


def is_wide(hotspot: Hotspot, network: Network) -> bool:
    """Its search area is too large to count as a place."""
    length = hotspot.search_length
    return length > WIDE_LENGTH or (length / network.mains_length > WIDE_SHARE and length > NARROW_LENGTH)
