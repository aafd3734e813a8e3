"""Step tests on the crew page, and their printed sheet. A crew reaches only the zones whose test it was sent."""

from datetime import date, datetime
from typing import Any

import numpy as np
from flask import Response, request

from dashboard.access import current_account
from dashboard.context import chosen_units, current_units, workspace
from dashboard.download import download
from dashboard.wiring import FIELD, OFFICE, route
from engine.errors import InputError
from engine.fieldwork.step_test.night import StepEntry
from engine.fieldwork.step_test.plan import Step, StepPlan, Stop
from engine.methods.knowledge import Valve
from engine.reports import step_text
from engine.reports.ground import Ground, ground_of
from engine.stored import checked, digest
from engine.units import FLOW_UNITS, Units
from engine.workspace.step_tests import enter, followed, may_work, planning_of, zones_under_test
from engine.workspace.storage.database import NotFound
from engine.zones.zone import Zone

LARGEST_ENTRY = 4000  # bytes


def briefs() -> list[dict[str, Any]]:
    """A `revision` changes whenever `details` would."""
    account, found = current_account(), []
    for zone in zones_under_test(workspace()):
        if may_work(zone, account):
            newest = followed(workspace(), zone, account.name).newest
            state = [workspace().zones.revision(zone.id), newest and [newest.id, newest.active], chosen_units()]
            found.append({"id": zone.id, "revision": digest(state)})
    return found


def _zone(zone_id: str) -> Zone:
    if zone_id not in workspace().zones or not may_work(zone := workspace().zones.get(zone_id), current_account()):
        raise NotFound("There is no such step test.")
    return zone


@route("/crew/api/step-tests/<zone_id>", roles=FIELD)
def details(zone_id: str) -> dict[str, Any]:
    zone, planning = _zone(zone_id), planning_of(workspace(), zone_id)
    network, night, newest = workspace().network(zone_id), planning.night, planning.newest
    ground, units = ground_of(network), current_units(network)
    since = night and night.known_until
    events: list[tuple[datetime, str, str, float | None]] = []
    events += [(one.start, "shut", one.id, None) for one in zone.every_operation if one.action == "shut"]
    events += [(one.end, "open", one.id, None) for one in zone.operations if one.end and one.action == "shut"]
    events += [(one.time, "reading", "", one.flow) for one in zone.meter_readings]
    return {
        "id": zone.id,
        "zone": zone.name,
        "simulated": zone.simulated,
        "timezone": zone.read_options.timezone,
        "onEarth": ground.is_on_earth,
        "unit": {"name": units.flow, "size": FLOW_UNITS[units.flow]},
        "isOpen": zone.step_night is not None,
        "isPlanning": bool(newest and newest.active),
        "isUnsafe": planning.is_unsafe,
        "isWaiting": bool(night and night.is_waiting),
        "problem": newest.error if newest else "",
        "first": night and _step(night.plan.next, night.plan, ground, units),
        "left": [
            _valve(one, ground) | {"since": one.start.isoformat()} for one in zone.valves_left if one.action == "shut"
        ],
        "events": [
            {"time": time.isoformat(), "kind": kind, "valve": valve, "flow": flow}
            for time, kind, valve, flow in sorted(events, key=lambda event: event[:2])
            if not since or time > since
        ],
        "mains": {pipe: _latlon(ground, ground.line(pipe)) for pipe in network.links.ids},
    }


@route("/crew/api/step-tests/<zone_id>/entries", roles=FIELD, methods=["POST"])
def take_entry(zone_id: str) -> tuple[dict[str, Any], int]:
    """Entries are taken after a test has been ended too, as a phone may have had no signal."""
    request.max_content_length = LARGEST_ENTRY
    sent, account = request.get_json(), current_account()
    if not isinstance(sent, dict):
        raise InputError("An entry is a JSON object.")
    if sent.get("account", account.name) != account.name:
        return {"problem": "This entry was made under another account."}, 409
    enter(workspace(), _zone(zone_id).id, checked(StepEntry, sent.get("action")))
    return {"received": sent.get("key")}, 200


@route("/step-tests/<zone_id>/sheet.pdf", roles=OFFICE)
def sheet(zone_id: str) -> Response:
    from engine.reports.pdf.step_sheet import step_sheet

    zone, planning, network = _zone(zone_id), planning_of(workspace(), zone_id), workspace().network(zone_id)
    if planning.night is None or planning.is_unsafe:
        raise NotFound("This zone has no plan that keeps to its present limits. Plan the night first.")
    printed = step_sheet(
        network, planning.night.plan, zone.step_rules, current_units(network), date.today(), zone.simulated
    )
    return download(printed, f"{zone.name} step test", ".pdf", "application/pdf")


def _step(step: Step | Stop, plan: StepPlan, ground: Ground, units: Units) -> dict[str, Any] | None:
    if isinstance(step, Stop):
        return {
            "pipes": step.pipes,
            "stop": step_text.stop_text(step, units),
            "where": step_text.where_text(step, ground.network),
        }
    if any(valve.link not in ground.network.links.index for valve in step.shut):
        return None
    return {
        "pipes": step.pipes,
        "valves": [_valve(valve, ground) for valve in step.shut],
        "minutes": step.minutes,
        "threshold": step.threshold,
        "off": step_text.off_text(step, units, plan.customers_are_estimated),
        "fall": step_text.fall_text(step, units),
        "warnings": [*step_text.warning_texts(step, units), *step_text.crew_warning_texts(plan, units)],
        "ifFell": step.if_fell and _step(step.if_fell, plan, ground, units),
        "ifNot": step.if_not and _step(step.if_not, plan, ground, units),
    }


def _valve(valve: Valve, ground: Ground) -> dict[str, Any]:
    links = ground.network.links
    if valve.link not in links.index:  # the model has changed since it was shut
        return {"id": valve.id, "street": "", "at": None}
    at = _latlon(ground, ground.point_on(valve.link, valve.position))
    return {"id": valve.id, "street": links.street[links.index[valve.link]], "at": at}


def _latlon(ground: Ground, points: np.ndarray) -> list[Any]:
    return list(ground.lonlat(points)[..., ::-1].round(6).tolist())
