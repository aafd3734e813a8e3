"""A new zone from dropped GIS files, and a first look at its mains, on which the inlets are chosen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from engine.arrays import Floats
from engine.errors import InputError
from engine.network.build.plan import XY
from engine.network.build.sources import Plane
from engine.network.geometry import Shapes
from engine.stored import checked
from engine.zones.files import Contents, described
from engine.zones.rebuilding import new_built_zone, source_of
from engine.zones.zone import Layer, Zone, id_from

_AT_THE_END = 15.0  # m from the end of a main, within which a click means that end


@dataclass(frozen=True)
class DroppedLayer:
    role: str  # a Role, or "levels"
    name: str
    data: bytes
    layer: str | None = None
    crs: str | None = None

    @property
    def stored(self) -> Layer:
        file = described(self.name, self.data)
        return checked(Layer, {"role": self.role, "file": file, "layer": self.layer, "crs": self.crs})


@dataclass(frozen=True, eq=False)
class Sketch:
    plane: Plane
    mains: Shapes  # m
    boundary: Shapes

    @classmethod
    def of(cls, dropped: list[DroppedLayer]) -> "Sketch | None":
        """None without mains."""
        sources = [source_of(one.stored, one.data) for one in dropped if one.role in ("mains", "boundary")]
        first = next((source for source in sources if source.role == "mains"), None)
        if first is None:
            return None
        plane = Plane.under(first)
        mains, boundary = (
            np.concatenate([np.empty(0, object), *(plane.shapes(one) for one in sources if one.role == role)])
            for role in ("mains", "boundary")
        )
        return cls(plane, shapely.get_parts(mains[shapely.get_dimensions(mains) == 1]), boundary)

    def inlet_near(self, metres: Floats) -> XY:
        point = shapely.Point(metres)
        line = self.mains[shapely.distance(self.mains, point).argmin()]
        along = line.project(point)
        end = min((0.0, line.length), key=lambda end: abs(end - along))
        return self.plane.point(np.array(line.interpolate(end if abs(end - along) < _AT_THE_END else along).coords[0]))


def zone_from_gis(
    name: str, dropped: list[DroppedLayer], inlets: list[XY], mains_length: float | None = None
) -> tuple[Zone, Contents]:
    """Without any layers, it is a zone that has only meters."""
    if dropped and not any(one.role == "mains" for one in dropped):
        raise InputError("Say which layer shows the mains.")
    if dropped and not inlets:
        raise InputError("Click each inlet on the map: the place where its meter is.")
    levels = [one for one in dropped if one.role == "levels"]
    if len(levels) > 1:
        raise InputError("Choose one layer of ground levels.")
    plan: dict[str, Any] = {"inlets": inlets} if dropped else {"mains_length": mains_length}
    fields = {
        "id": id_from(name),
        "name": name,
        "layers": [one.stored for one in dropped if one.role != "levels"],
        "levels": described(levels[0].name, levels[0].data) if levels else None,
        "build": plan | {"levels_layer": levels[0].layer if levels else None},
    }
    return new_built_zone(fields, {described("", one.data).sha256: one.data for one in dropped})
