"""Measured against modelled, logger by logger."""

import numpy as np

from engine.arrays import Floats
from engine.methods.evidence import with_gaps
from engine.methods.problem import Problem
from engine.methods.result import Fit, SensorFit


def fit_of(problem: Problem, without_leaks: Floats, with_leaks: Floats) -> Fit:
    """Both are (T, M) heads and flows, like the observations' values. NaN is a gap."""
    network, seen = problem.network, problem.observations
    sensors = []
    for column, (element, is_flow) in enumerate(zip(seen.sensors.element, seen.sensors.is_flow, strict=True)):
        datum = 0.0 if is_flow else network.nodes.elevation[element]
        sensors.append(
            SensorFit(
                name=seen.names[column],
                element=(network.links if is_flow else network.nodes).ids[element],
                quantity="flow" if is_flow else "pressure",
                measured=with_gaps(seen.values[:, column] - datum),
                without_leaks=with_gaps(without_leaks[:, column] - datum),
                with_leaks=with_gaps(with_leaks[:, column] - datum),
            )
        )
    return Fit(times=np.datetime_as_string(seen.times).tolist(), is_survey=seen.is_survey.tolist(), sensors=sensors)
