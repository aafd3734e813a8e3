"""The bar above every page: the zone, the pages, the units and the account."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, dcc, html

from dashboard.access import CREW, MANAGER, may
from dashboard.access.menu import account_menu
from dashboard.address import Address
from dashboard.components.icon import icon
from dashboard.components.layout import aria
from dashboard.context import UNIT_CHOICES, UNITS_COOKIE, chosen_units, workspace
from dashboard.pages.registry import HOME, pages
from dashboard.pages.zone.state import zone_at
from dashboard.wiring import clientside

LONGEST_LIST = 50  # typing narrows it


def top_bar(address: Address) -> list[Any]:
    brand = [html.Img(src="/assets/icons/leakmap.svg", alt="Leakmap"), html.Span("Leakmap", **aria(hidden=True))]
    return [
        dcc.Link(brand, href="/", className="brand"),
        _zone_picker(address),
        html.Nav(_links(address), **aria(label="Pages")),
        _units_picker(),
        account_menu(),
    ]


def _zone_picker(address: Address) -> html.Div:
    shown = zone_at(address) if (address.page or HOME) == HOME else None
    picker = dmc.Select(
        id="zone-picker",
        data=[{"value": zone_id, "label": name} for zone_id, name in workspace().zones.names().items()],
        value=shown,
        placeholder="Open a zone",
        searchable=True,
        limit=LONGEST_LIST,
        nothingFoundMessage="No such zone",
        **aria(label="Zone"),
    )
    new = pages().get("new")
    add = [dcc.Link(icon("plus"), href="/new", title="Add a zone", className="icon-button")]
    return html.Div(
        [picker, dcc.Store(id="zone-shown", data=shown), *(add if new and may(*new.roles) else [])],
        className="zone-picker",
    )


def _links(address: Address) -> list[Any]:
    links: list[Any] = [
        dcc.Link(
            [icon(page.icon), html.Span(page.title)],
            href=f"/{page.path}",
            className="current" if page.path == (address.page or HOME) else "",
        )
        for page in pages().values()
        if page.in_navigation and may(*page.roles)
    ]
    if may(MANAGER, CREW):
        links.append(html.A([icon("hard-hat"), html.Span("Crew")], href="/crew"))
    page = pages().get(address.page or HOME)
    guide = f"/help/{page.guide(address)}" if page else "/help"
    return [*links, html.A([icon("circle-help"), html.Span("Help")], href=guide, target="_blank")]


def _units_picker() -> html.Div:
    choices = [{"value": key, "label": f"{units.flow}, {units.pressure}"} for key, units in UNIT_CHOICES.items()]
    picker = dmc.Select(
        id="units-picker",
        data=[{"value": "model", "label": "Model's units"}, *choices],
        value=chosen_units() or "model",
        leftSection=icon("ruler"),
        maxDropdownHeight=320,
        comboboxProps={"width": 160, "position": "bottom-end"},
        **aria(label="Units"),
    )
    return html.Div([picker, dcc.Store(id="units-cookie", data=UNITS_COOKIE)], className="units-picker")


clientside("open_zone", Input("zone-picker", "value"), State("zone-shown", "data"), prevent_initial_call=True)
clientside("choose_units", Input("units-picker", "value"), State("units-cookie", "data"), prevent_initial_call=True)
