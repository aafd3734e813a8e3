"""Which part of a network its flow meters enclose."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Mask
from engine.network.graph import reached_from
from engine.network.model import LinkKind, Network, NodeKind, Status


@dataclass(frozen=True, eq=False)
class MeteredArea:
    inside: Mask  # (N,) nodes that water cannot reach or leave without passing a meter
    sign: Floats  # per meter: +1 if its positive flow enters the area, -1 if it leaves, 0 if not on the edge

    def consumption(self, flows: Floats) -> Floats:
        """(T,) what is used or lost inside, from the meters' flows (T, meters). NaN if they enclose nothing."""
        on_edge = self.sign != 0
        return flows[:, on_edge] @ self.sign[on_edge] if on_edge.any() else np.full(len(flows), np.nan)


def metered_area(network: Network, meter_links: ArrayLike) -> MeteredArea:
    links, meters = network.links, np.asarray(meter_links, np.int64)
    passable = (links.status != Status.CLOSED) | (links.kind == LinkKind.PUMP)
    passable[meters] = False
    inside = ~reaches_a_source(network, passable)
    return MeteredArea(inside, inside[links.end[meters]].astype(float) - inside[links.start[meters]])


def reaches_a_source(network: Network, passable: Mask) -> Mask:
    """(N,) the nodes joined to a reservoir or tank by `passable` links."""
    return reached_from(network, network.nodes.kind != NodeKind.JUNCTION, passable)
