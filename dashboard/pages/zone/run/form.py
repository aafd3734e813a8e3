"""A method's settings as a form, and the form as settings."""

from dataclasses import replace
from typing import Any
from uuid import uuid4

import dash_mantine_components as dmc
from dash import html

from dashboard.pages.zone.run.fields import fields_of
from engine.errors import Fault, InputError
from engine.methods.registry import method_named
from engine.methods.settings_file import checked_settings
from engine.units import Units


def setting_id(name: Any) -> dict[str, Any]:
    return {"type": "setting", "name": name}


def settings_form(method: str, values: dict[str, Any], units: Units) -> html.Div:
    chosen = method_named(method)
    fields = fields_of(chosen.settings, units)
    controls = {
        field.name: field.control(setting_id(field.name), values.get(field.name, field.default)) for field in fields
    }
    advanced = [field for field in fields if field.is_advanced]
    changed = sum(values.get(field.name, field.default) != field.default for field in advanced)
    summary = html.Summary(f"Advanced ({changed} changed)" if changed else "Advanced")
    seed = dmc.NumberInput(
        id="run-seed",
        label="Seed",
        description="The same seed gives the same answer.",
        inputWrapperOrder=["label", "input", "description"],
        value=0,
        allowDecimal=False,
        allowNegative=False,
    )
    return html.Div(
        [
            html.P(chosen.summary, className="muted small method-summary"),
            *(controls[field.name] for field in fields if not field.is_advanced),
            html.Details([summary, html.Div([*(controls[field.name] for field in advanced), seed], className="stack")]),
        ],
        className="stack settings",
        key=uuid4().hex,
    )


def read_form(method: str, typed: dict[str, Any], units: Units) -> dict[str, Any]:
    """The settings that differ from their defaults. Every fault is reported at once, under its control's label."""
    fields = [field for field in fields_of(method_named(method).settings, units) if field.name in typed]
    values, faults = {}, []
    for field in fields:
        try:
            values[field.name] = field.read(typed[field.name])
        except InputError as error:
            faults.append(Fault(str(error), place=field.title))
    titles = {f"setting {field.name}": field.title for field in fields}
    try:
        settings = checked_settings(method, values)
    except InputError as error:
        for fault in error.faults:
            name, _, key = fault.place.partition(".")
            faults.append(replace(fault, place=", ".join(filter(None, (titles.get(name, name), key)))))
    if faults:
        raise InputError(faults)
    return settings.model_dump(mode="json", exclude_defaults=True)
