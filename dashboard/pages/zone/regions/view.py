"""The list of regions, with the form of the one being edited."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from dashboard.components.confirm import confirm_button
from dashboard.components.deleting import STAYS_IN_BIN
from dashboard.components.edits import AS_SHOWN, as_shown
from dashboard.components.icon import icon
from dashboard.components.layout import aria, badge, row
from engine.methods.knowledge import Region
from engine.network.model import Network
from engine.reports.wording import counted
from engine.units import Units

TOOLS = {
    "polygon": ("Polygon", "pentagon", "Click each corner, then the first again"),
    "rectangle": ("Rectangle", "square-dashed", "Drag across the pipes, or click two corners"),
    "pipe": ("Click", "mouse-pointer-click", "Click pipes to add or remove them"),
}


def action_id(action: Any, value: Any) -> dict[str, Any]:
    return {"type": "region-action", "action": action, "value": value}


def field_id(field: Any) -> dict[str, Any]:
    return {"type": "region-field", "field": field}


def tool_buttons(action: str, label: str, pressed: str | None) -> html.Div:
    buttons = [
        html.Button(
            [icon(symbol), title], id=action_id(action, tool), className="plain-button", **aria(pressed=tool == pressed)
        )
        for tool, (title, symbol, _) in TOOLS.items()
    ]
    return html.Div(buttons, className="tools", role="group", **aria(label=label))


def region_card(region: Region, network: Network, units: Units, is_edited: bool, tool: str | None) -> html.Div:
    index = network.links.index
    length = sum(network.links.length[index[pipe]] for pipe in region.pipes if pipe in index)
    size = f"{counted(len(region.pipes), 'pipe')}, {units.length_text(length)}"
    words = html.Span([html.Strong(region.name), html.Span(size, className="muted small")], className="sentence")
    look = "Look here" if region.prior == 1 else f"{region.prior:g} times as leak-prone"
    mark = badge("Excluded", "danger") if region.excluded else badge(look, "good")
    face = html.Button(
        [words, mark], id=action_id("edit", region.name), className="region-face", **aria(expanded=is_edited)
    )
    return html.Div([face, _form(region, units, tool) if is_edited else None], className="region")


def _form(region: Region, units: Units, tool: str | None) -> html.Div:
    flows = {"min_flow": region.min_flow, "max_flow": region.max_flow}
    values: dict[str, Any] = {
        "name": region.name,
        "use": "excluded" if region.excluded else "included",
        "prior": region.prior,
        "max_leaks": region.max_leaks or "",
        **{field: "" if flow is None else float(f"{units.flow_from_si(flow):.6g}") for field, flow in flows.items()},
    }

    def number(field: str, label: str, **props: Any) -> dmc.NumberInput:
        return dmc.NumberInput(
            id=field_id(field), label=label, value=values[field], **{"placeholder": "Any", "min": 0} | props
        )

    uses = [{"value": "included", "label": "Look here"}, {"value": "excluded", "label": "Exclude"}]
    return html.Div(
        [
            dmc.TextInput(id=field_id("name"), label="Name", value=region.name),
            dmc.SegmentedControl(id=field_id("use"), data=uses, value=values["use"]),
            row(
                number("prior", "How leak-prone", placeholder="1"),
                number("max_leaks", "Most leaks", min=1, allowDecimal=False),
            ),
            html.P("2 makes these mains twice as likely to leak as others.", className="muted small"),
            row(
                number("min_flow", f"Smallest leak ({units.flow})"), number("max_flow", f"Largest leak ({units.flow})")
            ),
            as_shown(field_id(AS_SHOWN), values),
            html.Div([html.H4("Add pipes"), tool_buttons("add", "Add pipes", tool)], className="section"),
            html.Div(
                [
                    dmc.Button("Save", id=action_id("save", region.name)),
                    confirm_button(action_id("delete", region.name), "Delete", f"Delete {region.name}? {STAYS_IN_BIN}"),
                ],
                className="spread",
            ),
        ],
        className="region-form stack",
        key=region.name,
    )
