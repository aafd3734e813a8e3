from dataclasses import replace

import numpy as np
import pytest

from engine.hydraulics.leaks import NO_LEAKS, NOWHERE, Leaks
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.solver import Solver
from engine.network.model import LinkKind, NodeKind, Status
from tests.engine.hydraulics.cases import CASES, solved, town

# Two on one pipe, one on the pipe from the reservoir, and one at a node.
LEAKS = Leaks.of(
    [4, 4, 0, NOWHERE], [NOWHERE] * 3 + [2], [0.7, 0.2, 0.5, 0], [8e-5, 5e-6, 2e-5, 3e-5], [0.5, 1.2, 1, 0.5]
)


class Nudger:
    """Central differences of every head and flow."""

    def __init__(self, network, leaks, forced=None):
        self.solver, self.states = solved(network, leaks=leaks)
        if forced is not None:
            self.states = self.solver.solve(replace(self.states.snapshots, flow=forced), leaks)
        self.sensors = Sensors.at(range(len(network.nodes)), range(len(network.links)))
        self.analytic = self.solver.sensitivities(self.states, self.sensors)

    def read(self, **changes):
        given = {"snapshots": self.states.snapshots, "leaks": self.states.leaks} | changes
        states = self.solver.solve(**given, start=self.solver.solve(**given))
        return self.sensors.read(states.head, states.flow)[0]

    def by(self, part, element, step):
        def read(sign):
            values = getattr(self.states.snapshots, part).copy()
            values[0, element] += sign * step
            return self.read(snapshots=replace(self.states.snapshots, **{part: values}))

        return (read(1) - read(-1)) / (2 * step)

    def by_roughness(self, pipe):
        factor = np.exp(1e-3 * (np.arange(len(self.states.roughness)) == pipe))
        return (
            self.read(roughness=self.states.roughness * factor) - self.read(roughness=self.states.roughness / factor)
        ) / 2e-3

    def by_draw(self, pipe, node, position):
        """One-sided, of second order, since a leak cannot be negative."""

        def read(flow):
            extra = (pipe, node, position, flow, 0)
            return self.read(leaks=Leaks.of(*map(np.append, vars(self.states.leaks).values(), extra)))

        return (4 * read(1e-6) - read(2e-6) - 3 * read(0)) / 2e-6

    def check(self, analytic, numeric, least_head, least_flow):
        for kind, least in ((~self.sensors.is_flow, least_head), (self.sensors.is_flow, least_flow)):
            assert analytic[kind] == pytest.approx(numeric[kind], abs=2e-3 * np.abs(numeric[kind]).max() + least)


@pytest.mark.parametrize("leaks", [NO_LEAKS, LEAKS], ids=["sound", "leaking"])
@pytest.mark.parametrize("case", CASES)
def test_sensitivities_agree_with_finite_differences(case, leaks):
    network = CASES[case].network()
    nudger, links = Nudger(network, leaks), network.links
    analytic, wet = nudger.analytic, nudger.states.head[0] > network.nodes.elevation
    for node in np.flatnonzero((network.nodes.kind == NodeKind.JUNCTION) & wet)[-3:]:
        nudger.check(analytic.demand[0, :, node], nudger.by_draw(NOWHERE, node, 0), 1e-2, 1e-4)
    for pipe in [0, 4, *links.pipes[-2:]]:
        nudger.check(analytic.roughness[0, :, pipe], nudger.by_roughness(pipe), 1e-6, 1e-8)
        nudger.check(analytic.leak([pipe], 0.35)[0, :, 0], nudger.by_draw(pipe, NOWHERE, 0.35), 1e-2, 1e-4)
    for node in np.flatnonzero(network.nodes.kind == NodeKind.RESERVOIR):
        nudger.check(analytic.head(np.array([node]))[0, :, 0], nudger.by("head", node, 1e-3), 1e-5, 1e-8)
    by_setting = analytic.setting(np.arange(len(links)))
    for link in np.flatnonzero((links.kind > LinkKind.PIPE) & (links.setting > 0)):
        step = 1e-4 * links.setting[link]
        nudger.check(by_setting[0, :, link], nudger.by("setting", link, step), 1e-9 / step, 1e-11 / step)


@pytest.mark.parametrize("leaks", [NO_LEAKS, LEAKS], ids=["sound", "leaking"])
def test_a_forced_flow_has_a_sensitivity_and_a_free_one_has_none(leaks):
    network = town().network()
    nudger = Nudger(network, leaks, np.where(np.arange(len(network.links)) == 4, 0.002, np.nan)[None])
    by_flow = nudger.analytic.flow(np.arange(len(network.links)))
    nudger.check(by_flow[0, :, 4], nudger.by("flow", 4, 1e-6), 1e-2, 1e-4)
    assert not np.delete(by_flow, 4, axis=2).any()


def test_extra_head_loss_acts_as_a_pressure_breaker_would():
    network = CASES["PBV"].network()
    nudger, valve = Nudger(network, LEAKS), network.links.index["valve"]
    assert nudger.states.status[0, valve] == Status.ACTIVE
    nudger.check(nudger.analytic.headloss[0, :, valve], nudger.by("setting", valve, 1e-3), 1e-6, 1e-8)


def test_pooling_gives_what_the_whole_arrays_would():
    network, rng = town().network(), np.random.default_rng(0)
    solver, pipes, nodes = Solver(network), network.links.pipes, np.arange(len(network.nodes))
    sensors = Sensors.at(nodes[:3], pipes[:2])
    analytic = solver.sensitivities(solver.solve(typical_day(network, 3), LEAKS), sensors)
    wholes = {
        "demand": (nodes, analytic.demand),
        "head": (nodes, analytic.head(nodes)),
        "leak": (pipes, analytic.leak(pipes)),
    }
    for part, (elements, whole) in wholes.items():
        total, weight = np.zeros((2, *whole.shape[1:])), rng.random((3, len(elements)))
        analytic.add_to(total, np.array([1, 0, 1]), part, elements, weight)
        weighed = whole * weight[:, None]
        assert total == pytest.approx(np.array([weighed[1], weighed[0] + weighed[2]]))


def test_a_change_in_log_resistance_acts_as_the_solver_with_that_friction_says():
    network = town().network()
    links, day, solver = network.links, typical_day(network, 1), Solver(network)
    sensors, pipe, factor = Sensors.at(range(3), links.pipes[:2]), links.pipes[1], np.full(len(links), 1.5)
    changed = solver.with_friction(factor, 2.1)
    before, analytic = changed.solve(day), np.zeros((1, len(sensors), 1))
    changed.sensitivities(before, sensors).add_to(
        analytic, np.zeros(1, int), "resistance", np.array([pipe]), np.ones((1, 1))
    )
    after = solver.with_friction(factor * np.exp(0.01 * (np.arange(len(links)) == pipe)), 2.1).solve(day)
    numeric = (sensors.read(after.head, after.flow) - sensors.read(before.head, before.flow)) / 0.01
    assert np.abs(numeric).max() > 0.01
    assert analytic[:, :, 0] == pytest.approx(numeric, rel=0.02, abs=1e-6)
    assert np.abs(before.head - solver.solve(day).head).max() > 0.01
