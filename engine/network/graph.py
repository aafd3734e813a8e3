"""Which nodes are joined to which."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from engine.arrays import Floats, Ints, Mask
from engine.network.model import Network, NodeKind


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


def lies_on_a_loop(network: Network, is_open: Mask) -> Mask:
    """(L,) the open links that can be shut without cutting anyone off, with all sources taken as one node."""
    count, links = len(network.nodes), np.flatnonzero(is_open)
    merged = np.where(network.nodes.kind == NodeKind.JUNCTION, np.arange(count), count)
    start, end = merged[network.links.start[links]], merged[network.links.end[links]]
    order, parent = breadth_first_order(node_graph(count + 1, start, end, np.ones(len(links))), count)
    # A spanning tree's link is on a loop if some link outside the tree leaves the part below it. Each outside link
    # marks both its ends with one large number, and the marks cancel in a part that holds both.
    into = np.full(count + 1, -1)
    for near, far in ((start, end), (end, start)):
        into[far[parent[far] == near]] = np.flatnonzero(parent[far] == near)
    outside = np.setdiff1d(np.arange(len(links)), into)
    marks, numbers = np.zeros(count + 1, np.int64), np.random.default_rng(0).integers(1, 2**62, len(outside))
    np.bitwise_xor.at(marks, np.r_[start[outside], end[outside]], np.tile(numbers, 2))
    for node in order[:0:-1]:
        marks[parent[node]] ^= marks[node]
    on_loop = np.zeros(len(is_open), bool)
    on_loop[links[outside]] = True
    on_loop[links[into[order[1:]]]] = marks[order[1:]] != 0
    return on_loop
