"""Gathers from a workspace what the rules of fieldwork need."""

from datetime import datetime

from engine.errors import InputError
from engine.fieldwork.current_result import CurrentResult, result_after
from engine.fieldwork.outlook import without
from engine.fieldwork.payoff import Payoff, payoff_from
from engine.fieldwork.target import Target
from engine.losses.repair import RepairEffect, repair_effect
from engine.methods.hotspots import is_wide
from engine.network.edits import with_streets
from engine.network.model import Network
from engine.recent import Recent
from engine.reports.crew.plan import SearchPlan
from engine.reports.crew.target_plan import pipes_around, target_plan
from engine.reports.register_text import PLACE_UNSURE, watched_text
from engine.reports.scope_text import built_text, newer_text, scope_lines
from engine.reports.verdict import doubts_of
from engine.units import Units
from engine.workspace.workspace import Workspace
from engine.zones.inputs import ZoneInputs

_effects: Recent[list[RepairEffect | None]] = Recent(4096)
_renamed: Recent[Network] = Recent(8)


def current_result(workspace: Workspace, run_id: int) -> CurrentResult:
    result, then = workspace.runs.result(run_id), workspace.runs.inputs(run_id)
    searches = without(workspace.zones.get(then.zone.id).searches, then.zone.searches)
    finds = [
        target
        for target in workspace.targets.ranked(then.zone.id)
        if target.standing.leak and not any(repair in then.zone.repairs for repair in target.standing.repairs)
    ]
    return result_after(then.network, run_id, result, searches, finds)


def network_of_run(workspace: Workspace, run_id: int) -> Network:
    """The run's own model, which holds every pipe that its result names, with the streets as they are known today."""
    then = workspace.runs.inputs(run_id)
    zone = workspace.zones.get(then.zone.id)
    if zone.streets.items() <= then.zone.streets.items():
        return then.network
    key = (then.zone.name, then.zone.fingerprint["model"], zone.fingerprint["model"])
    return _renamed.get(key, lambda: with_streets(then.network, zone.streets))


def plan_of(workspace: Workspace, target: Target, *, as_if_unfound: bool = False) -> SearchPlan:
    prediction, outlook = workspace.targets.prediction(target.id), workspace.targets.outlook(target.id)
    return target_plan(workspace.inputs(target.zone), target, prediction, outlook, as_if_unfound)


def basis_of(workspace: Workspace, target: Target, units: Units) -> tuple[list[str], list[str]]:
    """The cautions on a target's prediction and the lines of its scope, until the leak is found."""
    if target.standing.leak:
        return [], []
    if target.standing.by_hand:
        return [], ["Made by hand, not from readings. Pipes are ranked by their distance from the place reported."]
    prediction = workspace.targets.prediction(target.id)
    if prediction.watched:
        network = workspace.network(target.zone)
        watched = f"From the leak register, which had watched the zone from {watched_text(*prediction.watched)}."
        built = [built_text(network.built)] if network.built else []
        return [PLACE_UNSURE] * is_wide(target.outlook, network), [watched, *built]
    scope, doubts = prediction.scope, prediction.doubts
    if scope is None and target.run:  # format 1 kept neither
        result = workspace.runs.result(target.run)
        scope, doubts = result.scope, doubts_of(result)
    newer = newer_text(scope, workspace.last_reading(target.zone))
    return doubts, [*scope_lines(scope, units), *filter(None, [newer])]


def pipes_in_reach(workspace: Workspace, target: Target) -> set[str]:
    return pipes_around(workspace.network(target.zone), target, workspace.targets.prediction(target.id).hotspot)


def payoff_of(workspace: Workspace, target: Target) -> Payoff | None:
    if target.standing.leak is None:
        return None
    inputs, predicted = workspace.inputs(target.zone), workspace.targets.prediction(target.id).hotspot
    effect = _effect(inputs, target.standing.repaired) if target.standing.repaired else None
    return payoff_from(inputs.network, target, predicted, effect, workspace.targets.ranked(target.zone))


def _effect(inputs: ZoneInputs, repaired: datetime) -> RepairEffect | None:
    """Kept, as a list of repairs would otherwise read every zone's loggers each time it is shown."""

    def measure() -> list[RepairEffect | None]:
        try:
            return [repair_effect(inputs.network, inputs.usual_readings, repaired, inputs.zone.night)]
        except InputError:  # readings that cannot be read are reported on the zone's page
            return [None]

    parts = tuple(inputs.zone.fingerprint[part] for part in ("model", "readings", "clock", "step tests"))
    return _effects.get((parts, repaired), measure)[0]
