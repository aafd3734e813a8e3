"""The zones on the map, shaded by their leakage for each length of main."""

from bisect import bisect_right
from itertools import pairwise

import numpy as np

from dashboard.map.colouring import round_breaks
from dashboard.map.overlay import Focus, Marker, Overlay, Shape
from dashboard.pages.zones_overview.rows import RankedZone
from engine.losses.measures import NamedUnit
from engine.palette import HEAT
from engine.units import rounded

_UNKNOWN = "#9eabb9"
_MOST_NAMED = 12  # more names would cover each other


def zones_overlay(zones: list[RankedZone], measure: NamedUnit) -> Overlay:
    """The legend lists the shapes' labels in the order of their first use, so the worst zones come first."""
    placed = [zone for zone in zones if zone.summary.overview.outline]
    placed.sort(key=lambda zone: -1 if zone.figures.leakage_per_length is None else zone.figures.leakage_per_length)
    values = [zone.figures.leakage_per_length for zone in placed]
    breaks = round_breaks(np.array([value / measure.size for value in values if value is not None]))
    labels = _labels(breaks, measure.unit)
    shapes = []
    for zone, value in zip(reversed(placed), reversed(values), strict=True):
        colour, label, tooltip = _UNKNOWN, "Leakage unknown", zone.summary.name
        if value is not None:
            rank = bisect_right(breaks, value / measure.size)
            colour = HEAT[round(rank * (len(HEAT) - 1) / max(len(breaks), 1))]
            label, tooltip = labels[rank] if breaks else measure.text(value), f"{tooltip}: {measure.text(value)}"
        geometry = {"type": "Polygon", "coordinates": [zone.summary.overview.outline]}
        shapes.append(
            Shape(geometry=geometry, key=zone.summary.id, colour=colour, fill=0.7, tooltip=tooltip, label=label)
        )
    names = [
        Marker(key=zone.summary.id, lonlat=zone.summary.overview.centre, text=zone.summary.name)
        for zone in (placed if len(placed) <= _MOST_NAMED else [])
    ]
    return Overlay(shapes=shapes, markers=names, focus=_all_of(placed))


def _labels(breaks: list[float], unit: str) -> list[str]:
    bounds = [rounded(bound, 3) for bound in breaks]
    if not bounds:
        return []
    between = [f"{low} to {high}" for low, high in pairwise(bounds)]
    return [f"{words} {unit}" for words in (f"Under {bounds[0]}", *between, f"Over {bounds[-1]}")]


def _all_of(zones: list[RankedZone]) -> Focus | None:
    if not zones:
        return None
    corners = np.array([corner for zone in zones for corner in zone.summary.overview.outline])
    return Focus(points=[corners.min(axis=0).tolist(), corners.max(axis=0).tolist()])
