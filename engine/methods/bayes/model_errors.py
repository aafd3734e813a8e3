"""The ways in which a model is wrong: what each error acts on."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, Mask, Reals
from engine.hydraulics.sensitivities import ParameterKind
from engine.hydraulics.snapshots import Snapshots
from engine.methods.bayes import priors
from engine.methods.problem import Problem
from engine.network.distance import Mains
from engine.network.graph import halved_to_nodes
from engine.network.model import LinkKind, Network, NodeKind
from engine.network.provenance import is_trunk

OPEN_VALVE_LOSS = 1.0  # velocity heads; a throttle valve with less stands for an open gate
DISTRICTS = 8
MOST_CLASSES = 24


@dataclass(frozen=True, eq=False)
class Perturbation:
    """What an error acts on: 1 at `elements[e]` adds `weight[t, e]` to that part of snapshot t."""

    part: ParameterKind  # resistance and customers' use are changed in their logarithms
    elements: Ints  # (E,)
    weight: Floats  # (T, E)


@dataclass(frozen=True, eq=False)
class ModelError:
    """P unknown numbers, of which number `column[e]` moves element e. With no `column`, one that `linear` works out."""

    label: str
    perturbation: Perturbation
    column: Ints | None  # (E,)
    unit: Literal["share", "m"] = "share"

    def effect(self, by_element: Reals) -> Reals:
        """(G, M, P) from the elements' effects (G, M, E)."""
        count = 1 if self.column is None else self.column.max() + 1
        return by_element if count == by_element.shape[2] else by_element @ np.eye(count, dtype=np.float32)[self.column]


def customers_of(problem: Problem, snapshots: Snapshots) -> Perturbation:
    """The nodes that use water and what each uses, apart from supplies and from draws that are known."""
    use = np.maximum(snapshots.demand - problem.observations.draw, 0.0)
    nodes = np.flatnonzero(use.any(axis=0))
    return _perturbation(snapshots, "demand", nodes, use[:, nodes])


def model_errors(
    problem: Problem, snapshots: Snapshots, customers: Perturbation, zone_flow: float, typical_leak: float
) -> list[ModelError]:
    """`zone_flow` is the mean consumption and `typical_leak` the size expected, in m3/s."""
    network = problem.network
    pipes = _perturbation(snapshots, "resistance", network.links.pipes)
    errors = [
        _error(priors.PIPE_RESISTANCE, pipes),
        _error(priors.CLASS_RESISTANCE, pipes, _roughness_classes(network)[pipes.elements]),
        _error(priors.ALL_RESISTANCE, pipes, 0),
        *[ModelError(priors.EXPONENT, pipes, None)] * (network.options.headloss == "H-W"),
        _error(priors.NODE_DEMAND, customers),
        _error(priors.DISTRICT_DEMAND, customers, _districts(network)[customers.elements]),
        ModelError(priors.ALL_DEMAND, customers, None),
        ModelError(priors.DEMAND_PATTERN, customers, None),
        *_draws(problem, snapshots, zone_flow, typical_leak),
        _exports(network, snapshots, customers),
        *_boundary_errors(problem, snapshots, zone_flow),
    ]
    return [error for error in errors if len(error.perturbation.elements)]


def _perturbation(
    snapshots: Snapshots, part: ParameterKind, elements: ArrayLike, weight: ArrayLike = 1.0
) -> Perturbation:
    elements = np.asarray(elements, np.int64)
    return Perturbation(part, elements, np.broadcast_to(np.asarray(weight, float), (len(snapshots), len(elements))))


def _error(
    label: str, acts_on: Perturbation, shared: ArrayLike | None = None, unit: Literal["share", "m"] = "share"
) -> ModelError:
    """Elements with equal labels in `shared` have one number between them."""
    column = np.arange(len(acts_on.elements))
    if shared is not None:
        labels, grouped = np.unique(np.broadcast_to(shared, column.shape), return_inverse=True)
        column = grouped if len(labels) < len(column) else column
    return ModelError(label, acts_on, column, unit)


def _draws(problem: Problem, snapshots: Snapshots, zone_flow: float, typical_leak: float) -> list[ModelError]:
    """Water that the model lacks: background leakage, unrecorded use, and leaks that have since been repaired."""
    nodes, links = problem.network.nodes, problem.network.links
    junctions = np.flatnonzero(nodes.kind == NodeKind.JUNCTION)
    mains = 2 * halved_to_nodes(problem.network, links.length)[junctions]
    spread = _perturbation(snapshots, "demand", junctions, zone_flow * np.sqrt((mains + 1.0) / (mains + 1.0).sum()))
    last_repairs = {repair.pipe: repair.time for repair in sorted(problem.knowledge.repairs, key=lambda r: r.time)}
    pipes = [links.index[name] for name in last_repairs if name in links.index]
    mended = np.array([last_repairs[links.ids[pipe]] for pipe in pipes] * 2, "datetime64[s]")
    leaking = typical_leak * (problem.observations.times[:, None] < mended)
    ends = _perturbation(snapshots, "demand", np.r_[links.start[pipes], links.end[pipes]], leaking)
    return [_error(priors.STEADY_DRAW, spread), _error(priors.REPAIRED_LEAK, ends)]


def _exports(network: Network, snapshots: Snapshots, customers: Perturbation) -> ModelError:
    """A GIS does not show what leaves at the end of a trunk main, so a built model spreads it along the streets."""
    nodes, links = network.nodes, network.links
    is_end = np.bincount(np.r_[links.start, links.end], minlength=len(nodes)) == 1
    on_trunk = halved_to_nodes(network, links.length * is_trunk(links.diameter * (links.kind == LinkKind.PIPE))) > 0
    ends = np.flatnonzero(is_end & on_trunk & (nodes.kind == NodeKind.JUNCTION) & (network.built is not None))
    return _error(priors.EXPORT, _perturbation(snapshots, "demand", ends, customers.weight.sum(axis=1, keepdims=True)))


def _boundary_errors(problem: Problem, snapshots: Snapshots, zone_flow: float) -> list[ModelError]:
    """Heads, valves, pumps and metered demands, whether a logger or the model sets them."""
    nodes, links, seen = problem.network.nodes, problem.network.links, problem.observations

    def at(part: ParameterKind) -> list[int]:
        return [boundary.element for boundary in seen.boundaries if boundary.part == part]

    def logged(part: ParameterKind, weight: ArrayLike = 1.0) -> Perturbation:
        return _perturbation(snapshots, part, at(part), weight)

    def modelled(part: ParameterKind, is_kind: Mask, unless: ParameterKind, relative: bool = False) -> Perturbation:
        elements = np.setdiff1d(np.flatnonzero(is_kind), at(unless)).astype(np.int64)
        return _perturbation(snapshots, part, elements, snapshots.setting[:, elements] if relative else 1.0)

    holds_pressure = np.isin(links.kind, (LinkKind.PRV, LinkKind.PSV, LinkKind.PBV))
    is_throttle = ((links.kind == LinkKind.TCV) & (links.setting > OPEN_VALVE_LOSS)) | (links.kind == LinkKind.FCV)
    pumped = snapshots.flow[:, at("flow")]
    return [
        _error("Logged heads and levels", logged("head"), unit="m"),
        _error("Logged valve outlets", logged("setting"), unit="m"),
        _error("Reservoir heads", modelled("head", nodes.kind == NodeKind.RESERVOIR, "head"), unit="m"),
        _error("Tank levels", modelled("head", nodes.kind == NodeKind.TANK, "head"), unit="m"),
        _error("Valve settings", modelled("setting", holds_pressure, "setting"), unit="m"),
        _error("Throttles", modelled("setting", is_throttle, "setting", relative=True)),
        _error("Pump speeds", modelled("setting", links.kind == LinkKind.PUMP, "flow", relative=True)),
        _error("Pump meters, gain", logged("flow", np.nan_to_num(pumped))),
        _error("Pump meters, other", logged("flow", zone_flow * np.isfinite(pumped))),
        _error("Demand meters", logged("demand", seen.draw[:, at("demand")])),
    ]


def _roughness_classes(network: Network) -> Ints:
    """(L,) pipes that the modeller gave one roughness, or else of one material, tend to be wrong together."""
    by_value = np.unique(network.links.roughness, return_inverse=True)[1]
    by_material = np.unique(network.links.material, return_inverse=True)[1]
    return by_value if by_value.max() < MOST_CLASSES else np.minimum(by_material, MOST_CLASSES)


def _districts(network: Network) -> Ints:
    """(N,) the nearest of a few pipes spread as far apart as the mains allow."""
    links, mains = network.links, Mains(network)
    distances = [mains.from_pipes(links.pipes[:1])[0]]
    for _ in range(DISTRICTS - 1):
        farthest = links.pipes[np.min(distances, axis=0)[links.pipes].argmax()]
        distances.append(mains.from_pipes(np.array([farthest]))[0])
    district = np.zeros(len(network.nodes), np.int64)
    district[links.start] = district[links.end] = np.argmin(distances, axis=0)
    return district
