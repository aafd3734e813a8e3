"""A Problem straight from steady states, as the papers pose theirs: no logger files, no baseline and no clock."""

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.observations import Observations
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.snapshots import Snapshots
from engine.hydraulics.solver import Solver
from engine.methods.knowledge import Knowledge
from engine.methods.prior import pipe_prior
from engine.methods.problem import Problem
from engine.network.model import Network
from engine.units import HOUR

FIRST_TIME = np.datetime64("2024-01-01T01:30", "s")  # in the night window


def steady_problem(
    network: Network,
    snapshots: Snapshots,
    sensors: Sensors,
    values: Floats | None = None,
    knowledge: Knowledge | None = None,
) -> Problem:
    """`values` (T, M) are heads and flows. None takes the model's own, without a leak."""
    if values is None:
        states = Solver(network).solve(snapshots)
        values = sensors.read(states.head, states.flow)
    count, knowledge = len(snapshots), knowledge or Knowledge()
    places = zip(sensors.element, sensors.is_flow, strict=True)
    observations = Observations(
        snapshots=snapshots,
        times=FIRST_TIME + np.arange(count) * np.timedelta64(1, "m"),
        duration=np.full(count, float(HOUR)),
        is_survey=np.ones(count, bool),
        day=np.zeros(count, np.int64),
        regime=np.zeros(count, np.int64),
        draw=np.zeros_like(snapshots.demand),
        sensors=sensors,
        names=tuple((network.links if is_flow else network.nodes).ids[element] for element, is_flow in places),
        values=values,
        inflow_sign=np.zeros(len(sensors)),
        consumption=np.full(count, np.nan),
        is_metered=np.zeros(len(network.nodes), bool),
        boundaries=(),
    )
    return Problem(network, observations, knowledge, pipe_prior(network, knowledge), Solver(network))
