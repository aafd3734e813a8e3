"""The form for what the losses need to know about a zone."""

from dataclasses import dataclass
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html, set_props
from pydantic import ValidationError

from dashboard.access import ANALYST, may
from dashboard.components.notices import notice, notify
from dashboard.components.numbers import number_in
from dashboard.context import current_units, workspace
from dashboard.wiring import ANALYSTS, callback
from engine.errors import Fault, InputError
from engine.losses.facts import Facts
from engine.losses.measures import LossUnits, NamedUnit, measures_for

SHOWN = "facts-shown"
"""A store with the zone's ID and the form's values as last saved."""


@dataclass(frozen=True)
class FactField:
    name: str  # of the field in Facts
    label: str
    measure: NamedUnit | None = None  # None is text
    placeholder: str = ""

    def shown(self, facts: Facts) -> float | str:
        value = getattr(facts, self.name)
        if value is None or self.measure is None:
            return value or ""
        return float(f"{value / self.measure.size:.6g}")

    def read(self, typed: float | str | None) -> float | str | None:
        if self.measure is None:
            return str(typed or "").strip()
        number = number_in(typed)
        return Facts.model_fields[self.name].default if number is None else number * self.measure.size


def _groups(measures: LossUnits) -> dict[str, list[FactField]]:
    count, price = NamedUnit("", 1), NamedUnit(f"per {measures.volume.unit}", 1 / measures.volume.size)
    return {
        "The zone": [
            FactField("connections", "Connections", count, "Unknown"),
            FactField("properties", "Properties", count, "As connections"),
            FactField("private_pipe_length", "Private pipe", measures.length, "None"),
            FactField("water_cost", "Water cost", price, "Unknown"),
            FactField("currency", "Currency"),
        ],
        "Night use and pressure": [
            FactField("night_use_per_connection", "Use per property", measures.hourly_per_connection),
            FactField("other_night_use", "Other night use", measures.flow),
            FactField("mean_pressure", "Mean pressure", measures.pressure, "As logged"),
            FactField("leak_exponent", "Leak exponent N1", count),
        ],
        "Billing": [
            FactField("billed_metered", "Billed metered", measures.daily, "Unknown"),
            FactField("billed_unmetered", "Billed unmetered", measures.daily, "Unknown"),
            FactField("unbilled_authorised", "Unbilled authorised", measures.daily),
            FactField("unauthorised", "Unauthorised use", measures.daily),
            FactField("meter_under_reading", "Meters read low by", NamedUnit("%", 0.01)),
        ],
    }


def _entries(zone_id: str) -> dict[str, FactField]:
    groups = _groups(measures_for(current_units(workspace().network(zone_id))))
    return {entry.name: entry for group in groups.values() for entry in group}


def facts_form(zone_id: str, facts: Facts, measures: LossUnits) -> html.Div:
    groups, can_edit = _groups(measures), may(ANALYST)
    shown = {entry.name: entry.shown(facts) for group in groups.values() for entry in group}
    fieldsets = [
        html.Fieldset([html.Legend(title), *(_input(entry, shown[entry.name], can_edit) for entry in group)])
        for title, group in groups.items()
    ]
    save = dmc.Button("Save facts", id="facts-save", variant="default")
    return html.Div(
        [
            html.H2("Facts"),
            *fieldsets,
            html.Div(id="facts-faults"),
            save if can_edit else html.P("An analyst can change these.", className="muted small"),
            dcc.Store(id=SHOWN, data={"zone": zone_id, "values": shown}),
        ],
        className="card stack facts-form",
    )


def _input(entry: FactField, value: float | str, can_edit: bool) -> Any:
    common: dict[str, Any] = {"id": {"type": "fact", "name": entry.name}, "label": entry.label, "value": value}
    # With debounce, Enter sends the value along with itself. Otherwise it can overtake the last digits typed.
    common |= {"placeholder": entry.placeholder, "readOnly": not can_edit, "debounce": True}
    if entry.measure is None:
        return dmc.TextInput(**common)
    unit = html.Span(entry.measure.unit, className="muted small")
    width = 14 + 7 * len(entry.measure.unit)
    return dmc.NumberInput(**common, rightSection=unit, rightSectionWidth=width, rightSectionPointerEvents="none")


@callback(
    Output("facts-faults", "children"),
    Input("facts-save", "n_clicks"),
    Input({"type": "fact", "name": ALL}, "n_submit"),
    State({"type": "fact", "name": ALL}, "value"),
    State(SHOWN, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def save_facts(_clicks: int | None, _submits: list[int | None], values: list[Any], shown: dict[str, Any]) -> Any:
    """Only what was changed here is written, so a colleague's change to another fact stands."""
    typed = {state["id"]["name"]: value for state, value in zip(ctx.states_list[0], values, strict=True)}
    entries = _entries(shown["zone"])
    try:
        changes = {name: entries[name].read(value) for name, value in typed.items() if value != shown["values"][name]}
        workspace().zones.edit(shown["zone"], "facts", lambda old: _changed(old, changes, entries))
    except InputError as error:
        return notice(error)
    set_props(SHOWN, {"data": {**shown, "values": typed}})
    notify("The facts are saved.", "good")
    return None


def _changed(old: Facts, changes: dict[str, Any], entries: dict[str, FactField]) -> Facts:
    try:
        return Facts(**(dict(old) | changes))
    except ValidationError as error:
        raise InputError(_fault(problem, entries[str(problem["loc"][0])]) for problem in error.errors()) from None


def _fault(problem: Any, entry: FactField) -> Fault:
    """Pydantic gives its bounds in SI, so they are put into the form's units."""
    for key, words in {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}.items():
        if entry.measure and key in problem.get("ctx", {}):
            return Fault(f"must be {words} {entry.measure.text(problem['ctx'][key])}.", place=entry.label)
    return Fault(
        "must be a whole number." if problem["type"] == "int_from_float" else problem["msg"], place=entry.label
    )
