"""The steps that would shorten the search most for their trouble. One step may cut off several parts at once."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Mask
from engine.fieldwork.step_test.belief import Belief
from engine.fieldwork.step_test.cuts import Cuts

# In bits, of which a perfect step gives one.
VALVE_COST = 0.005  # besides the chance that it passes
CUSTOMER_COST = 0.04  # for all of a zone's
SHORT_SEARCH = 600.0  # m, below which a leak gives way to one that is less well placed
LEAST_SHARE = 0.01  # of a leak, in a part that is worth a valve
KEPT = 30  # of the best at each number of valves, as some will prove unsafe
ADDED_TO = 3  # of those


@dataclass(frozen=True, eq=False)
class Choice:
    valves: frozenset[int]
    inside: Mask  # (S,)
    bits: Floats  # (H,)
    score: float


def best_choices(
    belief: Belief, cuts: Cuts, customers: Floats, is_barred: Mask, most_customers: float, most_valves: int
) -> list[Choice]:
    """Best first. `customers` and `is_barred` are by segment."""
    by_segment = np.vstack([customers, belief.use, belief.lumps, belief.by_segment])
    weight = belief.probability * belief.flow * np.minimum(belief.search_lengths / SHORT_SEARCH, 1)
    weight /= max(weight.sum(), 1e-30)
    cuts = cuts.take((cuts.totals(is_barred) < 0.5) & (cuts.totals(weight @ by_segment[3:]) > LEAST_SHARE))
    totals = np.array([cuts.totals(row) for row in by_segment])
    size, log_holding = np.sum(cuts.valves >= 0, axis=1), np.r_[np.log1p(-belief.passing.clip(max=0.99)), 0.0]
    holding = log_holding[cuts.valves].sum(axis=1)

    def added_to(base: Choice) -> list[Choice]:
        """A valve between two parts that are both cut off may stay open."""
        is_shared = np.isin(cuts.valves, list(base.valves))
        count = len(base.valves) + size - 2 * is_shared.sum(axis=1)
        rows = np.flatnonzero((count <= most_valves) & (count > len(base.valves)))
        rows = rows[cuts.take(rows).totals(base.inside) < 0.5]
        both = totals[:, rows] + (by_segment @ base.inside)[:, None]
        spared = np.sum(log_holding[cuts.valves[rows]] * is_shared[rows], axis=1)
        holds = np.exp(log_holding[list(base.valves)].sum() + holding[rows] - 2 * spared)
        bits = belief.bits(both[3:], both[1], both[2], holds)
        score = weight @ bits - VALVE_COST * count[rows] - CUSTOMER_COST * both[0] / max(customers.sum(), 1)
        best = np.argsort(-score, kind="stable")
        best = best[both[0, best] <= most_customers + 1e-6]
        kept = [
            at
            for valves in np.unique(count[rows])
            for at in best[count[rows[best]] == valves][: KEPT // (10 if base.valves else 1)]
        ]
        return [
            Choice(
                base.valves ^ set(cuts.valves[row, : size[row]].tolist()),
                base.inside | cuts.inside(row),
                bits[:, at],
                score[at],
            )
            for at, row in zip(kept, rows[kept], strict=True)
        ]

    found = {one.valves: one for one in added_to(Choice(frozenset(), np.zeros(cuts.segments, bool), np.zeros(0), 0.0))}
    for valves in range(1, most_valves):
        bases = sorted((one for one in found.values() if len(one.valves) == valves), key=lambda one: -one.score)
        found |= {one.valves: one for base in bases[:ADDED_TO] for one in added_to(base)}
    return sorted(found.values(), key=lambda one: -one.score)
