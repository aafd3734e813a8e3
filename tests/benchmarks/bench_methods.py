"""SCEM-UA and enumeration, each a whole run from the Problem to the Result."""

from unittest.mock import patch

import numpy as np

from engine.hydraulics.leaks import Leaks
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.solver import Solver
from engine.methods.published.steady import steady_problem
from engine.methods.scem_ua.posterior import NodePosterior
from tests.benchmarks.measuring import Row, cpu_seconds, speed_row
from tests.benchmarks.toolkit import COEFFICIENT, Toolkit
from tests.builders.papers import run

SNAPSHOTS = 5
NOISE = 0.02  # m
REPLAYED = 600  # draws; the toolkit's time for the rest is taken in proportion
SETTINGS = {"snapshots": SNAPSHOTS, "pressure_error_m": NOISE}


def measure(toolkit: Toolkit):
    one_leak, two_leaks = _problem(toolkit, ["p66"]), _problem(toolkit, ["p66", "p698"])
    yield from _scem_ua(toolkit, one_leak)
    for events, problem, leaks in (("single leaks", one_leak, 1), ("pairs", two_leaks, 2)):
        seconds = cpu_seconds(lambda problem=problem, leaks=leaks: run("enumeration", problem, leaks=leaks, **SETTINGS))
        work = f"Enumeration of all {events}, {SNAPSHOTS} snapshots, against the scan of single junctions"
        yield speed_row(work, seconds, toolkit.scan_seconds(SNAPSHOTS), 1)


def _problem(toolkit, pipes):
    network, sensors = toolkit.network, toolkit.sensors
    day = typical_day(network, SNAPSHOTS)
    truth = Solver(network).solve(day, Leaks.on_pipes([network.links.index[pipe] for pipe in pipes], COEFFICIENT))
    values = sensors.read(truth.head, truth.flow) + np.random.default_rng(0).normal(0, NOISE, (SNAPSHOTS, len(sensors)))
    problem = steady_problem(network, day, sensors, values)
    problem.solver.threads = 1
    return problem


def _scem_ua(toolkit, problem):
    """The toolkit is given only the chains' own draws, one chain at a time, which suits its warm start best."""
    exact, steps = NodePosterior.exact, []

    def recording(posterior, flows):
        steps.append((posterior.nodes.element, flows / posterior.nodes.flow_per_coefficient))
        return exact(posterior, flows)

    with patch.object(NodePosterior, "exact", recording):
        result = run("scem-ua", problem, **SETTINGS)
    seconds = cpu_seconds(lambda: run("scem-ua", problem, **SETTINGS))
    nodes, count = steps[0][0], sum(len(draws) for _, draws in steps)
    chain = [draws[0] for _, draws in steps[-REPLAYED:]]
    with toolkit.scenarios() as solve:
        each = cpu_seconds(lambda: [solve(nodes, draw) for draw in chain]) / len(chain)
    work = f"SCEM-UA, {len(nodes)} candidates, {SNAPSHOTS} snapshots, {count:,} draws, one core"
    yield speed_row(work, seconds, each * count * SNAPSHOTS, 8)
    converged = not any("did not converge" in warning for warning in result.warnings)
    yield Row("That run converged", "yes" if converged else "no", "yes", converged)
