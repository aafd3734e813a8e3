"""The network as shapes, in the model's own coordinates and in longitude and latitude."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from engine.arrays import Floats, Ints
from engine.network.model import LinkKind, Network, NodeKind, Status

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pyproj import Transformer

Shapes = NDArray[Any]
LONLAT = "EPSG:4326"

_lines: WeakKeyDictionary[Network, Shapes] = WeakKeyDictionary()


def link_lines(network: Network) -> Shapes:
    """(L,) LineStrings from each link's start through its bends to its end. Shared: do not write to it."""
    if network not in _lines:
        links, xy = network.links, network.nodes.xy
        sizes = np.array([len(bends) + 2 for bends in links.vertices])
        last = np.cumsum(sizes) - 1
        first = last - sizes + 1
        points = np.empty((sizes.sum(), 2))
        bend = np.ones(len(points), bool)
        bend[first] = bend[last] = False
        points[first], points[last], points[bend] = xy[links.start], xy[links.end], np.concatenate(links.vertices)
        _lines[network] = np.asarray(shapely.linestrings(points, indices=np.repeat(np.arange(len(links)), sizes)))
    return _lines[network]


def point_on(network: Network, pipe: int | Ints, position: float | Floats = 0.5) -> Floats:
    """(2,) or (n, 2) model coordinates at `position`, from 0 at the pipe's start to 1 at its end."""
    points = shapely.line_interpolate_point(link_lines(network)[pipe], position, normalized=True)
    return shapely.get_coordinates(points).reshape(*np.shape(points), 2)


def nearest_pipes(network: Network, xy: ArrayLike) -> tuple[Ints, Floats, Floats]:
    """For (n, 2) model coordinates: the nearest pipe, the position along it, and the distance to it in m."""
    pipes = network.links.pipes
    lines = link_lines(network)[pipes]
    points = shapely.points(np.reshape(xy, (-1, 2)))
    nearest = shapely.STRtree(lines).nearest(points)
    position = np.nan_to_num(shapely.line_locate_point(lines[nearest], points, normalized=True))
    return pipes[nearest], position, shapely.distance(lines[nearest], points) * metres_per_unit(network)


def nearer_junction(network: Network, pipes: Ints, position: Floats) -> Ints:
    """The node at the nearer end of each pipe, or at its other end where the nearer is a reservoir or tank."""
    start, end = network.links.start[pipes], network.links.end[pipes]
    is_junction = network.nodes.kind == NodeKind.JUNCTION
    return np.where(is_junction[start] & ((position < 0.5) | ~is_junction[end]), start, end)


def metres_per_unit(network: Network) -> float:
    """The size of a unit of the model's coordinates, from the pipes' stated and drawn lengths."""
    drawn, stated = shapely.length(link_lines(network)), network.links.length
    usable = (drawn > 0) & (stated > 0)
    return float(np.median(stated[usable] / drawn[usable])) if usable.any() else 1.0


def to_lonlat(network: Network, xy: ArrayLike) -> Floats:
    """(..., 2) degrees of longitude and latitude. A network on a plain plane has none, and keeps its coordinates."""
    return transformed(xy, network.crs, LONLAT)


def transformed(xy: ArrayLike, source: str | None, target: str | None) -> Floats:
    points = np.array(xy, np.float64)
    if source is None or target is None:
        return points
    return np.stack(_transformer(source, target).transform(points[..., 0], points[..., 1]), axis=-1)


@lru_cache(maxsize=64)
def _transformer(source: str, target: str) -> "Transformer":
    from pyproj import Transformer

    return Transformer.from_crs(source, target, always_xy=True)


def pipe_frame(network: Network) -> "GeoDataFrame":
    """Every link, pumps and valves too, in the network's order and coordinates."""
    from geopandas import GeoDataFrame

    links, node_ids = network.links, np.array(network.nodes.ids, object)
    columns = {
        "id": links.ids,
        "kind": [LinkKind(kind).label for kind in links.kind],
        "start": node_ids[links.start],
        "end": node_ids[links.end],
        "length_m": links.length,
        "diameter_mm": links.diameter * 1000,
        "roughness": links.roughness,
        "status": [Status(status).name.lower() for status in links.status],
        "material": links.material,
        "street": links.street,
        "asset": links.asset,
        "install_year": links.install_year,
        "past_repairs": links.past_repairs,
    }
    return GeoDataFrame(columns, geometry=link_lines(network).copy(), crs=network.crs)
