"""The model at time 0 by the engine's own solver, with what a modeller should know about the answer."""

from functools import partial

import numpy as np

from engine.hydraulics.metering import reaches_a_source
from engine.hydraulics.schedule import model_snapshots
from engine.hydraulics.solver import Solver, States
from engine.messages import code_of, message
from engine.network.model import LinkKind, Network, NodeKind, Status

_SUCTION = -1e-3  # m; less than this is more than rounding


def simulate(network: Network) -> tuple[States, list[str]]:
    """One converged state, and the warnings that reading the model has not already given."""
    states = Solver(network).solve(model_snapshots(network, [0])).checked(network)
    nodes, links = network.nodes, network.links
    status, asked = states.status[0], states.snapshots.status[0]
    supplied = reaches_a_source(network, status != Status.CLOSED)
    pressure = np.where(nodes.kind == NodeKind.JUNCTION, states.head[0] - nodes.elevation, np.inf)
    cut_off = ~supplied & (states.snapshots.demand[0] != 0)
    negative = supplied & (pressure < _SUCTION)
    stopped = (links.kind == LinkKind.PUMP) & (status == Status.CLOSED) & (asked != Status.CLOSED)
    starved = (links.kind == LinkKind.FCV) & (status == Status.OPEN) & (asked == Status.ACTIVE)

    warnings = []
    warn = partial(message, units=network.units, model=network.name)
    node_ids, link_ids = np.array(nodes.ids), np.array(links.ids)
    if cut_off.any() and "demand-cut-off" not in map(code_of, network.warnings):
        warnings.append(warn("cut-off-at-start", nodes=node_ids[cut_off]))
    if negative.any():
        warnings.append(warn("negative-pressure", nodes=node_ids[negative], lowest=pressure[negative].min()))
    if stopped.any():
        warnings.append(warn("pump-stopped", links=link_ids[stopped]))
    if starved.any():
        warnings.append(warn("valve-starved", links=link_ids[starved]))
    return states, warnings
