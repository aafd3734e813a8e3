"""The places where a method may put a leak, with the user's priors and limits."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, Mask
from engine.errors import Fault, InputError
from engine.hydraulics.leaks import Leaks
from engine.methods.knowledge import Region
from engine.methods.problem import Problem
from engine.methods.published.comparison import Comparison
from engine.network.graph import halved_to_nodes
from engine.network.model import Network, NodeKind
from engine.progress import Progress

CandidateKind = Literal["node", "pipe"]
LEAST_PRESSURE = 0.1  # m; keeps K finite at a place that the model leaves dry


@dataclass(frozen=True, eq=False)
class Candidates:
    """C junctions, or the middles of C pipes. A leak's size is its nominal flow: K p^N at the leak-free pressure."""

    kind: CandidateKind
    ids: list[str]
    element: Ints  # (C,) the node or the link
    pipe: Ints  # (C,) the pipe itself, or one that ends at the node
    prior: Floats  # (C,) relative chance of holding the leak
    length: Floats  # (C,) m of main that each stands for
    exponent: Floats  # (C,)
    flow_per_coefficient: Floats  # (C,) mean p^N
    signature: Floats  # (C, R) effect on the compared readings per m3/s; a derivative, until solved exactly
    realised: Floats  # (C,) the share of its nominal flow that a leak keeps, as it lowers its own pressure
    has_failed: Mask  # (C,) the exact solve of its signature did not converge
    low: Floats  # (C,) m3/s, of a leak that is there at all
    high: Floats  # (C,) m3/s; infinite where no region limits it
    regions: tuple[Region, ...]  # those that are included
    in_region: Mask  # (C, len(regions))

    def __len__(self) -> int:
        return len(self.element)

    def take(self, rows: Ints) -> "Candidates":
        arrays: dict[str, Any] = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, ids=[self.ids[row] for row in rows], **arrays)

    def up_to(self, flow: float) -> "Candidates":
        """With `flow` as the largest leak wherever no region sets one."""
        return replace(self, high=np.where(np.isfinite(self.high), self.high, np.maximum(flow, 2 * self.low)))

    def leaks(self, rows: Ints, coefficient: ArrayLike) -> Leaks:
        place = Leaks.at_nodes if self.kind == "node" else Leaks.on_pipes
        return place(self.element[rows], coefficient, self.exponent[rows])

    def leaks_of_flow(self, rows: Ints, flow: Floats) -> Leaks:
        return self.leaks(rows, flow / self.flow_per_coefficient[rows])

    def allow(self, sets: Ints) -> Mask:
        """Which of the sets (E, n) hold no more leaks in any region than it may have."""
        allowed = np.ones(len(sets), bool)
        for inside, region in zip(self.in_region.T, self.regions, strict=True):
            if region.max_leaks is not None:
                allowed &= inside[sets].sum(axis=1) <= region.max_leaks
        return allowed


def candidates_of(
    comparison: Comparison, kind: CandidateKind, named: list[str], exponent: float | Floats
) -> Candidates:
    """Those named, or else all that the problem allows. `exponent` is one for all, or (L,) by link."""
    problem, network = comparison.problem, comparison.network
    links = network.links
    element = _named(network, kind, named) if named else _allowed(problem, kind)
    pressure = comparison.base.head - network.nodes.elevation
    if kind == "node":
        pressure, per_flow = pressure[:, element], comparison.sensitivities.demand[:, :, element]
        pipe = _pipe_at_each_node(problem)[element]
        prior = halved_to_nodes(network, problem.pipe_prior)[element]
        length = halved_to_nodes(network, links.length * (problem.pipe_prior > 0))[element]
    else:
        pressure = (pressure[:, links.start[element]] + pressure[:, links.end[element]]) / 2
        per_flow = comparison.sensitivities.leak(element, 0.5)
        pipe, prior, length = element, problem.pipe_prior[element], links.length[element]
    if not prior.all():  # a name overrules the regions
        length = np.maximum(links.length[pipe], 1.0)
        prior = length
    exponents = np.broadcast_to(exponent, len(links))[pipe].astype(float)
    flow = np.maximum(np.nan_to_num(pressure), LEAST_PRESSURE) ** exponents
    mean_flow = comparison.weights @ flow
    change = np.moveaxis(per_flow * (flow * (pressure > 0) / mean_flow)[:, None, :], -1, 0)

    regions = tuple(region for region in problem.knowledge.regions if not region.excluded)
    in_region = np.zeros((len(element), len(regions)), bool)
    for column, region in enumerate(regions):
        pipes = [links.index[name] for name in region.pipes if name in links.index]
        in_region[:, column] = np.isin(element, pipes if kind == "pipe" else [links.start[pipes], links.end[pipes]])
    high = np.where(in_region, [region.max_flow or np.inf for region in regions], np.inf).min(axis=1, initial=np.inf)
    low = np.where(in_region, [region.min_flow or 0.0 for region in regions], 0.0).max(axis=1, initial=0.0)
    ids = network.nodes.ids if kind == "node" else links.ids
    return Candidates(
        kind=kind,
        ids=[ids[index] for index in element],
        element=element,
        pipe=pipe,
        prior=prior / prior.sum(),
        length=np.maximum(length, 1e-3),
        exponent=exponents,
        flow_per_coefficient=mean_flow,
        signature=np.nan_to_num(comparison.scaled(change)),
        realised=np.ones(len(element)),
        has_failed=np.zeros(len(element), bool),
        low=np.minimum(low, high),
        high=high,
        regions=regions,
        in_region=in_region,
    )


def with_exact_signatures(
    comparison: Comparison, candidates: Candidates, rows: Ints, flows: Floats, progress: Progress
) -> Candidates:
    """With the signatures of `rows` from exact solves of leaks of `flows`, where those converge.

    A leak can be as large as the flow in its main, so this secant is much nearer the truth than the derivative.
    """
    effects = comparison.effects(candidates.leaks_of_flow(rows[:, None], flows[:, None]), progress)
    solved = np.isfinite(effects.flow[:, 0])
    signature, realised = candidates.signature.copy(), candidates.realised.copy()
    signature[rows[solved]] = (effects.values / flows[:, None])[solved]
    realised[rows[solved]] = (effects.flow[:, 0] / flows)[solved]
    has_failed = candidates.has_failed.copy()
    has_failed[rows] = ~solved
    return replace(candidates, signature=signature, realised=realised, has_failed=has_failed)


def _allowed(problem: Problem, kind: CandidateKind) -> Ints:
    element = problem.candidate_nodes if kind == "node" else problem.candidate_pipes
    if not len(element):
        raise InputError(f"The regions leave no {'junction' if kind == 'node' else 'pipe'} to look at.")
    return element


def _named(network: Network, kind: CandidateKind, names: list[str]) -> Ints:
    links, nodes = network.links, network.nodes
    if kind == "node":
        ends = np.union1d(links.start[links.pipes], links.end[links.pipes])
        known = {nodes.ids[node]: node for node in ends[nodes.kind[ends] == NodeKind.JUNCTION]}
    else:
        known = {links.ids[pipe]: pipe for pipe in links.pipes}
    what = "junction on a pipe" if kind == "node" else "pipe"
    if unknown := [name for name in names if name not in known]:
        raise InputError(Fault(f"{name!r} is not a {what} in the model.", place="candidates") for name in unknown)
    return np.array([known[name] for name in dict.fromkeys(names)], np.int64)


def _pipe_at_each_node(problem: Problem) -> Ints:
    links = problem.network.links
    pipe = np.zeros(len(problem.network.nodes), np.int64)
    for pipes in (links.pipes, problem.candidate_pipes):
        pipe[links.start[pipes]] = pipe[links.end[pipes]] = pipes
    return pipe
