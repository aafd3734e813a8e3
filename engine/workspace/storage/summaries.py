"""A line on each zone, read without opening any model, readings or result."""

import json
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from engine.workspace.storage.database import Database
from engine.workspace.storage.run_store import changed_parts
from engine.zones.overview import Overview
from engine.zones.zone import Zone


@dataclass(frozen=True)
class Latest:
    """A zone's newest result of one kind."""

    run: int
    headline: dict[str, Any] | None
    outdated: bool


@dataclass(frozen=True)
class ZoneSummary:
    id: str
    name: str
    simulated: bool
    overview: Overview
    latest: dict[str, Latest]  # by kind of job


def save_overview(db: Database, zone: Zone, overview: Overview) -> None:
    db.execute(
        "INSERT OR REPLACE INTO overviews SELECT id, ?, ? FROM zones WHERE id = ?",
        (
            json.dumps({part: zone.fingerprint[part] for part in ("model", "readings")}),
            overview.model_dump_json(),
            zone.id,
        ),
    )


def saved_overview(db: Database, zone_id: str) -> Overview | None:
    """None if the zone's model or readings have changed since."""
    sql = (
        "SELECT overview, overviews.fingerprint, zones.fingerprint FROM overviews JOIN zones ON id = zone WHERE id = ?"
    )
    row = db.first(sql, (zone_id,))
    return None if row is None or changed_parts(row[1], row[2]) else Overview.model_validate_json(row[0])


def zones_without_overview(db: Database) -> list[str]:
    """Those that have none, or one from before their model or readings changed."""
    rows = db.query("SELECT id, overviews.fingerprint, zones.fingerprint FROM zones LEFT JOIN overviews ON zone = id")
    return [zone_id for zone_id, then, present in rows if then is None or changed_parts(then, present)]


def read_summaries(db: Database) -> list[ZoneSummary]:
    with db.snapshot():
        zones = db.query(
            "SELECT id, name, simulated, zones.fingerprint, coalesce(overview, '{}') FROM zones"
            " LEFT JOIN overviews ON zone = id ORDER BY zones.rowid"
        )
        runs = db.query(
            "SELECT id, zone, kind, headline, fingerprint FROM runs"
            " WHERE id IN (SELECT max(id) FROM runs WHERE state = 'done' GROUP BY kind, zone)"
        )
    present = {row["id"]: row["fingerprint"] for row in zones}
    latest: dict[str, dict[str, Latest]] = defaultdict(dict)
    for run_id, zone_id, kind, headline, then in runs:
        outdated = bool(changed_parts(then, present[zone_id]))
        latest[zone_id][kind] = Latest(run_id, json.loads(headline or "null"), outdated)
    return [
        ZoneSummary(zone_id, name, bool(simulated), Overview.model_validate_json(overview), latest[zone_id])
        for zone_id, name, simulated, _, overview in zones
    ]
