"""A network's pipes, pumps and valves as the coefficients that the kernel takes.

The constants are EPANET's, which works in feet, so that both give the same answer.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.hydraulics.kernel import layout
from engine.hydraulics.kernel.friction import HAZEN_WILLIAMS_EXPONENT
from engine.network.model import LinkKind, Network, NodeKind
from engine.units import FOOT

_GRAVITY = 32.2 * FOOT
_VELOCITY_HEAD = 0.02517 / FOOT  # m of loss per velocity head at 1 m3/s in a bore of 1 m
_WATER_WEIGHT = 745.7 / (8.814 * FOOT**4)  # N/m3
_PIVOT_VELOCITY = 0.3  # m/s, usual by day in a main that carries much of a zone's flow
_TIGHTEST_THROTTLE = 1e8 / FOOT**5


def graph_of(network: Network, curves: layout.Curves) -> layout.Graph:
    nodes, links = network.nodes, network.links
    cold_flow = np.pi / 4 * links.diameter**2 * FOOT  # at 1 ft/s
    for pump in np.flatnonzero(links.kind == LinkKind.PUMP):
        flows = curves.points[curves.first[pump] : curves.first[pump + 1], 0]
        by_points = curves.pump[pump, layout.CURVE_EXPONENT] == 0
        cold_flow[pump] = FOOT**3 if not len(flows) else (flows[0] + flows[-1]) / 2 if by_points else np.median(flows)
    datum = np.where(nodes.kind == NodeKind.JUNCTION, nodes.elevation, -np.inf)
    start, end = links.start.astype(np.uint32), links.end.astype(np.uint32)
    return layout.Graph(start, end, np.array(nodes.elevation, np.float64), datum, cold_flow)


def curves_of(network: Network) -> layout.Curves:
    links = network.links
    pump = np.zeros((len(links), 4))
    counts = np.zeros(len(links) + 1, np.uint32)
    points = [np.empty((0, 2))]
    for link in np.flatnonzero((links.kind == LinkKind.PUMP) | (links.kind == LinkKind.GPV)).tolist():
        if links.power[link] > 0:
            pump[link] = 0, -links.power[link] / _WATER_WEIGHT, -1, layout.UNLIMITED
            continue
        curve = links.curves.get(link, points[0])
        if len(curve) < (1 if links.kind[link] == LinkKind.PUMP else 2):
            raise InputError(f"{network.name}: the curve of {links.ids[link]} has too few points.")
        if links.kind[link] == LinkKind.PUMP:
            pump[link] = _pump_law(curve)
        counts[link + 1] = len(curve)
        points.append(curve)
    return layout.Curves(pump, np.cumsum(counts, dtype=np.uint32), np.ascontiguousarray(np.concatenate(points)))


def _pump_law(curve: Floats) -> tuple[float, float, float, float]:
    """One point, or three that begin at no flow, make a power law. Any other curve is taken point to point."""
    if len(curve) == 1:
        flow, lift = curve[0]
        curve = np.array([[0, 1.33334 * lift], [flow, lift], [2 * flow, 0]])
    shutoff = curve[0, 1]
    if len(curve) != 3 or curve[0, 0] != 0:
        return 0, 0, 0, shutoff
    exponent = np.log((shutoff - curve[2, 1]) / (shutoff - curve[1, 1])) / np.log(curve[2, 0] / curve[1, 0])
    return shutoff, (shutoff - curve[1, 1]) / curve[1, 0] ** exponent, exponent, shutoff


def minor_coefficients(network: Network) -> Floats:
    """(L,) m in h = m q^2 for each open link."""
    links = network.links
    is_pump = links.kind == LinkKind.PUMP
    return np.where(is_pump, 0, _VELOCITY_HEAD * links.minor_loss / np.where(is_pump, 1, links.diameter) ** 4)


def pivot_flows(network: Network) -> Floats:
    """(L,) m3/s at which a pipe loses the same head whatever the exponent of its law."""
    return np.pi / 4 * network.links.diameter**2 * _PIVOT_VELOCITY


def friction_of(
    network: Network, roughness: Floats, minor: Floats, factor: Floats | float, exponent: float
) -> layout.Friction:
    """`factor` multiplies each link's whole resistance. `exponent` replaces that of Hazen-Williams."""
    links = network.links
    is_pipe = links.kind <= LinkKind.PIPE
    length, bore = np.where(is_pipe, links.length, 0), np.where(is_pipe, links.diameter, 1)
    roughness = np.where(is_pipe, roughness, 1e-3)
    if network.options.headloss == "H-W":
        formula, bend = layout.HAZEN_WILLIAMS, 4.0  # half of h'' / r at 0.02 L/s, and less at any larger flow
        resistance = 4.727 * length / FOOT / (roughness * FOOT**3) ** HAZEN_WILLIAMS_EXPONENT
        resistance *= FOOT / (bore / FOOT) ** 4.871
        if exponent != HAZEN_WILLIAMS_EXPONENT:
            resistance *= np.where(is_pipe, pivot_flows(network), 1) ** (HAZEN_WILLIAMS_EXPONENT - exponent)
    elif network.options.headloss == "D-W":
        formula, bend = layout.DARCY_WEISBACH, 0.2  # a generous friction factor
        resistance = length / (2 * _GRAVITY * bore * (np.pi / 4 * bore**2) ** 2)
    else:
        formula, bend = layout.CHEZY_MANNING, 1.0
        feet = bore / FOOT
        resistance = (4 * roughness / (1.49 * np.pi * feet**2)) ** 2 * (feet / 4) ** -1.333 * length / FOOT**6
    reynolds = 4 / (np.pi * bore * network.options.viscosity)
    resistance, minor = resistance * factor, minor * factor
    return layout.Friction(formula, exponent, resistance, minor, roughness / bore, reynolds, bend * resistance + minor)


def throttling(network: Network, valves: Ints, setting: Floats) -> tuple[Floats, Floats]:
    """m in h = m q^2 for TCVs and PCVs at these (T, valves) settings, and its derivative by the setting."""
    links = network.links
    per_head = _VELOCITY_HEAD / links.diameter[valves] ** 4
    coefficient, slope = per_head * setting, np.tile(per_head, (len(setting), 1))
    for column in np.flatnonzero(links.kind[valves] == LinkKind.PCV):
        valve, percent = valves[column], setting[:, column]
        share, share_slope = _flow_share(links.curves.get(int(valve)), percent)
        throttled = np.minimum(per_head[column] * links.minor_loss[valve] / share**2, _TIGHTEST_THROTTLE)
        coefficient[:, column] = np.where(percent <= 0, _TIGHTEST_THROTTLE, throttled)
        slope[:, column] = -2 * throttled / share * share_slope
    return coefficient, slope


def _flow_share(curve: Floats | None, percent_open: Floats) -> tuple[Floats, Floats]:
    """A positional valve's flow coefficient as a share of the fully open one, and its slope per percent."""
    points = np.array([[100.0, 100.0]]) if curve is None else curve
    if points[0, 0] > 0:
        points = np.vstack([[0, 0], points])
    if points[-1, 0] < 100:
        points = np.vstack([points, [100, 100]])
    opening, share = points[:, 0], points[:, 1] / 100
    piece = np.clip(np.searchsorted(opening, percent_open) - 1, 0, len(points) - 2)
    is_open = percent_open >= 100
    value = np.where(is_open, 1, np.clip(np.interp(percent_open, opening, share), 1e-6, 1))
    return value, np.where(is_open, 0, (np.diff(share) / np.diff(opening))[piece])
