"""A zone's loggers and GIS layers as overlays."""

import json

import shapely

from dashboard.map.geometry import map_lonlat
from dashboard.map.overlay import Marker, Shape
from engine.network.layers import LayerRole
from engine.zones.inputs import Logger, ZoneInputs

GIS_LAYERS: dict[LayerRole, tuple[str, str]] = {
    "hydrants": ("Hydrants", "#d55e00"),
    "valves": ("Valves", "#009e73"),
    "repairs": ("Past repairs", "#e69f00"),
    "customers": ("Customers", "#8a8078"),
    "mains": ("GIS mains", "#56b4e9"),
    "boundary": ("Boundary", "#b4bdc8"),
}
TOOLTIP_FIELDS = 4
STATES = {"on": "", "off": ", switched off", "planned": ", planned"}


def logger_marker(logger: Logger) -> Marker:
    is_meter = logger.quantity == "flow"
    kind = "Flow meter" if is_meter else "Logger"
    return Marker(
        key="link" if is_meter else "node",
        node=None if is_meter else logger.element,
        pipe=logger.element if is_meter else None,
        shape="meter" if is_meter else "logger",
        colour={"on": None, "off": "#b4bdc8", "planned": "#1565c0"}[logger.state],
        tooltip=(logger.name or f"{kind} at {logger.element}") + STATES[logger.state],
        label=kind + STATES[logger.state],
    )


def gis_shapes(inputs: ZoneInputs, role: LayerRole) -> list[Shape]:
    title, colour = GIS_LAYERS[role]
    shapes = []
    for frame in inputs.layers_of(role):
        placed = shapely.transform(frame.geometry.to_numpy(), lambda xy: map_lonlat(inputs.network, xy).round(7))
        fields = frame.drop(columns=frame.geometry.name).iloc[:, :TOOLTIP_FIELDS]
        records = fields.astype(object).where(fields.notna(), None).to_numpy()
        for geometry, record in zip(shapely.to_geojson(placed), records, strict=True):
            known = [f"{name}: {value}" for name, value in zip(fields, record, strict=True) if value is not None]
            shapes.append(
                Shape(
                    geometry=json.loads(geometry),
                    colour=colour,
                    tooltip="" if role in ("boundary", "mains") else ", ".join(known) or title,
                    fill=0.0,
                    dashed=role == "boundary",
                    radius=2 if role == "customers" else 3.5,
                    label="" if role == "boundary" else title,
                )
            )
    return shapes
