"""A network as S segments between V valves, and which of them shut valves cut off."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.network.graph import labels_of
from engine.network.model import LinkKind, Network, NodeKind, Status

_ONE_WAY = LinkKind.CHECK_VALVE_PIPE, LinkKind.PUMP, LinkKind.PRV, LinkKind.PSV


@dataclass(frozen=True, eq=False)
class Segments:
    """A valve along a pipe divides it, so the L links are P pieces, in order of link and position."""

    of_node: Ints  # (N,)
    of_piece: Ints  # (P,)
    link: Ints  # (P,)
    low: Floats  # (P,) where along its link each piece begins
    share: Floats  # (P,) of its link's length
    sides: Ints  # (V, 2) the segments that each valve joins
    is_open: Mask  # (V,) normally
    one_way: Ints  # (K, 2) the segments from and to which water can pass, but not back
    is_source: Mask  # (S,)

    @classmethod
    def between(cls, network: Network, valves: Sequence[tuple[int, float]]) -> "Segments":
        """Each valve is a link and a position along it."""
        links, nodes = network.links, len(network.nodes)
        on, at = np.array([link for link, _ in valves], np.int64), np.array([position for _, position in valves])
        link, low = np.r_[np.arange(len(links)), on], np.r_[np.zeros(len(links)), at]
        order = np.lexsort((low, link))
        link, low, after = link[order], low[order], np.argsort(order)[len(links) :]
        first = np.searchsorted(link, np.arange(len(links)))
        last = np.r_[first[1:], len(link)] - 1
        high = np.r_[low[1:], 1.0]
        high[last] = 1.0

        is_closed = (links.status == Status.CLOSED) & (links.kind != LinkKind.PUMP)
        is_passable, is_one_way = ~is_closed | (last > first), np.isin(links.kind, _ONE_WAY)
        joined = is_passable & ~is_one_way
        label = labels_of(nodes + len(link), np.r_[links.start, links.end[joined]], nodes + np.r_[first, last[joined]])
        of_node, of_piece = label[:nodes], label[nodes:]
        is_source = np.zeros(label.max() + 1, bool)
        is_source[of_node[network.nodes.kind != NodeKind.JUNCTION]] = True
        return cls(
            of_node,
            of_piece,
            link,
            low,
            high - low,
            np.column_stack([of_piece[after - 1], of_piece[after]]),
            ~is_closed[on],
            np.column_stack([of_piece[last], of_node[links.end]])[is_passable & is_one_way],
            is_source,
        )

    def __len__(self) -> int:
        return len(self.is_source)

    def supplied(self, is_open: Mask) -> Mask:
        """(S,) the segments that water reaches while these valves (V,) are open."""
        passes = [*is_open.tolist(), True]
        reached = self.is_source.tolist()
        waiting = [segment for segment, is_source in enumerate(reached) if is_source]
        while waiting:
            for valve, segment in self._ways_out[waiting.pop()]:
                if passes[valve] and not reached[segment]:
                    reached[segment] = True
                    waiting.append(segment)
        return np.array(reached)

    def cut_off(self, is_open: Mask) -> Mask:
        """(S,) those that are normally supplied, and now are not."""
        return self._normally_supplied & ~self.supplied(is_open)

    def total(self, by_link: Floats | Mask) -> Floats:
        """(S,) from (L,)."""
        return np.bincount(self.of_piece, by_link[self.link] * self.share, len(self)).astype(float)

    def total_at_nodes(self, by_node: Floats | Mask) -> Floats:
        """(S,) from (N,)."""
        return np.bincount(self.of_node, by_node, len(self)).astype(float)

    def share_of_links(self, by_segment: Floats | Mask) -> Floats:
        """(L,) from (S,): its mean along each link."""
        return np.bincount(self.link, by_segment[self.of_piece] * self.share).astype(float)

    def piece_at(self, link: Ints, position: Floats) -> Ints:
        return np.searchsorted(2 * self.link + self.low, 2 * link + position, side="right") - 1

    @cached_property
    def _normally_supplied(self) -> Mask:
        return self.supplied(self.is_open)

    @cached_property
    def _ways_out(self) -> list[list[tuple[int, int]]]:
        """Of each segment: a valve, or -1 for none, and where it leads."""
        ways: list[list[tuple[int, int]]] = [[] for _ in range(len(self))]
        for valve, (one, other) in enumerate(self.sides.tolist()):
            ways[one].append((valve, other))
            ways[other].append((valve, one))
        for start, end in self.one_way.tolist():
            ways[start].append((-1, end))
        return ways
