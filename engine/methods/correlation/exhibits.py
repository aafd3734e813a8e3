"""The evidence of the pressure-residual method."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.evidence import Axis, Chart, Evidence, MapValues, Matrix, Series, Table, TableValue
from engine.methods.published.answer import cells
from engine.methods.published.candidates import Candidates
from engine.methods.published.comparison import Comparison

RANKS_SHOWN = 100
MATRIX_COLUMNS = 60
SIGNATURES_SHOWN = 10
COMPARED_RANKS = 20
PIPE, LOGGER = Axis(label="Pipe", measure="pipe"), Axis(label="Logger", measure="text")
FLOW_CHANGE = Axis(label="Flow change per unit of leak")
PRESSURE_DROP = Axis(label="Pressure drop", measure="sensitivity")


def exhibits(comparison: Comparison, pipes: Candidates, scores: Floats, flows: Floats) -> list[Evidence]:
    """Loggers are shown in pressure. Meters, in another unit, are shown only when there is no logger."""
    order = np.argsort(-scores, kind="stable")
    compared = comparison.used.any(axis=0)
    in_flows = bool(comparison.sensors.is_flow[compared].all())
    channels = np.flatnonzero(compared & (comparison.sensors.is_flow == in_flows))
    names = [comparison.names[channel] for channel in channels]
    realised = np.maximum(pipes.realised, 1e-6)
    change, flows = comparison.by_channel(pipes.signature / realised[:, None])[:, channels], flows * realised
    sensitivity = FLOW_CHANGE if in_flows else PRESSURE_DROP
    per_leak = np.abs(change) if in_flows else -change
    residual = comparison.by_channel(comparison.target)[channels]
    shown = order[:MATRIX_COLUMNS]
    loggers: list[TableValue] = [*names]
    return [
        _ranking(comparison, pipes, order[:RANKS_SHOWN], scores, flows),
        Matrix(
            key="matrix",
            title="Sensitivity matrix",
            caption=f"The columns of the {len(shown)} best-ranked pipes. Pipes with like columns cannot be told apart.",
            x=PIPE,
            y=LOGGER,
            value=sensitivity,
            columns=[pipes.ids[pipe] for pipe in shown],
            rows=names,
            values=[cells(row) for row in per_leak[shown].T],
        ),
        Chart(
            key="signatures",
            title="Residual beside a pipe's signature",
            caption="The signature is scaled to the flow that fits best.",
            x=LOGGER,
            y=Axis(label="Mean change", measure="flow" if in_flows else "pressure"),
            series=[
                Series(name=name, x=loggers, y=cells(values), style="bars", panel=pipes.ids[pipe])
                for pipe in order[:SIGNATURES_SHOWN]
                for name, values in (("Residual", residual), ("Signature", change[pipe] * flows[pipe]))
            ],
        ),
        MapValues(
            key="sensitivity",
            title="What each logger feels",
            caption="For a leak on each pipe"
            + (", against the same flow drawn by customers all over the zone." if comparison.balance else "."),
            on="pipe",
            value=sensitivity,
            layers={
                name: {pipe: float(f"{value:.3g}") for pipe, value in zip(pipes.ids, column.tolist(), strict=True)}
                for name, column in zip(names, per_leak.T, strict=True)
            },
        ),
    ]


def material_effect(comparison: Comparison, pipes: Candidates, scores: Floats, plain_scores: Floats) -> Table:
    """The leaders of the ranking by material, and of that with N = 0.5 everywhere."""
    rank, plain_rank = (np.argsort(np.argsort(-values, kind="stable")) + 1 for values in (scores, plain_scores))
    leaders = np.flatnonzero(np.minimum(rank, plain_rank) <= COMPARED_RANKS)
    material = comparison.network.links.material
    return Table(
        key="materials",
        title="What the materials change",
        caption="The ranking with each material's leak law, and with N = 0.5 for every pipe.",
        columns=[
            PIPE,
            Axis(label="Material", measure="text"),
            *(Axis(label=label) for label in ("N", "Rank", "Rank at 0.5", "Correlation", "Correlation at 0.5")),
        ],
        rows=[
            [
                pipes.ids[pipe],
                material[pipes.element[pipe]],
                *cells([pipes.exponent[pipe], rank[pipe], plain_rank[pipe], scores[pipe], plain_scores[pipe]]),
            ]
            for pipe in leaders[np.argsort(rank[leaders])]
        ],
    )


def _ranking(comparison: Comparison, pipes: Candidates, order: Ints, scores: Floats, flows: Floats) -> Table:
    material = comparison.network.links.material
    angles = np.degrees(np.arccos(np.clip(scores, -1, 1)))
    return Table(
        key="ranking",
        title="Ranking",
        caption="A correlation of 1 is a perfect likeness. It is not a probability: some pipe always comes first.",
        columns=[
            Axis(label="Rank"),
            PIPE,
            Axis(label="Correlation"),
            Axis(label="Angle (°)"),
            Axis(label="Flow needed", measure="flow"),
            Axis(label="N"),
            Axis(label="Material", measure="text"),
        ],
        rows=[
            [
                float(rank),
                pipes.ids[pipe],
                *cells([scores[pipe], angles[pipe], flows[pipe], pipes.exponent[pipe]]),
                material[pipes.element[pipe]],
            ]
            for rank, pipe in enumerate(order, 1)
        ],
    )
