"""The mains as a graph: cut at chainages into pieces, whose ends are nodes. Joints make two chainages one node."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from engine.arrays import Floats, Ints, Mask
from engine.network.build.route import Route, Touches
from engine.network.geometry import Shapes
from engine.network.graph import labels_of

TOUCHING = 0.02  # m
SHORTEST_LOOP = 3.0  # m; a shorter piece with both ends at one node is what snapping left over


@dataclass(frozen=True, eq=False)
class Pieces:
    route: Route
    joints: Floats  # (J, 2) chainages. The node stands at the second
    cuts: Floats  # ascending
    node_of_cut: Ints
    first_cut: Ints  # (P,) each piece runs from this cut to the next

    @classmethod
    def of(cls, route: Route, joints: Floats, cuts: Floats) -> "Pieces":
        cuts = np.sort(np.concatenate([route.starts, route.stops, joints.ravel(), cuts]))
        cuts = cuts[np.diff(cuts, prepend=-np.inf) > TOUCHING / 4]
        node = labels_of(len(cuts), *_nearest_cut(cuts, joints).T)
        is_leftover = (np.diff(node) == 0) & (np.diff(cuts) < SHORTEST_LOOP)
        return cls(route, joints, cuts, node, np.flatnonzero((np.diff(route.main_at(cuts)) == 0) & ~is_leftover))

    def cut(self, chainages: Floats) -> "Pieces":
        return Pieces.of(self.route, self.joints, np.r_[self.cuts, chainages])

    def joined(self, joints: Floats) -> "Pieces":
        return Pieces.of(self.route, np.vstack([self.joints, joints]), self.cuts)

    def __len__(self) -> int:
        return len(self.first_cut)

    @cached_property
    def low(self) -> Floats:
        return self.cuts[self.first_cut]

    @cached_property
    def high(self) -> Floats:
        return self.cuts[self.first_cut + 1]

    @cached_property
    def start(self) -> Ints:
        return self.node_of_cut[self.first_cut]

    @cached_property
    def end(self) -> Ints:
        return self.node_of_cut[self.first_cut + 1]

    @cached_property
    def main(self) -> Ints:
        return self.route.main_at(self.low)

    @cached_property
    def middles(self) -> Floats:
        return self.route.xy_at((self.low + self.high) / 2)

    @cached_property
    def xy(self) -> Floats:
        """(nodes, 2). An end that was snapped moves to the main that it meets."""
        moved = np.isin(np.arange(len(self.cuts)), _nearest_cut(self.cuts, self.joints[:, 0]))
        order = np.lexsort((moved, self.node_of_cut))
        return self.route.xy_at(self.cuts[order[np.unique(self.node_of_cut[order], return_index=True)[1]]])

    def lines(self, chosen: Ints) -> Shapes:
        """Each from its start node, through the vertices of its main, to its end node."""
        first = np.searchsorted(self.route.chainage, self.low[chosen] + 0.05)
        sizes = np.maximum(np.searchsorted(self.route.chainage, self.high[chosen] - 0.05) - first, 0) + 2
        owner, starts = np.repeat(np.arange(len(chosen)), sizes), np.cumsum(sizes) - sizes
        xy = self.route.xy.take(first[owner] + np.arange(len(owner)) - starts[owner] - 1, axis=0, mode="clip")
        xy[starts], xy[starts + sizes - 1] = self.xy[self.start[chosen]], self.xy[self.end[chosen]]
        return np.asarray(shapely.linestrings(xy, indices=owner))

    def degree(self, among: Mask | slice = slice(None)) -> Ints:
        return np.bincount(np.r_[self.start[among], self.end[among]], minlength=len(self.xy))

    def parts(self, passable: Mask | slice = slice(None)) -> Ints:
        """(nodes,) labels"""
        return labels_of(len(self.xy), self.start[passable], self.end[passable])

    def piece_at(self, chainage: Floats) -> Ints:
        """The nearest, since what snapping left over is no piece."""
        before = np.maximum(np.searchsorted(self.low, chainage, "right") - 1, 0)
        after = np.minimum(before + 1, len(self) - 1)
        return np.where(chainage - self.high[before] > np.abs(self.low[after] - chainage), after, before)

    def node_at(self, chainage: Floats) -> Ints:
        return self.node_of_cut[_nearest_cut(self.cuts, chainage)]

    def snapped(self, chainage: Floats, within: float) -> Floats:
        """Each moved to a cut, if one is that near."""
        nearest = self.cuts[_nearest_cut(self.cuts, chainage)]
        return np.where(np.abs(nearest - chainage) <= within, nearest, chainage)

    def nearest(self, xy: Floats, reach: float, among: Mask | None = None) -> Touches:
        """For those of the points that have a piece within `reach`."""
        found = self.route.touches(xy, reach)
        return (found if among is None else found.take(among[self.piece_at(found.chainage)])).nearest()


def _nearest_cut(cuts: Floats, chainage: Floats) -> Ints:
    return np.asarray(np.searchsorted((cuts[1:] + cuts[:-1]) / 2, chainage))
