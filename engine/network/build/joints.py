"""Where mains are joined: where one ends on another, or two share a vertex. Never where they merely cross."""

import numpy as np
from scipy.spatial import KDTree

from engine.arrays import Floats, Mask
from engine.messages import message
from engine.network.build.pieces import TOUCHING, Pieces
from engine.network.build.report import SAME_PLACE, BuildLog
from engine.network.build.route import Route
from engine.network.graph import labels_of


def join_mains(route: Route, tolerance: float, log: BuildLog) -> Pieces:
    ends = np.r_[route.starts, route.stops]
    xy = route.xy_at(ends)
    near = route.touches(xy, tolerance)
    near = near.take(np.abs(near.chainage - ends[near.point]) > 3 * tolerance)  # not the end's own stretch
    parted = log.decided("part")
    near = near.take(~is_near(xy, parted)[near.point])
    exact = near.take(near.distance <= TOUCHING)
    joints = [np.column_stack([ends[exact.point], exact.chainage]), _shared_vertices(route, parted)]

    # Loose ends gather first, so that two of them do not settle for each other and miss the main beside them.
    loose = np.setdiff1d(near.point, exact.point)
    pairs = loose[KDTree(xy[loose]).query_pairs(tolerance, output_type="ndarray")]
    group = labels_of(len(ends), *pairs.T)
    near = near.take(np.isin(near.point, loose))
    by_chainage = np.argsort(ends)
    end_met = by_chainage[np.searchsorted((ends[by_chainage][1:] + ends[by_chainage][:-1]) / 2, near.chainage)]
    near = near.take((group[end_met] != group[near.point]) | (np.abs(ends[end_met] - near.chainage) > 3 * tolerance))
    near = near.take(np.argsort(near.distance, kind="stable"))
    near = near.take(np.unique(group[near.point], return_index=True)[1])
    pieces = Pieces.of(route, np.vstack([*joints, ends[pairs]]), np.empty(0))
    snaps = np.column_stack([ends[near.point], pieces.snapped(near.chainage, tolerance)])
    if len(loose):
        log.assume(message("loose-ends", tolerance=tolerance, count=len(loose)))
    return _with_decided_joints(_without_overlaps(pieces.joined(snaps), tolerance), tolerance, log)


def is_near(xy: Floats, places: Floats, within: float = SAME_PLACE) -> Mask:
    return np.asarray(KDTree(places).query(xy)[0] <= within) if len(places) else np.zeros(len(xy), bool)


def _shared_vertices(route: Route, parted: Floats) -> Floats:
    pairs = KDTree(route.xy).query_pairs(TOUCHING, output_type="ndarray")
    return route.chainage[pairs[~is_near(route.xy[pairs[:, 0]], parted)]]


def _without_overlaps(pieces: Pieces, tolerance: float) -> Pieces:
    """Two mains that overshoot each other leave two pieces side by side, one of which would bypass a valve there."""
    short = np.flatnonzero(pieces.high - pieces.low <= 2 * tolerance)
    ends = np.sort(np.column_stack([pieces.start[short], pieces.end[short]]), axis=1)
    _, pair, count = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
    twins = short[count[pair] > 1]
    return pieces.joined(np.column_stack([pieces.low[twins], pieces.high[twins]]))


def _with_decided_joints(pieces: Pieces, tolerance: float, log: BuildLog) -> Pieces:
    joints = []
    for decision in log.decisions:
        if decision.action == "join":
            at, to = log.plane.metres([decision.at, decision.to or decision.at])
            here, there = (pieces.route.touches(xy[None], SAME_PLACE).chainage for xy in (at, to))
            others = there[np.abs(there - here[0]) > 3 * SAME_PLACE] if len(here) else here
            if len(others):
                joints.append((here[0], others[0]))
            else:
                log.assume(f"A joint that was decided at {decision.at[0]}, {decision.at[1]} has no mains to join.")
    return pieces.joined(pieces.snapped(np.reshape(joints, (-1, 2)), tolerance)) if joints else pieces
