"""Try a leak: the form."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html

from dashboard.components.numbers import number_in
from dashboard.context import current_units, workspace
from dashboard.pages.zone.plan.fields import (
    action_id,
    choice_field,
    chosen_errors,
    count_in,
    error_choices,
    field_id,
    flow_field,
    flow_in,
    number_field,
    shown_number,
    survey_fields,
)
from dashboard.pages.zone.plan.outcomes import trials_view
from dashboard.pages.zone.plan.tool import Form, Setting, Tool
from dashboard.pages.zone.state import ZONE_ID
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.planning.conditions import links_named, planning_leak
from engine.stored import checked
from engine.uncertainty.levels import ErrorLevels
from engine.units import PRESSURE_UNITS, Units
from engine.workspace.jobs.plans.trials import MOST_PIPES, TrialsRequest

SCOPES = {"one": "One pipe", "many": "Many pipes", "growing": "Many pipes, as errors grow"}
LEVELS = {
    "roughness_by_pipe": "Roughness",
    "demand_by_node": "Demand",
    "logger_offset": "Logger offset",
    "logger_noise": "Logger noise",
}


def _unit(level: str, units: Units) -> tuple[str, float]:
    return (units.pressure, PRESSURE_UNITS[units.pressure]) if level.startswith("logger") else ("%", 0.01)


def _form(setting: Setting, last: TrialsRequest | None) -> list[Any]:
    usual = next(iter(error_choices(setting.inputs.zone.id).values()))
    asked, units = last or TrialsRequest(flow=planning_leak(setting.inputs.network), errors=usual), setting.units
    pipe = dmc.TextInput(id=field_id("pipe"), label="Pipe", value=asked.pipe, placeholder="Click one")
    where = [
        html.Div(pipe, id="plan-one"),
        html.Div(number_field("count", "How many", asked.count, allowDecimal=False), id="plan-many", hidden=True),
        flow_field("Flow", asked.flow, units),
    ]
    levels = [
        number_field(
            level, f"{words} ({_unit(level, units)[0]})", getattr(asked.errors, level) / _unit(level, units)[1]
        )
        for level, words in LEVELS.items()
    ]
    seed = dmc.NumberInput(id=field_id("seed"), label="Seed", value=asked.seed, min=0, allowDecimal=False)
    return [
        choice_field("scope", "Try it on", SCOPES, asked.scope),
        html.Div(where, className="plan-fields"),
        html.Div([*survey_fields(setting, last, "preset"), *levels], id="plan-levels", className="plan-fields"),
        html.Div([seed, dmc.Button("Try it", id=action_id("try"))], className="plan-fields"),
    ]


@callback(
    Output("plan-one", "hidden"),
    Output("plan-many", "hidden"),
    Output("plan-levels", "hidden"),
    Input(field_id("scope"), "value"),
    roles=ANALYSTS,
)
def show_scope(scope: str) -> tuple[bool, bool, bool]:
    return scope != "one", scope == "one", scope == "growing"


@callback(
    [Output(field_id(level), "value") for level in LEVELS],
    Input(field_id("errors", "preset"), "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def fill_levels(preset: str, zone_id: str) -> list[float]:
    units, errors = current_units(workspace().network(zone_id)), chosen_errors(zone_id, preset)
    return [shown_number(getattr(errors, level) / _unit(level, units)[1]) for level in LEVELS]


def _request(setting: Setting, form: Form, _action: str) -> TrialsRequest:
    levels = {level: (number_in(form[level]) or 0) * _unit(level, setting.units)[1] for level in LEVELS}
    values = {
        "scope": form["scope"],
        "flow": flow_in(form, setting.units),
        "errors": checked(ErrorLevels, chosen_errors(setting.inputs.zone.id, form["errors"]).model_dump() | levels),
        "baseline": form["baseline"] == "yes",
        "seed": number_in(form["seed"]) or 0,
    }
    if form["scope"] != "one":
        return checked(TrialsRequest, values | {"count": count_in(form, "pipes", MOST_PIPES)})
    if not (pipe := (form["pipe"] or "").strip()):
        raise InputError("Click a pipe on the map, or type its ID.")
    links_named(setting.inputs.network, [pipe])
    return checked(TrialsRequest, values | {"pipe": pipe})


TOOL = Tool("trials", "Try a leak", _form, _request, trials_view)
