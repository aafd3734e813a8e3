"""The evidence of a Monte Carlo run."""

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.methods.evidence import Axis, Evidence, MapValues, Table, TableValue
from engine.methods.published.answer import cells
from engine.methods.published.candidates import Candidates
from engine.methods.published.comparison import Comparison
from engine.methods.published.suspects import distance_from

NODE, SHARE = Axis(label="Node", measure="node"), Axis(label="Share of matches", measure="share")


def exhibits(
    comparison: Comparison, candidates: Candidates, rows: Ints, flows: Floats, misfit: Floats, matches: Mask
) -> list[Evidence]:
    """From each draw's candidate, flow and misfit."""
    counts = np.bincount(rows[matches], minlength=len(candidates))
    order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    groups = _alike(candidates, order, float(np.median(flows[matches])))
    group_of = {row: number for number, group in enumerate(groups, 1) for row in group}
    table: list[list[TableValue]] = []
    for row in order:
        mine = rows == row
        closest = np.sqrt(misfit[mine].min() / len(comparison.target))
        figures = [mine.sum(), counts[row], counts[row] / counts.sum(), flows[mine & matches].mean(), closest]
        table.append([candidates.ids[row], *cells([*figures, group_of[row]])])
    return [
        Table(
            key="counts",
            title="Matching draws by node",
            caption=f"{counts.sum():,} of {len(rows):,} draws matched. Counts within about twice their root are a tie.",
            columns=[
                NODE,
                Axis(label="Draws"),
                Axis(label="Matches"),
                SHARE,
                Axis(label="Mean flow", measure="flow"),
                Axis(label="Closest miss (errors, RMS)"),
                Axis(label="Group"),
            ],
            rows=table,
        ),
        Table(
            key="groups",
            title="Nodes that the loggers cannot tell apart",
            caption="A leak of this size at any node of a group reads within one error of a leak at its first node.",
            columns=[Axis(label="Group"), NODE, Axis(label="Nodes"), SHARE, Axis(label="Members", measure="text")],
            rows=[
                [
                    float(number),
                    candidates.ids[group[0]],
                    *cells([len(group), counts[group].sum() / counts.sum()]),
                    ", ".join(candidates.ids[row] for row in group),
                ]
                for number, group in enumerate(groups, 1)
            ],
        ),
        MapValues(
            key="groups-map",
            title="Matches on the map",
            on="node",
            value=SHARE,
            layers={
                name: {candidates.ids[row]: float(counts[row] / counts.sum()) for row in members}
                for name, members in [("All", order), *((f"Group {n}", group) for n, group in enumerate(groups, 1))]
            },
        ),
    ]


def _alike(candidates: Candidates, order: Ints, flow: float) -> list[Ints]:
    groups = []
    while len(order):
        is_alike = distance_from(candidates, order[0], flow)[order] <= 1
        is_alike[0] = True
        groups.append(order[is_alike])
        order = order[~is_alike]
    return groups
