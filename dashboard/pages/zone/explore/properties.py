"""What is known of one node or link, as labels and text in the user's units."""

import numpy as np

from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.units import FOOT, Units, rounded

Properties = list[tuple[str, str]]


def _length(metres: float, units: Units) -> str:
    return f"{rounded(units.length_from_si(metres), 4)} {units.length}"


def node_facts(network: Network, node: int, units: Units) -> Properties:
    nodes, kind = network.nodes, network.nodes.kind[node]
    found = [("Head" if kind == NodeKind.RESERVOIR else "Elevation", _length(nodes.elevation[node], units))]
    if kind == NodeKind.JUNCTION:
        found.append(("Mean demand", units.flow_text(nodes.mean_demand[node])))
    if kind == NodeKind.TANK:
        found.append(("Levels", f"{_length(nodes.min_level[node], units)} to {_length(nodes.max_level[node], units)}"))
    if nodes.emitter[node] > 0:
        found.append(("Emitter", f"{units.flow_text(nodes.emitter[node])} at {units.pressure_text(1.0)}"))
    if nodes.xy_guessed[node]:
        found.append(("Position", "Guessed: the model gives none"))
    return found


def link_facts(network: Network, link: int, units: Units) -> Properties:
    links, kind = network.links, LinkKind(network.links.kind[link])
    unit, size = units.bore
    found = [("Street", links.street[link])] if links.street[link] else []
    found += [] if kind == LinkKind.PIPE else [("Type", kind.label)]
    if kind != LinkKind.PUMP:
        found.append(("Diameter", f"{rounded(links.diameter[link] / size, 3)} {unit}"))
    if kind <= LinkKind.PIPE:
        found += [("Length", _length(links.length[link], units)), _roughness(network, link, units)]
    elif kind != LinkKind.GPV:
        found.append(("Speed" if kind == LinkKind.PUMP else "Setting", _setting(kind, links.setting[link], units)))
    if links.material[link]:
        found.append(("Material", links.material[link]))
    if np.isfinite(links.install_year[link]):
        found.append(("Laid", f"{links.install_year[link]:.0f}"))
    if links.past_repairs[link] > 0:
        found.append(("Past repairs", f"{links.past_repairs[link]:.0f}"))
    if links.status[link] == Status.CLOSED:
        found.append(("Status", "Shut"))
    return found


def _roughness(network: Network, link: int, units: Units) -> tuple[str, str]:
    value, formula = network.links.roughness[link], network.options.headloss
    if formula == "D-W":
        return "Roughness", f"{rounded(value * 1e3, 3)} mm" if units.length == "m" else f"{rounded(value / FOOT, 3)} ft"
    return "Hazen-Williams C" if formula == "H-W" else "Manning's n", rounded(value, 3)


def _setting(kind: LinkKind, value: float, units: Units) -> str:
    if kind in (LinkKind.PRV, LinkKind.PSV, LinkKind.PBV):
        return f"{rounded(units.pressure_from_si(value), 3)} {units.pressure}"
    if kind == LinkKind.FCV:
        return f"{rounded(units.flow_from_si(value), 3)} {units.flow}"
    return rounded(value, 3) + ("% open" if kind == LinkKind.PCV else "")
