"""Zones, leaks and targets as GeoJSON features. A feature's properties are also its row in the plain lists."""

from typing import Any

import shapely

from dashboard.address import zone_href
from dashboard.api.documents import Feature, LeakRow, TargetRow, ZoneRow
from dashboard.context import site, workspace
from dashboard.pages.targets.views import in_view
from engine.network.geometry import link_lines, to_lonlat
from engine.network.model import Network
from engine.reports.register_text import is_learning, leak_path
from engine.reports.target_table import TargetRecord, pipe_cells, target_row
from engine.units import LITRE
from engine.workspace.storage.register_store import LeakRecord
from engine.zones.inputs import ZoneInputs


def zone_features(zone_ids: list[str]) -> list[Feature[ZoneRow]]:
    open_targets, features = workspace().targets.open_counts(), []
    for zone in workspace().summaries():
        if zone.id not in zone_ids:
            continue
        register, overview = workspace().registers.get(zone.id).register, zone.overview
        is_watched = bool(register.through) and not is_learning(register)
        row = ZoneRow(
            zone=zone.id,
            name=zone.name,
            simulated=zone.simulated,
            last_reading=overview.last_reading.isoformat() if overview.last_reading else None,
            watched_through=register.through,
            running_leaks=len(register.running) if is_watched else None,
            running_flow_lps=_litres(sum(leak.flow for leak in register.running)) if is_watched else None,
            open_targets=open_targets.get(zone.id, 0),
            problem=overview.problem,
            link=site() + zone_href(zone.id),
        )
        outline = shapely.orient_polygons(shapely.Polygon(overview.outline)) if overview.outline else None
        features.append(Feature[ZoneRow](geometry=outline and outline.__geo_interface__, properties=row))
    return features


def leak_features(zone_ids: list[str], show: str, as_areas: bool = False) -> list[Feature[LeakRow]]:
    features = []
    for zone_id in zone_ids:
        records = [one for one in workspace().registers.leaks(zone_id) if show in ("all", one.entry.status)]
        if not records:
            continue
        inputs = workspace().inputs(zone_id)
        for record in records:
            row = _leak_row(inputs, record)
            pipes = record.entry.hotspot.search_pipes if inputs.zone.has_mains else []
            geometry = _mains(inputs.network, pipes) if as_areas else _point(row)
            features.append(Feature[LeakRow](geometry=geometry, properties=row))
    return features


def _leak_row(inputs: ZoneInputs, record: LeakRecord) -> LeakRow:
    zone, leak, spot = inputs.zone, record.entry, record.entry.hotspot
    place: dict[str, Any] = pipe_cells(inputs.network, spot.pipe, spot.position) if zone.has_mains else {}
    return LeakRow(
        zone=zone.id,
        zone_name=zone.name,
        simulated=zone.simulated,
        leak=leak.number,
        status=leak.status,
        began=leak.began,
        reported=leak.reported.isoformat(),
        ended=leak.ended,
        flow_lps=_litres(leak.flow),
        probability=None if spot.probability is None else round(spot.probability, 3),
        lost_m3=round(leak.lost),
        pipe=spot.pipe if zone.has_mains else None,
        search_length_m=round(spot.search_length) if zone.has_mains else None,
        target=record.target,
        link=site() + leak_path(zone.id, leak.number),
        **place,
    )


def target_features(zone_ids: list[str], show: str) -> list[Feature[TargetRow]]:
    features = []
    for target in in_view([one for one in workspace().targets.ranked() if one.zone in zone_ids], show):
        record = TargetRecord(target, workspace().network(target.zone), (), 0, f"{site()}/targets/{target.id}")
        cells = target_row(record) | {"zone": target.zone, "zone_name": target.zone_name}
        cells["repaired"] = target.standing.repaired and target.standing.repaired.isoformat()
        row = TargetRow.model_validate(cells)
        features.append(Feature[TargetRow](geometry=_point(row), properties=row))
    return features


def _point(row: LeakRow | TargetRow) -> dict[str, Any] | None:
    return None if row.longitude is None else {"type": "Point", "coordinates": [row.longitude, row.latitude]}


def _mains(network: Network, pipes: list[str]) -> dict[str, Any] | None:
    """Those that the model still has."""
    lines = link_lines(network)[[network.links.index[pipe] for pipe in pipes if pipe in network.links.index]]
    if not (network.crs and len(lines)):
        return None
    coordinates = [to_lonlat(network, shapely.get_coordinates(line)).round(7).tolist() for line in lines]
    return {"type": "MultiLineString", "coordinates": coordinates}


def _litres(flow: float) -> float:
    return round(flow / LITRE, 2)
