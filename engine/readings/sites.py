"""Where a logger stood: at an ID or at coordinates, and from when."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely
from pydantic import BaseModel, ConfigDict, Field, FiniteFloat, NaiveDatetime, model_validator

from engine.errors import InputError
from engine.messages import message
from engine.network.geometry import LONLAT, link_lines, metres_per_unit, transformed
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.readings.model import Quantity

FAR = 50.0  # m: more than a GPS fix and a street's width together
TOO_FAR = 1000.0  # m: another zone, or another coordinate system
TOLERANCE = 3.0  # m, within which coordinates cannot choose between two elements
SOURCE_SIDE = 0.05  # of the nodes behind a meter, the most that may lie before it if it is an inlet


class LoggerSite(BaseModel):
    """An ID counts before coordinates."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    element: str = ""  # the model's ID: a link for a flow, else a node
    x: FiniteFloat | None = None  # in the model's coordinates
    y: FiniteFloat | None = None
    longitude: float | None = Field(None, ge=-180, le=180)  # WGS 84
    latitude: float | None = Field(None, ge=-90, le=90)
    sensor_elevation: FiniteFloat | None = None  # m; None is the node's elevation
    reverse: bool = False  # the meter counts from the link's second node to its first

    @model_validator(mode="after")
    def _has_whole_pairs(self) -> Self:
        if (self.x is None) != (self.y is None) or (self.longitude is None) != (self.latitude is None):
            raise ValueError("give both coordinates")
        return self

    @property
    def has_coordinates(self) -> bool:
        return self.x is not None or self.longitude is not None

    def changed(self, **fields: object) -> Self:
        return self.model_validate(self.model_dump() | fields)


class Move(LoggerSite):
    """From `time` on, the logger stands here. With no ID and no coordinates, it was lifted."""

    time: NaiveDatetime


NO_COORDINATES = dict.fromkeys(("x", "y", "longitude", "latitude"))


@dataclass(frozen=True)
class Nearest:
    element: str
    reverse: bool  # a meter at an inlet counts into the zone, whichever way its link is drawn
    doubt: str  # that it is far, or that another is as near


def nearest_element(network: Network, site: LoggerSite, quantity: Quantity | None) -> Nearest:
    """A link for a flow, a tank for a level, and else a junction."""
    nodes, links = network.nodes, network.links
    if nodes.xy_guessed.all():
        raise InputError("the model has no coordinates, so give its ID.")
    if site.x is None and network.crs is None:
        raise InputError("longitude and latitude need the model's coordinate system. Give x and y instead.")
    xy = np.array([site.x, site.y], float)
    if site.x is None:
        xy = transformed(np.array([site.longitude, site.latitude], float), LONLAT, network.crs)
    if quantity == "flow":
        rows, ids, shapes = np.flatnonzero(links.status != Status.CLOSED), links.ids, link_lines(network)
    else:
        kinds = {"level": [NodeKind.TANK], "head": list(NodeKind)}.get(quantity or "", [NodeKind.JUNCTION])
        rows, ids, shapes = np.flatnonzero(np.isin(nodes.kind, kinds)), nodes.ids, shapely.points(nodes.xy)
    distance = shapely.distance(shapes[rows], shapely.Point(xy)) * metres_per_unit(network)
    if not distance.min(initial=np.inf) <= TOO_FAR:
        what = {"flow": "link", "level": "tank"}.get(quantity or "", "node")
        reach = network.units.length_text(TOO_FAR)
        raise InputError(f"no {what} lies within {reach} of its coordinates. Are they in the model's system?")
    order = np.argsort(distance, kind="stable")
    rivals = rows[order[distance[order] <= distance.min() + TOLERANCE]][:8].tolist()
    if quantity != "flow" and network.built:  # the two sides of an open valve read alike
        from engine.network.graph import parts_of  # loads SciPy, which most files never need

        is_plain = (links.kind <= LinkKind.PIPE) | (links.status == Status.OPEN)
        parts = parts_of(network, is_plain & (links.status != Status.CLOSED) & (links.length <= 2 * TOLERANCE))
        rivals = [rivals[0], *(node for node in rivals if parts[node] != parts[rivals[0]])]
    signs = {link: sign for link in rivals if (sign := _inflow_sign(network, link))} if quantity == "flow" else {}
    best, *others = list(signs) or rivals
    rival, doubt = ids[others[0]] if others and not signs else None, ""
    if distance.min() > FAR or rival:
        code = "placed-between" if distance.min() <= FAR else "placed-far-between" if rival else "placed-far"
        doubt = message(code, element=ids[best], distance=distance.min(), rival=rival)
    return Nearest(ids[best], site.reverse != (signs.get(best) == -1), doubt)


def _inflow_sign(network: Network, link: int) -> int:
    """+1 if the link leads from a source into the zone, -1 if it is drawn the other way, and 0 if it is no inlet."""
    nodes, links = network.nodes, network.links
    passable = links.status != Status.CLOSED
    passable[link] = False
    from engine.network.graph import parts_of  # loads SciPy, which most files never need

    parts = parts_of(network, passable)
    sides = [parts == parts[end[link]] for end in (links.start, links.end)]
    for sign, (before, behind) in ((1, sides), (-1, sides[::-1])):
        has_source = (nodes.kind[before] == NodeKind.RESERVOIR).any()
        if has_source and before.sum() <= max(SOURCE_SIDE * behind.sum(), 2) and before.sum() < behind.sum():
            return sign
    return 0
