"""What a step test must keep to. Each change is saved at once."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props

from dashboard.components.icon import icon_button
from dashboard.components.numbers import number_in
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import current_units, workspace
from dashboard.map.overlay import MapClick, Marker, Outline, Overlay
from dashboard.map.view import click_id, overlay_id
from dashboard.pages.zone.state import ZONE_CHANGED, ZONE_ID, ZONE_MAP, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.fieldwork.step_test.plan import StepRules
from engine.network.geometry import point_on
from engine.stored import checked
from engine.units import PRESSURE_UNITS, Units
from engine.zones.inputs import ZoneInputs
from engine.zones.step_tests import zone_valves

SLOT, PICKING = "step-limits", "step-picking"
NUMBERS = {
    "most_valves": "Most valves in a step",
    "step_minutes": "Minutes shut in a step",
    "most_customers": "Most customers off at once",
    "most_minutes": "Most minutes off in a night",
    "least_pressure": "Least pressure for the rest",
}
LISTS: dict[str, tuple[str, Any, str]] = {
    "untouchable": ("Valves that are seized or not to be touched", "link", "Click near a valve"),
    "critical_pipes": ("Pipes never to cut off", "pipe", "Click a pipe"),
    "critical_nodes": ("Critical customers, by junction", "node", "Click a junction"),
}


def _field(name: Any) -> dict[str, Any]:
    return {"type": "step-rule", "name": name}


def _pick(name: Any) -> dict[str, Any]:
    return {"type": "step-pick", "name": name}


def form(inputs: ZoneInputs, units: Units) -> html.Details:
    rules, network = inputs.zone.step_rules.model_dump(), inputs.network
    rules["least_pressure"] = round(units.pressure_from_si(rules["least_pressure"]), 2)
    labels = NUMBERS | {"least_pressure": f"{NUMBERS['least_pressure']} ({units.pressure})"}
    numbers = [
        dmc.NumberInput(
            id=_field(name),
            label=label,
            value=rules[name],
            min=0,
            debounce=True,
            hideControls=True,
            allowDecimal=name == "least_pressure",
            placeholder="No limit" * (name == "most_customers"),
        )
        for name, label in labels.items()
    ]
    choices = {
        "untouchable": [valve.id for valve in zone_valves(inputs)[0]],
        "critical_pipes": [network.links.ids[pipe] for pipe in network.links.pipes],
        "critical_nodes": network.nodes.ids,
    }
    lists = [
        html.Div(
            [
                dmc.MultiSelect(
                    id=_field(name),
                    label=label,
                    data=list(dict.fromkeys([*rules[name], *choices[name]])),
                    value=rules[name],
                    searchable=True,
                    limit=50,
                ),
                icon_button("mouse-pointer-click", f"Pick on the map: {label.lower()}", id=_pick(name)),
            ],
            className="step-pick",
        )
        for name, (label, _, _) in LISTS.items()
    ]
    body = html.Div([html.Div(numbers, className="plan-fields"), *lists, dcc.Store(id=PICKING)], className="stack")
    return html.Details([html.Summary(id="step-limits-summary"), body])


@callback(Input(_field(ALL), "value"), State(ZONE_ID, "data"), roles=ANALYSTS, prevent_initial_call=True)
def save(_values: list[Any], zone_id: str) -> None:
    """Only the field that was changed, as a colleague or a crew may have changed another."""
    if not ctx.triggered_id or len(ctx.triggered) > 1:
        return
    name, value = ctx.triggered_id["name"], ctx.triggered[0]["value"]
    if name in NUMBERS:
        if (value := number_in(value)) is None and name != "most_customers":
            raise InputError(f"{NUMBERS[name]}: give a number.")
        if name == "least_pressure" and value:
            value *= PRESSURE_UNITS[current_units(workspace().network(zone_id)).pressure]
    workspace().zones.edit(zone_id, "step_rules", lambda old: checked(StepRules, old.model_dump() | {name: value}))
    zone_changed()


@callback(
    Output(PICKING, "data"),
    press_of(_pick(ALL)),
    Input(click_id(ZONE_MAP, SLOT), "data"),
    State(PICKING, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def pick(_button: Any, data: Any, name: str | None, zone_id: str) -> Any:
    if not (cause := cause_of_call()):
        return no_update
    if "name" in cause:
        return None if cause["name"] == name else cause["name"]
    click, inputs = MapClick(**data), workspace().inputs(zone_id)
    if not name or not click.id or click.kind not in ("node", "link"):
        return None
    chosen, index = click.id, inputs.network.links.index
    if name == "untouchable":
        valves = zone_valves(inputs)[0]
        places = point_on(
            inputs.network, np.array([index[one.link] for one in valves]), np.array([one.position for one in valves])
        )
        chosen = valves[
            np.hypot(*(places - point_on(inputs.network, index[chosen], click.position or 0.0)).T).argmin()
        ].id
    listed = list(dict.fromkeys([*getattr(inputs.zone.step_rules, name), chosen]))
    # Saved here, or `show_limits` could run before the field's own save, and put the old list back.
    workspace().zones.edit(zone_id, "step_rules", lambda old: old.model_copy(update={name: listed}))
    set_props(_field(name), {"value": listed})
    return None


@callback(
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Output("step-limits-summary", "children"),
    Input(PICKING, "data"),
    Input(ZONE_CHANGED, "data"),
    State(_field("untouchable"), "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_limits(picking: str | None, _changed: str, listed: list[str], zone_id: str) -> tuple[Any, str]:
    inputs = workspace().inputs(zone_id)
    rules, (valves, barred, _) = inputs.zone.step_rules, zone_valves(inputs)
    if listed != rules.untouchable:  # a crew has found one seized
        set_props(_field("untouchable"), {"value": rules.untouchable})
    barred = [*barred, *rules.untouchable]
    markers = [
        Marker(key=valve.id, pipe=valve.link, position=valve.position, tooltip=f"Valve {valve.id}", **look)
        for valve in valves
        if (look := _look(valve.id in barred, picking == "untouchable"))
    ]
    markers += [
        Marker(key=f"node {node}", node=node, shape="star", tone="danger", tooltip=node, label="Critical customer")
        for node in rules.critical_nodes
    ]
    overlay = Overlay(
        markers=markers,
        outlines=[Outline(pipes=rules.critical_pipes, tone="danger", label="Never cut off")]
        * bool(rules.critical_pipes),
        pick=LISTS[picking][1] if picking else None,
        hint=LISTS[picking][2] if picking else "",
    )
    customers = "any number of" if rules.most_customers is None else f"{rules.most_customers:,}"
    critical = len(rules.critical_pipes) + len(rules.critical_nodes)
    return (
        overlay.data(),
        f"Limits: {rules.most_valves} valves, {customers} customers, {critical or 'none'} marked critical",
    )


def _look(is_barred: bool, is_picking: bool) -> dict[str, Any]:
    if is_barred:
        return {"tone": "danger", "label": "Valve not to be touched"}
    return {"tone": "muted", "label": "Valve"} if is_picking else {}
