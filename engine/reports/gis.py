"""A result as GIS layers and as tables. Columns name their units, whatever units the user has on screen."""

import json
import tempfile
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import shapely

from engine.methods.result import Hotspot, Result
from engine.network.geometry import LONLAT, link_lines, pipe_frame, point_on, to_lonlat
from engine.network.model import Network
from engine.reports.spreadsheet import csv_bytes
from engine.units import LITRE

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_HOTSPOT_NUMBERS = ("probability", "flow_lps", "flow_low_lps", "flow_high_lps", "search_length_m", "orifice_area_mm2")
# A program may read a CSV by position, so the columns that release 0.1.0 lacks come after those that it has.
_LAST_IN_CSV = ("area_probability", "stands_out", "street", "asset")


def geopackage(network: Network, result: Result, simulated: bool) -> bytes:
    """Three layers, in the model's coordinate system."""
    with tempfile.TemporaryDirectory(prefix="leakmap-") as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")  # a plain plane has none
        path = Path(folder) / "result.gpkg"
        for name, (layer, shape) in _layers(network, result, simulated).items():
            # GDAL 3.6 and older, as in many an installed QGIS, warn of version 1.4.
            layer.to_file(path, layer=name, geometry_type=shape, dataset_options={"VERSION": "1.3"})
        return path.read_bytes()


def geojson(network: Network, result: Result, simulated: bool) -> bytes:
    """The same features in one collection, in longitude and latitude, or in a plain plane's own coordinates."""
    features = []
    for name, (layer, _) in _layers(network, result, simulated).items():
        placed = layer.to_crs(LONLAT) if network.crs else layer
        placed = placed.set_geometry(shapely.transform(placed.geometry.values, lambda xy: xy.round(7)))
        features += json.loads(placed.assign(layer=name).to_json(drop_id=True))["features"]
    return json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False).encode()


def pipes_csv(network: Network, result: Result, simulated: bool) -> bytes:
    return _csv(_marked(pipe_table(network, result), result, simulated))


def hotspots_csv(network: Network, result: Result, simulated: bool) -> bytes:
    table = hotspot_table(network, result)
    xy = shapely.get_coordinates(table.geometry.values)
    table[["x", "y"]] = xy.round(7)
    if network.crs:
        table[["longitude", "latitude"]] = to_lonlat(network, xy).round(7)
    return _csv(_marked(table, result, simulated))


def _layers(network: Network, result: Result, simulated: bool) -> "dict[str, tuple[GeoDataFrame, str]]":
    """By name, with the kind of shape, which an empty layer could not show."""
    hotspots = _marked(hotspot_table(network, result), result, simulated)
    lines, index = link_lines(network), network.links.index
    areas = [shapely.MultiLineString([lines[index[pipe]] for pipe in spot.search_pipes]) for spot in result.hotspots]
    return {
        "pipes": (_marked(pipe_table(network, result), result, simulated), "LineString"),
        "search_areas": (hotspots.set_geometry(np.array(areas, object), crs=network.crs), "MultiLineString"),
        "hotspots": (hotspots, "Point"),
    }


def pipe_table(network: Network, result: Result) -> "GeoDataFrame":
    """The likeliest first. `hotspot` is the first whose search area holds the pipe, and `search_order` its turn."""
    columns = ["id", "start", "end", "length_m", "diameter_mm", "material", "install_year", "street", "geometry"]
    columns[1:1] = ["asset"] * any(network.links.asset)
    pipes = pipe_frame(network).iloc[network.links.pipes][columns].rename(columns={"id": "pipe"})
    value = "probability" if result.pipes_are_probabilities else "score"
    pipes.insert(1, value, [float(result.pipes.get(pipe, 0.0)) for pipe in pipes["pipe"]])
    ranked = list(enumerate(result.hotspots, 1))[::-1]
    numbers = {pipe: number for number, spot in ranked for pipe in spot.search_pipes}
    turns = {pipe: turn for _, spot in ranked for turn, pipe in enumerate(spot.search_pipes, 1)}
    pipes.insert(2, "hotspot", pipes["pipe"].map(numbers).astype("Int32"))
    pipes.insert(3, "search_order", pipes["pipe"].map(turns).astype("Int32"))
    pipes.insert(4, "unseen", pipes["pipe"].isin(result.blind_pipes))
    return pipes.sort_values(value, ascending=False, kind="stable", ignore_index=True)


def hotspot_table(network: Network, result: Result) -> "GeoDataFrame":
    """One point for each, in the result's order."""
    from geopandas import GeoDataFrame

    spots = result.hotspots
    numbers = np.array([_numbers(spot) for spot in spots], float).reshape(len(spots), len(_HOTSPOT_NUMBERS))
    columns = {
        "hotspot": np.arange(1, len(spots) + 1, dtype=np.int32),
        "pipe": np.array([spot.pipe for spot in spots], object),
        "node": np.array([spot.node for spot in spots], object),
        **dict(zip(_HOTSPOT_NUMBERS, numbers.T, strict=True)),
        "area_probability": np.array([None if spot.is_ranked else spot.area_probability for spot in spots], float),
        "stands_out": np.array([spot.stands_out for spot in spots], bool),
        "street": np.array([network.links.street[network.links.index[spot.pipe]] for spot in spots], object),
    }
    if any(network.links.asset):
        columns["asset"] = np.array([network.links.asset[network.links.index[spot.pipe]] for spot in spots], object)
    points = [shapely.Point(_place(network, spot)) for spot in spots]
    return GeoDataFrame(columns, geometry=points, crs=network.crs)


def _numbers(spot: Hotspot) -> list[float | None]:
    flows = [None if flow is None else flow / LITRE for flow in (spot.flow, *(spot.flow_interval or (None, None)))]
    return [spot.probability, *flows, spot.search_length, spot.orifice_area and spot.orifice_area * 1e6]


def _place(network: Network, spot: Hotspot) -> np.ndarray:
    return point_on(network, network.links.index[spot.pipe], spot.position)


def _marked(layer: "GeoDataFrame", result: Result, simulated: bool) -> "GeoDataFrame":
    return layer.assign(method=result.method, simulated=simulated)


def _csv(layer: "GeoDataFrame") -> bytes:
    table = layer.drop(columns="geometry").astype(object)
    table = table[sorted(table.columns, key=lambda column: column in _LAST_IN_CSV)]
    return csv_bytes(list(table.columns), table.where(table.notna(), None).itertuples(index=False))
