"""A form's values, and which were edited, so that a save leaves alone what a colleague has changed meanwhile."""

import json
from typing import Any

from dash import dcc

AS_SHOWN = "as-shown"  # the name of the hidden field


def as_shown(id: dict[str, Any], values: dict[str, Any]) -> dcc.Input:
    """A hidden field, named AS_SHOWN, that holds the other fields' values as they were drawn."""
    return dcc.Input(id=id, type="hidden", value=json.dumps(values), style={"display": "none"})


def form_of(fields: list[dict[str, Any]], key: str = "field") -> dict[Any, Any]:
    """The values of one pattern in `ctx.states_list` or `ctx.inputs_list`, by this key of their IDs."""
    return {field["id"][key]: field.get("value") for field in fields}


def edited(form: dict[str, Any]) -> dict[str, Any]:
    shown = json.loads(form.get(AS_SHOWN) or "{}")
    return {name: form[name] for name in shown.keys() & form.keys() if _plain(form[name]) != _plain(shown[name])}


def _plain(value: Any) -> Any:
    return "" if value is None else value
