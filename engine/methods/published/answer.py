"""A published method's answer as a Result."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.leaks import Leaks
from engine.messages import message
from engine.methods.evidence import Axis, Evidence, Table, TableValue
from engine.methods.finding import Finding
from engine.methods.fit import fit_of
from engine.methods.hotspots import hotspot_from
from engine.methods.published.candidates import Candidates, candidates_of
from engine.methods.published.comparison import Comparison
from engine.methods.published.daily import weighted_mean
from engine.methods.published.settings import PublishedSettings
from engine.methods.published.suspects import Suspect
from engine.methods.published.verdicts import least_visible, unseen, verdicts
from engine.methods.result import Hotspot, Result
from engine.methods.scope import visible_leaks
from engine.units import GRAVITY, LITRE

TRACE = 0.02  # of the largest leak; a method that must place several gives the spare ones next to nothing
LARGEST_LEAK = 1.0  # m3/s
NEGLIGIBLE = 1e-6  # a share that is left out of `pipes`


@dataclass(frozen=True, eq=False)
class Answer:
    method: str
    settings: PublishedSettings  # as used
    suspects: list[Suspect]  # at least one
    scores: Floats  # (C,)
    scores_label: str
    evidence: list[Evidence]
    scores_are_probabilities: bool = False
    screening: Finding | None = None  # how the candidates were narrowed, if they were
    findings: list[Finding] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    roughness: Floats | None = None  # (L,) where the method has changed it


def result_of(comparison: Comparison, candidates: Candidates, answer: Answer) -> Result:
    """Solves the best answer at every snapshot, for its flows and its fit."""
    problem, residuals, ids = comparison.problem, comparison.residuals, comparison.network.links.ids
    rows = np.array([suspect.candidate for suspect in answer.suspects])
    leaks = candidates.leaks(rows, [suspect.coefficient for suspect in answer.suspects])
    change, flow, pressure = _over_the_survey(comparison, leaks, answer.roughness)
    order = np.argsort(-flow, kind="stable")
    hotspots = [_hotspot(comparison, candidates, answer.suspects[i], flow[i], pressure[i]) for i in order]

    findings = verdicts(comparison, candidates, answer.suspects[order[0]], comparison.scaled(change[comparison.rows]))
    is_seen = all(finding.code != "no-leak-stands-out" for finding in findings)
    hotspots = [
        hotspot.model_copy(update={"stands_out": is_seen and bool(size > TRACE * flow.max())})
        for hotspot, size in zip(hotspots, flow[order], strict=True)
    ]
    if answer.screening:
        findings.append(answer.screening)
    warnings = comparison.warnings + answer.warnings
    if comparison.failures:
        warnings.append(message("scenarios-unsolved", count=comparison.failures, total=comparison.scenarios))
    blind = by_pipe(comparison, candidates, unseen(comparison, candidates, max(flow.max(), LITRE)), mean=True) > 0.99
    scores = by_pipe(comparison, candidates, answer.scores)
    without_leaks = residuals.modelled + residuals.offset
    return Result(
        method=answer.method,
        leak_probability=None,
        hotspots=hotspots,
        pipes={ids[pipe]: float(scores[pipe]) for pipe in np.flatnonzero(scores > NEGLIGIBLE)},
        pipes_label=answer.scores_label,
        pipes_are_probabilities=answer.scores_are_probabilities,
        blind_pipes=[ids[pipe] for pipe in np.flatnonzero(blind)],
        findings=findings + answer.findings,
        warnings=warnings,
        fit=fit_of(problem, without_leaks, without_leaks + change),
        evidence=[*answer.evidence, _sizes(hotspots), _errors(comparison), _what_would_show(comparison, candidates)],
        settings=answer.settings.model_dump(),
    )


def by_pipe(comparison: Comparison, candidates: Candidates, values: Floats, mean: bool = False) -> Floats:
    """(L,) from (C,). A node's value is shared among its candidate pipes, or with `mean` averaged along them."""
    links, nodes = comparison.network.links, comparison.network.nodes
    if candidates.kind == "pipe":
        return np.bincount(candidates.element, values, len(links)).astype(float)
    at_node = np.bincount(candidates.element, values, len(nodes))
    weight = comparison.problem.pipe_prior.copy()
    weight[candidates.pipe] = np.maximum(weight[candidates.pipe], 1e-12)  # a named node may lie outside the regions
    if mean:
        return np.asarray((at_node[links.start] + at_node[links.end]) / 2 * (weight > 0))
    per_weight = at_node / np.maximum(np.bincount(np.r_[links.start, links.end], np.tile(weight, 2), len(nodes)), 1e-30)
    return np.asarray(weight * (per_weight[links.start] + per_weight[links.end]))


def cells(values: Iterable[float]) -> list[float | None]:
    """Numbers for a chart or a table, to six figures, with None for a gap."""
    return [float(f"{value:.6g}") if np.isfinite(value) else None for value in values]


def _over_the_survey(comparison: Comparison, leaks: Leaks, roughness: Floats | None) -> tuple[Floats, Floats, Floats]:
    """The change in every reading (T, M), and each leak's mean flow and pressure."""
    solver, residuals, sensors = comparison.problem.solver, comparison.residuals, comparison.sensors
    survey = residuals.survey
    start = residuals.base.take(survey)
    states = solver.solve(start.snapshots, leaks, roughness, start)
    reference = residuals.modelled[survey]
    if roughness is not None and residuals.has_baseline:
        leak_free = solver.solve(start.snapshots, roughness=roughness, start=start)
        reference = sensors.read(leak_free.head, leak_free.flow)
    change = np.zeros_like(residuals.modelled)
    change[survey] = np.where(states.converged[:, None], sensors.read(states.head, states.flow) - reference, np.nan)
    if failed := int((~states.converged).sum()):
        comparison.warnings.append(message("answer-unsolved", count=failed))
    weights = (comparison.problem.observations.duration[survey] * states.converged)[None]
    flow, pressure = weighted_mean(weights, states.leak_flow)[0], weighted_mean(weights, states.leak_pressure)[0]
    return change, np.nan_to_num(flow), np.nan_to_num(pressure)


def _hotspot(comparison: Comparison, candidates: Candidates, suspect: Suspect, flow: float, pressure: float) -> Hotspot:
    spread = suspect.flow_range
    return hotspot_from(
        comparison.network,
        by_pipe(comparison, candidates, suspect.shares),
        flow=float(flow),
        flow_interval=(float(flow * spread[0]), float(flow * spread[1])) if spread else None,
        node=candidates.ids[suspect.candidate] if candidates.kind == "node" else None,
        coefficient=suspect.coefficient,
        exponent=float(candidates.exponent[suspect.candidate]),
        orifice_area=float(flow / np.sqrt(2 * GRAVITY * pressure)) if pressure > 0 else None,
    )


def _what_would_show(comparison: Comparison, candidates: Candidates) -> Evidence:
    pipes = candidates_of(comparison, "pipe", [], float(np.median(candidates.exponent)))
    least = least_visible(comparison, pipes, len(candidates))
    return visible_leaks(
        {pipe: float(f"{flow:.3g}") for pipe, flow in zip(pipes.ids, least, strict=True) if flow < LARGEST_LEAK}
    )


def _sizes(hotspots: list[Hotspot]) -> Table:
    return Table(
        key="sizes",
        title="Leak sizes",
        caption="Each leak follows Q = K p^N. The effective area is that of an ideal orifice with the same flow.",
        columns=[
            Axis(label="Pipe", measure="pipe"),
            Axis(label="Node", measure="node"),
            Axis(label="Flow", measure="flow"),
            Axis(label="K", measure="coefficient", exponent=hotspots[0].exponent or 0.0),  # several share one N
            Axis(label="N"),
            Axis(label="Effective area", measure="orifice"),
        ],
        rows=[[one.pipe, one.node, one.flow, one.coefficient, one.exponent, one.orifice_area] for one in hotspots],
    )


def _errors(comparison: Comparison) -> Table:
    rows: list[list[TableValue]] = []
    means = comparison.by_channel(np.array([comparison.target, np.ones_like(comparison.target)]))
    for channel in np.unique(comparison.channel):
        pair = cells(means[:, channel])
        padded = [None, None, *pair] if comparison.sensors.is_flow[channel] else [*pair, None, None]
        rows.append([comparison.names[channel], *padded])
    steps = ["Measured less modelled"]
    steps += ["less the baseline's residual"] * comparison.residuals.has_baseline
    steps += ["less what demand would do at the metered inflow"] * bool(comparison.balance)
    return Table(
        key="residuals",
        title="What was compared",
        caption=f"{', '.join(steps)}. Means over the snapshots ({len(comparison.rows)}), with the error of each.",
        columns=[
            Axis(label="Logger", measure="text"),
            Axis(label="Pressure residual", measure="pressure"),
            Axis(label="Pressure error", measure="pressure"),
            Axis(label="Flow residual", measure="flow"),
            Axis(label="Flow error", measure="flow"),
        ],
        rows=rows,
    )
