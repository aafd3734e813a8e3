"""Valves, hydrants and customers: which features of their layers count, and where on the mains they are."""

import re
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely

from engine.arrays import Floats, Ints, Mask
from engine.messages import message
from engine.network.build import columns
from engine.network.build.mains import MainsTable
from engine.network.build.pieces import Pieces
from engine.network.build.report import SAME_PLACE, BuildLog
from engine.network.build.sources import Source
from engine.network.edits import Join
from engine.network.layers.attributes import amount_of, attributes, plain_name
from engine.network.layers.fields import guess_fields, kept_features

VALVE_REACH = 2.0  # m; one further from every main is on a service pipe, or on a main that is left out
_HALF_VALVE = 0.1  # m of main that a valve takes the place of, on each side
_USE = r"demand|consum|usage|\buse\b|billed|verbrauch|volume|\badd\b"


@dataclass(frozen=True, eq=False)
class Points:
    xy: Floats  # m
    asset: Any  # strings
    is_shut: Mask
    is_reducing: Mask
    use: Floats  # a customer's, in any unit; NaN where unknown

    def take(self, rows: Ints | Mask) -> "Points":
        return Points(*(getattr(self, part.name)[rows] for part in fields(self)))

    @classmethod
    def at(cls, xy: Floats, is_shut: bool = False) -> "Points":
        count = len(xy)
        return cls(xy, np.full(count, "", object), np.full(count, is_shut), np.zeros(count, bool), np.ones(count))


@dataclass(frozen=True, eq=False)
class Valves:
    points: Points
    chainage: Floats  # of each one's middle

    def marks(self, pieces: Pieces, chosen: Mask) -> Mask:
        """(P,) the pieces that are one of the chosen valves."""
        return np.isin(np.arange(len(pieces)), pieces.piece_at(self.chainage[chosen]))

    def shut(self, pieces: Pieces) -> Mask:
        return self.marks(pieces, self.points.is_shut)


def points_of(sources: list[Source], role: str, log: BuildLog) -> Points:
    layers = [Points.at(log.decided("shut") if role == "valves" else np.empty((0, 2)), is_shut=True)]
    for source in sources:
        if source.role != role:
            continue
        frame = source.frame
        xy = shapely.get_coordinates(shapely.centroid(log.plane.shapes(source)))
        asset = columns.texts_in(frame, columns.asset_column(frame))
        live = kept_features(frame, Join(leave_out=guess_fields(frame, "mains").fields["leave_out"]))
        if role == "valves":
            live &= ~columns.valves_off_the_main(frame)
        use = _use_of(source, log) if role == "customers" else np.ones(len(frame))
        layers.append(Points(xy, asset, columns.shut_valves(frame), columns.reducing_valves(frame), use).take(live))
    return Points(*(np.concatenate([getattr(layer, part.name) for layer in layers]) for part in fields(Points)))


def _use_of(source: Source, log: BuildLog) -> Floats:
    """Relative to the layer's mean, which a customer without a figure gets."""
    for column in attributes(source.frame):
        if re.search(_USE, plain_name(column)) and not re.search("type|class|code|date", column.lower()):
            use = np.array([amount_of(value) for value in source.frame[column]])
            if np.mean(use > 0) > 0.5:
                log.assume(f"{source.name}: each customer's share of the demand from {column}.")
                return np.asarray(np.nan_to_num(use / np.nanmean(use), nan=1.0))
    return np.ones(len(source.frame))


def fit_valves(pieces: Pieces, points: Points) -> tuple[Pieces, Valves, Points]:
    """Each becomes a short piece of the main nearest to it. Also returns those that lie on no main."""
    found = pieces.nearest(points.xy, VALVE_REACH)
    piece = pieces.piece_at(found.chainage)
    low, high = pieces.low[piece], pieces.high[piece]
    middle = np.clip(found.chainage, low, high)
    before = np.where(middle - low < 4 * _HALF_VALVE, low, middle - _HALF_VALVE)
    after = np.where(high - middle < 4 * _HALF_VALVE, high, middle + _HALF_VALVE)
    astray = points.take(np.setdiff1d(np.arange(len(points.xy)), found.point))
    return pieces.cut(np.r_[before, after]), Valves(points.take(found.point), (before + after) / 2), astray


def doubt_valves(pieces: Pieces, mains: MainsTable, valves: Valves, astray: Points, kept: Mask, log: BuildLog) -> None:
    """Only where it changes the flows."""
    lost = astray.take(astray.is_shut | astray.is_reducing)
    near = pieces.nearest(lost.xy, 10 * VALVE_REACH, kept)
    for point, chainage, distance in zip(*near, strict=True):
        text = message("valve-astray", valve=f"Valve {lost.asset[point]}".strip(), distance=distance)
        log.doubt("valve", text, pieces.route.xy_at(chainage), remedy="shut" if lost.is_shut[point] else None)
    piece, degree = pieces.piece_at(valves.chainage), pieces.degree()
    for valve in np.flatnonzero(valves.points.is_shut):
        xy, at = valves.points.xy[valve], piece[valve]
        for node in (pieces.start[at], pieces.end[at]):
            is_in_zone = kept[(pieces.start == node) | (pieces.end == node)].any() if degree[node] > 2 else False
            if is_in_zone and np.hypot(*(pieces.xy[node] - xy)) < SAME_PLACE / 20:
                text = f"Shut valve {valves.points.asset[valve]} is drawn on a tee, and is taken to shut"
                log.doubt("valve", f"{text} {mains.name(pieces.main[at])}.".replace("  ", " "), xy)
