"""Steady states of a network with leaks, many at a time, and their derivatives."""

from collections.abc import Callable
from copy import copy
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.kernel import layout
from engine.hydraulics.kernel.adjoint import Adjoint, solve_adjoints
from engine.hydraulics.kernel.lanes import WIDTH
from engine.hydraulics.kernel.newton import HEAD_TOLERANCE, solve_scenarios
from engine.hydraulics.leaks import NO_LEAKS, NOWHERE, Leaks
from engine.hydraulics.sensitivities import Sensitivities
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.snapshots import Snapshots
from engine.hydraulics.states import Scan, States
from engine.hydraulics.system import SystemBuilder, plain
from engine.hydraulics.threads import available_threads, in_parts
from engine.network.model import LinkKind, Network

__all__ = ["WIDTH", "Scan", "Sensitivities", "Solver", "States"]

_NONE = np.empty((0, 0))
_NO_STATUS = np.empty((0, 0), np.int8)
_COLD = layout.Start(_NONE, _NONE, _NO_STATUS, _NONE, _NONE)
_NO_SENSORS = Sensors.at()
_WORTH_A_THREAD = 30_000  # links times scenarios: about half a millisecond


class Solver:
    """Orders the network's equations once. One solver may be used from several threads.

    `threads` is the most that one call uses: by default LEAKMAP_THREADS, or else every core.
    """

    def __init__(self, network: Network, threads: int | None = None) -> None:
        self.network = network
        self.threads = threads or available_threads()
        self._builder = SystemBuilder(network)
        self._takes_leaks = np.append(network.links.kind <= LinkKind.PIPE, True)  # the last is NOWHERE
        self._systems: WeakKeyDictionary[States, layout.System] = WeakKeyDictionary()
        self._spare_work: list[layout.Work] = []

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.network, self.threads), {"_builder": self._builder}

    @property
    def friction(self) -> tuple[Floats, float]:
        """What `with_friction` was given."""
        return np.broadcast_to(self._builder.resistance_factor, len(self.network.links)), self._builder.exponent

    def with_friction(self, factor: Floats, exponent: float) -> "Solver":
        """A solver whose links have `factor` (L,) times their resistance, and this exponent under Hazen-Williams."""
        changed = object.__new__(Solver)
        vars(changed).update(vars(self), _builder=copy(self._builder), _systems=WeakKeyDictionary())
        changed._builder.resistance_factor, changed._builder.exponent = factor, float(exponent)
        return changed

    def solve(
        self,
        snapshots: Snapshots,
        leaks: Leaks = NO_LEAKS,
        roughness: Floats | None = None,
        start: States | None = None,
        tolerance: float = HEAD_TOLERANCE,
    ) -> States:
        """`leaks` is (n,), or (T, n) to give each snapshot its own. `start` has one row, or one for each snapshot.

        No head is out by more than `tolerance`, in m.
        """
        count = len(snapshots)
        roughness = np.array(self.network.links.roughness if roughness is None else roughness, np.float64)
        system = self._builder.build(snapshots, roughness)
        sets = self._leak_sets(leaks, count)
        answers = _blank_answers(count, 0, sets.pipe.shape[1])._replace(
            head=np.full(snapshots.head.shape, np.nan),
            flow=np.full(snapshots.flow.shape, np.nan),
            status=np.array(snapshots.status, np.int8, order="C"),
        )
        warm = _COLD if start is None else self._warm_start(start, snapshots)
        rest = (True, float(tolerance), *self._sensor_arrays(_NO_SENSORS), answers)
        self._run(solve_scenarios, system, warm, sets, rest, count)
        solved = (answers.head, answers.flow, answers.status, answers.leak_flow, answers.leak_pressure)
        states = States(snapshots, roughness, leaks, *solved, answers.converged)
        self._systems[states] = system
        return states

    def scan(self, base: States, leaks: Leaks, sensors: Sensors, tolerance: float = HEAD_TOLERANCE) -> Scan:
        """Solves each of the (K, n) leak sets, in place of the base's leaks, at each of the base's snapshots."""
        if leaks.pipe.ndim != 2:
            raise ValueError("A scan takes leaks of shape (K, n)")
        (sets, each), count = leaks.pipe.shape, len(base)
        answers = _blank_answers(sets * count, len(sensors), each)
        warm = layout.Start(plain(base.head), plain(base.flow), plain(base.status, np.int8), _NONE, _NONE)
        rest = (False, float(tolerance), *self._sensor_arrays(sensors), answers)
        self._run(solve_scenarios, self._system(base), warm, self._leak_sets(leaks, sets), rest, sets * count)
        return Scan(
            answers.values.reshape(sets, count, len(sensors)),
            answers.leak_flow.reshape(sets, count, each),
            answers.leak_pressure.reshape(sets, count, each),
            answers.min_pressure.reshape(sets, count),
            answers.converged.reshape(sets, count),
        )

    def sensitivities(self, states: States, sensors: Sensors) -> Sensitivities:
        """The sensors' derivatives at these states, with every status as it is and every leak following its law."""
        (count, nodes), links = states.head.shape, len(self.network.links)
        sets = self._leak_sets(states.leaks, count)
        adjoint = Adjoint(
            np.empty((count, len(sensors), nodes)),
            np.empty((count, links)),
            np.empty((count, nodes)),
            np.zeros((count, links)),
            np.empty((count, links, 2)),
            np.zeros((*sets.pipe.shape, 2)),
        )
        solved = plain(states.head), plain(states.flow), plain(states.status, np.int8)
        state = layout.Start(*solved, plain(states.leak_flow), plain(states.leak_pressure))
        self._run(solve_adjoints, self._system(states), state, sets, (*self._sensor_arrays(sensors), adjoint), count)
        adjoint.draw[~states.converged] = np.nan
        return Sensitivities(self.network, states, sensors, sets, adjoint)

    def _run(
        self,
        kernel: Callable[..., None],
        system: layout.System,
        start: layout.Start,
        sets: layout.LeakSets,
        rest: tuple[Any, ...],
        count: int,
    ) -> None:
        nodes, links = len(self.network.nodes), len(self.network.links)

        def task(begin: int, stop: int) -> None:
            try:
                work = self._spare_work.pop()
            except IndexError:
                work = layout.new_work(nodes, links, 2 * len(system.pattern.neighbour))
            switches = layout.new_switches(len(system.devices.link), len(system.outlets.node))
            kernel(system, start, sets, *rest, work, switches, layout.new_leak_work(sets.pipe.shape[1]), begin, stop)
            self._spare_work.append(work)

        in_parts(task, count, min(self.threads, count // WIDTH, count * links // _WORTH_A_THREAD))

    def _system(self, states: States) -> layout.System:
        if states not in self._systems:
            self._systems[states] = self._builder.build(states.snapshots, states.roughness)
        return self._systems[states]

    def _warm_start(self, start: States, snapshots: Snapshots) -> layout.Start:
        """A link that controls have switched since `start` begins from cold."""
        before = start.snapshots
        kept = (before.status == snapshots.status) & (np.isnan(before.flow) == np.isnan(snapshots.flow))
        kept &= (before.setting > 0) == (snapshots.setting > 0)
        head = np.broadcast_to(start.head, snapshots.head.shape)
        flow, status = start.flow, start.status
        if not kept.all() or len(start) != len(snapshots):
            flow, status = np.where(kept, flow, self._builder.graph.cold_flow), np.where(kept, status, snapshots.status)
        return layout.Start(plain(head), plain(flow), plain(status, np.int8), _NONE, _NONE)

    def _leak_sets(self, leaks: Leaks, rows: int) -> layout.LeakSets:
        """Checks what the kernel takes on trust."""
        parts: list[Any] = [leaks.pipe, leaks.node, leaks.position, leaks.coefficient, leaks.exponent]
        shape = (rows, leaks.pipe.shape[-1])
        parts = [part if part.shape == shape else np.broadcast_to(part, shape) for part in parts]
        sets = layout.LeakSets(plain(parts[0], np.int64), plain(parts[1], np.int64), *map(plain, parts[2:]))
        if not sets.pipe.size:
            return sets
        at_nodes = sets.node[sets.pipe == NOWHERE]
        if (
            not NOWHERE <= sets.pipe.min() <= sets.pipe.max() < len(self.network.links)
            or not self._takes_leaks[sets.pipe].all()
            or (at_nodes.size and not 0 <= at_nodes.min() <= at_nodes.max() < len(self.network.nodes))
        ):
            raise ValueError("Every leak must be on a pipe or at a node of this network")
        lowest = sets.position.min(), sets.coefficient.min(), sets.exponent.min()
        if not (all(value >= 0 for value in lowest) and sets.position.max() <= 1):
            raise ValueError("A leak needs a position from 0 to 1, and a coefficient and an exponent of 0 or more")
        return sets

    def _sensor_arrays(self, sensors: Sensors) -> tuple[Any, Any]:
        element, is_flow = plain(sensors.element, np.int64), plain(sensors.is_flow, np.bool_)
        if ((element < 0) | (element >= np.where(is_flow, len(self.network.links), len(self.network.nodes)))).any():
            raise ValueError("Every sensor must be at a node or link of this network")
        return element, is_flow


def _blank_answers(rows: int, sensors: int, leaks: int) -> layout.Answers:
    values, flow, pressure = (np.full((rows, columns), np.nan) for columns in (sensors, leaks, leaks))
    return layout.Answers(values, flow, pressure, np.full(rows, np.nan), np.zeros(rows, bool), _NONE, _NONE, _NO_STATUS)
