"""A model as a utility's GIS would hold it, with the faults that such exports have."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from shapely.ops import substring

from engine.arrays import Mask
from engine.demo.land import CRS
from engine.network.geometry import link_lines
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.readings.matching import ChannelMatch
from engine.readings.model import Readings
from engine.units import INCH

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_ASTRAY, _SCATTER = 1 / 3, 0.1  # the share of ends that miss, and by how many m along each axis
_SHORT = 0.01  # of mains stop 1 to 2.5 m short
_NO_DIAMETER, _DUPLICATED, _ABANDONED, _WITH_SERVICE = 0.05, 0.03, 0.05, 0.3  # shares of the mains


def untidy_layers(network: Network, rng: np.random.Generator, kept: Mask | None = None) -> "dict[str, GeoDataFrame]":
    """The mains and valves of the `kept` (L,) links. Mains run on through tees, and some old ones are in inches."""
    from geopandas import GeoDataFrame

    links, lines = network.links, link_lines(network)
    chosen = np.flatnonzero((shapely.length(lines) > 0) & (True if kept is None else kept))
    alike: defaultdict[tuple[Any, ...], list[Any]] = defaultdict(list)
    for link in chosen:
        year = np.nan_to_num(links.install_year[link])
        alike[links.diameter[link], links.material[link], links.street[link], year].append(lines[link])
    rows: list[dict[str, Any]] = []
    for (bore, material, street, year), parts in alike.items():
        size = round(bore / INCH) if "iron" in material.lower() or material == "CI" else round(bore * 1000)
        facts = {"MATERIAL": material, "STREET": street, "YEAR_LAID": int(year), "TYPE": "Main", "STATUS": "Live"}
        for line in shapely.get_parts(shapely.line_merge(shapely.MultiLineString(parts))):
            main = {**facts, "DIAMETER": size * (rng.random() > _NO_DIAMETER), "geometry": _redrawn(line, rng)}
            rows += [main, *_clutter(main, rng)]
    mains = GeoDataFrame(rows, crs=CRS)
    mains.insert(0, "ASSET_NO", [f"M{1001 + row}" for row in range(len(mains))])
    valves = chosen[links.kind[chosen] > LinkKind.PUMP]
    columns = {
        "ASSET_NO": [f"V{2001 + row}" for row in range(len(valves))],
        "TYPE": np.where(links.kind[valves] == LinkKind.PRV, "PRV", "Gate"),
        "STATUS": np.where(links.status[valves] == Status.CLOSED, "Shut", "Open"),
    }
    return {"mains": mains, "valves": GeoDataFrame(columns, geometry=shapely.centroid(lines[valves]), crs=CRS)}


def write_layer(frame: "GeoDataFrame", path: Path) -> None:
    frame.to_file(path, driver="GeoJSON", COORDINATE_PRECISION=2)


def by_coordinates(network: Network, readings: Readings) -> tuple[Readings, list[ChannelMatch]]:
    """The pressures and inlet flows under names of a utility's own, and a channel table that has no model's IDs."""
    nodes, links = network.nodes, network.links
    channels = []
    table: list[ChannelMatch] = []
    for channel in readings.channels:
        if channel.quantity == "flow" and nodes.kind[links.start[links.index[channel.element]]] == NodeKind.RESERVOIR:
            word, node = "Meter", links.start[links.index[channel.element]]
        elif channel.quantity == "pressure":
            word, node = "Logger", nodes.index[channel.element]
        else:
            continue
        name = f"{word} {chr(65 + len(table) // 26)}{chr(65 + len(table) % 26)}"
        x, y = nodes.xy[node].round(1).tolist()
        channels.append(replace(channel, name=name, element=name))
        table.append(ChannelMatch(name=name, x=x, y=y, quantity=channel.quantity))
    return Readings(tuple(channels)), table


def _redrawn(line: shapely.LineString, rng: np.random.Generator) -> shapely.LineString:
    if rng.random() < _SHORT and line.length > 20:
        line = substring(line, rng.uniform(1, 2.5), line.length)
    points = np.array(line.coords)
    points[[0, -1]] += rng.normal(0, _SCATTER, (2, 2)) * (rng.random((2, 1)) < _ASTRAY)
    return shapely.LineString(points)


def _clutter(main: dict[str, Any], rng: np.random.Generator) -> list[dict[str, Any]]:
    line = main["geometry"]
    tap = np.array(line.interpolate(rng.random(), normalized=True).coords[0])
    service = shapely.LineString([tap, tap + rng.normal(0, 6, 2)])
    others = (
        (_DUPLICATED, {"geometry": line.reverse()}),
        (
            _ABANDONED,
            {"STATUS": "Abandoned", "geometry": shapely.transform(line, lambda xy: xy + np.array([1.2, 0.9]))},
        ),
        (_WITH_SERVICE, {"TYPE": "Service", "DIAMETER": 25, "MATERIAL": "PE", "geometry": service}),
    )
    return [main | changes for share, changes in others if rng.random() < share and line.length > 10]
