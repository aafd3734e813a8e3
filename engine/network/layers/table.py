"""A CSV or spreadsheet as a layer of points, placed by its coordinates or by the IDs of the model's pipes."""

import re
from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from engine.arrays import Floats, Ints
from engine.errors import Fault, InputError
from engine.grids.grid import Grid
from engine.network.geometry import LONLAT, link_lines
from engine.network.layers.overlay import laid_over
from engine.network.layers.source import check_size
from engine.network.model import Network
from engine.phrases import listed
from engine.text import words

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

Columns = dict[str, list[str]]

_AXIS = r"(\w+ )?({})( (coord\w*|m|ft|deg\w*|dd|wgs ?84|utm|bng|\d+))*"
_DEGREES = (
    _AXIS.format("lon|lng|long|longitude|longitud|longitudine|langengrad"),
    _AXIS.format("lat|latitude?|latitudine|breitengrad"),
)
_PLANE = (
    _AXIS.format("x|xcoord\\w*|coordx|e|east|eastings?|rechtswert|ostwert|este|est"),
    _AXIS.format("y|ycoord\\w*|coordy|n|north|northings?|hochwert|nordwert|norte|nord"),
)
_PIPE = r"pipe|link|\bmain|asset|model|leitung|rohr|tronc|conduit|canalis|tuberia|tramo|condott|tubo|trecho|leiding"


def read_table(grid: Grid, name: str, crs: str | None, network: Network | None, notes: list[str]) -> "GeoDataFrame":
    """A row that names a pipe and has no coordinates stands at the middle of that pipe."""
    from geopandas import GeoDataFrame

    columns, lines = _columns(grid, name, notes)
    check_size(len(lines), len(columns), name)
    shapes, in_degrees = _shapes(columns, len(lines))
    frame = GeoDataFrame({key: _typed(texts) for key, texts in columns.items()})
    frame = frame.rename(columns={"geometry": "geometry text"})
    frame = GeoDataFrame(frame, geometry=shapes, crs=crs or (LONLAT if in_degrees else None))
    if network is None:
        return frame
    pipes = _pipes(columns, network, len(lines))
    located = frame[~shapely.is_missing(shapes)]
    if not len(located) and (pipes < 0).all():
        cause = "has no column of the model's pipe IDs, and no coordinates. Head them pipe, or x and y, or lon and lat"
        raise InputError(Fault(f"{cause}. Its columns are {listed(list(columns))}", name))
    placed = np.full(len(frame), None, object)
    try:
        if len(located):
            near = laid_over(located, network, name, notes)
            placed[near.index] = near.geometry.to_numpy()
    except InputError:
        if (pipes < 0).all():
            raise
        notes.append("Its coordinates do not lie over the model, so only its pipe IDs are used.")
    by_id = shapely.is_missing(placed) & (pipes >= 0)
    placed[by_id] = shapely.line_interpolate_point(link_lines(network)[pipes[by_id]], 0.5, normalized=True)
    if (lost := shapely.is_missing(placed)).any():
        notes.append(f"Rows left out for having no pipe ID or place in the model: {listed(lines[lost].tolist())}.")
    return GeoDataFrame(frame.drop(columns="geometry"), geometry=placed, crs=network.crs)[~lost]


def _columns(grid: Grid, name: str, notes: list[str]) -> tuple[Columns, Ints]:
    """The header is the first row that is nearly as full as any, which a title is not."""
    filled = np.sum([column.filled for column in grid.columns], axis=0) if grid.columns else np.zeros(0)
    if np.count_nonzero(filled) < 2:
        raise InputError(Fault("is not a GeoPackage, a shapefile, GeoJSON or a table with a header and rows", name))
    header = int(np.argmax(filled > 0.7 * filled[:50].max()))
    if titles := grid.lines[:header][filled[:header] > 0].tolist():
        notes.append(f"Lines above the header are set aside: {listed(titles)}.")
    body = grid.take((np.arange(len(grid)) > header) & (filled > 0))
    seen: Counter[str] = Counter()
    columns = {}
    for number, (title, column) in enumerate(zip(grid.row(header), body.columns, strict=True), 1):
        title = title or f"column {number}"
        seen[title] += 1
        if column.filled.any():
            columns[title if seen[title] == 1 else f"{title} {seen[title]}"] = column.texts
    return columns, body.lines


def _typed(texts: list[str]) -> list[str | None]:
    return [text or None for text in texts]


def _shapes(columns: Columns, count: int) -> tuple[Any, bool]:
    """Each row's point or None, and whether they are in degrees."""
    for axes in (_PLANE, _DEGREES):
        x, y = ([texts for key, texts in columns.items() if re.fullmatch(axis, words(key))] for axis in axes)
        if x and y:
            xy = np.column_stack([_numbers(x[0]), _numbers(y[0])])
            is_given = np.isfinite(xy).all(axis=1) & xy.any(axis=1)  # registers write 0, 0 for "unknown"
            return np.where(is_given, shapely.points(np.nan_to_num(xy)), None), axes is _DEGREES
    for texts in columns.values():
        if any(re.match(r"point ?z? ?\(", text, re.IGNORECASE) for text in texts[:100]):
            points = [
                text if re.fullmatch(r"point ?z? ?\([-+.\d e]+\)", text, re.IGNORECASE) else None for text in texts
            ]
            return shapely.force_2d(shapely.from_wkt(np.array(points, object), on_invalid="ignore")), False
    return np.full(count, None, object), False


def _numbers(texts: list[str]) -> Floats:
    """The last mark is the decimal one. Misread, a coordinate falls far from the model, and is reported as such."""

    def number(text: str) -> float:
        parts = re.fullmatch(r"([-+]?[\d.,]*?)(?:[.,](\d+))?", re.sub(r"\s", "", text.replace("−", "-")))
        whole = re.sub(r"[.,]", "", parts[1]) if parts else ""
        return float(f"{whole}.{parts[2] or 0}") if parts and re.search(r"\d", text) and len(text) < 40 else np.nan

    return np.array([number(text) for text in texts])


def _pipes(columns: Columns, network: Network, count: int) -> Ints:
    """Each row's link, or -1. Serial numbers fit numbered pipes too, so digits count only under a pipe's heading."""
    ids = network.links.ids
    index = {name.casefold(): i for i, name in enumerate(ids)} | network.links.index
    best = np.full(count, -1)
    for key, texts in columns.items():
        found = np.array([index.get(text, index.get(text.casefold(), -1)) for text in texts])
        is_credible = re.search(_PIPE, words(key)) or not all(ids[link].isdecimal() for link in found[found >= 0])
        if is_credible and np.sum(found >= 0) > np.sum(best >= 0):
            best = found
    return best
