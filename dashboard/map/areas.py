"""A search area on the map: a halo on each of a few pipes, or one boundary around many."""

import numpy as np
import shapely

from dashboard.map.geometry import DECIMALS, map_lonlat
from dashboard.map.overlay import Outline, Overlay, Shape
from engine.network.geometry import link_lines
from engine.network.model import Network
from engine.palette import ACCENT

MOST_HALOS = 25  # pipes; more would merge the streets
MOST_OF_ZONE = 0.6  # of the mains; a boundary around more says nothing
LEAST_MARGIN = 0.015  # of the zone's width, so that the boundary clears the pipes with the whole zone in view
MARGIN, BRIDGED = 0.025, 0.2  # of the area's width: the room around a pipe, and half the widest gap that is closed


def with_search_area(overlay: Overlay, network: Network, pipes: list[str], label: str = "Search area") -> Overlay:
    links = network.links
    rows = [links.index[pipe] for pipe in pipes if pipe in links.index]
    if len(rows) <= MOST_HALOS:
        return overlay.model_copy(update={"outlines": [Outline(pipes=pipes, label=label), *overlay.outlines]})
    if links.length[rows].sum() > MOST_OF_ZONE * network.mains_length:
        return overlay
    return with_boundary(overlay, network, pipes, f"Around {label.lower()}", ACCENT)


def with_boundary(
    overlay: Overlay, network: Network, pipes: list[str], label: str, colour: str, dashed: bool = False
) -> Overlay:
    rows = [network.links.index[pipe] for pipe in pipes if pipe in network.links.index]
    lines = link_lines(network)[rows]
    if not shapely.length(lines).sum():
        return overlay
    width = float(np.ptp(shapely.get_coordinates(lines), axis=0).max())
    margin = max(MARGIN * width, LEAST_MARGIN * float(np.ptp(network.nodes.xy, axis=0).max()))
    grown = shapely.union_all(shapely.buffer(lines, margin + BRIDGED * width, quad_segs=4))
    closed = grown.buffer(-BRIDGED * width)
    # The blocks between its streets are filled, but not a hole through which other mains run.
    others = shapely.multilinestrings(np.delete(link_lines(network), rows))
    holes = [shapely.Polygon(ring) for part in shapely.get_parts(closed) for ring in part.interiors]
    closed = shapely.union_all([closed, *(hole for hole in holes if not hole.intersects(others))]).simplify(
        width / 1000
    )
    boundary = shapely.transform(closed, lambda xy: map_lonlat(network, xy).round(DECIMALS))
    shape = Shape(geometry=shapely.geometry.mapping(boundary), colour=colour, fill=0.05, dashed=dashed, label=label)
    return overlay.model_copy(update={"shapes": [shape, *overlay.shapes]})
