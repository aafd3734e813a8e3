"""From a GIS file's bytes to one layer of sound shapes. The content decides the format, but for delimited text."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from engine.errors import Fault, InputError
from engine.grids.files import grids_of, unpacked
from engine.grids.grid import Grid
from engine.network.crs import system_named
from engine.network.layers.archive import MAX_LAYER_BYTES, Archive
from engine.network.layers.geojson import read_geojson
from engine.network.layers.geopackage import SQLITE_MAGIC, geopackage_layers, read_geopackage
from engine.network.layers.overlay import laid_over
from engine.network.layers.shapefile import read_shapefile
from engine.network.layers.source import check_size
from engine.network.layers.table import read_table
from engine.network.model import Network
from engine.phrases import listed

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
# The sum of squared vertex counts: a tangled ring may cross itself that often, and mending visits each crossing.
_MENDING_BUDGET = 1e6

Readers = dict[str, Callable[[], "GeoDataFrame"] | Grid]


class Shapeless(NamedTuple):
    """A feature that was left out."""

    row: int
    values: dict[Any, Any]
    xy: list[float] | None  # in the file's own coordinates


def layer_names(data: bytes, name: str) -> list[str]:
    return list(_readers(data, name, []))


def read_layer(
    data: bytes, name: str, layer: str | None = None, crs: str | None = None, network: Network | None = None
) -> "GeoDataFrame":
    """A layer of valid 2D shapes. `attrs["notes"]` says what was mended, assumed or left out.

    `layer` chooses among several, and `crs` overrules the file's. Given a `network`, the layer comes in its
    coordinates, without the features that are far from it.
    """
    notes: list[str] = []
    shapeless: list[Shapeless] = []
    readers = _readers(data, name, notes)
    if layer is None and len(readers) > 1:
        raise InputError(Fault(f"holds several layers: {listed(list(readers))}. Choose one", name))
    if layer is not None and layer not in readers:
        raise InputError(Fault(f"has no layer {layer}, only {listed(list(readers))}", name))
    source, code = readers[layer or next(iter(readers))], system_named(crs).code if crs else None
    if isinstance(source, Grid):
        frame = _mended(read_table(source, name, code, network, notes), name, notes, shapeless)
    else:
        frame = _mended(source(), name, notes, shapeless)
        frame = frame.set_crs(code, allow_override=True) if code else frame
        count, frame = len(frame), frame if network is None else laid_over(frame, network, name, notes)
        if len(frame) < count:
            notes.append(f"Features left out for being far from the model: {count - len(frame):,}.")
    frame = frame.reset_index(drop=True)
    frame.attrs = {"notes": notes, "shapeless": shapeless}
    return frame


def _readers(data: bytes, name: str, notes: list[str]) -> Readers:
    if len(data) > MAX_LAYER_BYTES:
        raise InputError(Fault(f"is larger than the {MAX_LAYER_BYTES // 10**6} MB allowed for a GIS file", name))
    data = unpacked(data, name)
    archive = Archive(data, name) if data.startswith(b"PK") else None
    if archive and "xl/workbook.xml" not in archive.names:
        readers = _zipped_readers(archive, name, notes)
    else:
        readers = _plain_readers(data, name, notes)
    if not readers:
        raise InputError(Fault("holds no shapefile, GeoPackage table or GeoJSON", name))
    return readers


def _plain_readers(data: bytes, name: str, notes: list[str]) -> Readers:
    if data.startswith(SQLITE_MAGIC):
        return {layer: partial(read_geopackage, data, name, layer) for layer in geopackage_layers(data, name)}
    if data[:1000].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{"):
        return {"features": partial(read_geojson, data, name, notes)}  # not the file's name, which may change
    if name.lower().endswith((".shp", ".shx", ".dbf", ".prj")):
        raise InputError(Fault("is one part of a shapefile. Add the .shp, .shx, .dbf and .prj together", name))
    if name.lower().removesuffix(".gz").endswith(TABLE_SUFFIXES) or data.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
        return {sheet or "rows": grid for sheet, grid in grids_of(data, name).items() if grid.columns}
    raise InputError(Fault("is not a GeoPackage, a zipped shapefile, GeoJSON, CSV or .xlsx", name))


def _zipped_readers(archive: Archive, name: str, notes: list[str]) -> Readers:
    readers: Readers = {}
    for member in archive.names:
        stem, _, ending = member.rpartition(".")
        if ending.lower() == "shp":
            readers[stem] = partial(read_shapefile, archive, member, name, notes)
        elif ending.lower() in ("gpkg", "geojson"):
            inner = _plain_readers(archive.read(member) or b"", f"{name}, {member}", notes)
            readers |= {f"{stem}/{layer}" if len(inner) > 1 else stem: read for layer, read in inner.items()}
    return readers


def _mended(frame: "GeoDataFrame", name: str, notes: list[str], shapeless: list[Shapeless]) -> "GeoDataFrame":
    """Lines and areas keep their parts, being one asset each. Points in a group become a feature each."""
    if not hasattr(frame, "geometry"):
        raise InputError(Fault("is a table without shapes", name))
    shapes = shapely.force_2d(frame.geometry.to_numpy())
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[owner[~(np.abs(xy) < 1e12).all(axis=1)]] = None
    invalid = np.flatnonzero(~shapely.is_valid(shapes) & ~shapely.is_missing(shapes))
    invalid = invalid[np.argsort(shapely.get_num_coordinates(shapes[invalid]))]
    affordable = np.cumsum(shapely.get_num_coordinates(shapes[invalid]).astype(float) ** 2) <= _MENDING_BUDGET
    invalid, unmended = invalid[affordable], invalid[~affordable]
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    usable = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    if not usable.any():
        raise InputError(Fault("has no usable shapes", name))
    if usable[invalid].any():
        notes.append(f"Invalid shapes mended: {usable[invalid].sum():,}.")
    if len(unmended):
        notes.append(f"Invalid shapes too large to mend, kept as drawn: {len(unmended):,}.")
    if not usable.all():
        notes.append(f"Features left out for having no shape: {(~usable).sum():,}.")
    for row in np.flatnonzero(~usable)[:100].tolist():
        points = [point for point in xy[owner == row].tolist() if max(map(abs, point)) < 1e12]
        values = frame.iloc[row].drop(frame.geometry.name).to_dict()
        shapeless.append(Shapeless(row, values, points[0] if points else None))
    frame = frame.set_geometry(shapes, crs=frame.crs)[usable]
    binary = [column for column in frame if frame[column].dtype == object and bytes in set(map(type, frame[column]))]
    if binary:
        notes.append(f"Attributes left out for holding files or images: {listed(binary)}.")
    frame = frame.drop(columns=binary)
    shapes = frame.geometry.to_numpy()
    grouped = frame.geom_type.isin(["MultiPoint", "GeometryCollection"]).to_numpy()
    counts = np.where(grouped, shapely.get_num_geometries(shapes), 1)
    check_size(int(counts.sum()), len(frame.columns), name)
    rows = np.repeat(np.arange(len(frame)), counts)
    parts = shapes[rows]
    parts[grouped[rows]] = shapely.get_parts(shapes[grouped])
    frame = frame.iloc[rows].reset_index(drop=True).set_geometry(parts, crs=frame.crs)
    return frame[~shapely.is_empty(parts)]
