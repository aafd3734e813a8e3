"""Where a run found the model wrong: the place and its rivals on the map, and accepting the correction."""

from typing import Any

from dash import ALL, State, html

from dashboard.access import ANALYST, may
from dashboard.components.layout import badge
from dashboard.components.notices import notify
from dashboard.components.presses import press_of
from dashboard.context import workspace
from dashboard.map.overlay import Marker, Outline, Overlay
from dashboard.pages.zone.state import RUN_ID, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.methods.finding import MOST_RIVALS_NAMED, Finding
from engine.methods.result import Result
from engine.network.edits import obstacle_to
from engine.stored import digest
from engine.uncertainty.likelihood import LIKELY, chance_text
from engine.zones.corrections import accepted, correction_of, is_accepted, with_correction
from engine.zones.zone import Zone

MODEL_KINDS = ("model", "valve")


def _id(action: Any, key: Any) -> dict[str, Any]:
    return {"type": "model-error", "action": action, "key": key}


def _key(finding: Finding) -> str:
    return digest(finding.correction and finding.correction.model_dump())


def model_error_overlay(result: Result) -> Overlay:
    markers, outlines = [], []
    for finding in (one for one in result.findings if one.kind in MODEL_KINDS and (one.link or one.node)):
        places = [(finding, finding.headline, "Model error")] + [
            (rival, f"Or {rival.link or rival.node} ({chance_text(rival.probability)}). {finding.headline}", "Or here")
            for rival in finding.rivals[:MOST_RIVALS_NAMED]
        ]
        for place, tooltip, label in places:
            kind, text = "link" if place.link else "node", "!" if place is finding else "?"
            at: dict[str, Any] = {"pipe": place.link} if place.link else {"node": place.node}
            markers.append(
                Marker(
                    key=kind,
                    **at,
                    text=text,
                    tone="warning" if place is finding else "muted",
                    tooltip=tooltip,
                    label=label,
                )
            )
        outlines += [Outline(pipes=[finding.link], tone="warning")] if finding.link else []
    return Overlay(markers=markers, outlines=outlines, rank=0)


def accept_control(finding: Finding, zone: Zone) -> html.Div | None:
    if finding.correction is None:
        return None
    if is_accepted(zone.corrections, finding.correction):
        undo = html.Button("Undo", id=_id("undo", _key(finding)), className="link-button") if may(ANALYST) else None
        return html.Div([badge("In the model", "good"), undo], className="accept")
    accept = html.Button("Accept into the model", id=_id("accept", _key(finding)), className="plain-button")
    is_unsure = finding.rivals and (finding.probability or 0) < LIKELY
    caution = html.P("The place is unsure, so check it in the street first.", className="small") if is_unsure else None
    return html.Div([accept, caution], className="accept") if may(ANALYST) else None


@callback(press_of(_id(ALL, ALL)), State(RUN_ID, "data"), roles=ANALYSTS, prevent_initial_call=True)
def edit_model(button: dict[str, str], run_id: int) -> None:
    findings, then = workspace().runs.result(run_id).findings, workspace().runs.inputs(run_id).zone
    found = next((one.correction for one in findings if one.correction and _key(one) == button["key"]), None)
    if found is None:
        raise InputError("Another run is shown by now. Press the button on its finding.")
    if button["action"] == "undo":
        before = correction_of(then.corrections, found.link)
        workspace().zones.edit(then.id, "corrections", lambda old: with_correction(old, found.link, before))
    elif obstacle := obstacle_to(workspace().inputs(then.id).model, found):
        raise InputError(f"The correction cannot be used: {obstacle}.")
    else:
        workspace().zones.edit(then.id, "corrections", lambda old: accepted(old, found, f"Found by run {run_id}."))
        notify(f"{found.link} is corrected, and listed under Model. Run again to use it.", "good")
    zone_changed()
