"""The plan of one search: which pipes to sound, and the fittings to listen at, in the order to walk them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
import shapely

from engine.arrays import Floats
from engine.errors import InputError
from engine.methods.hotspots import shares_of
from engine.methods.result import Hotspot
from engine.network.model import LinkKind, Network
from engine.reports.crew.walk import walking_distances, walking_order
from engine.reports.ground import Ground, ground_of
from engine.reports.wording import share_text

EARSHOT = 20.0  # m from a pipe, within which a fitting is taken to be on it
SPARE_PIPES = 30  # listed beyond the search area, to come up as others are cleared without signal
LEAST_SPARE_SHARE = 1e-3


@dataclass(frozen=True, eq=False)
class Fitting:
    kind: Literal["hydrant", "valve", "junction"]
    name: str
    xy: Floats  # in the model's coordinates


@dataclass(frozen=True, eq=False)
class ListeningStop:
    number: int
    kind: str
    name: str
    point: Floats  # m, on the Ground
    pipes: list[str]  # those that can be heard from here
    walk: float  # m from the stop before
    street: str = ""


@dataclass(frozen=True)
class PlannedPipe:
    id: str
    share: float  # the chance that it holds the leak, if there is one
    length: float  # m
    diameter: float  # m
    material: str
    street: str
    in_area: bool
    is_cleared: bool


@dataclass(frozen=True, eq=False)
class SearchPlan:
    title: str
    simulated: bool
    ground: Ground
    hotspot: Hotspot
    pipes: list[PlannedPipe]  # the likeliest first, and those already cleared last
    stops: list[ListeningStop]

    @property
    def to_search(self) -> list[PlannedPipe]:
        """Once the whole area is clear, all of it again, as a search can miss a leak."""
        area = [pipe for pipe in self.pipes if pipe.in_area]
        return [pipe for pipe in area if not pipe.is_cleared] or area

    def share_text(self, pipe: PlannedPipe) -> str:
        return share_text(self.hotspot, pipe.share, self.pipes.index(pipe) + 1)

    @property
    def start(self) -> Floats:
        return self.ground.point_on(self.hotspot.pipe, self.hotspot.position)

    @property
    def directions_url(self) -> str | None:
        """A link that phones open in their map app."""
        lon, lat = self.ground.lonlat(self.start)
        url = f"https://www.google.com/maps/dir/?api=1&destination={lat:.6f},{lon:.6f}"
        return url if self.ground.is_on_earth else None

    def require_real_coordinates(self) -> None:
        if not self.ground.is_on_earth:
            raise InputError("This zone has no coordinate system, so a GPS cannot place it. Choose one under Model.")


def plan_search(
    network: Network,
    hotspot: Hotspot,
    fittings: Sequence[Fitting] = (),
    *,
    first: Hotspot | None = None,
    cleared: Collection[str] = (),
    title: str = "",
    simulated: bool = False,
) -> SearchPlan:
    """`first` is the hotspot before any search. Its stops keep their numbers as the area moves; new ones follow."""
    ground, index = ground_of(network), network.links.index
    if hotspot.pipe not in index:
        raise InputError(f"Pipe {hotspot.pipe} is no longer in the model. Make the target again from a new run.")
    first = first if first and first.pipe in index else hotspot
    pipes = _planned_pipes(network, hotspot, cleared)
    stages = [first.search_pipes, [pipe.id for pipe in pipes if pipe.in_area or pipe.is_cleared]]
    start = ground.point_on(first.pipe, first.position)
    stops = _stops(ground, [[index[p] for p in stage if p in index] for stage in stages], fittings, start)
    return SearchPlan(title, simulated, ground, hotspot, pipes, stops)


def _planned_pipes(network: Network, hotspot: Hotspot, cleared: Collection[str]) -> list[PlannedPipe]:
    links, area, shares = network.links, set(hotspot.search_pipes), shares_of(hotspot)
    spare = [pipe for pipe in shares if pipe not in area and pipe not in cleared and shares[pipe] >= LEAST_SPARE_SHARE]
    listed = {*area, *cleared, *sorted(spare, key=lambda pipe: -shares[pipe])[:SPARE_PIPES]}
    pipes = [
        PlannedPipe(
            pipe,
            shares.get(pipe, 0.0),
            float(links.length[i]),
            float(links.diameter[i]),
            links.material[i],
            links.street[i],
            in_area=pipe in area,
            is_cleared=pipe in cleared,
        )
        for pipe in listed
        if (i := links.index.get(pipe)) is not None
    ]
    return sorted(pipes, key=lambda pipe: (pipe.is_cleared, -pipe.share, pipe.id))


def _stops(ground: Ground, stages: list[list[int]], fittings: Sequence[Fitting], start: Floats) -> list[ListeningStop]:
    network, searched = ground.network, np.unique(np.concatenate(stages))
    heard = _heard_from(ground, fittings, searched)
    if not any(pipes.intersection(stages[0]) for pipes in heard.values()):
        heard = _heard_from(ground, _model_fittings(network, searched), searched)

    stops: list[ListeningStop] = []
    for stage in stages:
        here = [fitting for fitting, pipes in heard.items() if pipes.intersection(stage)]
        if not here:
            continue
        points = np.vstack([stops[-1].point if stops else start, ground.place(np.array([f.xy for f in here]))])
        distance = walking_distances(ground, points)
        order = walking_order(distance)
        for before, at in pairwise(order):
            fitting = here[at - 1]
            links = sorted(heard.pop(fitting))
            pipes, walk = [network.links.ids[link] for link in links], distance[before, at]
            street = " / ".join(sorted({network.links.street[link] for link in links} - {""}))
            stops.append(ListeningStop(len(stops) + 1, fitting.kind, fitting.name, points[at], pipes, walk, street))
    return stops


def _heard_from(ground: Ground, fittings: Sequence[Fitting], pipes: np.ndarray) -> dict[Fitting, set[int]]:
    heard: dict[Fitting, set[int]] = {}
    if fittings:
        points = shapely.points(ground.place(np.array([fitting.xy for fitting in fittings])))
        for fitting, pipe in shapely.STRtree(ground.lines[pipes]).query(points, "dwithin", EARSHOT).T:
            heard.setdefault(fittings[fitting], set()).add(int(pipes[pipe]))
    return heard


def _model_fittings(network: Network, pipes: np.ndarray) -> list[Fitting]:
    """For a zone with no GIS layers: the model's valves, and the ends of the pipes."""
    links, nodes = network.links, network.nodes
    valves = np.flatnonzero(links.kind > LinkKind.PUMP)
    ends = np.setdiff1d(np.union1d(links.start[pipes], links.end[pipes]), [*links.start[valves], *links.end[valves]])
    return [
        *(Fitting("valve", links.ids[i], (nodes.xy[links.start[i]] + nodes.xy[links.end[i]]) / 2) for i in valves),
        *(Fitting("junction", nodes.ids[i], nodes.xy[i]) for i in ends),
    ]
