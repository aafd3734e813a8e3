"""How M sensors respond to small changes at T steady states. A property is (T, M, N) or (T, M, L)."""

from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, Mask, Reals
from engine.hydraulics.equipment import minor_coefficients, throttling
from engine.hydraulics.kernel.adjoint import Adjoint, NodeIndices, add_draws, add_ends
from engine.hydraulics.kernel.layout import SHUT_CONDUCTANCE, LeakSets
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.states import States
from engine.hydraulics.system import plain
from engine.network.model import LinkKind, Network, Status

ParameterKind = Literal["demand", "resistance", "head", "setting", "flow"]

# Water pushed along a link acts as a draw just inside its start and a supply at its end.
_ALONG = np.array([1.0, -1.0])


class Sensitivities:
    """Made by `Solver.sensitivities`. NaN at a snapshot that did not converge."""

    def __init__(self, network: Network, states: States, sensors: Sensors, leaks: LeakSets, adjoint: Adjoint) -> None:
        self._network, self._states, self._sensors = network, states, sensors
        self._leaks, self._adjoint = leaks, adjoint
        self._all_links = np.arange(len(network.links))

    @property
    def demand(self) -> Floats:
        """Per m3/s drawn at a node."""
        return self._adjoint.draw

    @cached_property
    def roughness(self) -> Floats:
        """Per unit of ln(roughness)."""
        return self._weighed(self._all_links, self._adjoint.roughness_weights)

    @cached_property
    def headloss(self) -> Floats:
        """Per m of extra head loss at a link's start."""
        return self.headloss_in(self._all_links)

    def headloss_in(self, links: Ints) -> Floats:
        """(T, M, links) the same for these alone."""
        return self._weighed(links, self._headloss_weights(links))

    def flow(self, links: Ints) -> Floats:
        """(T, M, links) per m3/s of a forced flow; 0 where a link's flow is not forced."""
        return self._pushed(links) * ~np.isnan(self._states.snapshots.flow[:, None, links])

    def head(self, nodes: Ints) -> Floats:
        """(T, M, nodes) per m of a fixed head; 0 at other nodes."""
        fixed, result = ~np.isnan(self._states.snapshots.head[:, nodes]), self._zeros(len(nodes))
        for column in np.flatnonzero(fixed.any(axis=0)):
            result[:, :, column] = self._held_head(nodes[column]) * fixed[:, column, None]
        return result

    def setting(self, chosen: Ints) -> Floats:
        """(T, M, chosen) per unit of a valve's setting or a pump's speed; 0 where the setting has no effect."""
        links, states = self._network.links, self._states
        kind, status, flow = links.kind[chosen], states.status[:, chosen], states.flow[:, chosen]
        setting, free = states.snapshots.setting[:, chosen], np.isnan(states.snapshots.flow[:, chosen])
        active = free & (status == Status.ACTIVE)
        loss = np.zeros(setting.shape)  # m per unit of setting

        throttles = np.flatnonzero((kind == LinkKind.TCV) | (kind == LinkKind.PCV))
        loss[:, throttles] = throttling(self._network, chosen[throttles], setting[:, throttles])[1]
        loss *= flow * np.abs(flow)
        loss += (kind == LinkKind.PBV) & (minor_coefficients(self._network)[chosen] * flow**2 <= setting)
        loss *= active
        # By the affinity laws a pump's lift is homogeneous of degree 2 in flow and speed.
        t, pump = np.nonzero(free & (kind == LinkKind.PUMP) & (status != Status.CLOSED))
        drop = states.head[t, links.start[chosen[pump]]] - states.head[t, links.end[chosen[pump]]]
        loss[t, pump] = (2 * drop - flow[t, pump] / self._adjoint.conductance[t, chosen[pump]]) / setting[t, pump]

        result = self.headloss_in(chosen) * loss[:, None]
        for column in np.flatnonzero(active.any(axis=0) & np.isin(kind, (LinkKind.PRV, LinkKind.PSV, LinkKind.FCV))):
            valve = chosen[column]
            if kind[column] == LinkKind.FCV:
                response = self._pushed(np.array([valve]))[:, :, 0]
            else:
                response = self._held_head(links.end[valve] if kind[column] == LinkKind.PRV else links.start[valve])
            result[:, :, column] = response * active[:, column, None]
        return result

    def leak(self, pipes: ArrayLike, position: ArrayLike = 0.5) -> Floats:
        """(T, M, len(pipes)) per m3/s drawn on each pipe, at one position for all or one for each."""
        pipes = self._all_links[np.atleast_1d(pipes).astype(np.int64)]
        return self._weighed(pipes, self._leak_weights(pipes, position))

    def add_to(
        self, total: Reals, rows: Ints, part: ParameterKind | Literal["leak"], elements: Ints, weight: Floats
    ) -> None:
        """Adds each snapshot's (M, E), times its `weight` (T, E), to `total[rows[t]]`. A leak is at its pipe's middle.

        The (T, M, E) array is never made, which is most of the cost of a mean over snapshots.
        """
        if total.shape[1:] != (len(self._sensors), len(elements)) or weight.shape != (len(self._states), len(elements)):
            raise ValueError("The total and the weights do not fit these sensors, snapshots and elements")
        if part == "demand":
            add_draws(self._adjoint.draw, plain(elements, np.uint32), plain(weight), plain(rows, np.int64), total)
        elif part == "resistance":  # in its logarithm: as much more head is lost as is lost now
            links, head = self._network.links, self._states.head
            loss = (head.take(links.start[elements], 1) - head.take(links.end[elements], 1)) * weight
            self._add_ends(total, rows, elements, self._headloss_weights(elements) * loss[..., None])
        elif part == "leak":
            self._add_ends(total, rows, elements, self._leak_weights(elements, 0.5) * weight[..., None])
        else:
            for row, response in zip(rows, getattr(self, part)(elements) * weight[:, None], strict=True):
                total[row] += response

    def _leak_weights(self, pipes: Ints, position: ArrayLike) -> Floats:
        along = np.broadcast_to(np.asarray(position, np.float64), pipes.shape)
        shut = self._is_gated(pipes)
        weights = np.tile(np.column_stack([1 - along, along]), (len(shut), 1, 1))
        weights[shut] = 0.0, 1.0
        for pipe in np.intersect1d(self._leaks.pipe, pipes):
            columns = np.flatnonzero(pipes == pipe)
            for t in np.flatnonzero((self._leaks.pipe == pipe).any(axis=1)).tolist():
                weights[t, columns] = self._between_leaks(t, pipe, along[columns], shut[t, columns[0]])
        return weights

    def _between_leaks(self, t: int, pipe: int, along: Floats, shut: bool) -> Floats:
        """A draw's effect is linear in its position between the leaks that a pipe already has."""
        own = np.flatnonzero(self._leaks.pipe[t] == pipe)
        own = own[np.argsort(self._leaks.position[t, own])]
        knots, inside = [0, *self._leaks.position[t, own], 1], self._adjoint.leak_weights[t, own]
        weights = np.vstack([inside[0] if shut else [1, 0], inside, [0, 1]])
        return np.column_stack([np.interp(along, knots, side) for side in weights.T])

    def _is_gated(self, links: Ints) -> Mask:
        """(T, links) where the flow at the start does not depend on the heads."""
        return (self._states.status[:, links] == Status.CLOSED) | ~np.isnan(self._states.snapshots.flow[:, links])

    def _headloss_weights(self, links: Ints) -> Floats:
        through = self._adjoint.conductance.take(links, 1)
        return np.stack([-through - self._adjoint.start_excess.take(links, 1), through], axis=-1)

    def _pushed(self, links: Ints) -> Floats:
        """Per m3/s pushed into links whose flow is set, which all reach the end but for what their leaks take."""
        arriving = self._adjoint.conductance[:, links] / SHUT_CONDUCTANCE
        return self._weighed(links, np.stack([np.ones_like(arriving), -arriving], axis=-1))

    def _held_head(self, node: int) -> Floats:
        """(T, M) per m of a head that a reservoir, tank or valve holds."""
        links, sensors, adjoint = self._network.links, self._sensors, self._adjoint
        joined = np.flatnonzero((links.start == node) | (links.end == node))
        outward = np.where(links.start[joined] == node, 1.0, -1.0)
        response = self._weighed(joined, (outward * adjoint.conductance[:, joined])[..., None] * _ALONG).sum(axis=2)
        response += adjoint.excess[:, node, None] * adjoint.draw[:, :, node]
        response += ~sensors.is_flow & (sensors.element == node)
        meters = np.flatnonzero(sensors.is_flow & (sensors.element[:, None] == joined[outward > 0]).any(axis=1))
        response[:, meters] += adjoint.start_excess[:, sensors.element[meters]]
        return response

    def _weighed(self, chosen: Ints, weights: Floats) -> Floats:
        result = np.zeros((len(self._states), len(self._sensors), len(chosen)))
        self._add_ends(result, np.arange(len(result)), chosen, weights)
        return result

    def _add_ends(self, total: Reals, rows: Ints, chosen: Ints, weights: Floats) -> None:
        add_ends(self._adjoint.draw, *self._ends(chosen), plain(weights), plain(rows, np.int64), total)

    def _ends(self, chosen: Ints) -> tuple[Ints, Ints, NodeIndices, NodeIndices]:
        """Each sensor's link or -1, and the links with their starts and ends."""
        links, meter = self._network.links, np.where(self._sensors.is_flow, self._sensors.element, -1)
        start, end = plain(links.start[chosen], np.uint32), plain(links.end[chosen], np.uint32)
        return plain(meter, np.int64), plain(chosen, np.int64), start, end

    def _zeros(self, columns: int) -> Floats:
        result = np.zeros((len(self._states), len(self._sensors), columns))
        result[~self._states.converged] = np.nan
        return result
