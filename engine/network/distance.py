"""Distance along the mains, as a crew walks it: through closed valves too."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Floats
from engine.network.graph import node_graph
from engine.network.model import Network

_NO_LENGTH = 1e-9  # m; a sparse graph has no place for the zero length of a pump or valve


class Mains:
    """Distances are in m, and infinite beyond `limit` or where there is no path."""

    def __init__(self, network: Network) -> None:
        links = network.links
        self._node_count = len(network.nodes)
        self._ends = np.r_[links.start, links.end]
        self._link_at_end = np.tile(np.arange(len(links)), 2)
        half = np.maximum(links.length / 2, _NO_LENGTH)[self._link_at_end]
        # The centre of each link is a vertex too, numbered after the nodes.
        vertices = self._node_count + len(links)
        self._graph = node_graph(vertices, self._ends, self._node_count + self._link_at_end, half)

    def from_pipes(self, pipes: ArrayLike, limit: float = np.inf) -> Floats:
        """(len(pipes), L) from the centre of each of `pipes` to the centre of every link."""
        return self.from_nodes(self._node_count + np.asarray(pipes, np.int64), limit)

    def from_nodes(self, nodes: ArrayLike, limit: float = np.inf) -> Floats:
        """(len(nodes), L) from each of `nodes` to the centre of every link."""
        return self._from(nodes, limit)[:, self._node_count :]

    def between_nodes(self, nodes: ArrayLike) -> Floats:
        """(len(nodes), N) from each of `nodes` to every node."""
        return self._from(nodes, np.inf)[:, : self._node_count]

    @cached_property
    def neighbours(self) -> csr_array:
        """(L, L) true where two different links share a node."""
        shape = (len(self._ends) // 2, self._node_count)
        touches = csr_array((np.ones(len(self._ends)), (self._link_at_end, self._ends)), shape=shape)
        shared = (touches @ touches.T).tocsr()
        shared.setdiag(0)
        shared.eliminate_zeros()
        shared.sort_indices()
        return shared.astype(bool)

    def _from(self, vertices: ArrayLike, limit: float) -> Floats:
        return dijkstra(self._graph, indices=np.atleast_1d(np.asarray(vertices, np.int64)), limit=limit)
