"""The form that says how a layer is joined to the model, and the outcome in words."""

import json
from typing import TYPE_CHECKING, Any

import dash_mantine_components as dmc
from dash import html

from dashboard.components.edits import AS_SHOWN, as_shown, edited
from dashboard.components.layout import row
from dashboard.components.numbers import number_in
from dashboard.context import current_units
from engine.errors import InputError
from engine.network.edits import ANY_VALUE, DemandSpread, Join, Joined, PipeRecords, RepairCounts
from engine.network.layers.attributes import text_of
from engine.network.model import Network
from engine.reports.wording import counted
from engine.units import FLOW_UNITS, LENGTH_UNITS, Units
from engine.zones.zone import Layer

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_FEW = 12
JOIN_VERBS = {"mains": "Join material and age", "repairs": "Count repairs by pipe", "customers": "Spread demand"}
NOTHING = "\x00"  # no column is named this


def action_id(action: Any, layer: Any) -> dict[str, Any]:
    return {"type": "layer-action", "action": action, "layer": layer}


def field_id(field: Any) -> dict[str, Any]:
    return {"type": "join-field", "field": field}


def _values(join: Join, units: Units) -> dict[str, Any]:
    choices = {field: value or NOTHING for field, value in join if field.endswith(("_column", "_unit"))}
    marks = [json.dumps((column, value)) for column, values in join.leave_out.items() for value in values]
    return choices | {"leave_out": marks, "within": round(units.length_from_si(join.within), 1)}


def join_form(layer: Layer, frame: "GeoDataFrame", join: Join, units: Units) -> html.Div:
    columns = [str(column) for column in frame.columns if column != frame.geometry.name]
    shown = _values(join, units)

    def select(field: str, label: str, nothing: str, values: list[str] = columns, prefix: str = "") -> dmc.Select:
        data = [{"value": NOTHING, "label": nothing}, *({"value": value, "label": prefix + value} for value in values)]
        return dmc.Select(id=field_id(field), label=label, data=data, value=shown[field], allowDeselect=False)

    within = dmc.NumberInput(
        id=field_id("within"),
        label="Position within",
        value=shown["within"],
        suffix=f" {units.length}",
        min=0,
        hideControls=True,
    )
    fields = [row(select("id_column", "Match by", "Position", prefix="ID: "), within)]
    if layer.role == "mains":
        fields.append(
            row(select("material_column", "Material", "None"), select("year_column", "Year laid or age", "None"))
        )
        fields.append(select("street_column", "Street", "None"))
    if layer.role == "repairs":
        fields.append(select("count_column", "Repairs in each row", "One"))
    if layer.role == "customers":
        fields.append(select("demand_column", "Each customer's use", "The same for all"))
        fields.append(select("demand_unit", "Total demand", "As in the model", list(FLOW_UNITS), "Their sum, in "))
    fields.append(_leave_out(frame, columns, join))
    save = dmc.Button(JOIN_VERBS[layer.role], id=action_id("join", layer.key))
    cancel = dmc.Button("Cancel", id=action_id("cancel", layer.key), variant="default")
    return html.Div([*fields, as_shown(field_id(AS_SHOWN), shown), row(save, cancel)], className="stack")


def _leave_out(frame: "GeoDataFrame", columns: list[str], join: Join) -> dmc.MultiSelect:
    """Offers the values of each attribute that has few, as a status has."""
    chosen = [(column, value) for column, values in join.leave_out.items() for value in values]
    few = {column: frame[column].drop_duplicates() for column in columns[:100]}
    offered = [
        (c, text)
        for c, values in few.items()
        if 1 < len(values) <= _FEW
        for text in sorted(map(text_of, values))
        if text
    ]
    data = [
        {"value": json.dumps(pair), "label": f"{pair[0]}: {'any value' if pair[1] == ANY_VALUE else pair[1]}"}
        for pair in dict.fromkeys([*chosen, *offered])
    ]
    return dmc.MultiSelect(
        id=field_id("leave_out"),
        label="Leave out features marked",
        data=data,
        value=list(map(json.dumps, chosen)),
        placeholder="" if chosen else "Such as abandoned",
        searchable=True,
    )


def join_from(form: dict[str, Any], present: Join, units: Units) -> Join:
    """`present` with the fields that were edited."""
    changes: dict[str, Any] = {field: None if value == NOTHING else value for field, value in edited(form).items()}
    if "within" in changes:
        within = changes["within"] = (number_in(changes["within"]) or 0) * LENGTH_UNITS[units.length]
        if within <= 0:
            raise InputError("The distance for a match by position must be above zero.")
    if "leave_out" in changes:
        marks = list(map(json.loads, changes["leave_out"] or []))
        changes["leave_out"] = {column: [value for of, value in marks if of == column] for column, _ in marks}
    join = Join.model_validate(dict(present) | changes)
    if join.demand_unit and not join.demand_column:
        raise InputError("To take the total from the customers, choose the column that holds their use.")
    return join


def outcome_text(outcome: Joined, network: Network) -> str:
    way = f", matched by {'ID' if outcome.join.id_column else 'position'}" if outcome.join else ""
    pipes = network.links.index.keys()
    if isinstance(outcome, PipeRecords):
        materials, years = len(outcome.material.keys() & pipes), len(outcome.install_year.keys() & pipes)
        counted_by = {"material": materials, "age": years, "street": len(outcome.street.keys() & pipes)}
        joined = [f"{what} for {count:,}" for what, count in counted_by.items() if count]
        found = (
            " and ".join(filter(None, [", ".join(joined[:-1]), *joined[-1:]])).capitalize()
            or "Material or age for none"
        )
        return f"{found} of {counted(len(network.links.pipes), 'pipe')}{way}."
    if isinstance(outcome, RepairCounts):
        counts = [count for pipe, count in outcome.counts.items() if pipe in pipes]
        return f"{counted(round(sum(counts)), 'repair')} on {counted(len(counts), 'pipe')}{way}."
    assert isinstance(outcome, DemandSpread)
    total = current_units(network).flow_text(outcome.total) if outcome.total else "The model's demand"
    return f"{total} is spread over {counted(len(outcome.weights), 'junction')}{way}."
