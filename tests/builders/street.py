"""A zone on the night of a step test, as it really is: its meter answers to the valves that are shut."""

from datetime import timedelta

import numpy as np

from engine.hydraulics.schedule import typical_day
from engine.methods.knowledge import Knowledge, ValveOperation
from engine.methods.steps.timeline import segments_of
from engine.network.model import NodeKind
from engine.readings.model import Channel, Readings
from engine.units import LITRE
from tests.surveys import MONDAY

NIGHT = 2 * 1440 + 90  # minutes from Monday: 01:30 on Wednesday
PULSE = 0.08 * LITRE  # m3/s of one tap
STAYS_ON = 0.4  # the chance that a tap runs on into the next minute


class Street:
    """Monday is the baseline, and `leaks` run from Tuesday. Each is a pipe, a position and m3/s.

    Use is not the model's, and comes in pulses. `passing` gives the share that each bad valve lets through.
    """

    def __init__(self, network, valves, leaks, rng, passing=None, old_leaks=()):
        self.network, self.valves, self.rng, self.passing = network, valves, rng, passing or {}
        self.segments = segments = segments_of(network, valves)
        links = network.links
        source = network.nodes.kind != NodeKind.JUNCTION
        [meter] = np.flatnonzero(source[links.start] | source[links.end])
        self.meter, self.sign = links.ids[meter], 1 if source[links.start[meter]] else -1
        demand = typical_day(network, 96).demand.clip(0) * rng.lognormal(0, 0.4, len(network.nodes))
        self.use = np.array([segments.total_at_nodes(row) for row in demand])
        weeps = links.length * rng.gamma(0.5, 2, len(links))
        self.old = segments.total(weeps / weeps.sum() * 0.06 * self.use.sum(axis=1).mean()) + self._placed(old_leaks)
        self.new = self._placed(leaks)
        self.logged, self.operations, self.now = {}, [], NIGHT - 30
        for minute in range(0, 2 * 1440, 15):
            taps = rng.poisson(7 * self.use[minute % 1440 // 15].sum() / PULSE) / 7
            self.logged[minute] = taps * PULSE + self.old.sum() + self.new.sum() * (minute >= 1440)
        self.taps = rng.poisson(self.use[self.now % 1440 // 15] / PULSE)
        self.wait(30)

    def wait(self, minutes, shut=()):
        held = np.array([valve.id in shut and valve.id not in self.passing for valve in self.valves])
        tried = np.array([valve.id in shut for valve in self.valves])
        most, least = (self.segments.supplied(self.segments.is_open & ~each) for each in (held, tried))
        fed = least + (most & ~least) * max((self.passing.get(valve, 0.0) for valve in shut), default=0.0)
        for self.now in range(self.now + 1, self.now + minutes + 1):  # noqa: B020
            starting = self.use[self.now % 1440 // 15] / PULSE * (1 - STAYS_ON)
            self.taps = self.rng.binomial(self.taps, STAYS_ON) + self.rng.poisson(starting)
            self.logged[self.now - 1] = fed @ (self.taps * PULSE + self.old + self.new)

    def step(self, shut, minutes=10, noted_late=(0, 0)):
        """Shuts the valves, opens them again, and waits five minutes."""
        self.note(shut, self.now + noted_late[0], self.now + minutes + noted_late[1])
        self.wait(minutes, shut)
        self.wait(5)

    def note(self, shut, start, end=None):
        times = {"start": self.time(start), "end": end and self.time(end)}
        self.operations += [ValveOperation(**one.model_dump(), **times) for one in self.valves if one.id in shut]

    @staticmethod
    def time(minute):
        return MONDAY + timedelta(minutes=int(minute))

    @property
    def knowledge(self):
        return Knowledge(operations=self.operations)

    @property
    def periods(self):
        """The survey with the night, and the baseline."""
        times = np.datetime64(MONDAY, "s") + 60 * np.array(list(self.logged))
        values = self.sign * np.array(list(self.logged.values()))
        whole = Readings((Channel("inlet", self.meter, "flow", times, values, np.zeros(len(times), np.int8), "L/s"),))
        return whole.between(self.time(1440), self.time(self.now)), whole.between(MONDAY, self.time(1440))

    def _placed(self, leaks):
        flows = np.zeros(len(self.segments))
        for pipe, position, flow in leaks:
            flows[self.segments.of_piece[self.segments.piece_at(self.network.links.index[pipe], position)]] += flow
        return flows
