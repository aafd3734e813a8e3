"""The model at time 0 by the engine's own solver, with what a modeller should know about the answer."""

import numpy as np

from engine.arrays import Mask
from engine.hydraulics.metering import reaches_a_source
from engine.hydraulics.schedule import model_snapshots
from engine.hydraulics.solver import Solver, States
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.phrases import listed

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
    if cut_off.any() and not any("cut off" in warning for warning in network.warnings):
        warnings.append(
            f"the demand at {_names(nodes.ids, cut_off)} is cut off at time 0, so pressures there mean nothing"
        )
    if negative.any():
        lowest = network.units.pressure_text(float(pressure[negative].min()))
        warnings.append(f"the pressure is negative at {_names(nodes.ids, negative)}, down to {lowest}")
    if stopped.any():
        warnings.append(f"pump {_names(links.ids, stopped)} is switched on but cannot deliver")
    if starved.any():
        warnings.append(f"valve {_names(links.ids, starved)} cannot pass the flow that it is set to")
    return states, [f"{network.name}: {warning}" for warning in warnings]


def _names(ids: tuple[str, ...], chosen: Mask) -> str:
    return listed([ids[index] for index in np.flatnonzero(chosen)])
