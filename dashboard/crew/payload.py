"""What a phone is sent: all that it needs to work a target without signal."""

import hashlib
from typing import Any

import numpy as np
import shapely

from dashboard.context import chosen_units, current_units, workspace
from engine.arrays import Floats
from engine.fieldwork.actions import RELIABILITY
from engine.fieldwork.target import Target
from engine.methods.result import AREA_PROBABILITY
from engine.network.model import LinkKind
from engine.reports.crew.plan import SearchPlan
from engine.reports.crew.target_plan import SURROUNDINGS
from engine.reports.wording import narrowed_text, pipe_text
from engine.units import Units
from engine.workspace.fieldwork import basis_of, pipes_in_reach, plan_of

MOST_MAINS = 3000


def brief(target: Target, units: Units) -> dict[str, Any]:
    """A line of the list, which opens no model. Its `revision` changes whenever `details` would."""
    outlook, standing, photos = target.outlook, target.standing, workspace().targets.photo_keys(target.id)
    parts = [target.model_dump_json(), photos, workspace().zones.revision(target.zone), chosen_units()]
    return {
        "id": target.id,
        "revision": hashlib.sha256(str(parts).encode()).hexdigest()[:16],
        "zone": target.zone_name,
        "simulated": target.simulated,
        "state": target.state,
        "crew": standing.crew,
        "street": workspace().zones.street(target.zone, outlook.pipe),
        "due": standing.due and standing.due.isoformat(),
        "workOrder": standing.work_order,
        "byHand": standing.by_hand,
        "photos": photos,
        "flow": None if outlook.flow is None else units.flow_text(outlook.flow),
        "searchLength": units.length_text(outlook.search_length),
    }


def details(target: Target) -> dict[str, Any]:
    plan = plan_of(workspace(), target, as_if_unfound=True)
    units = current_units(plan.ground.network)
    history, leak = workspace().targets.history(target.id), target.standing.leak
    doubts, scope = basis_of(workspace(), target, units)
    return brief(target, units) | {
        "onEarth": plan.ground.is_on_earth,
        "inFeet": units.length == "ft",
        "probability": plan.hotspot.probability,
        "reliability": RELIABILITY,
        "areaProbability": plan.hotspot.area_probability or AREA_PROBABILITY,
        "narrowed": narrowed_text(plan.hotspot),
        "doubts": doubts,
        "scope": scope,
        "start": _latlon(plan, plan.start),
        "leak": leak and {"pipe": leak.pipe, "position": leak.position, "chosen": leak.precision},
        "pipes": [
            {
                "id": pipe.id,
                "share": pipe.share,
                "metres": pipe.length,
                "inArea": pipe.in_area,
                "cleared": pipe.is_cleared,
            }
            for pipe in plan.pipes
        ],
        "mains": _mains(plan, [leak.pipe] if leak else [], pipes_in_reach(workspace(), target), units),
        "stops": [
            {
                "number": stop.number,
                "kind": stop.kind,
                "name": stop.name,
                "at": _latlon(plan, stop.point),
                "pipes": stop.pipes,
                "street": stop.street,
                "walk": round(float(stop.walk)),
            }
            for stop in plan.stops
        ],
        "notes": [
            {"author": event.author, "made": event.made.isoformat(), "text": note}
            for event in history
            if (note := getattr(event.action, "note", ""))
        ],
        "received": [event.key for event in history],
    }


def _latlon(plan: SearchPlan, points: Floats) -> list[Any]:
    return plan.ground.lonlat(points)[..., ::-1].round(7).tolist()


def _mains(plan: SearchPlan, also: list[str], reach: set[str], units: Units) -> list[dict[str, Any]]:
    ground, links = plan.ground, plan.ground.network.links
    planned = [links.index[pipe] for pipe in (*(pipe.id for pipe in plan.pipes), *also) if pipe in links.index]
    near = np.unique(ground.tree.query(ground.lines[planned], "dwithin", SURROUNDINGS)[1])
    near = near[np.argsort(shapely.distance(ground.lines[near], shapely.Point(plan.start)))[:MOST_MAINS]]
    return [
        {
            "id": links.ids[link],
            "street": links.street[link],
            "about": pipe_text(links.length[link], links.diameter[link], links.material[link], units),
            "isPickable": bool(links.kind[link] <= LinkKind.PIPE) and links.ids[link] in reach,
            "line": _latlon(plan, ground.line(links.ids[link])),
        }
        for link in np.union1d(near, planned)
    ]
