"""How good a prediction was, and what its repair saved."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from engine.errors import InputError
from engine.losses.repair import RepairEffect, repair_effect
from engine.network.distance import Mains
from engine.network.model import Network
from engine.workspace.inputs import ZoneInputs
from engine.workspace.recent import Recent
from engine.workspace.targets.standing import Place
from engine.workspace.targets.target import Target

if TYPE_CHECKING:
    from engine.workspace.store import Workspace

CLOSE = timedelta(days=4)  # repairs nearer than this move each other's weekly medians
_effects: Recent[list[RepairEffect | None]] = Recent(4096)


@dataclass(frozen=True)
class Payoff:
    miss: float | None  # m along the mains, from the predicted point to the leak
    was_in_area: bool
    predicted_flow: float | None  # m3/s
    effect: RepairEffect | None  # None until it is repaired, with a night logged on each side
    shared_with: list[int]  # the zone's other targets whose repairs are in the same fall


def payoff_of(workspace: "Workspace", target: Target) -> Payoff | None:
    """None until the leak is found."""
    leak, repaired = target.standing.leak, target.standing.repaired
    if leak is None:
        return None
    inputs, predicted = workspace.inputs(target.zone), workspace.targets.prediction(target.id).hotspot
    effect = _effect(inputs, repaired) if repaired else None
    shared_with = [
        other.id
        for other in (workspace.targets.ranked(target.zone) if effect else [])
        if other.id != target.id and repaired and (time := other.standing.repaired) and abs(time - repaired) < CLOSE
    ]
    miss = distance_between(inputs.network, Place(pipe=predicted.pipe, position=predicted.position), leak)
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


def _effect(inputs: ZoneInputs, repaired: datetime) -> RepairEffect | None:
    """Kept, as a list of repairs would otherwise read every zone's loggers each time it is shown."""

    def measure() -> list[RepairEffect | None]:
        try:
            return [repair_effect(inputs.network, inputs.readings, repaired, inputs.zone.night)]
        except InputError:  # readings that cannot be read are reported on the zone's page
            return [None]

    parts = tuple(inputs.zone.fingerprint[part] for part in ("model", "readings", "clock"))
    return _effects.get((parts, repaired), measure)[0]


def distance_between(network: Network, one: Place, other: Place) -> float | None:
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
