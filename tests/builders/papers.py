"""Problems on the papers' networks, whose readings come from EPANET, and a short way to run a method."""

import numpy as np

from engine.demo.papers import (
    POULAKIS_LOGGERS,
    WU_EMITTERS,
    WU_LOGGERS,
    WU_METERS,
    poulakis_model,
    steady_state,
    wu_model,
)
from engine.hydraulics.schedule import model_snapshots
from engine.hydraulics.sensors import Sensors
from engine.methods.published.steady import steady_problem
from engine.methods.registry import method_named
from engine.network.inp import parse_network
from engine.progress import silent
from engine.units import LITRE


def sensors_at(network, loggers=(), meters=()):
    return Sensors.at(map(network.nodes.index.get, loggers), map(network.links.index.get, meters))


def problem_from(model, truth, loggers=(), meters=(), knowledge=None, decimals=None):
    """One steady state of the model `truth`, to be explained with `model`. Both are .inp text in L/s and m."""
    network = parse_network(model, "model.inp")
    sensors = sensors_at(network, loggers, meters)
    values = np.array([steady_state(parse_network(truth, "truth.inp").inp, loggers, meters)])
    values = values if decimals is None else values.round(decimals)
    values[:, sensors.is_flow] *= network.scales.flow
    values[:, ~sensors.is_flow] += network.nodes.elevation[sensors.element[~sensors.is_flow]]
    return steady_problem(network, model_snapshots(network, np.array([0])), sensors, values, knowledge)


def poulakis(leaks, loggers=POULAKIS_LOGGERS, meters=(), knowledge=None):
    return problem_from(poulakis_model(), poulakis_model(leaks), loggers, meters, knowledge)


def wu(emitters=WU_EMITTERS, loggers=WU_LOGGERS, roughness=130, **options):
    return problem_from(wu_model(roughness=roughness), wu_model(emitters), loggers, WU_METERS, **options)


def run(method, problem, seed=0, progress=silent, **settings):
    chosen = method_named(method)
    return chosen.run(problem, chosen.settings(**settings), np.random.default_rng(seed), progress)


def exhibit(result, key):
    return next(item for item in result.evidence if item.key == key)


def records(result, key):
    """A table's rows, by column label, with K in L/s at 1 m as the papers have it."""
    table = exhibit(result, key)
    return [
        {
            column.label: cell / LITRE if cell and column.measure == "coefficient" else cell
            for column, cell in zip(table.columns, row, strict=True)
        }
        for row in table.rows
    ]
