"""The layers of a build in one coordinate system, and a plane in metres to work on."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import ArrayLike

from engine.arrays import Floats
from engine.errors import Fault, InputError
from engine.messages import message
from engine.network.build.plan import XY
from engine.network.geometry import LONLAT, Shapes
from engine.network.layers import LayerRole, check_role

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from pyproj import CRS

_FURTHEST = 200_000.0  # m from the middle of a company's mains to any zone of it
_WIDEST_IN_DEGREES = 5.0  # no zone is narrower in metres, and no company much wider in degrees


@dataclass(frozen=True, eq=False)
class Source:
    role: LayerRole
    name: str  # the file's, for messages
    frame: "GeoDataFrame"


@dataclass(frozen=True, eq=False)
class Plane:
    """Metres from a point among the mains. One scale for each axis is true to 1% over 50 km, even in degrees."""

    system: "CRS | None"
    origin: Floats
    scale: Floats  # m in a unit of x, and of y
    notes: list[str] = field(default_factory=list)

    @classmethod
    def under(cls, mains: Source, crs: str | None = None) -> "Plane":
        """In `crs`, or else in the system of the mains."""
        from pyproj import CRS

        system, notes = CRS(crs) if crs else mains.frame.crs, []
        if system is None and _is_in_degrees(mains.frame):
            system = CRS(LONLAT)
            notes.append(f"{mains.name} names no coordinate system, and is taken to be in degrees (WGS 84).")
        elif system is None:
            notes.append(f"{mains.name} names no coordinate system, and is taken to be in metres.")
        origin = np.median(shapely.get_coordinates(_in_system(mains, system)), axis=0)
        scale = np.ones(2) if system is None else _scale_at(system, origin)
        if not (np.isfinite(scale) & (scale > 0)).all():
            raise InputError(Fault(f"is not on the Earth in {system.name}. Name its coordinate system", mains.name))
        return cls(system, origin, scale, notes)

    @property
    def crs(self) -> str | None:
        code = self.system.to_2d().to_authority() if self.system else None
        if code and code[0] == "OGC":
            return LONLAT
        return ":".join(code) if code and code[0] in ("EPSG", "ESRI") else None

    def metres(self, xy: ArrayLike) -> Floats:
        return np.asarray((np.reshape(xy, (-1, 2)) - self.origin) * self.scale)

    def coordinates(self, metres: Floats) -> Floats:
        """To a millimetre or better."""
        return np.asarray(np.round(metres / self.scale + self.origin, 3 + max(0, round(np.log10(self.scale.max())))))

    def point(self, metres: Floats) -> XY:
        x, y = self.coordinates(metres).tolist()
        return x, y

    def shapes(self, source: Source) -> Shapes:
        try:
            check_role(source.frame, source.role)
        except InputError as error:
            raise InputError(Fault(str(error), source.name)) from None
        shapes = np.asarray(shapely.transform(_in_system(source, self.system), self.metres))
        if (gap := shapely.distance(shapes, shapely.Point(0, 0)).min()) > _FURTHEST:
            raise InputError(Fault(message("layer-far-from-mains", gap=gap), source.name))
        return shapes


def _is_in_degrees(frame: "GeoDataFrame") -> bool:
    bounds = frame.total_bounds
    return bool((np.abs(bounds) <= (180, 90, 180, 90)).all() and (bounds[2:] - bounds[:2]).max() < _WIDEST_IN_DEGREES)


def _in_system(source: Source, system: "CRS | None") -> Any:
    from pyproj.exceptions import ProjError

    shapes = source.frame.geometry
    if shapes.crs is None and system is not None and _is_in_degrees(source.frame):
        shapes = shapes.set_crs(LONLAT)
    if shapes.crs is None or system is None:
        return shapes.to_numpy()
    try:
        moved = shapes.to_crs(system)
    except ProjError:
        moved = None
    if moved is None or not np.isfinite(moved.total_bounds).all():
        raise InputError(Fault(f"cannot be converted from {shapes.crs.name} to {system.name}", source.name))
    return moved.to_numpy()


def _scale_at(system: "CRS", xy: Floats) -> Floats:
    """Measured on the ellipsoid, as a unit of Web Mercator is no metre."""
    from pyproj import Transformer

    step = 1e-3 if system.is_geographic else 100.0
    points = xy + step * np.array([[0, 0], [1, 0], [0, 1]])
    lon, lat = Transformer.from_crs(system, LONLAT, always_xy=True).transform(*points.T)
    geod = system.get_geod()
    assert geod
    return np.array([geod.inv(lon[0], lat[0], lon[axis], lat[axis])[2] / step for axis in (1, 2)])
