"""From layers to the zone's pipes, valves and nodes, before they have names."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, Mask
from engine.errors import Fault, InputError
from engine.messages import message
from engine.network.build.doubts import bridge_islands, doubt_topology
from engine.network.build.extent import INLET_REACH, OVERHANG, boundary_of, cut_at_boundary, extent_of, pressure_zones
from engine.network.build.fittings import Points, doubt_valves, fit_valves, points_of
from engine.network.build.joints import is_near, join_mains
from engine.network.build.levels import LevelsFile, levels_at
from engine.network.build.mains import MainsTable, live_mains
from engine.network.build.pieces import Pieces
from engine.network.build.plan import XY, BuildPlan
from engine.network.build.report import BuildLog
from engine.network.build.route import Route
from engine.network.build.sources import Plane, Source
from engine.network.provenance import Levels, Provenance
from engine.units import DAY

USUAL_PIPE = 80.0  # m into which mains are cut, so that a search area need not take in the whole of a long one
USUAL_BORE = 0.1  # m
_STATION_REACH, _CUSTOMER_REACH = 30.0, 200.0  # m from a main, of a hydrant or logger and of a customer
_USE_OF_A_CUSTOMER = 0.4 / DAY  # m3/s, until a meter says more
_MAIN_PER_CUSTOMER = 12.0  # m


@dataclass(frozen=True, eq=False)
class Layout:
    """P pieces and N nodes, of which only the `kept` pieces and their ends are in the model."""

    mains: MainsTable
    pieces: Pieces
    kept: Mask  # (P,)
    diameter: Floats  # (P,) m
    valves: Points
    valve: Ints  # (P,) the valve that a piece is, or -1
    depth: Ints  # (N,) pressure reducing valves between each node and an inlet
    inlets: Ints  # nodes
    hydrant: Any  # (N,) asset numbers, "" elsewhere
    level: Floats  # (N,) m
    demand: Floats  # (N,) m3/s
    provenance: Provenance
    log: BuildLog

    @property
    def left_out(self) -> list[list[XY]]:
        """The live mains around each island and outlet that are not in the model, as lines."""
        pieces, plane = self.pieces, self.log.plane
        doubted = plane.metres([one.at for one in self.log.doubts if one.at and one.kind in ("island", "outlet")])
        shown = np.flatnonzero(~self.kept & is_near(pieces.middles, doubted, 3 * OVERHANG))
        return [[plane.point(xy) for xy in shapely.get_coordinates(line)] for line in pieces.lines(shown[:2000])]


def lay_out(
    sources: list[Source],
    plan: BuildPlan,
    levels: LevelsFile | None = None,
    loggers: ArrayLike = (),
    crs: str | None = None,
) -> Layout:
    """`loggers` (n, 2) get a node each. They and the plan's points are in `crs`, or else in the mains' system."""
    layers = [source for source in sources if source.role == "mains"]
    plane = Plane.under(layers[0], crs)
    log = BuildLog(plane, plan.decisions, list(plane.notes))
    if not plan.inlets:
        raise InputError("A zone needs an inlet: the place where its meter is.")
    area = boundary_of(sources, plane.metres(plan.inlets), log)
    region = area.buffer(2 * OVERHANG) if area else None
    shapely.prepare(region)
    mains = live_mains(layers, plan, region, plane.metres(loggers), log)
    pieces = join_mains(Route(mains.lines), plan.tolerance, log)
    inlets = _inlets(pieces, plan, log, layers[0].name)
    pieces = bridge_islands(pieces.cut(inlets), mains, inlets, log)
    pieces, valves, astray = fit_valves(pieces, points_of(sources, "valves", log))
    pieces = cut_at_boundary(pieces, area) if area else pieces
    extent = extent_of(pieces, valves.shut(pieces), inlets, area)
    if dry := [str(n + 1) for n, node in enumerate(pieces.node_at(inlets)) if not pieces.degree(extent.kept)[node]]:
        raise InputError(f"Inlet {', '.join(dry)} feeds no main: it is behind a shut valve, or outside the boundary.")
    doubt_topology(pieces, mains, valves.shut(pieces), extent, inlets, area is not None, log)
    doubt_valves(pieces, mains, valves, astray, extent.kept, log)

    coarse, hydrants = pieces, points_of(sources, "hydrants", log)
    on_main = pieces.nearest(hydrants.xy, _STATION_REACH)
    pieces = pieces.cut(pieces.snapped(on_main.chainage, 2.0))
    pieces = pieces.cut(
        pieces.snapped(coarse.nearest(plane.metres(loggers), _STATION_REACH, extent.kept).chainage, 2.0)
    )
    pieces = pieces.cut(_subdivisions(pieces))
    kept = extent.kept[coarse.piece_at((pieces.low + pieces.high) / 2)] & (pieces.start != pieces.end)

    valve, hydrant = np.full(len(pieces), -1), np.full(len(pieces.xy), "", object)
    last_word = np.lexsort((valves.points.is_reducing, valves.points.is_shut))  # among valves drawn at one place
    valve[pieces.piece_at(valves.chainage[last_word])] = last_word
    hydrant[pieces.node_at(on_main.chainage)] = hydrants.asset[on_main.point]
    passable, nodes = kept & ~valves.shut(pieces), pieces.node_at(inlets)
    depth = pressure_zones(pieces, passable, passable & valves.marks(pieces, valves.points.is_reducing), nodes)
    used, level = pieces.degree(kept) > 0, np.zeros(len(pieces.xy))
    source: Levels = "none"
    if levels:
        level[used], source = levels_at(pieces.xy[used], levels, log)
    demand, has_customers = _demands(pieces, kept, points_of(sources, "customers", log), area, log)
    provenance = Provenance(source, "customers" if has_customers else "length")
    diameter = _diameters(pieces, kept, mains, log)
    return Layout(
        mains, pieces, kept, diameter, valves.points, valve, depth, nodes, hydrant, level, demand, provenance, log
    )


def _inlets(pieces: Pieces, plan: BuildPlan, log: BuildLog, file: str) -> Floats:
    plane = log.plane
    found = pieces.nearest(plane.metres(plan.inlets), INLET_REACH)
    if lost := [(number, xy) for number, xy in enumerate(plan.inlets) if number not in found.point]:
        x, y = plane.point(np.zeros(2))
        doubts = "".join(f". {doubt.text.rstrip('.')}" for doubt in log.doubts[:3])  # its main may be a bad shape
        cause = message("inlet-off-mains", reach=INLET_REACH, x=x, y=y, doubts=doubts)
        raise InputError(Fault(cause, file, f"inlet {number + 1} at {xy[0]:.8g}, {xy[1]:.8g}") for number, xy in lost)
    inlets = pieces.snapped(found.chainage, 2.0)
    if len(set(pieces.cut(inlets).node_at(inlets))) < len(inlets):
        raise InputError("Two inlets are at the same place.")
    return inlets


def _subdivisions(pieces: Pieces) -> Floats:
    """Evenly along each main, so that a new tee moves no other node. A ring is cut too, as a pipe needs two nodes."""
    route = pieces.route
    length = route.stops - route.starts
    count = np.ceil(length / USUAL_PIPE).astype(int)
    main = np.repeat(np.arange(len(count)), count - 1)
    cuts = route.starts[main] + length[main] * (np.arange(len(main)) - np.searchsorted(main, main) + 1) / count[main]
    rings = pieces.start == pieces.end
    thirds = pieces.low[rings, None] + (pieces.high - pieces.low)[rings, None] * np.array([1, 2]) / 3
    return np.r_[pieces.snapped(cuts, USUAL_PIPE / 4), pieces.snapped(thirds.ravel(), 0.5)]


def _diameters(pieces: Pieces, kept: Mask, mains: MainsTable, log: BuildLog) -> Floats:
    """A main without one takes that of the narrowest main that it meets."""
    diameter = mains.diameter.copy()
    unknown = np.isnan(diameter) & np.isin(np.arange(len(diameter)), pieces.main[kept])
    if unknown.any():
        ends, main = np.r_[pieces.start, pieces.end], np.tile(pieces.main, 2)
        narrowest, met = np.full(len(pieces.xy), np.nan), np.full(len(diameter), np.nan)
        np.fmin.at(narrowest, ends, diameter[main])
        np.fmin.at(met, main, narrowest[ends])
        usual = np.nanmedian(diameter) if np.isfinite(diameter).any() else USUAL_BORE
        diameter = np.where(np.isnan(diameter), np.nan_to_num(met, nan=usual), diameter)
        log.assume(message("diameters-guessed", diameter=usual, mains=mains.names(unknown)))
    return diameter[pieces.main]


def _demands(pieces: Pieces, kept: Mask, customers: Points, area: Any, log: BuildLog) -> tuple[Floats, bool]:
    """A customer draws at the nearer end of the nearest pipe, unless that is another zone's."""
    lines = pieces.lines(np.arange(len(pieces) if len(customers.xy) else 0))
    if area is not None:
        customers = customers.take(shapely.intersects_xy(area.buffer(OVERHANG), *customers.xy.T))
    points = shapely.points(customers.xy)
    customer, piece = shapely.STRtree(lines).query_nearest(points, _CUSTOMER_REACH, all_matches=False)
    customer, piece = customer[kept[piece]], piece[kept[piece]]
    has_customers = bool(customers.use[customer].sum() > 0)
    if has_customers:
        is_nearer_start = shapely.line_locate_point(lines[piece], points[customer], normalized=True) < 0.5
        nodes, count = np.where(is_nearer_start, pieces.start[piece], pieces.end[piece]), customers.use[customer]
        log.assume(f"The demand is shared among {len(customer):,} customers.")
    else:
        nodes = np.r_[pieces.start[kept], pieces.end[kept]]
        count = np.tile((pieces.high - pieces.low)[kept], 2) / 2 / _MAIN_PER_CUSTOMER
        log.assume("The demand is shared by length of main" + ", as no customer is near one" * bool(len(points)) + ".")
    return np.bincount(nodes, count, len(pieces.xy)).astype(float) * _USE_OF_A_CUSTOMER, has_customers
