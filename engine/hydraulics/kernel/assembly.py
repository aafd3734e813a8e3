"""The Newton system of the global gradient method, written for changes of head so that rounding does not build up."""

from math import inf

from engine.hydraulics.kernel.compiled import inner
from engine.hydraulics.kernel.devices import hold_valve_heads, linearise_devices
from engine.hydraulics.kernel.friction import linearise_links
from engine.hydraulics.kernel.lanes import WIDTH, add, get, magnitude, put, smaller, spread, where
from engine.hydraulics.kernel.layout import (
    FLOW_CHANGE,
    FLOW_TOTAL,
    HEAD_ERROR,
    LOWEST_PRESSURE,
    OUTLET_ERROR,
    SHUT_CONDUCTANCE,
    Friction,
    Graph,
    LeakWork,
    Switches,
    System,
    Work,
)
from engine.hydraulics.kernel.leak_nodes import add_leaks, linearise_leaks
from engine.hydraulics.kernel.outlets import add_outlets


@inner
def assemble(system: System, work: Work, switches: Switches, leaks: LeakWork) -> None:
    """The Jacobian as if every head were free, and each node's imbalance."""
    graph, link_slot = system.graph, system.pattern.link_slot
    for lane in range(WIDTH):
        if switches.scenario[lane] >= 0:
            hold_valve_heads(graph, system.devices, work, switches, lane)
    linearise_links(graph, system.friction, work)
    for node in range(len(work.head)):
        put(work.imbalance, node, 0 - get(work.demand, node))
        put(work.excess, node, 0.0)
    add_outlets(system.outlets, work, switches)
    linearise_leaks(leaks)
    for lane in range(WIDTH):
        if switches.scenario[lane] >= 0:
            linearise_devices(graph, system.friction, system.curves, system.devices, work, switches, lane)
            add_leaks(graph, system.friction, work, leaks, lane)
    for slot in range(len(work.slots)):
        put(work.slots, slot, 0.0)
    for link in range(len(work.flow)):
        conductance, flow = get(work.conductance, link), get(work.flow, link) + get(work.step, link)
        add(work.slots, link_slot[link], conductance)
        add(work.slots, link_slot[link] ^ 1, conductance)
        add(work.imbalance, graph.start[link], 0 - flow)
        add(work.imbalance, graph.end[link], flow)


@inner
def take_step(graph: Graph, friction: Friction, work: Work) -> None:
    """Moves heads and flows by the solution, and gauges how far they are from converged."""
    lowest = spread(inf)
    for node in range(len(work.head)):
        head = get(work.head, node) + get(work.imbalance, node)
        put(work.head, node, head)
        lowest = smaller(lowest, head - graph.pressure_datum[node])
    error = change = total = spread(0.0)
    for link in range(len(work.flow)):
        drop = get(work.imbalance, graph.start[link]) - get(work.imbalance, graph.end[link])
        conductance = get(work.conductance, link)
        step = get(work.step, link) + conductance * drop
        flow = get(work.flow, link) + step
        put(work.step, link, step)
        put(work.flow, link, flow)
        # A shut link is linear. Its pipe's curvature, vast for a placeholder of no bore, would magnify mere rounding.
        is_shut = (conductance > 0.999999 * SHUT_CONDUCTANCE) & (conductance < 1.000001 * SHUT_CONDUCTANCE)
        error += where(is_shut, 0.0, friction.curvature[link] * step * step)
        change += magnitude(step)
        total += magnitude(flow)
    put(work.gauges, HEAD_ERROR, error)
    put(work.gauges, FLOW_CHANGE, change)
    put(work.gauges, FLOW_TOTAL, total)
    put(work.gauges, OUTLET_ERROR, 0.0)
    put(work.gauges, LOWEST_PRESSURE, lowest)
