"""A network's shape as the browser takes it. Every map speaks longitude and latitude."""

from typing import Any

import numpy as np
from flask import Response, jsonify

from dashboard.context import workspace
from dashboard.wiring import OFFICE, route
from engine.arrays import Floats
from engine.network.geometry import metres_per_unit, to_lonlat
from engine.network.model import LinkKind, Network, NodeKind
from engine.reports.ground import METRES_PER_DEGREE
from engine.units import DAY

DECIMALS = 7  # about 1 cm
LINK_NAMES = {LinkKind.CHECK_VALVE_PIPE: "Pipe", LinkKind.PIPE: "Pipe", LinkKind.PUMP: "Pump"}


def link_name(kind: int) -> str:
    return LINK_NAMES.get(LinkKind(kind), "Valve")


def node_name(kind: int) -> str:
    return NodeKind(kind).name.capitalize()


def map_lonlat(network: Network, xy: Floats) -> Floats:
    """(n, 2) from the model's coordinates. A plain plane is laid on the equator, scaled by its pipes' lengths."""
    if network.crs:
        return np.asarray(to_lonlat(network, xy))
    at = network.nodes.xy
    centre = (at.min(axis=0) + at.max(axis=0)) / 2
    # Past a few degrees the projection would distort the drawing.
    degrees_per_unit = min(metres_per_unit(network) / METRES_PER_DEGREE, 5 / max(np.ptp(at), 1e-9))
    return np.asarray((xy - centre) * degrees_per_unit)


def geometry_of(network: Network) -> dict[str, Any]:
    """Flat lists, a fifth the size of GeoJSON. assets/js/map-geometry.js reads them."""
    nodes, links = network.nodes, network.links
    points = map_lonlat(network, np.vstack([nodes.xy, *links.vertices])).round(DECIMALS).ravel().tolist()
    ends = (2 * (len(nodes) + np.cumsum([0, *map(len, links.vertices)]))).tolist()
    return {
        "geographic": network.crs is not None,
        "nodes": {"ids": nodes.ids, "kinds": _names(node_name, nodes.kind), "lonlat": points[: ends[0]]},
        "links": {
            "ids": links.ids,
            "kinds": _names(link_name, links.kind),
            "streets": {i: street for i, street in enumerate(links.street) if street},
            "start": links.start.tolist(),
            "end": links.end.tolist(),
            "bends": {i: points[ends[i] : ends[i + 1]] for i in range(len(links)) if ends[i + 1] > ends[i]},
        },
    }


def _names(name_of: Any, kinds: Any) -> list[str]:
    names = {kind: name_of(kind) for kind in set(kinds.tolist())}
    return [names[kind] for kind in kinds.tolist()]


def geometry_url(zone_id: str) -> str:
    """The address changes with the model, so the browser may keep what it fetched."""
    return f"/zones/{zone_id}/geometry.json?model={workspace().zones.get(zone_id).fingerprint['model']}"


@route("/zones/<zone_id>/geometry.json", roles=OFFICE)
def send_geometry(zone_id: str) -> Response:
    response = jsonify(geometry_of(workspace().network(zone_id)))
    response.headers["Cache-Control"] = f"private, max-age={DAY}"
    return response
