"""Each sensor's response to water put in at any node, from one transposed solve with the converged Jacobian."""

from math import isnan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Ints, Mask, Reals
from engine.hydraulics.kernel.assembly import assemble
from engine.hydraulics.kernel.compiled import entry, inner
from engine.hydraulics.kernel.devices import PRV, held_node, replace_held_columns
from engine.hydraulics.kernel.elimination import factorise, substitute
from engine.hydraulics.kernel.friction import head_loss, stretch_loss
from engine.hydraulics.kernel.lanes import WIDTH, get, put
from engine.hydraulics.kernel.layout import Friction, LeakSets, LeakWork, Start, Switches, System, Work
from engine.hydraulics.kernel.leak_nodes import is_first, is_last, load_leaks, onward_share
from engine.hydraulics.kernel.transfer import load_snapshot

NodeIndices = NDArray[np.uint32]  # unsigned, so that indexing needs no test for a negative number


class Adjoint(NamedTuple):
    """A pair of weights makes a response out of the responses to a draw just inside a link's start and at its end."""

    draw: Floats  # (T, M, N) per m3/s drawn at a node
    conductance: Floats  # (T, L)
    excess: Floats  # (T, N) conductance to the open air
    start_excess: Floats  # (T, L) the part of that at a pipe's start which comes from its own leaks
    roughness_weights: Floats  # (T, L, 2)
    leak_weights: Floats  # (T, n, 2) for a draw at each leak on a pipe


@inner
def _store_leaky_pipes(friction: Friction, work: Work, leaks: LeakWork, lane: int, out: Adjoint, t: int) -> None:
    """Walks each split pipe from its end, adding up the roughness of its stretches."""
    next_start, next_end = 0.0, 1.0
    for leak in range(len(leaks.pipe) - 1, -1, -1):
        pipe, column = leaks.pipe[leak, lane], leaks.column[leak, lane]
        if pipe < 0:
            continue
        if is_last(leaks, leak, lane):
            next_start, next_end = 0.0, 1.0
            out.roughness_weights[t, pipe, 0] = out.roughness_weights[t, pipe, 1] = 0.0
        of_start = leaks.from_start[leak, lane] + leaks.from_next[leak, lane] * next_start
        of_end = leaks.from_next[leak, lane] * next_end
        out.leak_weights[t, column, 0], out.leak_weights[t, column, 1] = of_start, of_end
        _, gradient, more = stretch_loss(friction, pipe, onward_share(leaks, leak, lane), leaks.onward_flow[leak, lane])
        out.roughness_weights[t, pipe, 0] += more / gradient * (next_start - of_start)
        out.roughness_weights[t, pipe, 1] += more / gradient * (next_end - of_end)
        next_start, next_end = of_start, of_end
        if is_first(leaks, leak, lane):
            excess = leaks.start_excess[leak, lane]
            _, _, more = stretch_loss(friction, pipe, leaks.position[leak, lane], work.flow[pipe, lane])
            out.start_excess[t, pipe] = excess
            out.roughness_weights[t, pipe, 0] -= more * (work.conductance[pipe, lane] + excess)
            out.roughness_weights[t, pipe, 1] += more * work.conductance[pipe, lane]


@inner
def _load_sensor(
    system: System, at: int, is_flow: bool, work: Work, switches: Switches, lane: int, out: Adjoint
) -> None:
    """Minus the sensor's derivative by each unknown."""
    graph, devices, boundaries, t = system.graph, system.devices, system.boundaries, switches.snapshot[lane]
    if is_flow:
        work.imbalance[graph.start[at], lane] = -out.conductance[t, at] - out.start_excess[t, at]
        work.imbalance[graph.end[at], lane] = out.conductance[t, at]
    else:
        work.imbalance[at, lane] = -1.0
    for device in range(len(devices.link)):
        node = held_node(graph, devices, switches, device, lane)
        if node >= 0:
            metered = is_flow and devices.link[device] == at
            work.imbalance[node, lane] = (1.0 if devices.kind[device] == PRV else -1.0) if metered else 0.0
    for i in range(len(boundaries.node)):
        if not isnan(boundaries.head[t, i]):
            work.imbalance[boundaries.node[i], lane] = 0.0


@entry
def solve_adjoints(
    system: System,
    state: Start,
    sets: LeakSets,
    element: Ints,
    is_flow: Mask,
    out: Adjoint,
    work: Work,
    switches: Switches,
    leaks: LeakWork,
    begin: int,
    stop: int,
) -> None:
    """Fills snapshots `begin` to `stop` of `out`."""
    graph, pattern, friction, _, devices, outlets, boundaries = system
    warm = len(state.head) > 0
    for base in range(begin, stop, WIDTH):
        used = min(WIDTH, stop - base)
        for lane in range(WIDTH):
            switches.scenario[lane] = base + lane if lane < used else -1
        for lane in range(used):
            load_snapshot(graph, devices, outlets, boundaries, state, base + lane, warm, work, switches, lane)
            load_leaks(graph, sets, base + lane, state, base + lane, work, leaks, lane)
        assemble(system, work, switches, leaks)
        for link in range(len(work.flow)):
            put(work.step, link, head_loss(friction, link, get(work.flow, link))[2] * get(work.conductance, link))
        for lane in range(used):
            t = base + lane
            for link in range(len(work.flow)):
                out.conductance[t, link] = work.conductance[link, lane]
                out.roughness_weights[t, link, 0] = -work.step[link, lane]
                out.roughness_weights[t, link, 1] = work.step[link, lane]
            for node in range(len(work.head)):
                out.excess[t, node] = work.excess[node, lane]
            _store_leaky_pipes(friction, work, leaks, lane, out, t)
            replace_held_columns(graph, pattern, boundaries, devices, work, switches, lane)
        factorise(pattern, work.slots, work.excess)
        for sensor in range(len(element)):
            for node in range(len(work.head)):
                put(work.imbalance, node, 0.0)
            for lane in range(used):
                _load_sensor(system, element[sensor], is_flow[sensor], work, switches, lane, out)
            substitute(pattern, work.slots, work.excess, work.imbalance, True)
            for lane in range(used):
                for node in range(len(work.head)):
                    out.draw[base + lane, sensor, node] = work.imbalance[node, lane]


@entry
def add_ends(
    draw: Floats,
    meter: Ints,
    links: Ints,
    start: NodeIndices,
    end: NodeIndices,
    weights: Floats,
    rows: Ints,
    out: Reals,
) -> None:
    """Adds snapshot t's (M, P) from (T, P, 2) weights to `out[rows[t]]`. A meter also sees what is drawn just inside
    its own link."""
    for sensor in range(out.shape[1]):
        for t in range(len(rows)):
            own, total, weight = draw[t, sensor], out[rows[t], sensor], weights[t]
            for i in range(len(total)):
                total[i] += weight[i, 0] * own[start[i]] + weight[i, 1] * own[end[i]]
            if meter[sensor] >= 0:
                for i in range(len(total)):
                    if links[i] == meter[sensor]:
                        total[i] += weight[i, 0]


@entry
def add_draws(draw: Floats, nodes: NodeIndices, weights: Floats, rows: Ints, out: Reals) -> None:
    """The same for draws at P nodes, with (T, P) weights."""
    for sensor in range(out.shape[1]):
        for t in range(len(rows)):
            own, total, weight = draw[t, sensor], out[rows[t], sensor], weights[t]
            for i in range(len(total)):
                total[i] += weight[i] * own[nodes[i]]
