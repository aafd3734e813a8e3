"""A model from GIS files and logger files."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.errors import Fault, InputError
from engine.network.build.layout import Layout, lay_out
from engine.network.build.levels import LevelsFile, is_geotiff
from engine.network.build.model_text import model_text
from engine.network.build.plan import XY, BuildPlan, TopologyDoubt
from engine.network.build.sources import Plane, Source
from engine.network.crs import system_named
from engine.network.geometry import LONLAT, transformed
from engine.network.inp import parse_network
from engine.network.layers import LayerRole, layer_names, read_layer
from engine.network.layers.roles import is_named_as
from engine.network.model import Network
from engine.phrases import listed
from engine.readings.channel_table import read_channel_table
from engine.readings.matching import ChannelMatch
from engine.readings.model import Readings
from engine.readings.options import ReadOptions
from engine.readings.read import Channels, Paths, read_readings
from engine.readings.sites import LoggerSite
from engine.stored import checked
from engine.zones.folder_files import loaded

File = Path | str


@dataclass(frozen=True, eq=False)
class BuiltModel:
    network: Network
    assumptions: list[str]
    doubts: list[TopologyDoubt]
    left_out: list[list[XY]]  # lines, to be drawn with the doubts


def build_model(
    mains: File,
    inlets: Sequence[XY],
    *,
    valves: File | None = None,
    hydrants: File | None = None,
    customers: File | None = None,
    boundary: File | None = None,
    levels: File | None = None,
    readings: Paths = (),
    channels: Channels = None,
    options: ReadOptions | None = None,
    crs: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> BuiltModel:
    """A model in the coordinate system of `mains`, which `crs` overrules. "town.gpkg:pipes" names one layer of a file.

    `readings` are from an ordinary period, such as the baseline. `settings` are the other fields of a BuildPlan.
    """
    plan = checked(BuildPlan, {**(settings or {}), "inlets": list(inlets)})
    files: dict[LayerRole, File | None] = {
        "mains": mains,
        "valves": valves,
        "hydrants": hydrants,
        "customers": customers,
        "boundary": boundary,
    }
    sources = []
    for role, file in files.items():
        if file:
            name, data, layer = _layer_file(file, role)
            frame = read_layer(data, name, layer, crs if role == "mains" else None)
            sources.append(Source(role, name, frame))
    if isinstance(channels, Path | str):
        channels = read_channel_table(Path(channels), "m", options)
    code = system_named(crs).code if crs else Plane.under(sources[0]).crs
    ground = LevelsFile(*_layer_file(levels, "levels")) if levels else None
    layout = lay_out(sources, plan, ground, logger_points(channels or (), code))
    model = finished(
        layout, lambda network: read_readings(readings, network, channels, options) if readings else Readings(())
    )
    return replace(model, network=replace(model.network, name=Path(sources[0].name).stem))


def finished(layout: Layout, readings_of: Callable[[Network], Readings], previous: Network | None = None) -> BuiltModel:
    from engine.hydraulics.built_model import fit_built_model  # the solver takes a second to load

    text, assumed = model_text(layout, previous)
    drawn = replace(parse_network(text, "built.inp"), crs=layout.log.plane.crs)
    network, fitted = fit_built_model(drawn, readings_of(drawn))
    return BuiltModel(network, [*layout.log.assumptions, *assumed, *fitted], layout.log.doubts, layout.left_out)


def logger_points(channels: Iterable[ChannelMatch], crs: str | None) -> Floats:
    """(n, 2) the sites of pressure loggers that are given by coordinates."""
    sites = [site for match in channels if match.quantity != "flow" for site in (match, *match.moves)]
    return np.reshape([xy for site in sites if (xy := site_point(site, crs))], (-1, 2))


def site_point(site: LoggerSite, crs: str | None) -> XY | None:
    if site.x is not None and site.y is not None:
        return site.x, site.y
    if site.longitude is None or crs is None:
        return None
    x, y = transformed([site.longitude, site.latitude or 0.0], LONLAT, crs).tolist()
    return (x, y) if np.isfinite([x, y]).all() else None


def _layer_file(file: File, role: str) -> tuple[str, bytes, str | None]:
    """Its name, its bytes and the layer meant."""
    path, layer = Path(file), None
    if not path.exists() and ":" in path.name:
        name, _, layer = path.name.rpartition(":")
        path = path.with_name(name)
    file_name, data = loaded(path)
    if layer is None and not is_geotiff(data) and len(names := layer_names(data, file_name)) > 1:
        fitting = [name for name in names if is_named_as(name, role)]
        if len(fitting) != 1:
            raise InputError(Fault(f"holds {listed(names)}. Name that of the {role}: {file_name}:LAYER", file_name))
        layer = fitting[0]
    return file_name, data, layer
