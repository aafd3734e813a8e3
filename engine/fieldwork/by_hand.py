"""The search area of a target that a person places, as for a leak that a customer has reported."""

import numpy as np

from engine.errors import InputError
from engine.fieldwork.standing import PipePoint
from engine.methods.result import Hotspot
from engine.network.distance import Mains
from engine.network.model import LinkKind, Network

USUAL_REACH, LONGEST_REACH = 100.0, 2000.0  # m


def hotspot_around(
    network: Network, place: PipePoint, reach: float = USUAL_REACH, flow: float | None = None
) -> Hotspot:
    """Every pipe that comes within `reach` m of `place` along the mains. `flow` is a guess in m3/s, or None.

    It has no probability, and its shares only put the pipes in order: the nearest first.
    """
    links = network.links
    pipe = links.index.get(place.pipe)
    if pipe is None or links.kind[pipe] > LinkKind.PIPE:
        raise InputError(f"{network.name} has no pipe {place.pipe}.")
    if not 0 <= reach <= LONGEST_REACH:
        raise InputError(f"The search must reach from 0 to {network.units.length_text(LONGEST_REACH)} along the mains.")
    if flow is not None and flow <= 0:
        raise InputError("The flow must be above 0, or left empty.")
    to_ends = links.length[pipe] * np.array([[place.position], [1 - place.position]])
    to_nodes = (to_ends + Mains(network).between_nodes([links.start[pipe], links.end[pipe]])).min(axis=0)
    distance = np.minimum(to_nodes[links.start], to_nodes[links.end])
    distance[pipe] = -1.0
    area = links.pipes[distance[links.pipes] < reach]
    area = area[np.argsort(distance[area], kind="stable")]
    weights = 1 / np.arange(1, len(area) + 1)
    ids = [links.ids[link] for link in area]
    return Hotspot(
        pipe=place.pipe,
        position=place.position,
        probability=None,
        flow=flow,
        flow_interval=None,
        search_pipes=ids,
        search_length=float(links.length[area].sum()),
        shares=dict(zip(ids, (weights / weights.sum()).tolist(), strict=True)),
    )
