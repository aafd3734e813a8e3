"""Cuts of more valves than can be tried in every combination, which a grid of streets needs to be halved."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Floats, Mask
from engine.network.segments import Segments

SWEEPS = 40
PULLS = 0.15, 0.6  # valves that it is worth to keep the front one segment further from its aim
UNUSABLE = 100.0  # valves that one which cannot be shut counts as


def wide_cuts(segments: Segments, is_open: Mask, is_usable: Mask, most: int, worth: Floats) -> list[tuple[int, ...]]:
    """The part on supply is grown from the sources by whichever segment adds fewest valves to its edge.

    Each sweep keeps away from one aim, drawn by `worth` (V,), so that what is left closes in on it.
    """
    count, valves = len(segments), np.flatnonzero(is_open)
    one, other = np.vstack([segments.sides[valves], segments.one_way]).T
    cost = np.r_[np.where(is_usable[valves], 1.0, UNUSABLE), np.full(len(segments.one_way), UNUSABLE)] * (one != other)
    graph = csr_array((np.r_[cost, cost], (np.r_[one, other], np.r_[other, one])), shape=(count, count))
    rng, degree = np.random.default_rng(0), graph.sum(axis=1)
    aims = rng.choice(segments.sides[:, 1], SWEEPS, p=(worth + 1e-9) / (worth + 1e-9).sum())
    found = set()
    for sweep, apart in enumerate(dijkstra(graph, indices=aims, unweighted=True)):
        bias = rng.random(count) / 2 - PULLS[sweep % len(PULLS)] * np.minimum(apart, count)
        is_on = segments.is_source.copy()
        touching = graph @ is_on.astype(float)
        edge = touching[~is_on].sum()
        while (is_next := (touching > 0) & ~is_on).any():
            if edge <= most:
                found.add(tuple(valves[(is_on[one] != is_on[other])[: len(valves)]].tolist()))
            added = int(np.where(is_next, degree - 2 * touching + bias, np.inf).argmin())
            edge += degree[added] - 2 * touching[added]
            row = slice(graph.indptr[added], graph.indptr[added + 1])
            touching[graph.indices[row]] += graph.data[row]
            is_on[added] = True
    return sorted(found)
