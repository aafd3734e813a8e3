"""The ways in which a model is wrong. Sizes are standard deviations, and only starting points for learning."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, Mask, Reals
from engine.hydraulics.sensitivities import Part
from engine.hydraulics.snapshots import Snapshots
from engine.methods.bayes.pooling import Course
from engine.methods.problem import Problem
from engine.network.distance import Mains
from engine.network.graph import halved_to_nodes
from engine.network.model import LinkKind, Network, NodeKind

# The change in ln(roughness) that moves head loss as a change of 1 in ln(C) does.
ROUGHNESS_SCALE = {"H-W": 1.0, "C-M": 0.93, "D-W": 7.0}
LARGEST_ROUGHNESS_CHANGE = 3.0  # in its logarithm
OPEN_VALVE_LOSS = 1.0  # velocity heads; a throttle valve with less stands for an open gate
DISTRICTS = 8
MOST_CLASSES = 24

PIPE_ROUGHNESS, CLASS_ROUGHNESS, ALL_ROUGHNESS = "Roughness, each pipe", "Roughness, each class", "Roughness, overall"
NODE_DEMAND, DISTRICT_DEMAND, ALL_DEMAND = "Demand, each node", "Demand, each district", "Demand, overall"
STEADY_DRAW = "Unmodelled draw, spread along the mains"


@dataclass(frozen=True, eq=False)
class Lever:
    """What an error acts on: 1 at `elements[e]` adds `weight[t, e]` to that part of snapshot t."""

    part: Part  # roughness is changed in its logarithm
    elements: Ints  # (E,)
    weight: Floats  # (T, E)
    is_joint: bool = False  # demands that only ever move together, so that one effect stands for them all


@dataclass(frozen=True, eq=False)
class ModelError:
    """P unknown numbers, of which number `column[e]` moves the lever's element e."""

    label: str
    lever: Lever
    column: Ints  # (E,)
    sizes: dict[Course, float]
    unit: Literal["share", "m"] = "share"

    def effect(self, by_element: Reals) -> Reals:
        """(G, M, P) from the lever's effect (G, M, E), or (G, M, 1) if it is joint."""
        count = self.column.max() + 1
        return by_element if count == by_element.shape[2] else by_element @ np.eye(count, dtype=np.float32)[self.column]


def model_errors(problem: Problem, snapshots: Snapshots, zone_flow: float, typical_leak: float) -> list[ModelError]:
    """`zone_flow` is the mean consumption and `typical_leak` the size expected, in m3/s."""
    errors = [
        *_roughness_errors(problem.network, snapshots),
        *_demand_errors(problem, snapshots),
        *_draws(problem, snapshots, zone_flow, typical_leak),
        *_boundary_errors(problem, snapshots, zone_flow),
    ]
    return [error for error in errors if len(error.column)]


def _lever(snapshots: Snapshots, part: Part, elements: ArrayLike, weight: ArrayLike = 1.0) -> Lever:
    elements = np.asarray(elements, np.int64)
    return Lever(part, elements, np.broadcast_to(np.asarray(weight, float), (len(snapshots), len(elements))))


def _error(
    label: str, lever: Lever, shared: ArrayLike | None = None, unit: Literal["share", "m"] = "share", **sizes: float
) -> ModelError:
    """Elements with equal labels in `shared` have one number between them. `sizes` are named for their Course."""
    column = np.arange(len(lever.elements))
    if shared is not None:
        labels, grouped = np.unique(np.broadcast_to(shared, column.shape), return_inverse=True)
        column = grouped if len(labels) < len(column) else column
    return ModelError(label, lever, column, {Course[name.upper()]: size for name, size in sizes.items()}, unit)


def _roughness_errors(network: Network, snapshots: Snapshots) -> list[ModelError]:
    pipes = network.links.pipes
    lever = _lever(snapshots, "roughness", pipes, ROUGHNESS_SCALE[network.options.headloss])
    return [
        _error(PIPE_ROUGHNESS, lever, fixed=0.1),
        _error(CLASS_ROUGHNESS, lever, _roughness_classes(network)[pipes], fixed=0.03),
        _error(ALL_ROUGHNESS, lever, 0, fixed=0.12),
    ]


def _demand_errors(problem: Problem, snapshots: Snapshots) -> list[ModelError]:
    demand = snapshots.demand - problem.observations.draw
    users = np.flatnonzero(demand.any(axis=0))
    lever, districts = _lever(snapshots, "demand", users, demand[:, users]), _districts(problem.network)[users]
    total = replace(lever, is_joint=True)
    level = replace(_lever(snapshots, "demand", users, demand[:, users].mean(axis=0)), is_joint=True)
    return [
        _error(NODE_DEMAND, lever, fixed=0.2, drift=0.03, each_day=0.02, daily_cycle=0.05, hours=0.03, random=0.1),
        _error(DISTRICT_DEMAND, lever, districts, fixed=0.03, daily_cycle=0.02, hours=0.01),
        _error(ALL_DEMAND, total, 0, fixed=0.12, drift=0.05, each_day=0.03, hours=0.02, random=0.01),
        _error("Demand pattern", level, 0, daily_cycle=0.03, hours=0.01, random=0.01),
    ]


def _draws(problem: Problem, snapshots: Snapshots, zone_flow: float, typical_leak: float) -> list[ModelError]:
    """Water that the model lacks: background leakage, unrecorded use, and leaks that have since been repaired."""
    nodes, links = problem.network.nodes, problem.network.links
    junctions = np.flatnonzero(nodes.kind == NodeKind.JUNCTION)
    mains = 2 * halved_to_nodes(problem.network, links.length)[junctions]
    spread = _lever(snapshots, "demand", junctions, zone_flow * np.sqrt((mains + 1.0) / (mains + 1.0).sum()))
    errors = [_error(STEADY_DRAW, spread, fixed=0.01, drift=0.005, hours=0.003, random=0.003, survey_only=0.1)]
    last_repairs = {repair.pipe: repair.time for repair in sorted(problem.knowledge.repairs, key=lambda r: r.time)}
    for name, time in last_repairs.items():
        is_leaking = problem.observations.times < np.datetime64(time, "s")
        if is_leaking.any() and name in links.index:
            ends = [links.start[links.index[name]], links.end[links.index[name]]]
            lever = _lever(snapshots, "demand", ends, typical_leak * is_leaking[:, None])
            errors.append(_error(f"Leak on {name}, since repaired", lever, each_period=2.0))
    return errors


def _boundary_errors(problem: Problem, snapshots: Snapshots, zone_flow: float) -> list[ModelError]:
    """Heads, valves and pumps, whether a logger or the model sets them."""
    nodes, links = problem.network.nodes, problem.network.links

    def logged(part: Part) -> list[int]:
        return [boundary.element for boundary in problem.observations.boundaries if boundary.part == part]

    def modelled(part: Part, is_kind: Mask, unless: Part, relative: bool = False) -> Lever:
        elements = np.setdiff1d(np.flatnonzero(is_kind), logged(unless)).astype(np.int64)
        return _lever(snapshots, part, elements, snapshots.setting[:, elements] if relative else 1.0)

    heads, outlets = _lever(snapshots, "head", logged("head")), _lever(snapshots, "setting", logged("setting"))
    reservoirs = modelled("head", nodes.kind == NodeKind.RESERVOIR, "head")
    tanks = modelled("head", nodes.kind == NodeKind.TANK, "head")
    valves = modelled("setting", np.isin(links.kind, (LinkKind.PRV, LinkKind.PSV, LinkKind.PBV)), "setting")
    is_throttle = ((links.kind == LinkKind.TCV) & (links.setting > OPEN_VALVE_LOSS)) | (links.kind == LinkKind.FCV)
    throttles = modelled("setting", is_throttle, "setting", relative=True)
    speeds = modelled("setting", links.kind == LinkKind.PUMP, "flow", relative=True)
    pumped = snapshots.flow[:, logged("flow")]
    gains = _lever(snapshots, "flow", logged("flow"), np.nan_to_num(pumped))
    zeros = _lever(snapshots, "flow", logged("flow"), zone_flow * np.isfinite(pumped))
    return [
        _error("Logged heads and levels", heads, unit="m", fixed=0.1, drift=0.01, random=0.01),
        _error("Logged valve outlets", outlets, unit="m", fixed=0.1, drift=0.01, random=0.01),
        _error("Reservoir heads", reservoirs, unit="m", fixed=0.2, drift=0.02, hours=0.01),
        _error("Tank levels", tanks, unit="m", fixed=0.5, drift=0.5, hours=0.3),
        _error("Valve settings", valves, unit="m", fixed=0.1, drift=0.01, daily_cycle=0.005, hours=0.003),
        _error("Throttles", throttles, fixed=0.1),
        _error("Pump speeds", speeds, fixed=0.02, hours=0.005),
        _error("Pump meters, gain", gains, fixed=0.02, random=0.005),
        _error("Pump meters, other", zeros, hours=0.002, random=0.002),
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
