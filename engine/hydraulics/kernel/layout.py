"""The kernel's arrays. N nodes, L links, T snapshots, D devices, O outlets, n leaks, M sensors, W lanes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Codes, Floats, Ints, Mask
from engine.hydraulics.kernel.lanes import WIDTH
from engine.units import FOOT

Indices = NDArray[np.uint32]  # unsigned, so that numba does not test for negative indices

SHUT_RESISTANCE = 1e8 / FOOT**2  # m per m3/s; EPANET's, which decides the heads in a part that is cut off
SHUT_CONDUCTANCE = 1 / SHUT_RESISTANCE
LEAST_RESISTANCE = 1e-6  # m per m3/s in every open link, so that a still one has a finite conductance
UNLIMITED = 1e30

HAZEN_WILLIAMS, DARCY_WEISBACH, CHEZY_MANNING = range(3)
NO_FORWARD_FLOW, NO_BACKWARD_FLOW = 1, 2
SHUTOFF, DROOP, CURVE_EXPONENT, HIGHEST_LIFT = range(4)


class Graph(NamedTuple):
    start: Indices
    end: Indices
    elevation: Floats
    pressure_datum: Floats  # (N,) a junction's elevation; minus infinity elsewhere
    cold_flow: Floats  # (L,) where a solve with no warm start begins


class Pattern(NamedTuple):
    """Where the Jacobian's factors are not zero. Slot 2e holds (neighbour[e], pivot), and 2e + 1 its mirror."""

    order: Indices  # (N,) the nodes as they are eliminated
    first: Indices  # (N + 1,) each pivot's run of `neighbour`
    neighbour: Indices
    fill: Indices  # for each pivot and each pair i > j of its neighbours, the slot of (i, j)
    link_slot: Indices  # (L,) the slot of (end, start)
    column_first: Indices  # (N + 1,) each node's run of `column_slot`
    column_slot: Indices  # the slots that links fill in a node's column


class Friction(NamedTuple):
    formula: int
    exponent: float  # n, for Hazen-Williams only
    resistance: Floats  # (L,) r in h = r q^n, r f q^2 or r q^2; 0 for pumps and valves
    minor: Floats  # (L,) m in h = m q^2
    relative_roughness: Floats  # (L,) Darcy-Weisbach only
    reynolds: Floats  # (L,) Reynolds number per m3/s
    curvature: Floats  # (L,) about the most that h departs from its tangent, per (m3/s)^2


class Curves(NamedTuple):
    pump: Floats  # (L, 4) lift = SHUTOFF - DROOP q^CURVE_EXPONENT; an exponent of 0 means by `points`
    first: Indices  # (L + 1,) each link's run of `points`
    points: Floats  # (flow, head)


class Devices(NamedTuple):
    """The links that are, or may become, something other than an open pipe."""

    link: Indices
    kind: Codes
    asked: Codes  # (T, D) Status as controls leave it
    setting: Floats  # (T, D) speed; PRV and PSV head; PBV drop; FCV flow; TCV and PCV m in h = m q^2
    forced: Floats  # (T, D) m3/s or NaN
    barred: Codes  # (T, D) by a full or empty tank: NO_FORWARD_FLOW, NO_BACKWARD_FLOW or both


class Outlets(NamedTuple):
    """The model's own flows that depend on pressure: Q = coefficient min((H - datum) / scale, limit)^exponent."""

    node: Indices
    coefficient: Floats  # (T, O)
    datum: Floats
    scale: Floats
    limit: Floats  # 1 or UNLIMITED
    exponent: Floats
    two_way: Mask


class Boundaries(NamedTuple):
    demand: Floats  # (T, N) the part that does not depend on pressure
    node: Indices  # those with a fixed head in any snapshot
    head: Floats  # (T, len(node)) NaN where it is free


class System(NamedTuple):
    """A network under T snapshots."""

    graph: Graph
    pattern: Pattern
    friction: Friction
    curves: Curves
    devices: Devices
    outlets: Outlets
    boundaries: Boundaries


class Start(NamedTuple):
    """A state to begin from. Arrays with no rows give none, and nor does a row of NaN."""

    head: Floats
    flow: Floats
    status: Codes
    leak_flow: Floats
    leak_pressure: Floats


class LeakSets(NamedTuple):
    """(K, n) each, as in Leaks."""

    pipe: Ints
    node: Ints
    position: Floats
    coefficient: Floats
    exponent: Floats


class Answers(NamedTuple):
    """One row for each scenario. The last three may have no rows, and are then left out."""

    values: Floats
    leak_flow: Floats
    leak_pressure: Floats
    min_pressure: Floats
    converged: Mask
    head: Floats
    flow: Floats
    status: Codes


class Work(NamedTuple):
    """The state of W scenarios, each array (rows, W)."""

    head: Floats
    demand: Floats
    imbalance: Floats  # net inflow to each node; after the solve, the change in its head
    excess: Floats  # each column's sum, which is the node's conductance to the open air; then 1 / pivot
    flow: Floats
    conductance: Floats  # dq/dh
    step: Floats  # the change in flow if no head changed; after the solve, the whole change
    slots: Floats  # the Jacobian's entries off the diagonal, negated; then its factors
    gauges: Floats  # rows HEAD_ERROR to LOWEST_PRESSURE


HEAD_ERROR, FLOW_CHANGE, FLOW_TOTAL, OUTLET_ERROR, LOWEST_PRESSURE = range(5)


class Switches(NamedTuple):
    """The parts of the state whose size depends on the snapshots."""

    snapshot: Ints  # (W,) which one each lane holds, or -1
    scenario: Ints  # (W,) -1 for an idle lane
    iteration: Ints  # (W,)
    status: Codes  # (D, W)
    outlet_coefficient: Floats  # (O, W)
    outlet_flow: Floats
    outlet_slope: Floats


class LeakWork(NamedTuple):
    """Each scenario's leaks, sorted by pipe and position, (n, W). One on a pipe is a node that splits it."""

    column: Ints  # its place in LeakSets
    pipe: Ints
    node: Ints
    position: Floats
    coefficient: Floats
    exponent: Floats
    scale: Floats
    limit: Floats
    ground: Floats
    head: Floats
    flow: Floats
    slope: Floats
    onward_flow: Floats  # in the stretch of pipe after the leak
    onward_conductance: Floats
    onward_step: Floats
    own_change: Floats  # change in head = own_change + from_start dH(pipe's start) + from_next dH(next node)
    from_start: Floats
    from_next: Floats
    start_excess: Floats  # at a pipe's first leak: what its leaks add to `excess` at the pipe's start


def new_work(nodes: int, links: int, slots: int) -> Work:
    """Zeros, with each row on a cache line of its own."""
    ends = np.cumsum([nodes] * 4 + [links] * 3 + [slots, LOWEST_PRESSURE + 1])
    memory = np.zeros((ends[-1] + 1) * WIDTH + 8)
    offset = -memory.ctypes.data % 64 // 8
    return Work(*np.split(memory[offset : offset + ends[-1] * WIDTH].reshape(-1, WIDTH), ends[:-1]))


def new_switches(devices: int, outlets: int) -> Switches:
    snapshot, scenario, iteration = np.full((3, WIDTH), -1, np.int64)
    return Switches(snapshot, scenario, iteration, np.zeros((devices, WIDTH), np.int8), *np.zeros((3, outlets, WIDTH)))


def new_leak_work(leaks: int) -> LeakWork:
    column, pipe, node = np.zeros((3, leaks, WIDTH), np.int64)
    return LeakWork(column, pipe, node, *np.ones((len(LeakWork._fields) - 3, leaks, WIDTH)))
