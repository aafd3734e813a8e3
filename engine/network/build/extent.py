"""Which pieces are the zone: those that water reaches from its inlets, as far as its boundary."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from engine.arrays import Floats, Ints, Mask
from engine.errors import Fault, InputError
from engine.messages import message
from engine.network.build.joints import is_near
from engine.network.build.pieces import Pieces
from engine.network.build.report import BuildLog
from engine.network.build.sources import Source

INLET_REACH = 50.0  # m from a main
OVERHANG = 100.0  # m beyond a loosely drawn boundary, within which a dead end or a loop still belongs to the zone


@dataclass(frozen=True, eq=False)
class Extent:
    kept: Mask  # (P,)
    is_inside: Mask  # (P,) the boundary
    is_beyond: Mask  # (P,) part of the network outside
    reached: Mask  # (nodes,)


def boundary_of(sources: list[Source], inlets: Floats, log: BuildLog) -> Any:
    """Of a layer of many zones, the areas at the inlets. An inlet just outside is taken in."""
    layers = [source for source in sources if source.role == "boundary"]
    if not layers:
        return None
    shapes = np.concatenate([log.plane.shapes(source) for source in layers])
    is_area = shapely.get_dimensions(shapes) == 2
    rings = shapely.get_parts(shapely.union_all(shapes[~is_area]))
    areas = np.r_[shapes[is_area], shapely.get_parts(shapely.polygonize(rings))]
    if not len(areas):
        raise InputError(Fault("its lines do not enclose an area", layers[0].name))
    distance = shapely.distance(areas[:, None], shapely.points(inlets))
    if len(areas) > 1 and len(inlets):
        best = np.lexsort((shapely.area(areas), distance.sum(axis=1)))[0]
        areas, distance = areas[[best]], distance[[best]]
        log.assume(f"{layers[0].name} has several areas, and the one at the inlets is taken: number {best + 1}.")
    gaps = distance.min(axis=0)
    if (gaps > 5 * OVERHANG).any():
        raise InputError(Fault(message("inlet-outside", number=gaps.argmax() + 1, gap=gaps.max()), layers[0].name))
    area = shapely.union_all([*areas, *shapely.buffer(shapely.points(inlets), gaps + 2.0)])
    shapely.prepare(area)
    return area


def cut_at_boundary(pieces: Pieces, area: Any) -> Pieces:
    lines = pieces.route.lines
    crossing = lines[shapely.STRtree(lines).query(area.boundary, "intersects")]
    xy = shapely.get_coordinates(shapely.intersection(crossing, area.boundary))
    return pieces.cut(pieces.snapped(pieces.route.touches(xy, 0.001).chainage, 0.5))


def extent_of(pieces: Pieces, shut: Mask, inlets: Floats, area: Any) -> Extent:
    """`inlets` are chainages."""
    inside, beyond = np.ones(len(pieces), bool), np.zeros(len(pieces), bool)
    if area is not None:
        inside = shapely.intersects_xy(area, *pieces.middles.T)
        outer = pieces.parts(~inside & ~shut)
        is_far = ~shapely.intersects_xy(area.buffer(OVERHANG), *pieces.xy.T)
        is_upstream = is_near(pieces.xy, pieces.route.xy_at(inlets), 3.0)
        beyond = ~inside & np.isin(outer[pieces.start], outer[is_far | is_upstream])
    parts = pieces.parts(~shut & ~beyond)
    reached = np.isin(parts, parts[pieces.node_at(inlets)])
    return Extent(reached[pieces.start] & reached[pieces.end] & ~beyond, inside, beyond, reached)


def pressure_zones(pieces: Pieces, passable: Mask, reducing: Mask, inlets: Ints) -> Ints:
    """(nodes,) how many pressure reducing valves lie between each and the nearest inlet."""
    parts = pieces.parts(passable & ~reducing)
    depth = np.where(np.isin(np.arange(parts.max() + 1), parts[inlets]), 0, len(parts))
    one, other = parts[pieces.start[reducing]], parts[pieces.end[reducing]]
    for _ in range(int(reducing.sum())):
        np.minimum.at(depth, np.r_[one, other], depth[np.r_[other, one]] + 1)
    return depth[parts]
