"""The ways of colouring pipes by the model."""

import numpy as np

from dashboard.map.colouring import Colouring, round_breaks
from dashboard.pages.zone.explore.modelled import Modelled
from engine.arrays import Floats
from engine.network.model import Network
from engine.units import FLOW_UNITS, LENGTH_UNITS, PRESSURE_UNITS, Units

FIXED = {"diameter": "Diameter", "material": "Material", "age": "Year laid"}
OVER_TIME = {"pressure": "Pressure", "flow": "Flow", "velocity": "Velocity"}


def _by_pipe(network: Network, values: Floats) -> dict[str, float]:
    pipes = network.links.pipes
    return dict(zip((network.links.ids[pipe] for pipe in pipes), values[pipes].tolist(), strict=True))


def fixed_colouring(network: Network, choice: str, units: Units) -> Colouring:
    links, title = network.links, FIXED[choice]
    if choice == "material":
        return Colouring.categories(title, {links.ids[pipe]: links.material[pipe] for pipe in links.pipes})
    if choice == "age":
        rest = "Unknown" if np.isnan(links.install_year[links.pipes]).any() else ""
        return Colouring.scale(title, _by_pipe(network, links.install_year), ramp="water", reverse=True, rest=rest)
    unit, size = units.bore
    return Colouring.scale(title, _by_pipe(network, links.diameter / size), unit, "water")


def colouring_at(network: Network, states: Modelled, choice: str, index: int, units: Units) -> Colouring:
    """The scale is that of the whole period, so that a colour means the same at every time."""
    links, nodes = network.links, network.nodes
    if choice == "pressure":
        pressure = (states.head - nodes.elevation) / PRESSURE_UNITS[units.pressure]
        values, unit = (pressure[:, links.start] + pressure[:, links.end]) / 2, units.pressure
    elif choice == "flow":
        values, unit = np.abs(states.flow) / FLOW_UNITS[units.flow], units.flow
    else:
        area = np.pi / 4 * np.where(links.diameter > 0, links.diameter, np.nan) ** 2
        values, unit = np.abs(states.flow) / area / LENGTH_UNITS[units.length], f"{units.length}/s"
    breaks = round_breaks(values[:, links.pipes].ravel(), log=choice != "pressure")
    return Colouring.scale(OVER_TIME[choice], _by_pipe(network, values[index]), unit, "water", breaks=breaks)
