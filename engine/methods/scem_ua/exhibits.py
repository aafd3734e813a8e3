"""The evidence of a SCEM-UA run."""

import numpy as np

from engine.arrays import Floats
from engine.messages import message
from engine.methods.evidence import Axis, Chart, Evidence, MapValues, Matrix, Series, Table, TableValue
from engine.methods.published.answer import cells
from engine.methods.published.candidates import Candidates
from engine.methods.scem_ua.bands import prediction_bands
from engine.methods.scem_ua.convergence import CONVERGED
from engine.methods.scem_ua.posterior import NodePosterior
from engine.methods.scem_ua.sampler import ScemSample
from engine.units import GRAVITY, LITRE

POSTERIOR_KEY = "posterior"
BINS = 25
TRACE_POINTS = 120
TRACED_CHAINS = 4
DRAWS_IN_BANDS = 60


def exhibits(posterior: NodePosterior, samples: list[ScemSample], rng: np.random.Generator) -> list[Evidence]:
    nodes, comparison = posterior.nodes, posterior.comparison
    draws = np.vstack([sample.draws for sample in samples])
    per_coefficient = nodes.flow_per_coefficient
    solved = comparison.effects(posterior.leaks(draws.mean(axis=0, keepdims=True)))
    # A leak lowers its own pressure, so it flows a little less than its nominal flow.
    flows = draws * np.nan_to_num(solved.flow[0] / draws.mean(axis=0), nan=1.0)
    exceeds = (flows > (posterior.settings.threshold_lps or 0) * LITRE).mean(axis=0)
    evidence: list[Evidence] = [
        _summary(posterior, draws / per_coefficient, flows, exceeds, samples),
        MapValues(
            key="exceedance",
            title="Probability of a leak worth finding",
            caption="The share of the draws in which the node's own leak is larger than the leak worth finding.",
            on="node",
            value=Axis(label="Probability", measure="share"),
            layers={"All draws": dict(zip(nodes.ids, exceeds.tolist(), strict=True))},
        ),
        _densities(nodes, draws / per_coefficient),
        _convergence(nodes.ids, samples[0]),
        _traces(nodes, samples[0].chains / per_coefficient),
        _correlations(nodes.ids, draws),
        *prediction_bands(posterior, draws[rng.choice(len(draws), DRAWS_IN_BANDS)]),
    ]
    if len(samples) > 1:
        evidence.append(_runs(nodes, [sample.draws / per_coefficient for sample in samples], samples))
    return evidence


def _coefficient(label: str, nodes: Candidates) -> Axis:
    return Axis(label=label, measure="coefficient", exponent=nodes.exponent[0])


def _histogram(values: Floats) -> tuple[Floats, Floats]:
    counts, edges = np.histogram(values, BINS)
    return (edges[1:] + edges[:-1]) / 2, counts / len(values)


def _summary(
    posterior: NodePosterior, coefficients: Floats, flows: Floats, exceeds: Floats, samples: list[ScemSample]
) -> Table:
    nodes, comparison = posterior.nodes, posterior.comparison
    pressure = comparison.weights @ (comparison.base.head - comparison.network.nodes.elevation)[:, nodes.element]
    area = flows.mean(axis=0) / np.sqrt(2 * GRAVITY * np.where(pressure > 0, pressure, np.nan))
    statistic = np.max([sample.gelman_rubin[-1] for sample in samples], axis=0)
    rows: list[list[TableValue]] = []
    for node in np.argsort(-flows.mean(axis=0), kind="stable"):
        values = coefficients[:, node]
        middles, shares = _histogram(values)
        figures = [values.mean(), values.std(), middles[shares.argmax()], flows[:, node].mean(), area[node]]
        rows.append([nodes.ids[node], *cells([*figures, exceeds[node], statistic[node]])])
    return Table(
        key=POSTERIOR_KEY,
        title="Each node's leak",
        caption="A node with no leak has a mode near 0, and a deviation as large as its mean.",
        columns=[
            Axis(label="Node", measure="node"),
            _coefficient("Mean K", nodes),
            _coefficient("Deviation of K", nodes),
            _coefficient("Mode of K", nodes),
            Axis(label="Mean flow", measure="flow"),
            Axis(label="Effective area", measure="orifice"),
            Axis(label=message("over-flow", flow=(posterior.settings.threshold_lps or 0) * LITRE), measure="share"),
            Axis(label="Gelman-Rubin"),
        ],
        rows=rows,
    )


def _densities(nodes: Candidates, coefficients: Floats) -> Chart:
    ids, series = nodes.ids, []
    for node in np.argsort(-coefficients.mean(axis=0), kind="stable"):
        middles, shares = _histogram(coefficients[:, node])
        series.append(Series(name=ids[node], x=[*cells(middles)], y=cells(shares), style="bars", panel=ids[node]))
    return Chart(
        key="densities",
        title="Posterior by node",
        caption="A peak away from 0 is a leak at this node.",
        x=_coefficient("K", nodes),
        y=Axis(label="Share of draws", measure="share"),
        series=series,
    )


def _convergence(ids: list[str], sample: ScemSample) -> Chart:
    draws: list[TableValue] = [float(step * sample.chains.shape[1]) for step in sample.checked_at]
    series = [Series(name=name, x=draws, y=cells(sample.gelman_rubin[:, node])) for node, name in enumerate(ids)]
    series.append(Series(name="Limit", x=[draws[0], draws[-1]], y=[CONVERGED] * 2, style="dashed"))
    return Chart(
        key="gelman-rubin",
        title="Convergence",
        caption=f"The chains agree once every line stays under {CONVERGED}. "
        + ("They did." if sample.is_converged else "They did not, so the posterior is not to be relied on."),
        x=Axis(label="Draws"),
        y=Axis(label="Gelman-Rubin statistic", log=True),
        series=series,
    )


def _traces(nodes: Candidates, chains: Floats) -> Chart:
    steps = np.unique(np.linspace(0, len(chains) - 1, TRACE_POINTS).astype(int))
    draws: list[TableValue] = [*cells(steps * chains.shape[1])]
    return Chart(
        key="traces",
        title="Traces",
        caption="Chains that have converged wander over the same range.",
        x=Axis(label="Draws"),
        y=_coefficient("K", nodes),
        series=[
            Series(name=f"Chain {chain + 1}", x=draws, y=cells(chains[steps, chain, node]), panel=name)
            for node, name in enumerate(nodes.ids)
            for chain in range(min(chains.shape[1], TRACED_CHAINS))
        ],
    )


def _correlations(ids: list[str], draws: Floats) -> Matrix:
    with np.errstate(invalid="ignore", divide="ignore"):
        values = np.atleast_2d(np.corrcoef(draws.T))
    node = Axis(label="Node", measure="node")
    return Matrix(
        key="correlations",
        title="Correlation between nodes",
        caption="Near -1, the loggers see a leak at one of the two nodes but cannot tell at which.",
        x=node,
        y=node,
        value=Axis(label="Correlation"),
        columns=ids,
        rows=ids,
        values=[cells(row) for row in values],
    )


def _runs(nodes: Candidates, coefficients: list[Floats], samples: list[ScemSample]) -> Table:
    return Table(
        key="runs",
        title="Repeated runs",
        caption="Each node's mean K. Runs that disagree have not found the whole posterior.",
        columns=[
            Axis(label="Run"),
            Axis(label="Converged", measure="text"),
            *(_coefficient(name, nodes) for name in nodes.ids),
        ],
        rows=[
            [float(number), "Yes" if sample.is_converged else "No", *cells(draws.mean(axis=0))]
            for number, (draws, sample) in enumerate(zip(coefficients, samples, strict=True), 1)
        ],
    )
