"""How good a prediction was, and what its repair saved."""

import math
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from engine.fieldwork.standing import FoundLeak, PipePoint
from engine.fieldwork.target import Target
from engine.losses.repair import RepairEffect
from engine.methods.result import Hotspot
from engine.network.distance import Mains
from engine.network.model import Network

CLOSE = timedelta(days=4)  # repairs nearer than this move each other's weekly medians


@dataclass(frozen=True)
class Payoff:
    """A prediction is scored only against as much of the leak's place as somebody chose."""

    miss: tuple[float, float] | None  # the least and most m along the mains from the predicted point to the leak
    was_in_area: bool | None  # None if it is not scored: there was no prediction, or nobody chose the pipe
    predicted_flow: float | None  # m3/s
    effect: RepairEffect | None  # None until it is repaired, with a night logged on each side
    shared_with: list[int]  # the zone's other targets whose repairs are in the same fall


def payoff_from(
    network: Network, target: Target, predicted: Hotspot, effect: RepairEffect | None, neighbours: list[Target]
) -> Payoff | None:
    """None until the leak is found. `neighbours` are the zone's targets."""
    leak, repaired = target.standing.leak, target.standing.repaired
    if leak is None:
        return None
    shared_with = [
        other.id
        for other in (neighbours if effect else [])
        if other.id != target.id and repaired and (time := other.standing.repaired) and abs(time - repaired) < CLOSE
    ]
    if target.standing.by_hand or leak.precision == "nothing":
        return Payoff(None, None, predicted.flow, effect, shared_with)
    miss = _miss(network, PipePoint(pipe=predicted.pipe, position=predicted.position), leak)
    return Payoff(miss, leak.pipe in predicted.search_pipes, predicted.flow, effect, shared_with)


def water_saved(payoffs: dict[int, Payoff | None]) -> float:
    """m3/s, from payoffs by target. Only clear falls count, and one that several repairs share counts once."""
    falls: dict[int, float] = {}
    for target_id, payoff in payoffs.items():
        if (
            payoff
            and payoff.effect
            and payoff.effect.fall > payoff.effect.margin
            and not falls.keys() & payoff.shared_with
        ):
            falls[target_id] = payoff.effect.fall
    return sum(falls.values())


def _miss(network: Network, predicted: PipePoint, leak: FoundLeak) -> tuple[float, float] | None:
    if leak.precision == "point":
        distance = distance_between(network, predicted, leak)
        return None if distance is None else (distance, distance)
    start, end = (distance_between(network, predicted, PipePoint(pipe=leak.pipe, position=at)) for at in (0, 1))
    if start is None or end is None:
        return None
    if leak.pipe == predicted.pipe:
        return 0.0, max(start, end)
    # The farthest point of another pipe is where the ways in by its two ends meet.
    return min(start, end), (start + end + float(network.links.length[network.links.index[leak.pipe]])) / 2


def distance_between(network: Network, one: PipePoint, other: PipePoint) -> float | None:
    """m along the mains. None if no main joins them, or one is no longer in the model."""
    links = network.links
    if one.pipe not in links.index or other.pipe not in links.index:
        return None
    pipes = [links.index[one.pipe], links.index[other.pipe]]
    ends = [np.array([links.start[pipe], links.end[pipe]]) for pipe in pipes]
    reach = [
        links.length[i] * np.array([at.position, 1 - at.position]) for i, at in zip(pipes, (one, other), strict=True)
    ]
    distance = float((reach[0][:, None] + Mains(network).between_nodes(ends[0])[:, ends[1]] + reach[1]).min())
    if one.pipe == other.pipe:
        distance = min(distance, abs(reach[0][0] - reach[1][0]))
    return distance if math.isfinite(distance) else None
