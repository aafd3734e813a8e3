"""All the mains laid end to end, so that one number, its chainage in m, names any point on any of them."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from engine.arrays import Floats, Ints
from engine.network.geometry import Shapes

_GAP = 10.0  # m of chainage between one main and the next


class Touches(NamedTuple):
    """Pairs of a point and a place on a main near it, the nearest first for each point."""

    point: Ints
    chainage: Floats
    distance: Floats

    def take(self, rows: np.ndarray) -> "Touches":
        return Touches(*(part[rows] for part in self))

    def nearest(self) -> "Touches":
        return self.take(np.unique(self.point, return_index=True)[1])


class Route:
    def __init__(self, lines: Shapes) -> None:
        self.lines = lines
        self.xy, self.owner = shapely.get_coordinates(lines, return_index=True)
        self._segments = np.flatnonzero(np.diff(self.owner) == 0)
        steps = np.where(np.diff(self.owner) == 0, np.hypot(*np.diff(self.xy, axis=0).T), _GAP)
        self.chainage = np.r_[0.0, np.cumsum(steps)]
        first = np.flatnonzero(np.diff(self.owner, prepend=-1))
        self.starts, self.stops = self.chainage[first], self.chainage[np.r_[first[1:], 0] - 1]

    def main_at(self, chainage: Floats) -> Ints:
        return np.asarray(np.searchsorted(self.starts - _GAP / 2, chainage) - 1)

    def xy_at(self, chainage: Floats) -> Floats:
        return np.stack([np.interp(chainage, self.chainage, axis) for axis in self.xy.T], axis=-1)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(np.stack([self.xy[self._segments], self.xy[self._segments + 1]], 1)))

    def touches(self, xy: Floats, reach: float) -> Touches:
        """One for each straight stretch within `reach`."""
        point, found = self._tree.query(shapely.box(*(xy - reach).T, *(xy + reach).T))
        vertex = self._segments[found]
        origin, step = self.xy[vertex], self.xy[vertex + 1] - self.xy[vertex]
        length = np.hypot(*step.T)
        share = np.clip(((xy[point] - origin) * step).sum(axis=1) / np.maximum(length**2, 1e-18), 0, 1)
        distance = np.hypot(*(origin + share[:, None] * step - xy[point]).T)
        chainage = self.chainage[vertex] * (1 - share) + self.chainage[vertex + 1] * share
        order = np.lexsort((distance, point))
        return Touches(point, chainage, distance).take(order[distance[order] <= reach])

    def crossings(self) -> tuple[Floats, Floats]:
        """The two chainages of each point at which stretches of main meet, unless they follow one another."""
        one, other = self._tree.query(self._tree.geometries)
        one, other = self._segments[one], self._segments[other]
        one, other = one[one + 1 < other], other[one + 1 < other]
        steps = [self.xy[vertex + 1] - self.xy[vertex] for vertex in (one, other)]

        def cross(a: Floats, b: Floats) -> Floats:
            return np.asarray(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])

        with np.errstate(divide="ignore", invalid="ignore"):
            shares = [cross(self.xy[other] - self.xy[one], step) / cross(*steps) for step in steps[::-1]]
        meet = (np.abs(np.array(shares) - 0.5) <= 0.5 + 1e-9).all(axis=0)
        first, second = (
            self.chainage[vertex[meet]] + share[meet] * np.hypot(*step[meet].T)
            for vertex, share, step in zip((one, other), shares, steps, strict=True)
        )
        return first, second
