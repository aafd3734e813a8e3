"""Bringing a layer into a model's coordinates, and noticing when it lies somewhere else."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from engine.arrays import Mask
from engine.errors import Fault, InputError
from engine.messages import message
from engine.network.geometry import LONLAT, metres_per_unit
from engine.network.model import Network

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

MARGIN = 500.0  # m around the model within which features are kept


class NotNearModel(Fault):
    """Naming the layer's coordinate system, or the model's, may settle it."""


def laid_over(frame: "GeoDataFrame", network: Network, name: str, notes: list[str]) -> "GeoDataFrame":
    if network.nodes.xy_guessed.all():
        raise InputError(Fault("cannot be placed, as the model has no coordinates", name))
    margin = MARGIN / metres_per_unit(network)
    surroundings = shapely.box(*(network.nodes.xy.min(axis=0) - margin), *(network.nodes.xy.max(axis=0) + margin))

    def near(layer: "GeoDataFrame") -> Mask:
        finite = np.isfinite(layer.bounds.to_numpy()).all(axis=1)
        finite[finite] = shapely.intersects(layer.geometry.to_numpy()[finite], surroundings)
        return finite

    candidates = _candidates(frame, network, name)
    for candidate, note in candidates:
        if (kept := near(candidate)).any():
            notes += [note] if note else []
            return candidate[kept]
    if network.crs is None and (frame.crs is not None or _in_degrees(frame)):
        cause = "does not lie over the model, which has no coordinate system yet. Choose the model's first"
    elif frame.crs is None and len(candidates) == 1:
        cause = "names no coordinate system, and does not lie over the model in the model's. Choose the layer's"
    else:
        gaps = shapely.distance(candidates[-1][0].geometry.to_numpy(), surroundings) * metres_per_unit(network)
        gap = np.min(gaps[np.isfinite(gaps)], initial=np.inf) + MARGIN
        where = message("about-so-far", gap=gap) if gap < 2e7 else "nowhere near"
        cause = message("layer-far-from-model", network.units, where=where)
    raise InputError(NotNearModel(cause, name))


def _candidates(frame: "GeoDataFrame", network: Network, name: str) -> "list[tuple[GeoDataFrame, str]]":
    """The ways in which the layer may be meant, each with what to tell the user if it is the one that fits."""
    from pyproj.exceptions import ProjError

    as_it_is = frame.set_crs(network.crs, allow_override=True)
    if network.crs is None:
        return [
            (as_it_is, f"Its coordinates fit the model's, so both may be in {frame.crs.name}." if frame.crs else "")
        ]
    try:
        if frame.crs is not None:
            return [(frame.to_crs(network.crs), "")]
        assumed = [(as_it_is, "It names no coordinate system, and fits the model's.")]
        return [*assumed, (frame.set_crs(LONLAT).to_crs(network.crs), "")] if _in_degrees(frame) else assumed
    except ProjError:
        raise InputError(
            NotNearModel("has a coordinate system that cannot be converted. Choose another", name)
        ) from None


def _in_degrees(frame: "GeoDataFrame") -> bool:
    return bool((np.abs(frame.total_bounds) <= (180, 90, 180, 90)).all())
