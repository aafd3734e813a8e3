"""Coordinate systems: finding one by name or code, and seeing where it puts a model."""

import re
import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np

from engine.errors import InputError
from engine.network.geometry import metres_per_unit, transformed
from engine.network.model import Network

_CHECKED_MATCHES = 150  # each takes a few milliseconds
_AREA_MARGIN = 1.0  # degrees; grids are often used a little beyond their official area
_SCALE_TOLERANCE = 1.5
_COUNTRIES = {  # everyday names, as the EPSG registry has them
    "uk": "united kingdom",
    "gb": "united kingdom",
    "us": "united states",
    "usa": "united states",
    "nz": "new zealand",
    "uae": "united arab emirates",
    "holland": "netherlands",
}


@dataclass(frozen=True)
class CoordinateSystem:
    code: str  # "EPSG:27700"
    name: str
    area: str
    bounds: tuple[float, float, float, float]  # west, south, east, north in degrees

    @property
    def label(self) -> str:
        return f"{self.name} ({self.code})"

    def covers(self, longitude: float, latitude: float) -> bool:
        west, south, east, north = self.bounds
        span = (east - west) % 360 or 360  # an area may cross the 180th meridian
        across = np.isfinite(longitude) and (longitude - west + _AREA_MARGIN) % 360 <= span + 2 * _AREA_MARGIN
        return bool(across and max(south - _AREA_MARGIN, -90) <= latitude <= min(north + _AREA_MARGIN, 90))


@dataclass(frozen=True)
class Whereabouts:
    longitude: float  # of the model's centre
    latitude: float
    doubts: tuple[str, ...]  # signs that it is the wrong system


def search_systems(query: str, network: Network | None = None, limit: int = 30) -> list[CoordinateSystem]:
    """Systems in whose code, name or area each word of `query` starts a word. Those that suit `network` come first."""
    words = _words(" ".join(_COUNTRIES.get(word, word) for word in _words(query.replace(".", "")).split())).split()
    matches = [system for system, text in _searchable() if words and all(f" {word}" in text for word in words)]

    def by_text(system: CoordinateSystem) -> tuple[bool, bool, int, bool, bool, float]:
        exact = query.strip().upper() in (system.code, system.code.partition(":")[2])
        west, south, east, north = system.bounds
        named = sum(f" {word}" in _words(system.name) for word in words)
        text = _words(f"{system.code} {system.name} {system.area}")
        whole = all(f" {word} " in text for word in words)  # "Niger" before "Nigeria"
        # A country's own grid names it first; a zone of a world system lists it among many.
        local = system.area.casefold().startswith(words[0])
        size = abs(east - west) * (north - south)
        return not exact, not whole, -named, not local, not system.code.startswith("EPSG"), -size

    matches = sorted(matches, key=by_text)[:_CHECKED_MATCHES]
    if network is not None:
        centre = np.median(network.nodes.xy, axis=0)
        matches.sort(key=lambda system: (by_text(system)[0], not system.covers(*_roughly_at(system.code, *centre))))
    return matches[:limit]


def system_named(code: str) -> CoordinateSystem:
    """Only codes are taken from users, as a PROJ string can name files."""
    found = re.fullmatch(r"(?:(EPSG|ESRI) ?:? ?)?(\d{1,7})", code.strip().upper())
    system = _catalogue().get(f"{found[1] or 'EPSG'}:{found[2]}") if found else None
    if system is None:
        raise InputError(f"'{code[:60]}' is not a known coordinate system. Give its code, such as EPSG:27700.")
    return system


def placement(network: Network, code: str) -> Whereabouts:
    """Where `code` puts the model, and any signs that it is the wrong system. InputError if that is off the Earth."""
    from pyproj import Geod
    from pyproj.exceptions import ProjError

    system = system_named(code)
    if network.nodes.xy_guessed.all():
        raise InputError("The model has no coordinates, so it can only be shown on a plain plane.")
    try:
        lonlat = transformed(np.vstack([network.nodes.xy, *network.links.vertices]), system.code, "EPSG:4326")
    except ProjError:
        raise InputError(f"{system.label} cannot be converted to longitude and latitude.") from None
    if not (np.abs(lonlat) <= (180, 90)).all():
        raise InputError(f"The model's coordinates are not on the Earth in {system.label}.")
    centre = np.median(network.nodes.xy, axis=0)
    side = np.ptp(network.nodes.xy, axis=0).max() / 100
    here, there = transformed([centre, centre + side], system.code, "EPSG:4326")
    doubts = []
    if not system.covers(*here):
        doubts.append(f"That puts the model outside the area that this system is for: {system.area}")
    ratio = Geod(ellps="WGS84").inv(*here, *there)[2] / (side * 2**0.5) / metres_per_unit(network)
    if not 1 / _SCALE_TOLERANCE < ratio < _SCALE_TOLERANCE:
        doubts.append(f"On the map the pipes are {ratio:,.2f} times their lengths in the model. Is the unit right?")
    return Whereabouts(float(here[0]), float(here[1]), tuple(doubts))


def missing_grid(code: str, place: Whereabouts) -> str | None:
    """How far out longitudes and latitudes may be, where PROJ lacks the datum grid that it would choose there."""
    from pyproj.transformer import AreaOfInterest, TransformerGroup

    spot = AreaOfInterest(place.longitude, place.latitude, place.longitude, place.latitude)
    with warnings.catch_warnings(action="ignore"):  # pyproj's own, of the same thing
        group = TransformerGroup(system_named(code).code, "EPSG:4326", area_of_interest=spot)
    if group.best_available or not group.transformers:
        return None
    grids = [grid.short_name for grid in group.unavailable_operations[0].grids if not grid.available]
    if not grids:
        return None
    accuracy = group.transformers[0].accuracy  # m; negative if PROJ has no rating
    error = f"about {accuracy:g} m" if accuracy > 0 else "an unknown distance"
    return (
        f"The basemap, GPS files and directions may be out by {error}, as the server lacks a datum grid. "
        f"To install it, run {' and '.join(f'`pyproj sync --file {grid}`' for grid in grids)} there."
    )


def _roughly_at(code: str, x: float, y: float) -> tuple[float, float]:
    """Longitude and latitude without the datum shift, which is slow to look up."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    try:
        crs = CRS(code)
        if crs.is_geographic:
            return (x, y) if abs(x) <= 180 else (np.inf, np.inf)
        longitude, latitude = Transformer.from_crs(crs, crs.geodetic_crs, always_xy=True).transform(x, y)
    except ProjError:
        return np.inf, np.inf
    return longitude, latitude


@cache
def _catalogue() -> dict[str, CoordinateSystem]:
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    systems = (
        CoordinateSystem(f"{info.auth_name}:{info.code}", info.name.replace("_", " "), area.name or "", area.bounds)
        for authority in ("EPSG", "ESRI")
        for info in query_crs_info(authority, [PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS], allow_deprecated=True)
        if (area := info.area_of_use) and (authority == "EPSG" or not info.deprecated)
    )
    return {system.code: system for system in systems}


@cache
def _searchable() -> list[tuple[CoordinateSystem, str]]:
    return [(system, _words(f"{system.code} {system.name} {system.area}")) for system in _catalogue().values()]


def _words(text: str) -> str:
    """Its runs of letters and of digits, with a space on each side of each."""
    return " ".join(["", *re.findall(r"[^\W\d_]+|\d+", text.casefold()), ""])
