"""Correcting the model where the street differs."""

from functools import partial
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, html, no_update

from dashboard.components.confirm import confirm_button
from dashboard.components.deleting import STAYS_IN_BIN, delete_entries
from dashboard.components.edits import form_of
from dashboard.components.layout import row, section
from dashboard.components.notices import notice, notify
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import current_units, workspace
from dashboard.map.overlay import Focus, MapClick, Marker, Outline, Overlay
from dashboard.map.view import click_id, map_slot, overlay_id
from dashboard.pages.zone.model.correction_form import (
    Edit,
    Subject,
    correction_form,
    correction_from,
    correction_text,
    field_id,
    subject_of,
)
from dashboard.pages.zone.state import ZONE_CHANGED, ZONE_ID, ZONE_MAP, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.network.edits import Correction
from engine.units import Units

SLOT = "model-corrections"
KIND = "correction-kind"
ELEMENT = "correction-element"


def corrections_tab(_zone_id: str) -> list[Any]:
    kinds = [{"value": "link", "label": "Pipe or valve"}, {"value": "node", "label": "Node"}]
    which = row(
        dmc.Select(id=KIND, label="Correct a", data=kinds, value="link"),
        dmc.TextInput(id=ELEMENT, label="ID", placeholder="or click the map", value="", debounce=400),
    )
    help = "A valve found shut, a new setting, a wrong diameter or ground level. Your file is not changed."
    return [
        section("Where the street differs", which, html.Div(id="correction-form"), help=help),
        section("Corrections", html.Div(id="correction-list", className="stack")),
        map_slot(ZONE_MAP, SLOT),
    ]


def action_id(action: Any, kind: Any, element: Any) -> dict[str, Any]:
    return {"type": "correction-action", "action": action, "kind": kind, "element": element}


@callback(
    Output("correction-form", "children"),
    Output("correction-list", "children"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input(KIND, "value"),
    Input(ELEMENT, "value"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_corrections(kind: str, element: str | None, _changed: str, zone_id: str) -> tuple[Any, Any, Any]:
    inputs = workspace().inputs(zone_id)
    model, units = inputs.model, current_units(inputs.network)
    saved = {subject_of(model, edit): edit for edit in inputs.zone.corrections if isinstance(edit, Edit)}
    chosen = Subject(model, kind, (element or "").strip())
    form: Any = None
    if chosen.exists:
        form = correction_form(chosen, saved.get(chosen), units)
    elif chosen.id:
        form = html.P(f"The model has no {kind} {chosen.id}.", className="muted")
    caused = [
        notice(text[:1].upper() + text[1:], "warning")
        for text in inputs.network.warnings
        if not any(old.endswith(text) for old in model.warnings)
    ]
    items = [_item(subject, edit, units) for subject, edit in saved.items()]
    return form, caused + items or html.P("None yet.", className="muted"), _overlay(chosen, list(saved)).data()


@callback(
    Output(KIND, "value"),
    Output(ELEMENT, "value"),
    Input(click_id(ZONE_MAP, SLOT), "data"),
    press_of(action_id(ALL, ALL, ALL)),
    press_of("correction-save"),
    State(field_id(ALL), "value"),
    State(KIND, "value"),
    State(ELEMENT, "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def edit_corrections(
    click: Any, _action: Any, _save: Any, _fields: list[Any], kind: str, element: str, zone_id: str
) -> Any:
    if not (cause := cause_of_call()):
        return no_update
    inputs = workspace().inputs(zone_id)
    if cause == "correction-save":
        subject = Subject(inputs.model, kind, element.strip())
        form = form_of(ctx.states_list[0])
        _correct(zone_id, subject, form, current_units(inputs.network))
        notify(f"{subject.title} is corrected.", "good")
        return no_update, ""
    if "action" not in cause:
        picked = MapClick(**click)
        return picked.key.split(":", 1) if picked.key else (no_update, picked.id or "")
    subject = Subject(inputs.model, cause["kind"], cause["element"])
    if cause["action"] == "edit":
        return subject.kind, subject.id
    delete_entries(zone_id, f"The correction of {subject.title}", "corrections", partial(_is_of, subject))
    zone_changed()
    return no_update, ""


def _is_of(subject: Subject, correction: Correction) -> bool:
    return getattr(correction, subject.kind, None) == subject.id


def _correct(zone_id: str, subject: Subject, form: dict[str, Any], units: Units) -> None:
    def change(old: list[Correction]) -> list[Correction]:
        saved = next((edit for edit in old if isinstance(edit, Edit) and _is_of(subject, edit)), None)
        new = correction_from(subject, form, saved, units)
        return [new if edit is saved else edit for edit in old] if saved else [*old, new]

    workspace().zones.edit(zone_id, "corrections", change)
    zone_changed()


def _item(subject: Subject, edit: Edit, units: Units) -> html.Div:
    key = subject.kind, subject.id
    name = html.Button(subject.title, id=action_id("edit", *key), className="link-button")
    question = f"Remove the correction of {subject.title}? {STAYS_IN_BIN}"
    remove = confirm_button(action_id("remove", *key), "Remove correction", question, compact=True)
    note = [html.P(edit.note, className="muted small")] if edit.note else []
    heading = html.Div([name, remove], className="spread")
    return html.Div([heading, html.P(correction_text(subject, edit, units)), *note], className="card layer-card")


def _overlay(chosen: Subject, corrected: list[Subject]) -> Overlay:
    markers = [
        Marker(
            key=f"{subject.kind}:{subject.id}",
            pipe=subject.id if subject.kind == "link" else None,
            node=subject.id if subject.kind == "node" else None,
            tone="warning" if subject in corrected else "accent",
            tooltip=subject.title,
            selected=subject == chosen,
            label="Corrected" if subject in corrected else "",
        )
        for subject in dict.fromkeys([*corrected, chosen])
        if subject.exists
    ]
    ids = [chosen.id] if chosen.exists else []
    if chosen.kind == "node":
        focus = Focus(nodes=ids, gently=True) if ids else None
        return Overlay(markers=markers, pick="node", hint="Click a node to correct", focus=focus)
    focus = Focus(pipes=ids, gently=True) if ids else None
    hint = "Click a pipe, valve or pump to correct"
    return Overlay(markers=markers, outlines=[Outline(pipes=ids)], pick="link", hint=hint, focus=focus)
