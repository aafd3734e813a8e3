"""Where one more pressure logger would best tell apart the places that a leak may be."""

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.solver import Solver, States
from engine.network.model import Network, NodeKind

PLACES = 40  # pipes that stand for the leak's possible places
RESOLUTION = 0.01  # m; smaller differences are not counted on
CLEAR = 0.1  # m; larger differences tell no more


def best_next_site(
    network: Network, solver: Solver, states: States, shares: Floats, flow: float, taken: Sensors
) -> int | None:
    """The junction at which pairs of places, drawn by `shares` (L,), differ most beyond what the loggers show."""
    logged = taken.element[~taken.is_flow]
    free = np.setdiff1d(np.flatnonzero(network.nodes.kind == NodeKind.JUNCTION), logged)
    quantiles = (np.arange(PLACES) + 0.5) / PLACES
    pipes = np.searchsorted(np.cumsum(shares / shares.sum()), quantiles)
    scan = solver.scan(states, Leaks.on_pipes(pipes[:, None], flow, 0.0), Sensors.at([*logged, *free]))
    heads = scan.values.mean(axis=1)[scan.converged.all(axis=1)]
    if not len(free) or len(heads) < 2:
        return None
    first, second = np.triu_indices(len(heads), 1)
    heads = (heads - heads.mean(axis=0)).astype(np.float32)
    apart = np.abs(heads[first] - heads[second])
    already = np.linalg.norm(apart[:, : len(logged)], axis=1, keepdims=True) + RESOLUTION
    gain = np.log(np.minimum(already**2 + apart[:, len(logged) :] ** 2, np.maximum(already, CLEAR) ** 2) / already**2)
    return int(free[gain.sum(axis=0).argmax()])
