"""A street plan, made as towns are: a plot is halved by a road, and each half again, down to blocks of houses."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from shapely.ops import split

from engine.arrays import Floats

CLOSE = 99  # the rank of a cul-de-sac
_CRESCENT = 8  # the rank of a street along the plot's edge
_CROSSROADS_REACH = 28.0  # m; a road that would end this near to a corner ends on it
_TOUCHING = 1e-4  # m


@dataclass(frozen=True)
class Style:
    block_area: float  # m2; a larger block is divided
    skew: float  # radians by which roads depart from square
    close_share: float  # of the blocks that get a cul-de-sac, and half as many side streets are cut to one


@dataclass(frozen=True)
class DrawnStreet:
    """From one corner to the next."""

    start: int
    end: int
    rank: int  # 0 for the road that halved the plot, 1 for those that halved its halves, and so on
    road: int  # shared by the streets in one line


class StreetPlan:
    def __init__(self, plot: shapely.Polygon, style: Style, rng: np.random.Generator) -> None:
        self._boundary, self._style, self._rng = plot.exterior, style, rng
        self.corners: list[Floats] = []
        self._roads: list[DrawnStreet] = []
        blocks = self._divide(plot, 0)
        for block in blocks:
            if rng.random() < style.close_share:
                self._add_close(block)
        self.streets = [street for road in self._roads for street in self._between_corners(road)]
        self._join_some_ends(self._end_short_of_boundary())
        self._cut_some_side_streets()

    def _divide(self, block: shapely.Polygon, rank: int) -> list[shapely.Polygon]:
        rng = self._rng
        if block.area < self._style.block_area * rng.uniform(0.7, 1.4):
            return [block]
        long_side, short_side = _sides(block)
        # Terraces: a small, wide block is as often divided along its length as across.
        is_terrace = 150 < np.hypot(*short_side) < 230 and rng.random() < 0.4
        across, along = (short_side, long_side) if is_terrace else (long_side, short_side)
        middle = np.array(block.centroid.coords[0]) + across * rng.uniform(-0.11, 0.11)
        angle = np.arctan2(along[1], along[0]) + rng.normal(0, self._style.skew)
        reach = block.length * np.array([np.cos(angle), np.sin(angle)])
        chord = shapely.LineString([middle - reach, middle + reach]) & block
        start, end = (self._corner_on(block, np.array(xy)) for xy in (chord.coords[0], chord.coords[-1]))
        self._roads.append(DrawnStreet(start, end, rank, len(self._roads)))
        first, last = self.corners[start], self.corners[end]
        halves = split(block, shapely.LineString([2 * first - last, 2 * last - first])).geoms
        return [part for half in halves if half.area > 1 for part in self._divide(half, rank + 1)]

    def _corner_on(self, block: shapely.Polygon, xy: Floats) -> int:
        """A new corner, or the mouth of a road across the way, to make a crossroads."""
        ends = [end for road in self._roads for end in (road.start, road.end)]
        for index, corner in enumerate(self.corners):
            if ends.count(index) == 1 and np.hypot(*(corner - xy)) < _CROSSROADS_REACH:
                point = shapely.Point(corner)
                is_block_corner = shapely.MultiPoint(block.simplify(_TOUCHING).exterior.coords).distance(point) < 1
                if block.distance(point) < _TOUCHING < self._boundary.distance(point) and not is_block_corner:
                    return index
        return self._new_corner(xy)

    def _new_corner(self, xy: Floats) -> int:
        self.corners.append(xy)
        return len(self.corners) - 1

    def _add_close(self, block: shapely.Polygon) -> None:
        lines = [shapely.LineString([self.corners[road.start], self.corners[road.end]]) for road in self._roads]
        centre = block.centroid
        mouths = [line.interpolate(line.project(centre)) for line in lines]
        mouths = [mouth for mouth in mouths if block.distance(mouth) < _TOUCHING and mouth.distance(centre) > 45]
        corners = shapely.MultiPoint(block.simplify(_TOUCHING).exterior.coords)
        if mouths := [mouth for mouth in mouths if corners.distance(mouth) > 35]:
            mouth = np.array(mouths[self._rng.integers(len(mouths))].coords[0])
            head = mouth + (np.array(centre.coords[0]) - mouth) * self._rng.uniform(0.9, 1.25)
            self._roads.append(
                DrawnStreet(self._corner_on(block, mouth), self._new_corner(head), CLOSE, len(self._roads))
            )

    def _between_corners(self, road: DrawnStreet) -> list[DrawnStreet]:
        line = shapely.LineString([self.corners[road.start], self.corners[road.end]])
        points = shapely.points(self.corners)
        on_road = np.flatnonzero(shapely.distance(line, points) < _TOUCHING)
        in_order = on_road[np.argsort(shapely.line_locate_point(line, points[on_road]))].tolist()
        return [replace(road, start=start, end=end) for start, end in pairwise(in_order)]

    def _end_short_of_boundary(self) -> list[int]:
        """Mains stop before the next zone, or where the houses do. Gives their ends, in order around the plot."""
        ends = {}
        for index, street in enumerate(self.streets):
            for outward in (street, replace(street, start=street.end, end=street.start)):
                point = shapely.Point(self.corners[outward.end])
                if self._boundary.distance(point) < _TOUCHING:
                    gap = 12.0 if street.rank <= 1 else self._rng.uniform(25, 45)
                    self.streets[index] = self._shortened(outward, gap)
                    ends[self._boundary.project(point)] = self.streets[index].end
        return [ends[place] for place in sorted(ends)]

    def _join_some_ends(self, ends: list[int]) -> None:
        plan = shapely.multilinestrings([[self.corners[s.start], self.corners[s.end]] for s in self.streets])
        for start, end in pairwise(ends):
            crescent = DrawnStreet(start, end, _CRESCENT, len(self._roads))
            middle = shapely.LineString(np.linspace(self.corners[start], self.corners[end], 5)[1:4])
            if self._length(crescent) < 240 and plan.distance(middle) > 14 and self._rng.random() < 0.6:
                self._roads.append(crescent)
                self.streets.append(crescent)

    def _cut_some_side_streets(self) -> None:
        for index, street in enumerate(self.streets):
            is_side_street = 4 <= street.rank < CLOSE and self._length(street) > 90
            if is_side_street and self._rng.random() < self._style.close_share / 2 and self._is_in_loop(index):
                self.streets[index] = replace(self._shortened(street, self._rng.uniform(35, 55)), rank=CLOSE)

    def _length(self, street: DrawnStreet) -> float:
        return float(np.hypot(*(self.corners[street.end] - self.corners[street.start])))

    def _shortened(self, street: DrawnStreet, gap: float) -> DrawnStreet:
        first, last = self.corners[street.start], self.corners[street.end]
        share = max(0.4, 1 - gap / self._length(street))
        return replace(street, end=self._new_corner(first + (last - first) * share))

    def _is_in_loop(self, index: int) -> bool:
        ends = np.array([(street.start, street.end) for street in self.streets])
        others = np.delete(ends, index, axis=0)
        graph = coo_array((np.ones(len(others)), others.T), shape=(len(self.corners),) * 2)
        part = connected_components(graph, directed=False)[1]
        return bool(part[ends[index, 0]] == part[ends[index, 1]])


def _sides(block: shapely.Polygon) -> tuple[Floats, Floats]:
    """The long and the short side of the smallest rectangle around the block."""
    sides = np.diff(np.array(block.minimum_rotated_rectangle.exterior.coords[:3]), axis=0)
    short_side, long_side = sides[np.argsort(np.hypot(*sides.T))]
    return long_side, short_side
