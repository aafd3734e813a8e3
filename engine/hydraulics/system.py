"""A network and its snapshots, packed for the kernel."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from engine.arrays import Codes, Floats, Ints
from engine.hydraulics import equipment
from engine.hydraulics.kernel import layout
from engine.hydraulics.kernel.friction import HAZEN_WILLIAMS_EXPONENT
from engine.hydraulics.kernel.ordering import elimination_pattern
from engine.hydraulics.snapshots import Snapshots
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.units import FOOT

_ORIFICE = 4.8149866 * FOOT**0.5  # EPANET's 0.6 sqrt(2 g), in SI
_LEVEL_MARGIN = 1e-7  # m; rounding in a tank's level


def plain(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Contiguous and writeable, since numba would compile the whole kernel again for any other kind of array."""
    array = np.asarray(values, dtype, order="C")
    return array if array.flags.writeable else array.copy()


class SystemBuilder:
    """Holds all that does not depend on the snapshots."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.resistance_factor: Floats | float = 1.0
        self.exponent = HAZEN_WILLIAMS_EXPONENT
        self.curves = equipment.curves_of(network)
        self.graph = equipment.graph_of(network, self.curves)
        self.pattern = elimination_pattern(len(network.nodes), network.links.start, network.links.end)
        self._minor = equipment.minor_coefficients(network)
        nodes, links = network.nodes, network.links
        is_tank, is_throttle = nodes.kind == NodeKind.TANK, np.isin(links.kind, (LinkKind.TCV, LinkKind.PCV))
        self._throttles = np.flatnonzero(is_throttle)
        self._is_device = ~is_throttle & (links.kind != LinkKind.PIPE) | is_tank[links.start] | is_tank[links.end]
        self._fixed_leakage = self._at_junctions(_ORIFICE * links.leak_area)
        self._opening_leakage = self._at_junctions(_ORIFICE * links.leak_expansion)

    def build(self, snapshots: Snapshots, roughness: Floats) -> layout.System:
        nodes, links, count = len(self.network.nodes), len(self.network.links), len(snapshots)
        shapes = [snapshots.demand.shape, snapshots.head.shape, snapshots.status.shape, snapshots.setting.shape]
        if [*shapes, snapshots.flow.shape, roughness.shape] != [(count, nodes)] * 2 + [(count, links)] * 3 + [(links,)]:
            raise ValueError("The snapshots or the roughness do not have this network's shape")
        devices, minor = self._devices(snapshots)
        outlets, demand = self._outlets(snapshots.demand)
        held = np.flatnonzero(~np.isnan(snapshots.head).all(axis=0))
        boundaries = layout.Boundaries(plain(demand), plain(held, np.uint32), plain(snapshots.head[:, held]))
        friction = equipment.friction_of(self.network, roughness, minor, self.resistance_factor, self.exponent)
        return layout.System(self.graph, self.pattern, friction, self.curves, devices, outlets, boundaries)

    def _devices(self, snapshots: Snapshots) -> tuple[layout.Devices, Floats]:
        """Also the links' minor losses, which take in each throttle that never moves: models have hundreds."""
        links, elevation = self.network.links, self.network.nodes.elevation
        kind, status = links.kind, snapshots.status
        special = self._is_device | (status == Status.CLOSED).any(axis=0) | ~np.isnan(snapshots.flow).all(axis=0)

        minor, throttles = self._minor.copy(), self._throttles
        throttled, _ = equipment.throttling(self.network, throttles, snapshots.setting[:, throttles])
        throttled = np.where(status[:, throttles] == Status.ACTIVE, throttled, minor[throttles])
        special[throttles] |= (throttled != throttled[:1]).any(axis=0)
        moving = special[throttles]
        minor[throttles[~moving]] = throttled[:, ~moving].max(axis=0, initial=0)

        link = np.flatnonzero(special)
        kind, asked, setting = kind[link], status[:, link], snapshots.setting[:, link].astype(np.float64)
        setting[:, np.searchsorted(link, throttles[moving])] = throttled[:, moving]
        setting += np.where(kind == LinkKind.PRV, elevation[links.end[link]], 0)
        setting += np.where(kind == LinkKind.PSV, elevation[links.start[link]], 0)
        asked = np.where(kind <= LinkKind.PUMP, np.minimum(asked, Status.OPEN), asked)
        asked = np.where((kind == LinkKind.PUMP) & (setting <= 0), Status.CLOSED, asked)
        return layout.Devices(
            plain(link, np.uint32),
            plain(kind, np.int8),
            plain(asked, np.int8),
            plain(setting),
            plain(snapshots.flow[:, link]),
            self._barred(snapshots.head, link),
        ), minor

    def _barred(self, head: Floats, link: Ints) -> Codes:
        nodes, links = self.network.nodes, self.network.links
        ends = np.stack([links.start[link], links.end[link]])
        level = np.where(nodes.kind[ends] == NodeKind.TANK, head[:, ends] - nodes.elevation[ends], np.nan)
        full = (level >= nodes.max_level[ends] - _LEVEL_MARGIN) & ~nodes.can_overflow[ends]
        empty = level <= nodes.min_level[ends] + _LEVEL_MARGIN
        forward, backward = empty[:, 0] | full[:, 1], full[:, 0] | empty[:, 1]
        return plain(forward * layout.NO_FORWARD_FLOW + backward * layout.NO_BACKWARD_FLOW, np.int8)

    def _outlets(self, demand: Floats) -> tuple[layout.Outlets, Floats]:
        """Also the demand that is left, which does not depend on pressure."""
        nodes, options = self.network.nodes, self.network.options
        # Coefficients by node, then the pressure at which flow starts, scale, limit, exponent and two-way.
        laws = [
            (nodes.emitter, 0.0, 1.0, layout.UNLIMITED, options.emitter_exponent, options.emitter_backflow),
            (self._fixed_leakage, 0.0, 1.0, layout.UNLIMITED, 0.5, False),
            (self._opening_leakage, 0.0, 1.0, layout.UNLIMITED, 1.5, False),
        ]
        if driven := options.pressure_driven:
            span = max(driven.required - driven.minimum, 1e-3)
            laws.append((np.maximum(demand, 0), driven.minimum, span, 1.0, driven.exponent, False))
            demand = np.minimum(demand, 0)
        at = [np.flatnonzero((np.atleast_2d(law[0]) > 0).any(axis=0)) for law in laws]
        by_law = [np.broadcast_to(law[0], demand.shape)[:, where] for law, where in zip(laws, at, strict=True)]
        onset, scale, limit, exponent, two_way = np.repeat([law[1:] for law in laws], list(map(len, at)), axis=0).T
        node = np.concatenate(at)
        return layout.Outlets(
            plain(node, np.uint32),
            plain(np.concatenate(by_law, axis=1)),
            nodes.elevation[node] + onset,
            plain(scale),
            plain(limit),
            plain(exponent),
            two_way > 0,
        ), demand

    def _at_junctions(self, by_pipe: Floats) -> Floats:
        """Shares each pipe's amount equally between those of its ends that are junctions."""
        nodes, links = self.network.nodes, self.network.links
        is_junction = (nodes.kind == NodeKind.JUNCTION).astype(np.float64)
        each = by_pipe / np.maximum(is_junction[links.start] + is_junction[links.end], 1)
        return is_junction * (np.bincount(links.start, each, len(nodes)) + np.bincount(links.end, each, len(nodes)))
