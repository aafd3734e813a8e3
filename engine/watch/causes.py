"""The C things that could change a zone's readings, and the effect of a typical one on the day's means."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from engine.arrays import Floats, Ints, Mask, Reals
from engine.network.graph import lies_on_a_loop
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.watch import priors
from engine.watch.comparison import ComparedDay
from engine.watch.gauges import NIGHT, Gauges
from engine.watch.track import Track


class Kind(IntEnum):
    LEAK = 0  # on a link
    FALL = 1  # the end of a leak or a use that was never in the register
    DAY_DRAW = 2  # one that stops at night
    SHUT = 3
    OPENED = 4
    SETTING = 5  # of a pressure valve
    SOURCE = 6  # the head at a node
    GAUGE = 7  # a logger's offset or a meter's gain


@dataclass(frozen=True, eq=False)
class CauseTable:
    network: Network
    kind: Ints  # (C,) leaks first
    element: Ints
    sign: Floats
    prior: Floats  # that each begins on a given day

    @classmethod
    def of(cls, network: Network, gauges: Gauges, pipe_prior: Floats) -> "CauseTable":
        links, pipes = network.links, network.links.pipes
        is_open, is_pipe = links.status != Status.CLOSED, links.kind <= LinkKind.PIPE
        elements = {
            **dict.fromkeys((Kind.LEAK, Kind.FALL, Kind.DAY_DRAW), pipes),
            Kind.SHUT: np.flatnonzero(lies_on_a_loop(network, is_open) & is_pipe),
            Kind.OPENED: np.flatnonzero(~is_open & (links.kind != LinkKind.PUMP)),
            Kind.SETTING: np.flatnonzero(np.isin(links.kind, (LinkKind.PRV, LinkKind.PSV))),
            Kind.SOURCE: np.flatnonzero(network.nodes.kind != NodeKind.JUNCTION),
            Kind.GAUGE: np.arange(len(gauges.sites)),
        }
        blocks = []
        for kind, chosen in elements.items():
            chance = pipe_prior[pipes] if kind <= Kind.DAY_DRAW else np.ones(len(chosen)) / max(len(chosen), 1)
            rate = {Kind.LEAK: priors.LEAK_RATE, Kind.GAUGE: priors.LOGGER_RATE * len(chosen)}.get(
                kind, priors.FAULT_RATE
            )
            signs = (1.0, -1.0) if kind >= Kind.SETTING else (-1.0,) if kind == Kind.FALL else (1.0,)
            for sign in signs:
                ones = np.ones(len(chosen), np.int64)
                blocks.append((kind * ones, chosen, sign * ones, np.maximum(chance * rate / len(signs), 1e-30)))
        return cls(network, *map(np.concatenate, zip(*blocks, strict=True)))

    def elements(self, kind: Kind) -> Ints:
        return np.unique(self.element[self.kind == kind])

    @cached_property
    def is_leak(self) -> Mask:
        return np.asarray(self.kind == Kind.LEAK)

    @cached_property
    def is_distinct(self) -> Mask:
        """Without those that only mirror another."""
        return np.asarray(self.sign > 0)

    def kind_of(self, shares: Reals) -> Kind:
        return Kind(int(np.bincount(self.kind, shares).argmax()))

    def drawn(self, shares: Reals) -> Floats | None:
        """By pipe, the shares of a draw that goes into the hydraulic model. None for a cause that stays linear."""
        by_pipe = shares[self.is_leak] + shares[self.kind == Kind.DAY_DRAW]
        return np.asarray(by_pipe / by_pipe.sum(), float) if by_pipe.sum() > 0.5 else None

    def draws(self, tracks: Iterable[Track], day: int) -> Floats:
        """(N,) in typical sizes."""
        by_pipe = np.zeros(self.ends.shape[1])
        for track in tracks:
            if (shares := self.drawn(track.shares)) is not None:
                by_pipe += shares * track.sizes_on(np.array([day]))
        return np.asarray(self.ends @ by_pipe)

    @cached_property
    def ends(self) -> csr_array:
        """(N, pipes) a leak's flow shared between its pipe's ends, of which a source takes none."""
        links, pipes = self.network.links, self.network.links.pipes
        nodes = np.array([links.start[pipes], links.end[pipes]])
        takes = self.network.nodes.kind[nodes] == NodeKind.JUNCTION
        shares, columns = takes / np.maximum(takes.sum(axis=0), 1), np.tile(np.arange(len(pipes)), 2)
        return csr_array((shares.ravel(), (nodes.ravel(), columns)), shape=(len(self.network.nodes), len(pipes)))

    def responses(self, day: ComparedDay, typical_leak: float) -> Reals:
        """(M, ·) from which `effects` are made: of a m3/s at each node, and of each cause after the daily draws."""
        gauges, links, seen = day.twin.gauges, self.network.links, day.observed.seen
        draws, opened = day.draw_effects(), self.elements(Kind.OPENED)
        head = day.weight @ np.nan_to_num(day.states.head)
        through = (draws[:, links.start[opened]] - draws[:, links.end[opened]]) * typical_leak
        reading = np.where(gauges.is_head[:NIGHT], 0.0, day.modelled)[:, : len(gauges.sites)] * priors.TYPICAL_GAIN
        sign_of = dict(
            zip(seen.sensors.element[seen.sensors.is_flow], seen.inflow_sign[seen.sensors.is_flow], strict=True)
        )
        inflow = reading * [sign_of.get(link, 0.0) for link in gauges.sensors.element[: len(gauges.sites)]]
        own = np.eye(len(gauges), len(gauges.sites)) * (day.weight @ reading)
        own += np.eye(*own.shape) * gauges.is_head[:, None] * priors.TYPICAL_SHIFT
        own -= np.vstack([(day.shared.T * day.weight) @ inflow, -day.at_night(inflow)])
        by_kind = {
            Kind.SHUT: day.error_effects[:, :, self.elements(Kind.SHUT)].mean(axis=0) * priors.TYPICAL_SHUT,
            Kind.OPENED: through * np.sign(head[links.start[opened]] - head[links.end[opened]]),
            Kind.SETTING: day.mean_effects("setting", self.elements(Kind.SETTING)) * priors.TYPICAL_SHIFT,
            Kind.SOURCE: day.mean_effects("head", self.elements(Kind.SOURCE)) * priors.TYPICAL_SHIFT,
            Kind.GAUGE: own,
        }
        parts = [draws]
        for kind, effect in by_kind.items():
            whole = np.pad(effect, ((0, len(gauges) - len(effect)), (0, 0)))
            parts += [whole, -whole] if kind >= Kind.SETTING else [whole]
        return np.hstack(parts).astype(np.float32)

    def effects(self, responses: Reals, typical_leak: float) -> Floats:
        """(M, C)"""
        nodes = len(self.network.nodes)
        leaks = responses[:, :nodes] @ self.ends * typical_leak
        by_day = leaks * np.r_[np.ones(len(leaks) - 1), -priors.NIGHT_USE][:, None]  # it passes for more day use
        by_day *= leaks[NIGHT] > 0  # only the night flow can tell it from a leak
        return np.hstack([leaks, -leaks, by_day, responses[:, nodes:]])
