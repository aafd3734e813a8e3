"""Ground levels at the nodes, from a terrain raster or a layer of spot levels."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from engine.arrays import Floats
from engine.errors import Fault, InputError
from engine.network.build.columns import texts_in
from engine.network.build.report import BuildLog
from engine.network.build.sources import Source
from engine.network.layers import read_layer
from engine.network.layers.attributes import attributes, plain_name
from engine.network.provenance import Levels
from engine.phrases import listed
from engine.units import FOOT

LEVEL_NAMES = r"elev|level|height|altit|\balt\b|\bz\b|\b[mf]t?aod|ground|hoe?he|cota|quota|hoogte"
_FURTHEST = 1000.0  # m from a node to a level
_MOST_CELLS = 2000  # along each side of the part of a raster that is read
_ON_LAND = -450.0, 6000.0  # m; a value outside marks a cell without data


@dataclass(frozen=True)
class LevelsFile:
    name: str
    data: bytes
    layer: str | None = None


def is_geotiff(data: bytes) -> bool:
    return data[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def levels_at(xy: Floats, file: LevelsFile, log: BuildLog) -> tuple[Floats, Levels]:
    """`xy` (N, 2) is in m."""
    if is_geotiff(file.data):
        known, level = xy, _sampled(xy, file, log)
    else:
        known, level = _spot_levels(file, log)
    usable = (level > _ON_LAND[0]) & (level < _ON_LAND[1])
    if not usable.any() or np.median(KDTree(known[usable]).query(xy)[0]) > _FURTHEST:
        raise InputError(Fault("has no levels near the mains. Check its coordinate system", file.name))
    if known is xy and not usable.all():
        log.assume(f"Nodes that {file.name} does not cover take their neighbours' levels: {(~usable).sum():,}.")
    return interpolated(known[usable], level[usable], xy), "terrain" if known is xy else "points"


def interpolated(known: Floats, values: Floats, xy: Floats) -> Floats:
    """By inverse squared distance from the nearest few, which keeps each known value."""
    distance, nearest = KDTree(known).query(xy, range(1, min(len(known), 6) + 1))
    return np.asarray(np.average(values[nearest], axis=1, weights=1 / (distance**2 + 1e-6)))


def _spot_levels(file: LevelsFile, log: BuildLog) -> tuple[Floats, Floats]:
    from pandas import to_numeric

    frame = read_layer(file.data, file.name, file.layer)
    xy, row = shapely.get_coordinates(log.plane.shapes(Source("customers", file.name, frame)), return_index=True)
    for column in attributes(frame):
        if re.search(LEVEL_NAMES, name := plain_name(column)):
            level = to_numeric([text.replace(",", ".") for text in texts_in(frame, column)], errors="coerce")
            if np.isfinite(level).mean() > 0.5:
                is_feet = _is_in_feet(name, log)
                log.assume(
                    f"Levels are interpolated from {column} of {file.name}, in {'feet' if is_feet else 'metres'}."
                )
                return xy, level[row] * (FOOT if is_feet else 1.0)
    cause = f"has no column of levels among {listed(attributes(frame)) or 'none'}. Call it elevation"
    raise InputError(Fault(cause, file.name))


def _is_in_feet(stated: str, log: BuildLog) -> bool:
    """Levels that state no unit are in that of the mains' coordinates."""
    if re.search(r"\b(m|maod|met(re|er)s?)\b", stated):
        return False
    system = log.plane.system
    return bool(re.search(r"\b(ft|feet|foot)\b", f"{stated} {system.axis_info[0].unit_name if system else ''}"))


def _sampled(xy: Floats, file: LevelsFile, log: BuildLog) -> Floats:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError
    from rasterio.errors import RasterioError
    from rasterio.io import MemoryFile
    from rasterio.windows import Window

    x, y = log.plane.coordinates(xy).T
    level = np.full(len(xy), np.nan)
    try:
        with warnings.catch_warnings(action="ignore"), MemoryFile(file.data) as held, held.open(driver="GTiff") as grid:
            if grid.count > 1:
                raise InputError(Fault("has several bands, so it is a picture and not a terrain model", file.name))
            if grid.crs and log.plane.system:
                x, y = Transformer.from_crs(log.plane.system, grid.crs.to_wkt(), always_xy=True).transform(x, y)
            cell = np.floor(np.nan_to_num(~grid.transform * (x, y), posinf=-1, neginf=-1, nan=-1)).T
            covered = ((cell >= 0) & (cell < (grid.width, grid.height))).all(axis=1)
            if covered.any():
                corner, size = cell[covered].min(axis=0), np.ptp(cell[covered], axis=0) + 1
                shape = np.minimum(size, _MOST_CELLS).astype(int)
                part = grid.read(1, window=Window(*corner, *size), out_shape=tuple(shape[::-1]), masked=True)
                column, row = ((cell[covered] - corner + 0.5) * shape / size).astype(int).T
                level[covered] = part[row, column].astype(float).filled(np.nan) * grid.scales[0] + grid.offsets[0]
            is_feet = _is_in_feet((grid.units[0] or ("m" if grid.crs and grid.crs.is_geographic else "")).lower(), log)
    except (RasterioError, ProjError):
        raise InputError(Fault("is damaged, or is not a GeoTIFF that can be read", file.name)) from None
    log.assume(f"Levels are the ground's in {file.name}, in {'feet' if is_feet else 'metres'}.")
    return level * (FOOT if is_feet else 1.0)
