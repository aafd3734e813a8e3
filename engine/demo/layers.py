"""A zone's GIS layers."""

import json
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import shapely
from pyproj import Transformer

from engine.arrays import Ints
from engine.demo.land import CRS, Land
from engine.demo.mains import StreetRoute, ZoneMains
from engine.demo.model_file import junction_id, pipe_id
from engine.demo.streets import CLOSE
from engine.demo.town import FIRST_READING

DrawnFeature = tuple[shapely.Geometry, dict[str, str | int]]

_HYDRANT_SPACING = 85.0  # m in a straight line
_YEARS_OF_REPAIRS = 10
_STREET_WORDS = (
    *("Market", "Church", "Station", "Bridge", "Orchard", "Chapel", "Castle", "Meadow", "Tanyard", "Quarry", "Abbey"),
    *("Elm", "Forge", "Heath", "Willow", "Granary", "Wharf", "Rookery", "Linden", "Weavers", "Beacon", "Brook"),
)
_THROUGH_ROADS = ("Road", "Street", "Lane", "Avenue", "Terrace", "Way", "Drive", "Row", "Walk")
_CLOSES = ("Close", "Court", "Gardens", "Place", "Mews")


def hydrant_junctions(route: StreetRoute) -> Ints:
    """Washouts at dead ends first, then along the streets, none near another."""
    chosen: list[int] = []
    for junction in np.argsort(route.degree, kind="stable"):
        if not chosen or np.hypot(*(route.xy[chosen] - route.xy[junction]).T).min() > _HYDRANT_SPACING:
            chosen.append(junction)
    return np.sort(chosen)


def street_names(route: StreetRoute) -> list[str]:
    """By pipe, an invented name for its road."""
    names = []
    for road, rank in zip(route.road.tolist(), route.rank.tolist(), strict=True):
        kinds = _CLOSES if rank == CLOSE else _THROUGH_ROADS
        names.append(f"{_STREET_WORDS[road % len(_STREET_WORDS)]} {kinds[road // len(_STREET_WORDS) % len(kinds)]}")
    return names


def past_repairs(mains: ZoneMains, rng: np.random.Generator) -> Ints:
    """(pipes,) counts"""
    return np.asarray(rng.poisson(mains.break_rate * _YEARS_OF_REPAIRS))


def write_layers(
    folder: Path, mains: ZoneMains, outline: shapely.Polygon, repairs: Ints, rng: np.random.Generator
) -> None:
    route = mains.route
    layers: dict[str, list[DrawnFeature]] = {
        "mains": _mains(mains),
        "hydrants": [
            (shapely.Point(route.xy[junction]), {"id": f"H{number}", "node": junction_id(junction)})
            for number, junction in enumerate(hydrant_junctions(route), 1)
        ],
        "valves": _valves(route),
        "boundary": [(outline, {"id": "Boundary"})],
        "customers": [(shapely.Point(xy), {}) for xy in mains.customers],
        "repairs": _repairs(route, repairs, rng),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for role, features in layers.items():
        (folder / f"{role}.geojson").write_text(_geojson(features), encoding="utf-8", newline="\n")


def boundary(plot: shapely.Polygon, land: Land) -> shapely.Polygon:
    return shapely.transform(plot.segmentize(25), land.on_map).simplify(1.5)


def _mains(mains: ZoneMains) -> list[DrawnFeature]:
    pipes = zip(mains.route.lines, mains.material, mains.year, mains.bore, street_names(mains.route), strict=True)
    return [
        (line, {"id": pipe_id(at), "material": kind.name, "year": int(year), "diameter": int(bore), "street": street})
        for at, (line, kind, year, bore, street) in enumerate(pipes)
    ]


def _valves(route: StreetRoute) -> list[DrawnFeature]:
    """One on each side road, just off the road that it leaves."""
    best_rank = np.full(len(route.xy), route.rank.max())
    np.minimum.at(best_rank, route.ends, route.rank[:, None])
    valves: list[DrawnFeature] = []
    for pipe, side in np.argwhere((route.degree[route.ends] > 2) & (route.rank[:, None] > best_rank[route.ends])):
        point = route.lines[pipe].interpolate(-5.0 if side else 5.0)
        valves.append((point, {"id": f"V{len(valves) + 1}", "pipe": pipe_id(pipe)}))
    return valves


def _repairs(route: StreetRoute, counts: Ints, rng: np.random.Generator) -> list[DrawnFeature]:
    pipes = rng.permutation(np.repeat(np.arange(len(counts)), counts))
    days_ago = -np.sort(-rng.integers(30, 365 * _YEARS_OF_REPAIRS, len(pipes)))
    dates: list[date] = [FIRST_READING.date() - timedelta(int(days)) for days in days_ago]
    return [
        (route.lines[pipe].interpolate(rng.uniform(0.1, 0.9), normalized=True), {"id": f"R{number}", "date": str(day)})
        for number, (pipe, day) in enumerate(zip(pipes, dates, strict=True), 1)
    ]


def _geojson(features: list[DrawnFeature]) -> str:
    """Longitude and latitude to a tenth of a metre. Written without spaces, in half the bytes that GDAL takes."""
    to_lonlat = Transformer.from_crs(CRS, "EPSG:4326", always_xy=True)
    shapes = shapely.transform(
        [shape for shape, _ in features], lambda xy: np.column_stack(to_lonlat.transform(*xy.T)).round(6)
    )
    rows = [
        json.dumps({"type": "Feature", "properties": facts, "geometry": shape.__geo_interface__}, separators=(",", ":"))
        for shape, (_, facts) in zip(shapes, features, strict=True)
    ]
    return '{"type":"FeatureCollection","features":[\n' + ",\n".join(rows) + "\n]}\n"
