"""Small layers of mains and fittings to build models from. Points are in metres from ORIGIN."""

import numpy as np
import shapely
from geopandas import GeoDataFrame

from engine.network.build.layout import lay_out
from engine.network.build.plan import BuildPlan, Decision
from engine.network.build.sources import Source
from engine.readings.model import Readings
from engine.zones.build import finished

ORIGIN = np.array([433_000.0, 279_000.0])
GRID = "EPSG:27700"


def at(x, y):
    return tuple(np.add(ORIGIN, (x, y)).tolist())


def frame(shapes, crs=GRID, **columns):
    return GeoDataFrame(columns, geometry=shapely.transform(shapes, lambda xy: xy + ORIGIN), crs=crs)


def mains(*lines, **columns):
    columns = {"ASSET_NO": [f"M{n + 1}" for n in range(len(lines))], "DIAM": [100] * len(lines), **columns}
    return frame([shapely.LineString(line) for line in lines], **columns)


def points(*xy, **columns):
    return frame(shapely.points(xy), **columns)


def decision(action, x, y):
    return Decision(action=action, at=at(x, y))


def built(pipes, inlets=None, levels=None, previous=None, plan=None, loggers=(), **layers):
    sources = [Source(role, f"{role}.gpkg", layer) for role, layer in {"mains": pipes, **layers}.items()]
    plan = BuildPlan(inlets=inlets or [at(0, 0)], **(plan or {}))
    return finished(lay_out(sources, plan, levels, loggers), lambda _: Readings(()), previous)


def loops(network):
    return len(network.links) - len(network.nodes) + 1
