"""Logged heads, levels, pump flows and valve outlet pressures, put in place of the model's."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Codes, Floats, Ints, Mask
from engine.hydraulics.observations import Boundary
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.snapshots import Snapshots
from engine.network.graph import labels_of, parts_of
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.units import LITRE

NONE = -1
IDLE_SHARE = 0.03  # of a meter's largest flow: less is a stopped pump or a shut tank
LEAST_FLOW = 0.05 * LITRE
AT_LIMIT = 0.3  # m from a tank's top or bottom level
INSIDE_LIMIT = 0.002  # m; keeps the solver from shutting off a tank that is seen to flow


@dataclass(frozen=True, eq=False)
class SensorPlaces:
    """What each of M sensors stands on."""

    sensors: Sensors
    is_source: Mask  # a head at a reservoir or tank
    is_pump: Mask
    valve: Ints  # the pressure reducing valve whose outlet it reads, or NONE
    tank: Ints  # for a meter on a link into a tank with a logged level, that level's sensor; else NONE

    @classmethod
    def of(cls, network: Network, sensors: Sensors) -> "SensorPlaces":
        nodes, links = network.nodes, network.links
        is_source, is_pump = np.zeros(len(sensors), bool), np.zeros(len(sensors), bool)
        valve, tank = np.full(len(sensors), NONE), np.full(len(sensors), NONE)
        head_sensor = {int(sensors.element[column]): column for column in np.flatnonzero(~sensors.is_flow)}
        for node, column in head_sensor.items():
            is_source[column] = nodes.kind[node] != NodeKind.JUNCTION
            feeding = (links.kind == LinkKind.PRV) & (links.end == node) & (links.status == Status.ACTIVE)
            valve[column] = feeding.argmax() if feeding.any() else NONE
        for column in np.flatnonzero(sensors.is_flow):
            link = sensors.element[column]
            is_pump[column] = links.kind[link] == LinkKind.PUMP
            for node in (links.start[link], links.end[link]):
                if nodes.kind[node] == NodeKind.TANK and not is_pump[column]:
                    tank[column] = head_sensor.get(int(node), NONE)
        return cls(sensors, is_source, is_pump, valve, tank)

    @property
    def is_boundary(self) -> Mask:
        return self.is_source | self.is_pump | (self.valve != NONE)


@dataclass(frozen=True, eq=False)
class Imposed:
    snapshots: Snapshots
    values: Floats  # (T, M), NaN where a reading has become a boundary
    boundaries: tuple[Boundary, ...]


def regimes(network: Network, places: SensorPlaces, values: Floats) -> Mask:
    """(R, ·) the logged states that must not be averaged over: pumps running, tanks shut off."""
    idle, at_limit = _idle(values), _at_limit(network, places, values)
    metered = np.flatnonzero(places.tank != NONE)
    return np.hstack([idle[:, places.is_pump], idle[:, metered] & at_limit[:, places.tank[metered]]])


def impose(network: Network, model: Snapshots, places: SensorPlaces, values: Floats) -> Imposed:
    nodes, element = network.nodes, places.sensors.element
    head, status, setting, flow = model.head.copy(), model.status.copy(), model.setting.copy(), model.flow.copy()
    known, idle, at_limit = np.isfinite(values), _idle(values), _at_limit(network, places, values)
    is_used = np.zeros_like(known)
    boundaries = []

    for column in np.flatnonzero(places.is_source):
        node, rows = element[column], known[:, column]
        head[rows, node] = _source_head(network, node, values[rows, column])
        is_used[:, column] = True
        boundaries.append(Boundary("head", int(node)))
    for column in np.flatnonzero(places.valve != NONE):
        valve, rows = places.valve[column], known[:, column]
        setting[rows, valve] = values[rows, column] - nodes.elevation[element[column]]
        is_used[:, column] = True
        boundaries.append(Boundary("setting", int(valve)))
    for column in np.flatnonzero(places.tank != NONE):
        shut = idle[:, column] & at_limit[:, places.tank[column]]
        status[shut, element[column]] = Status.CLOSED
        is_used[:, column] = shut
    for column in np.flatnonzero(places.is_pump):
        pump, rows = element[column], known[:, column]
        status[rows, pump] = np.where(idle[rows, column], Status.CLOSED, Status.OPEN)
    for column in np.flatnonzero(places.is_pump):
        pump = element[column]
        forced = known[:, column] & (idle[:, column] | _can_be_forced(network, pump, status, flow))
        flow[forced, pump] = np.where(idle[:, column], 0.0, values[:, column])[forced]
        is_used[:, column] = forced
        if forced.any():
            boundaries.append(Boundary("flow", int(pump)))

    snapshots = Snapshots(model.demand, head, status, setting, flow)
    return Imposed(snapshots, np.where(is_used, np.nan, values), tuple(boundaries))


def _idle(values: Floats) -> Mask:
    size = np.abs(values)
    return np.asarray(size <= np.maximum(IDLE_SHARE * np.nan_to_num(size).max(axis=0), LEAST_FLOW))


def _at_limit(network: Network, places: SensorPlaces, values: Floats) -> Mask:
    nodes, node = network.nodes, places.sensors.element[places.is_source]
    level = values[:, places.is_source] - nodes.elevation[node]
    at_limit = np.zeros(values.shape, bool)
    is_full, is_empty = level >= nodes.max_level[node] - AT_LIMIT, level <= nodes.min_level[node] + AT_LIMIT
    at_limit[:, places.is_source] = is_full | is_empty
    return at_limit


def _source_head(network: Network, node: int, logged: Floats) -> Floats:
    """The readings say when a logged tank is shut off, so its level is kept from where the solver would."""
    nodes = network.nodes
    if nodes.kind[node] != NodeKind.TANK:
        return logged
    bottom, top = nodes.elevation[node] + nodes.min_level[node], nodes.elevation[node] + nodes.max_level[node]
    return np.clip(logged, bottom + INSIDE_LIMIT, top - INSIDE_LIMIT)


def _can_be_forced(network: Network, pump: int, status: Codes, flow: Floats) -> Mask:
    """(T,) where both sides of the pump keep a known head. A booster into a closed zone must follow its curve."""
    passable = (status != Status.CLOSED) & np.isnan(flow)
    passable[:, pump] = False
    # The links that are always passable join the nodes into a few parts, and only those are searched.
    links, is_steady = network.links, passable.all(axis=0)
    part = parts_of(network, is_steady)
    changing, sources = np.flatnonzero(~is_steady), part[network.nodes.kind != NodeKind.JUNCTION]
    layouts, layout_of = np.unique(passable[:, changing], axis=0, return_inverse=True)
    anchored = []
    for is_open in layouts:
        joined = labels_of(part.max() + 1, part[links.start[changing[is_open]]], part[links.end[changing[is_open]]])
        anchored.append(np.isin(joined[part[[links.start[pump], links.end[pump]]]], joined[sources]).all())
    return np.asarray(np.array(anchored)[layout_of])
