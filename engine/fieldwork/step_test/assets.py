"""The valves that a crew can turn and the customers it may cut off, from the model or from GIS layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely

from engine.arrays import Floats, Ints, Mask
from engine.messages import message
from engine.methods.knowledge import Valve
from engine.network.build import columns
from engine.network.geometry import link_lines, metres_per_unit, nearest_pipes
from engine.network.layers.attributes import attributes
from engine.network.model import LinkKind, Network, Status

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

VALVE_REACH = 10.0  # m from a main, as a model's pipes are often drawn straight
SAME_VALVE = 2.0  # m from one of the model's own
CUSTOMER_REACH = 200.0  # m; one further from every main is in another zone


@dataclass(frozen=True, eq=False)
class Customers:
    pipe: Ints
    position: Floats
    is_critical: Mask


def model_valves(network: Network) -> list[Valve]:
    """Its open throttle valves, which is how models hold line valves."""
    links = network.links
    return [
        Valve(id=links.ids[at]) for at in np.flatnonzero((links.kind == LinkKind.TCV) & (links.status != Status.CLOSED))
    ]


def valves_in(network: Network, frames: "Sequence[GeoDataFrame]") -> tuple[list[Valve], list[str], list[str]]:
    """The model's valves and the layers', the IDs of those that a layer rules out, and warnings."""
    valves, barred, astray = {valve.id: valve for valve in model_valves(network)}, [], []
    own, lines, scale = [network.links.index[name] for name in valves], link_lines(network), metres_per_unit(network)
    for frame in frames:
        frame = frame[~columns.valves_off_the_main(frame) & ~columns.reducing_valves(frame)]
        if not len(frame):
            continue
        points = shapely.centroid(frame.geometry.to_numpy())
        pipes, _, apart = nearest_pipes(network, shapely.get_coordinates(points))
        for column in attributes(frame):  # beside a tee, the nearest pipe may be the wrong one
            named = np.array([network.links.index.get(text, -1) for text in columns.texts_in(frame, column)])
            is_near = np.isin(named, network.links.pipes) & (
                shapely.distance(lines[named], points) * scale < VALVE_REACH
            )
            pipes = np.where(is_near & (is_near.mean() > 0.5), named, pipes)
        positions = np.nan_to_num(shapely.line_locate_point(lines[pipes], points, normalized=True)).round(3)
        is_barred = columns.shut_valves(frame) | columns.unusable_valves(frame)
        for row, asset in enumerate(columns.texts_in(frame, columns.asset_column(frame))):
            pipe, to_own = network.links.ids[pipes[row]], shapely.distance(lines[own], points[row]) * scale
            name = asset or f"on {pipe}"
            if to_own.min(initial=np.inf) < SAME_VALVE:
                name = network.links.ids[own[to_own.argmin()]]
            elif apart[row] > VALVE_REACH:
                astray.append(name)
                continue
            else:
                while name in valves or network.links.index.get(name, pipes[row]) != pipes[row]:
                    name += "'"  # an ID must mean one thing in an operations file
                valves[name] = Valve(id=name, pipe=pipe, position=positions[row])
            barred += [name] * bool(is_barred[row])
    return list(valves.values()), barred, [message("valves-astray", valves=astray)] * bool(astray)


def customers_in(network: Network, frames: "Sequence[GeoDataFrame]") -> Customers | None:
    if not frames:
        return None
    points = np.concatenate([shapely.centroid(frame.geometry.to_numpy()) for frame in frames])
    pipe, position, apart = nearest_pipes(network, shapely.get_coordinates(points))
    is_critical = np.concatenate([columns.critical_customers(frame) for frame in frames])
    is_near = apart <= CUSTOMER_REACH
    return Customers(pipe[is_near], position[is_near], is_critical[is_near])
