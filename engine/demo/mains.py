"""The mains under a zone's streets: their route, customers, size, age and material."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from engine.arrays import Floats, Ints
from engine.demo.land import Land
from engine.demo.streets import CLOSE, StreetPlan
from engine.demo.town import ZonePlan

_PEAK_USE = 0.012e-3  # m3/s a connection, for sizing
_DESIGN_VELOCITY = 1.3  # m/s
_BORES = np.array([50, 75, 100, 125, 150, 200])  # mm
_RENEWED_SHARE = 0.14  # of roads, relaid in plastic


@dataclass(frozen=True)
class Material:
    name: str
    laid_until: int
    new_c: float  # Hazen-Williams
    c_lost_a_year: float
    breaks: float  # a km a year
    leak_exponent: float


MATERIALS = (
    Material("CI", 1952, 125, 0.5, 0.32, 0.6),
    Material("AC", 1968, 138, 0.15, 0.18, 1.1),
    Material("DI", 1979, 132, 0.25, 0.07, 0.6),
    Material("PVC", 1992, 145, 0.1, 0.12, 1.5),
    Material("PE", 2100, 148, 0.05, 0.03, 1.3),
)


@dataclass(frozen=True)
class StreetRoute:
    xy: Floats  # (junctions, 2) on the map
    ends: Ints  # (pipes, 2)
    lines: list[shapely.LineString]
    rank: Ints  # of each pipe's street
    road: Ints

    @property
    def length(self) -> Floats:
        return np.asarray(shapely.length(self.lines))

    @property
    def degree(self) -> Ints:
        return np.bincount(self.ends.ravel())

    def graph(self, weight: Floats) -> csr_array:
        return coo_array((weight, self.ends.T), shape=(len(self.xy),) * 2).tocsr()


@dataclass(frozen=True)
class ZoneMains:
    route: StreetRoute
    ground: Floats  # (junctions,) m
    inlets: list[int]  # junctions
    customers: Floats  # (connections, 2) on the map
    customer_junction: Ints
    bore: Ints  # (pipes,) mm
    year: Ints
    material: list[Material]

    @property
    def roughness(self) -> Floats:
        new, loss = np.array([(material.new_c, material.c_lost_a_year) for material in self.material]).T
        return np.asarray(np.round((new - loss * (2026 - self.year)) / 5) * 5)  # modellers use round figures

    @property
    def break_rate(self) -> Floats:
        """(pipes,) a year"""
        return self.route.length / 1000 * np.array([material.breaks for material in self.material])


def lay_mains(plan: ZonePlan, plot: shapely.Polygon, land: Land, rng: np.random.Generator) -> ZoneMains:
    route = _route(StreetPlan(plot, plan.style, rng), land, plan.pipe_length, rng)
    ground = land.ground(route.xy).round(1)
    inlets = _inlets(route, ground, plan.inlets)
    customers, junction = _customers(route, plan.connections_per_km, rng)
    bore = _bores(route, inlets, np.bincount(junction, minlength=len(ground)))
    year = _years(route, land.on_map(np.zeros(2)), plan.built, rng)
    material = [next(material for material in MATERIALS if laid <= material.laid_until) for laid in year]
    return ZoneMains(route, ground, inlets, customers, junction, bore, year, material)


def _route(plan: StreetPlan, land: Land, pipe_length: float, rng: np.random.Generator) -> StreetRoute:
    xy = list(land.on_map(np.array(plan.corners)))
    ends, lines, streets = [], [], []
    for street in plan.streets:
        first, last = plan.corners[street.start], plan.corners[street.end]
        count = max(1, round(float(np.hypot(*(last - first))) / pipe_length))
        cuts = np.concatenate([[0], (np.arange(1, count) + rng.uniform(-0.3, 0.3, count - 1)) / count, [1]])
        bow = np.array([first[1] - last[1], last[0] - first[0]]) * rng.uniform(-0.4, 0.4) * (street.rank == CLOSE)
        junctions = [street.start, *range(len(xy), len(xy) + count - 1), street.end]
        for (start, end), (begin, finish) in zip(pairwise(junctions), pairwise(cuts), strict=True):
            along = np.linspace(begin, finish, 5)[:, None]
            points = land.on_map(first + (last - first) * along + bow * along**2 * (1 - along))
            if end != street.end:
                xy.append(points[-1])
            ends.append((start, end))
            lines.append(shapely.LineString(points.round(1)).simplify(0.4))
            streets.append((street.rank, street.road))
    rank, road = np.array(streets).T
    return _largest_part(StreetRoute(np.array(xy).round(1), np.array(ends), lines, rank, road))


def _largest_part(route: StreetRoute) -> StreetRoute:
    part = connected_components(route.graph(route.length), directed=False)[1]
    is_kept = part == np.bincount(part).argmax()
    pipes = np.flatnonzero(is_kept[route.ends[:, 0]])
    ends = (np.cumsum(is_kept) - 1)[route.ends[pipes]]
    return StreetRoute(
        route.xy[is_kept], ends, [route.lines[pipe] for pipe in pipes], route.rank[pipes], route.road[pipes]
    )


def _inlets(route: StreetRoute, ground: Floats, count: int) -> list[int]:
    """The highest end of a main road, then the end farthest from it."""
    ends = np.unique(route.ends[route.rank <= 1])
    neighbours = np.bincount(route.ends[route.rank <= 1].ravel())
    ends = ends[neighbours[ends] == 1]
    first = ends[ground[ends].argmax()]
    second = ends[np.hypot(*(route.xy[ends] - route.xy[first]).T).argmax()]
    return [int(first), int(second)][:count]


def _customers(route: StreetRoute, per_km: float, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Houses stand back from both sides of each street, and draw from the nearer junction."""
    density = per_km / 1000 * rng.gamma(8, 1 / 8, route.road.max() + 1)[route.road]
    points, junctions = [], []
    for line, (start, end), count in zip(route.lines, route.ends, rng.poisson(density * route.length), strict=True):
        (x0, y0), (x1, y1) = line.coords[0], line.coords[-1]
        across = np.array([y0 - y1, x1 - x0]) / line.length
        for house in range(count):
            along = (house + 0.5) / count
            kerb = np.array(line.interpolate(along, normalized=True).coords[0])
            points.append(kerb + across * rng.uniform(11, 15) * (-1) ** house)
            junctions.append(start if along < 0.5 else end)
    return np.array(points), np.array(junctions)


def _bores(route: StreetRoute, inlets: list[int], connections: Ints) -> Ints:
    """Each pipe carries the peak use of the customers whose shortest way, by main roads where possible, it is on."""
    graph = route.graph(route.length * (1 + np.minimum(route.rank, 5)))
    distance, upstream, _ = dijkstra(graph, directed=False, indices=inlets, min_only=True, return_predecessors=True)
    served = connections.astype(float)
    for junction in np.argsort(-distance):
        if upstream[junction] >= 0:
            served[upstream[junction]] += served[junction]
    start, end = route.ends.T
    carried = np.where(upstream[end] == start, served[end], np.where(upstream[start] == end, served[start], 0))
    needed = 1000 * np.sqrt(4 * carried * _PEAK_USE / (np.pi * _DESIGN_VELOCITY))
    smallest = np.select([route.rank <= 2, route.rank < CLOSE], [100, 75], 50)
    return _BORES[np.searchsorted(_BORES, np.maximum(needed, smallest))]


def _years(route: StreetRoute, town_centre: Floats, built: tuple[int, int], rng: np.random.Generator) -> Ints:
    """The town grew outwards, a road at a time, and some roads have been relaid since."""
    roads = route.road.max() + 1
    distance = np.hypot(*(route.xy[route.ends[:, 0]] - town_centre).T)
    by_road = (np.bincount(route.road, distance) / np.maximum(np.bincount(route.road), 1))[route.road]
    year = np.interp(by_road, [by_road.min(), by_road.max()], built) + rng.normal(0, 4, roads)[route.road]
    renewal = np.where(rng.random(roads) < _RENEWED_SHARE, rng.integers(1994, 2023, roads), 0)
    return np.maximum(year, renewal[route.road]).astype(np.int64)
