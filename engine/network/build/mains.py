"""The live mains of a layer, told from those that are abandoned, service pipes, duplicates and bad shapes."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely

from engine.arrays import Floats, Ints, Mask
from engine.errors import Fault, InputError
from engine.messages import message
from engine.network.build.columns import asset_column, service_pipes, texts_in
from engine.network.build.diameters import diameter_columns, diameters_in
from engine.network.build.plan import BuildPlan
from engine.network.build.report import BuildLog
from engine.network.build.sources import Source
from engine.network.edits import Join
from engine.network.geometry import Shapes
from engine.network.layers.attributes import attributes, text_of
from engine.network.layers.fields import guess_fields, kept_features, years_in
from engine.phrases import listed

SERVICE_BORE = 0.033  # m; with SERVICE_LENGTH, what a service pipe that is not marked so stays within
SERVICE_LENGTH = 30.0  # m
LONGEST_STRETCH = 10_000.0  # m between two vertices; more is a vertex astray, as at 0, 0
_SAMPLES = np.linspace(0, 1, 9)


@dataclass(frozen=True, eq=False)
class MainsTable:
    """A row for each line. A feature in several parts has several."""

    lines: Shapes  # m
    feature: Ints  # from 0
    asset: Any  # strings, "" where unknown
    material: Any
    street: Any
    diameter: Floats  # m, NaN where unknown
    year: Floats

    def take(self, rows: Ints | Mask) -> "MainsTable":
        return MainsTable(*(getattr(self, part.name)[rows] for part in fields(self)))

    def name(self, row: Any) -> str:
        return f"main {self.asset[row]}" if self.asset[row] else f"feature {self.feature[row] + 1}"

    def names(self, rows: Mask) -> str:
        return listed(list(dict.fromkeys(map(self.name, np.flatnonzero(rows)))), 5)


def live_mains(sources: list[Source], plan: BuildPlan, region: Any, loggers: Floats, log: BuildLog) -> MainsTable:
    """Those that touch `region`, if there is one. A thin stub is kept where one of the `loggers` stands on it."""
    tables = [_table(source, plan, region, log) for source in sources]
    mains = MainsTable(
        *(np.concatenate([getattr(table, part.name) for table in tables]) for part in fields(MainsTable))
    )
    if not len(mains.lines):
        where = " within the boundary. Check the coordinate systems of both" if region else ""
        raise InputError(Fault(f"has no live mains{where}", sources[0].name))
    tree = shapely.STRtree(mains.lines)
    stubs = _service_stubs(mains, tree, loggers, plan.tolerance)
    copies = _duplicates(mains, tree, plan.tolerance)
    if stubs.any() and not (stubs | copies).all():
        log.assume(message("service-stubs", diameter=SERVICE_BORE, mains=mains.names(stubs)))
        return _without_copies(mains.take(~stubs), copies[~stubs], log)
    return _without_copies(mains, copies, log)


def _without_copies(mains: MainsTable, copies: Mask, log: BuildLog) -> MainsTable:
    if copies.any():
        log.assume(f"Mains drawn on top of another are left out as duplicates: {mains.names(copies)}.")
    return mains.take(~copies)


def _table(source: Source, plan: BuildPlan, region: Any, log: BuildLog) -> MainsTable:
    frame, shapes = source.frame, log.plane.shapes(source)
    guess = guess_fields(frame, "mains")
    guessed = {**guess.fields, "id_column": asset_column(frame)}
    names = [f"{use}_column" for use in ("id", "material", "street", "year", "diameter")]
    chosen = {name: guessed.get(name) if getattr(plan, name) is None else getattr(plan, name) for name in names}
    if missing := [column for column in chosen.values() if column and column not in frame]:
        raise InputError(Fault(f"has no column {listed(missing)}, only {listed(attributes(frame), 30)}", source.name))
    asset, material, street, year = (texts_in(frame, chosen[name]) for name in names[:4])
    distinct, index = np.unique(year, return_inverse=True)
    years = years_in(list(distinct), chosen["year_column"] or "")[index]
    table = MainsTable(shapes, np.arange(len(frame)), asset, material, street, _diameters(source, plan, log), years)
    uses = zip(("asset numbers", "materials", "streets", "years laid"), chosen.values(), strict=False)
    log.assume(f"{source.name}: " + ", ".join(f"{use} from {it}" if it else f"no {use}" for use, it in uses) + ".")
    for note in [*frame.attrs.get("notes", ()), *(ask for name, ask in guess.questions.items() if not chosen[name])]:
        log.assume(f"{source.name}: {note}")
    for lost in frame.attrs.get("shapeless", ()):
        name = f"Main {text}" if (text := text_of(lost.values.get(chosen["id_column"]))) else f"Feature {lost.row + 1}"
        xy = log.plane.metres(lost.xy)[0] if lost.xy and frame.crs in (None, log.plane.system) else None
        log.doubt("geometry", f"{name} of {source.name} has no usable shape, and is left out.", xy)

    near = shapely.intersects(region, shapes) if region else np.ones(len(frame), bool)
    marks = guess.fields["leave_out"]
    dead, services = near & ~kept_features(frame, Join(leave_out=marks)), near & service_pipes(frame)
    if dead.any():
        log.assume(f"Mains that their {listed(list(marks))} marks as not in service are left out: {table.names(dead)}.")
    if services.any():
        log.assume(f"Service pipes are left out: {table.names(services)}.")
    return _sound_lines(table.take(near & ~dead & ~services), log)


def _diameters(source: Source, plan: BuildPlan, log: BuildLog) -> Floats:
    diameter = np.full(len(source.frame), np.nan)
    stated = plan.diameter_column
    for column in diameter_columns(source.frame) if stated is None else filter(None, [stated]):
        metres, inches = diameters_in(source.frame, column, plan.diameter_unit)
        if (np.isnan(diameter) & np.isfinite(metres)).any():
            judged = f" Small numbers, {inches:,} of them, are taken for inches." if inches else ""
            log.assume(f"{source.name}: diameters from {column}, taken as the bore.{judged}")
        diameter = np.where(np.isnan(diameter), metres, diameter)
    return diameter


def _sound_lines(table: MainsTable, log: BuildLog) -> MainsTable:
    shapes = table.lines.copy()
    is_line = shapely.get_dimensions(shapes) == 1
    several = is_line & (shapely.get_num_geometries(shapes) > 1)
    shapes[several] = shapely.line_merge(shapes[several])
    parts, rows = shapely.get_parts(shapes, return_index=True)
    table = MainsTable(**vars(table.take(rows)) | {"lines": parts})
    xy, owner = shapely.get_coordinates(parts, return_index=True)
    leaps = (np.hypot(*np.diff(xy, axis=0).T) > LONGEST_STRETCH) & (np.diff(owner) == 0)
    faults = {
        "is not a line": ~is_line[rows],
        "has no length": is_line[rows] & (shapely.length(parts) < 0.01),
        "has a vertex far astray": is_line[rows] & np.isin(np.arange(len(parts)), owner[1:][leaps]),
    }
    for cause, is_bad in faults.items():
        for row in np.flatnonzero(is_bad):
            points = shapely.get_coordinates(parts[row])
            log.doubt("geometry", f"{table.name(row)} {cause}, and is left out.", points[np.hypot(*points.T).argmin()])
    return table.take(~np.any(list(faults.values()), axis=0))


def _service_stubs(mains: MainsTable, tree: shapely.STRtree, loggers: Floats, tolerance: float) -> Mask:
    is_stub = (mains.diameter <= SERVICE_BORE) & (shapely.length(mains.lines) <= SERVICE_LENGTH)
    thin = np.flatnonzero(is_stub)
    ends = [tree.query(shapely.get_point(mains.lines[thin], end), "dwithin", tolerance)[0] for end in (0, -1)]
    is_stub[thin] = np.minimum(*(np.bincount(met, minlength=len(thin)) for met in ends)) == 1
    is_stub[tree.query(shapely.points(loggers), "dwithin", tolerance)[1]] = False
    return np.asarray(is_stub)


def _duplicates(mains: MainsTable, tree: shapely.STRtree, tolerance: float) -> Mask:
    """Lines that lie along a longer one throughout. Of two as long, the later in the layer."""
    lines, length = mains.lines, shapely.length(mains.lines)
    one, other = tree.query(shapely.line_interpolate_point(lines, 0.5, normalized=True), "dwithin", tolerance)
    longer = length[other] - length[one]
    rivals = np.where(np.abs(longer) > tolerance, longer > 0, other < one) & (length[one] > 6 * tolerance)
    one, other = one[rivals], other[rivals]
    samples = shapely.line_interpolate_point(lines[one, None], _SAMPLES, normalized=True)
    covered = (shapely.distance(samples, lines[other, None]) <= tolerance).all(axis=1)
    return np.isin(np.arange(len(lines)), one[covered])
