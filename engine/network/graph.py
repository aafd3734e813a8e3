"""Which nodes are joined to which."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from engine.arrays import Floats, Ints, Mask
from engine.network.model import Network


def node_graph(count: int, start: Ints, end: Ints, length: Floats) -> csr_array:
    """Symmetric (count, count) lengths, which must be above zero. Of parallel links the shortest counts."""
    rows, columns, lengths = np.r_[start, end], np.r_[end, start], np.r_[length, length]
    by_length = np.argsort(lengths, kind="stable")
    shortest = by_length[np.unique((rows * count + columns)[by_length], return_index=True)[1]]
    return coo_array((lengths[shortest], (rows[shortest], columns[shortest])), shape=(count, count)).tocsr()


def labels_of(count: int, start: Ints, end: Ints) -> Ints:
    """(count,) labels, equal for nodes that these links join."""
    graph = csr_array((np.ones(len(start)), (start, end)), shape=(count, count))
    return connected_components(graph, directed=False)[1].astype(np.int64)


def parts_of(network: Network, passable: Mask) -> Ints:
    """(N,) labels, equal for nodes that the passable links join."""
    return labels_of(len(network.nodes), network.links.start[passable], network.links.end[passable])


def reached_from(network: Network, origins: Mask, passable: Mask) -> Mask:
    """(N,) the nodes with a path of passable links to one of the origins."""
    parts = parts_of(network, passable)
    return np.isin(parts, parts[origins])


def halved_to_nodes(network: Network, by_link: Floats) -> Floats:
    """(N,) from (L,): each link gives half of its value to either end."""
    links = network.links
    return np.bincount(np.r_[links.start, links.end], np.tile(by_link / 2, 2), len(network.nodes)).astype(float)
