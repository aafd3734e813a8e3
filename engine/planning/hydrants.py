"""The junctions at which a logger can be fitted to a hydrant."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import shapely

from engine.arrays import Ints
from engine.errors import InputError
from engine.messages import message
from engine.network.geometry import nearer_junction, nearest_pipes
from engine.network.model import Network, NodeKind

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

REACH = 50.0  # m; a hydrant farther than this from every pipe is on a main that the model lacks


def hydrant_junctions(network: Network, layers: Iterable["GeoDataFrame"]) -> Ints:
    """For each hydrant, the nearer junction of the pipe that it stands on. Layers are in the network's coordinates."""
    spots = [shapely.get_coordinates(shapely.centroid(layer.geometry.to_numpy())) for layer in layers]
    if not sum(map(len, spots)):
        raise InputError("This zone has no hydrants. Add a hydrants layer, or choose among all junctions.")
    pipe, position, away = nearest_pipes(network, np.concatenate(spots))
    node, is_junction = nearer_junction(network, pipe, position), network.nodes.kind == NodeKind.JUNCTION
    found = np.unique(node[is_junction[node] & (away <= REACH)])
    if not len(found):
        raise InputError(message("no-hydrant-near", network.units, reach=REACH))
    return found
