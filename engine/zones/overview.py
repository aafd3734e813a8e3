"""A zone in a few figures, for lists and for the map of all zones."""

from datetime import datetime
from typing import Any

from pydantic import ConfigDict

from engine.errors import LeakmapError
from engine.network.model import Network
from engine.stored import Stored
from engine.zones.inputs import ZoneInputs

LonLat = tuple[float, float]


class Overview(Stored):
    model_config = ConfigDict(extra="ignore")  # a stored one may hold figures that no list shows

    has_mains: bool = True  # else it has only meters
    last_reading: datetime | None = None
    centre: LonLat | None = None  # None for a model on a plain plane
    outline: list[LonLat] = []  # a closed ring
    problem: str = ""  # why the model or the readings cannot be used


def overview_of(inputs: ZoneInputs) -> Overview:
    found: dict[str, Any] = {}
    try:
        found.update(_whereabouts(inputs.network))
        _, found["last_reading"] = inputs.readings.span or (None, None)
        found["has_mains"] = inputs.zone.has_mains
    except LeakmapError as error:
        found["problem"] = str(error)
    return Overview(**found)


def _whereabouts(network: Network) -> dict[str, Any]:
    import numpy as np
    import shapely

    from engine.network.geometry import to_lonlat

    if network.crs is None:
        return {}
    points = shapely.multipoints(network.nodes.xy)
    size = float(np.ptp(network.nodes.xy, axis=0).max()) or 1.0
    hull = shapely.concave_hull(points, ratio=0.4).buffer(size / 60, quad_segs=2).simplify(size / 80)
    corners = to_lonlat(network, shapely.get_coordinates([hull.point_on_surface(), hull.exterior])).round(5)
    if not np.isfinite(corners).all():  # the model lies outside its coordinate system
        return {}
    return {"centre": corners[0].tolist(), "outline": corners[1:].tolist()}
