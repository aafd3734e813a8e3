"""Finding a node, a link or a logger by its ID, name or street."""

from dataclasses import dataclass
from heapq import nsmallest
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, ctx, html

from dashboard.components.icon import icon
from dashboard.components.layout import aria
from dashboard.context import workspace
from dashboard.map.geometry import link_name, node_name
from dashboard.pages.zone.selection import ElementKind, element_button, select
from dashboard.pages.zone.state import ZONE_ID
from dashboard.wiring import OFFICE, callback
from engine.zones.inputs import ZoneInputs

MOST_MATCHES = 8


@dataclass(frozen=True)
class Match:
    name: str
    what: str
    kind: ElementKind
    element: str


def search_box() -> html.Div:
    box = dmc.TextInput(
        id="search",
        placeholder="Pipe, street, node or logger",
        leftSection=icon("search"),
        autoComplete="off",
        **aria(label="Find by ID"),
    )
    return html.Div([box, html.Div(id="search-matches", className="sheet floating")], className="search")


def matches(inputs: ZoneInputs, text: str) -> list[Match]:
    """An exact match first, then those that begin with `text`, then the shortest."""
    wanted, links, nodes = text.casefold(), inputs.network.links, inputs.network.nodes
    found = [
        Match(name, links.street[i] or link_name(links.kind[i]), "link", name)
        for i, name in enumerate(links.ids)
        if wanted in name.casefold() or wanted in links.street[i].casefold()
    ]
    found += [
        Match(name, node_name(nodes.kind[i]), "node", name)
        for i, name in enumerate(nodes.ids)
        if wanted in name.casefold()
    ]
    found += [
        Match(logger.name, "Logger", "link" if logger.quantity == "flow" else "node", logger.element)
        for logger in inputs.loggers
        if wanted in logger.name.casefold()
    ]
    return nsmallest(
        MOST_MATCHES, found, lambda m: (m.name != text, not m.name.casefold().startswith(wanted), len(m.name), m.name)
    )


@callback(
    Output("search-matches", "children"),
    Input("search", "value"),
    Input("search", "n_submit"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def search(text: str | None, _submits: int | None, zone_id: str) -> Any:
    if not text or not text.strip():
        return None
    found = matches(workspace().inputs(zone_id), text.strip())
    if not found:
        return html.P("Nothing in this zone has that ID.", className="muted", role="status")
    if "search.n_submit" in ctx.triggered_prop_ids:
        select(found[0].kind, found[0].element)
        return None
    return [
        element_button(
            m.kind, m.element, html.Span(m.name), html.Span(m.what, className="muted"), className="menu-item"
        )
        for m in found
    ]
