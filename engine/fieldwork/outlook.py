"""What searches and finds do to a hotspot."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TypeVar

from engine.fieldwork.searches import DatedSearch
from engine.fieldwork.standing import PipePoint, Standing
from engine.fieldwork.target import Prediction
from engine.methods.evidence import Record
from engine.methods.hotspots import after_searches, shares_of
from engine.methods.result import AREA_PROBABILITY, Hotspot
from engine.network.model import Network

SAME_LEAK = 0.5  # the overlap from which two runs' hotspots are taken to be one leak
Item = TypeVar("Item", bound=Record)


def without(items: Sequence[Item], removed: Sequence[Item]) -> list[Item]:
    """`items` less one copy of each of `removed`."""
    owed = Counter(item.model_dump_json() for item in removed)
    kept = []
    for item in items:
        key = item.model_dump_json()
        owed[key] -= 1
        if owed[key] < 0:
            kept.append(item)
    return kept


def searched(network: Network, prediction: Prediction, standing: Standing, searches: Sequence[DatedSearch]) -> Hotspot:
    """The predicted hotspot after those of the zone's searches that its run did not know of."""
    if standing.by_hand:
        return prediction.hotspot  # it has no probabilities to update
    return after_searches(network, prediction.hotspot, without(searches, prediction.searches))


def outlook_of(
    network: Network, prediction: Prediction, standing: Standing, searches: Sequence[DatedSearch]
) -> Hotspot:
    if standing.leak:
        return pinned(network, prediction.hotspot, standing.leak)
    return searched(network, prediction, standing, searches)


def pinned(network: Network, hotspot: Hotspot, leak: PipePoint) -> Hotspot:
    """The hotspot once a crew has found it."""
    index = network.links.index.get(leak.pipe)
    return hotspot.model_copy(
        update={
            "pipe": leak.pipe,
            "position": leak.position,
            "node": None,
            "area_probability": AREA_PROBABILITY,
            "probability": None if hotspot.probability is None else 1.0,
            "shares": {leak.pipe: 1.0},
            "search_pipes": [leak.pipe],
            "search_length": 0.0 if index is None else float(network.links.length[index]),
        }
    )


def overlap(one: Hotspot, other: Hotspot) -> float:
    """From 0 to 1: the most that either hotspot has of its chance inside the other's search area."""
    return max(
        sum(shares.get(pipe, 0.0) for pipe in area)
        for shares, area in ((shares_of(one), other.search_pipes), (shares_of(other), one.search_pipes))
    )


def same_leak(hotspot: Hotspot, predictions: Mapping[int, Hotspot]) -> int | None:
    """The key of the prediction that is of the same leak as `hotspot`, if any is."""
    overlaps = {key: overlap(hotspot, predicted) for key, predicted in predictions.items()}
    return max((key for key in overlaps if overlaps[key] >= SAME_LEAK), key=overlaps.__getitem__, default=None)


def searches_after(searches: Sequence[DatedSearch], before: Standing, after: Standing) -> list[DatedSearch]:
    """A zone's searches once one of its targets has changed."""
    return without(searches, without(before.searches, after.searches)) + without(after.searches, before.searches)
