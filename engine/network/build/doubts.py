"""The doubts of a topology: near misses, islands, crossings, and mains that leave the zone."""

from heapq import heappop, heappush
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from engine.arrays import Floats, Mask
from engine.messages import message
from engine.network.build.extent import INLET_REACH, Extent
from engine.network.build.joints import is_near
from engine.network.build.mains import MainsTable
from engine.network.build.pieces import Pieces
from engine.network.build.report import BuildLog
from engine.network.build.route import Touches
from engine.network.graph import node_graph
from engine.network.provenance import is_trunk

NEAR_MISS = 3.0  # m
ISLAND_REACH = 50.0  # m, within which mains that no inlet feeds may be the zone's
_DETOUR = 20.0  # m along the mains, within which two places are as good as joined


def bridge_islands(pieces: Pieces, mains: MainsTable, inlets: Floats, log: BuildLog) -> Pieces:
    """A live main is fed from somewhere, so a near miss is joined where it is an island's only way to an inlet."""
    ends, near = _near_ends(pieces, NEAR_MISS)
    near = near.take(~is_near(pieces.route.xy_at(ends[near.point]), log.decided("part")))
    near = near.take(np.argsort(near.distance, kind="stable"))
    parts = pieces.parts()
    one, other = parts[pieces.node_at(ends[near.point])], parts[pieces.start[pieces.piece_at(near.chainage)]]
    fed = np.isin(np.arange(parts.max() + 1), parts[pieces.node_at(inlets)])
    bridges: list[int] = []
    while len(crossing := np.flatnonzero(fed[one] != fed[other])):
        island = np.where(fed[one], other, one)[crossing]
        bridges += crossing[np.unique(island, return_index=True)[1]].tolist()
        fed[island] = True
    joints = np.column_stack([ends[near.point[bridges]], pieces.snapped(near.chainage[bridges], 0.5)])
    for joint, gap in zip(joints, near.distance[bridges], strict=True):
        name, rival = map(mains.name, pieces.route.main_at(joint))
        text = message("near-miss-joined", main=name, gap=gap, other=rival)
        log.doubt("near-miss", text, pieces.route.xy_at(joint[0]), remedy="part")
    return pieces.joined(joints)


def doubt_topology(
    pieces: Pieces, mains: MainsTable, shut: Mask, extent: Extent, inlets: Floats, has_boundary: bool, log: BuildLog
) -> None:
    graph = node_graph(len(pieces.xy), pieces.start, pieces.end, pieces.high - pieces.low)
    _outlets(pieces, mains, shut, extent, inlets, log)
    _wide_ends(pieces, mains, extent, inlets, log)
    _islands(pieces, mains, extent, has_boundary, log)
    _near_misses(pieces, mains, extent, graph, log)
    _crossings(pieces, mains, extent, graph, log)


def _near_ends(pieces: Pieces, reach: float, among: Mask | None = None) -> tuple[Floats, Touches]:
    """The chainages of the dead ends, and the mains within `reach` of them, but for their own."""
    is_dead = pieces.degree() == 1
    chosen = np.ones(len(pieces), bool) if among is None else among
    ends = np.r_[pieces.low[is_dead[pieces.start] & chosen], pieces.high[is_dead[pieces.end] & chosen]]
    near = pieces.route.touches(pieces.route.xy_at(ends), reach)
    is_own = pieces.route.main_at(near.chainage) == pieces.route.main_at(ends[near.point])
    return ends, near.take(~is_own | (np.abs(near.chainage - ends[near.point]) > _DETOUR))


def _outlets(pieces: Pieces, mains: MainsTable, shut: Mask, extent: Extent, inlets: Floats, log: BuildLog) -> None:
    at_inlet = is_near(pieces.xy, pieces.route.xy_at(inlets), INLET_REACH)
    for nodes in (pieces.start, pieces.end):
        for piece in np.flatnonzero(extent.is_beyond & ~shut & extent.reached[nodes] & ~at_inlet[nodes]):
            text = f"{mains.name(pieces.main[piece])} leaves the zone with no meter or shut valve. It is cut off there."
            log.doubt("outlet", text, pieces.xy[nodes[piece]], remedy="shut")


def _wide_ends(pieces: Pieces, mains: MainsTable, extent: Extent, inlets: Floats, log: BuildLog) -> None:
    """Nobody lays a trunk main to nowhere. An export that the model lacks puts the flow in all the wrong mains."""
    bore = np.nan_to_num(mains.diameter[pieces.main]) * extent.kept
    is_end = (pieces.degree() == 1) & ~is_near(pieces.xy, pieces.route.xy_at(inlets), INLET_REACH)
    for nodes in (pieces.start, pieces.end):
        for piece in np.flatnonzero(is_trunk(bore) & is_end[nodes]):
            text = message("wide-end", main=mains.name(pieces.main[piece]), diameter=bore[piece])
            log.doubt("wide-end", text, pieces.xy[nodes[piece]])


def _islands(pieces: Pieces, mains: MainsTable, extent: Extent, has_boundary: bool, log: BuildLog) -> None:
    parts, length = pieces.parts(~extent.is_beyond), pieces.high - pieces.low
    is_apart = ~np.isin(parts[pieces.start], parts[extent.reached]) & extent.is_inside
    if (behind := ~extent.kept & ~is_apart & extent.is_inside).any():
        log.assume(message("behind-shut-valves", length=length[behind].sum()))
    if not is_apart.any():
        return
    # The gap is from a dead end of the island to the zone, or from one of the zone to the island.
    gaps: list[tuple[Any, ...]] = []
    for these, those, order in ((is_apart, extent.kept, 1), (extent.kept, is_apart, -1)):
        ends, near = _near_ends(pieces, ISLAND_REACH, these)
        near = near.take(those[pieces.piece_at(near.chainage)]).nearest()
        gaps += zip(near.distance, *(ends[near.point], near.chainage)[::order], strict=True)
    lengths = np.bincount(parts[pieces.start[is_apart]], length[is_apart])
    shown: set[int] = set()
    for gap, here, there in sorted(gaps):
        piece = pieces.piece_at(here)
        if (island := int(parts[pieces.start[piece]])) not in shown:
            shown.add(island)
            text = message("island-near", main=mains.name(pieces.main[piece]), gap=gap, length=lengths[island])
            at, to = pieces.route.xy_at(np.array([here, there]))
            log.doubt("island", text, at, to, "join")
    islands, first = np.unique(parts[pieces.start[is_apart]], return_index=True)
    for island, piece in zip(islands, np.flatnonzero(is_apart)[first], strict=True):
        if has_boundary and island not in shown:
            text = message("island-far", main=mains.name(pieces.main[piece]), length=lengths[island])
            log.doubt("island", text, pieces.middles[piece])
    log.assume(message("mains-unfed", length=lengths.sum()))


def _near_misses(pieces: Pieces, mains: MainsTable, extent: Extent, graph: csr_array, log: BuildLog) -> None:
    ends, near = _near_ends(pieces, NEAR_MISS, extent.kept)
    near = near.take(extent.kept[pieces.piece_at(near.chainage)])
    shown: set[int] = set()
    for end, there, gap in zip(ends[near.point], near.chainage, near.distance, strict=True):
        if pieces.node_at(end) not in shown and not _is_joined_nearby(pieces, graph, end, there):
            shown |= {int(pieces.node_at(end)), int(pieces.node_at(there))}
            name, rival = map(mains.name, pieces.route.main_at(np.array([end, there])))
            at, to = pieces.route.xy_at(np.array([end, there]))
            log.doubt("near-miss", message("near-miss", main=name, gap=gap, other=rival), at, to, "join")


def _crossings(pieces: Pieces, mains: MainsTable, extent: Extent, graph: csr_array, log: BuildLog) -> None:
    route = pieces.route
    pairs = np.column_stack(route.crossings())
    main = route.main_at(pairs)
    runs_on = (np.minimum(pairs - route.starts[main], route.stops[main] - pairs) > 0.5).all(axis=1)
    pairs = pairs[runs_on & (np.ptp(pairs, axis=1) > _DETOUR) & extent.kept[pieces.piece_at(pairs)].any(axis=1)]
    pairs = pairs[np.unique(route.xy_at(pairs[:, 0]).round(1), axis=0, return_index=True)[1]]
    at_nodes = (np.abs(pieces.snapped(pairs, np.inf) - pairs) < 0.05).all(axis=1)
    for pair, is_joined in zip(pairs, at_nodes & (np.ptp(pieces.node_at(pairs), axis=1) == 0), strict=True):
        name, rival = map(mains.name, route.main_at(pair))
        text, xy = f"{name} crosses {'itself' if name == rival else rival}", route.xy_at(pair[0])
        if is_joined:
            log.doubt("crossing", f"{text} at a point that they share. They are joined.", xy, remedy="part")
        elif not _is_joined_nearby(pieces, graph, *pair):
            log.doubt("crossing", f"{text}. They are not joined.", xy, remedy="join")


def _is_joined_nearby(pieces: Pieces, graph: csr_array, here: float, there: float) -> bool:
    """Dijkstra's search, as far as the detour. SciPy's would fill a row of the whole network each time."""

    def ends_of(chainage: float) -> list[tuple[float, int]]:
        piece = pieces.piece_at(np.asarray(chainage))
        sides = (pieces.low, pieces.start), (pieces.high, pieces.end)
        return sorted((abs(chainage - float(cut[piece])), int(node[piece])) for cut, node in sides)

    queue, goals, seen = ends_of(here), {node: rest for rest, node in ends_of(there)[::-1]}, set()
    while queue:
        walked, node = heappop(queue)
        if walked + goals.get(node, np.inf) <= _DETOUR:
            return True
        if walked <= _DETOUR and node not in seen:
            seen.add(node)
            for entry in range(graph.indptr[node], graph.indptr[node + 1]):
                heappush(queue, (walked + graph.data[entry], int(graph.indices[entry])))
    return False
