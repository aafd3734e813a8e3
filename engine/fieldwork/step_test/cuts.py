"""Every set of up to four valves that cuts off one part of a network, with no valve to spare, and some wider.

Each loop is given a random number, and each valve the XOR of the loops that it lies on. A set of valves is a cut when
their numbers cancel. Segments are numbered along a spanning tree, so that what hangs from a branch is a range of
them, and what a cut holds is a sum and difference of such ranges.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations, product
from math import prod

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.fieldwork.step_test.wide_cuts import wide_cuts
from engine.network.segments import Segments

WIDEST = 4  # valves, up to which every cut is found
MOST_CUTS = 40_000  # of three or four valves
MOST_CLASSES = 1200  # of valves in series, among which those are sought


@dataclass(frozen=True, eq=False)
class Cuts:
    valves: Ints  # (n, width), filled out with -1
    low: Ints  # (n, width) the range that hangs from each valve
    high: Ints
    sign: Floats
    order: Ints  # the supplied segments along the tree
    segments: int

    @classmethod
    def of(cls, segments: Segments, is_open: Mask, is_usable: Mask, most: int, worth: Floats) -> "Cuts":
        """`worth` (V,) says which valves to try first, if there are too many to try all."""
        order, low, high, label = _tree(segments, is_open)
        usable = np.flatnonzero(is_usable & is_open & (label >= 0))
        sets = _cancelling(usable[np.argsort(-worth[usable], kind="stable")], label, most)
        width = max(most, WIDEST)
        if most > WIDEST:
            sets += [one for one in wide_cuts(segments, is_open, is_usable, most, worth) if len(one) > WIDEST]
        valves = np.array([one + (-1,) * (width - len(one)) for one in sets], np.int64).reshape(-1, width)
        low, high = np.r_[low, 0][valves], np.r_[high, 0][valves]
        above = ((low[:, None] <= low[:, :, None]) & (low[:, :, None] < high[:, None])).sum(axis=2)
        return cls(valves, low, high, np.where(above % 2, 1.0, -1.0), order, len(segments))

    def take(self, rows: Ints | Mask) -> "Cuts":
        return Cuts(self.valves[rows], self.low[rows], self.high[rows], self.sign[rows], self.order, self.segments)

    def totals(self, by_segment: Floats | Mask) -> Floats:
        """(n,) over what each cuts off, from (S,)."""
        running = np.r_[0.0, np.cumsum(by_segment[self.order])]
        return np.asarray(np.einsum("nw,nw->n", self.sign, running[self.high] - running[self.low]))

    def inside(self, row: int) -> Mask:
        """(S,)"""
        along, inside = np.zeros(len(self.order)), np.zeros(self.segments, bool)
        for low, high, sign in zip(self.low[row], self.high[row], self.sign[row], strict=True):
            along[low:high] += sign
        inside[self.order] = along > 0.5
        return inside


def _tree(segments: Segments, is_open: Mask) -> tuple[Ints, Ints, Ints, Ints]:
    """The segments in order, and each valve's range and number. A valve with no water at it has the number -1."""
    root, count = len(segments), len(is_open)
    ends = np.vstack([segments.sides, segments.one_way])
    ends = np.where(segments.is_source[ends], root, ends).tolist()
    ways = defaultdict(list)
    for edge in np.flatnonzero(np.r_[is_open, np.ones(len(segments.one_way), bool)]).tolist():
        ways[ends[edge][0]].append((edge, ends[edge][1]))
        ways[ends[edge][1]].append((edge, ends[edge][0]))
    order, came_by, waiting = [], {}, [(root, -1, root)]
    while waiting:
        segment, edge, parent = waiting.pop()
        if segment not in came_by:
            came_by[segment] = edge, parent
            order.append(segment)
            waiting += [(other, way, segment) for way, other in ways[segment]]
    label, marks = np.full(len(ends), -1), np.zeros(root + 1, np.int64)
    chords = sorted({way for segment in order for way, _ in ways[segment]} - {edge for edge, _ in came_by.values()})
    label[chords] = np.random.default_rng(0).integers(1, 2**62, len(chords))
    np.bitwise_xor.at(marks, np.array([ends[edge] for edge in chords], np.int64).ravel(), np.repeat(label[chords], 2))
    low, high, size = np.zeros(len(ends), np.int64), np.zeros(len(ends), np.int64), np.ones(root + 1, np.int64)
    for place, segment in reversed(list(enumerate(order[1:]))):
        edge, parent = came_by[segment]
        label[edge], low[edge], high[edge] = marks[segment], place, place + size[segment]
        marks[parent] ^= marks[segment]
        size[parent] += size[segment]
    return np.array(order[1:], np.int64), low[:count], high[:count], label[:count]


def _cancelling(valves: Ints, label: Ints, most: int) -> list[tuple[int, ...]]:
    series = defaultdict(list)  # valves with one number are in series: any two cut off what lies between
    for valve in valves.tolist():
        series[int(label[valve])].append(valve)
    sets: list[tuple[int, ...]] = [(valve,) for valve in series.pop(0, [])]
    if most >= 2:
        sets += [pair for members in series.values() for pair in combinations(members, 2)]
    if most < 3 or len(series) < 3:
        return sets
    members, numbers = list(series.values())[:MOST_CLASSES], np.array(list(series))[:MOST_CLASSES]
    one, other = np.triu_indices(len(numbers), 1)
    joint, place = numbers[one] ^ numbers[other], {number: at for at, number in enumerate(numbers.tolist())}
    thirds = np.flatnonzero(np.isin(joint, numbers))
    groups: list[tuple[int, ...]] = [
        (one[at], other[at], place[joint[at]]) for at in thirds if other[at] < place[joint[at]]
    ]
    if most >= 4:
        order = np.argsort(joint, kind="stable")
        joint, one, other = joint[order], one[order], other[order]
        for gap in range(1, len(joint)):
            if not len(same := np.flatnonzero(joint[gap:] == joint[:-gap])):
                break
            same = same[other[same] < one[same + gap]]
            groups += zip(one[same], other[same], one[same + gap], other[same + gap], strict=True)
    tried = max(map(len, members))
    while tried > 1 and sum(prod(min(len(members[at]), tried) for at in group) for group in groups) > MOST_CUTS:
        tried = tried * 2 // 3
    return sets + [chosen for group in groups for chosen in product(*(members[at][:tried] for at in group))]
