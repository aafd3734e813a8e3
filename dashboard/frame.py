"""What surrounds every page, and the choice of page by the address."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, dcc, html
from flask import current_app

from dashboard.access import may
from dashboard.address import ADDRESS, NEXT_ADDRESS, Address
from dashboard.components.notices import TOASTS, UNDO, empty_state
from dashboard.components.presses import press_stores
from dashboard.figures.theme import FONT
from dashboard.pages.registry import HOME, pages
from dashboard.top_bar import top_bar
from dashboard.wiring import OFFICE, callback, clientside
from engine.errors import LeakmapError
from engine.palette import ACCENT, INK

BLUES = ["#eaf2fc", "#d3e4f8", "#a8c8f0", "#79aae6", "#5190dc", "#2f79d0", ACCENT, "#1256a4", "#0f4888", "#0b396c"]
THEME: Any = {
    "colors": {"accent": BLUES},
    "primaryColor": "accent",
    "black": INK,
    "fontFamily": FONT,
    "fontSizes": {"xs": "12px", "sm": "13px", "md": "14px"},
    "defaultRadius": 6,
    "cursorType": "pointer",
    "respectReducedMotion": True,
    "components": {
        "Popover": {"defaultProps": {"shadow": "md"}},
        "Button": {"styles": {"root": {"fontWeight": 500}}},
        "NumberInput": {"defaultProps": {"hideControls": True}},
        "Select": {"defaultProps": {"allowDeselect": False, "checkIconPosition": "right"}},
    },
}


def frame() -> dmc.MantineProvider:
    stores = [dcc.Store(id=name) for name in (ADDRESS, NEXT_ADDRESS, TOASTS, UNDO)]
    header = html.Header(id="top-bar", className="top-bar")
    body = html.Div([header, html.Main(id="page"), *stores, press_stores()], id="frame")
    return dmc.MantineProvider(body, theme=THEME, forceColorScheme="light")


clientside("watch_address", Output(ADDRESS, "data"), Input("frame", "id"))
clientside("go_to", Input(NEXT_ADDRESS, "data"), prevent_initial_call=True)
clientside("show_toast", Input(TOASTS, "data"), prevent_initial_call=True)


@callback(Output("top-bar", "children"), Output("page", "children"), Input(ADDRESS, "data"), roles=OFFICE)
def open_page(location: dict[str, Any]) -> tuple[Any, Any]:
    address = Address.parse(location["path"], location["search"])
    # The key makes React start afresh, so that nothing of one zone's map or forms is left in the next one's.
    return top_bar(address), html.Div(_page(address), key=str(location.get("time")), className="page-holder")


def _page(address: Address) -> Any:
    page = pages().get(address.page or HOME)
    home = dcc.Link("Go to the first page", href="/", className="plain-button")
    if page is None:
        return empty_state("compass", "There is no such page", "The link may be mistyped.", home)
    if not may(*page.roles):
        roles = " or ".join(sorted(page.roles))
        return empty_state("eye-off", "This page is not for your role", f"It needs the role {roles}.", home)
    try:
        return page.layout(address)
    except LeakmapError as error:
        return empty_state("circle-alert", "This cannot be shown", str(error), home)
    except Exception:  # or the window would stay blank, without even the top bar
        current_app.logger.exception("The page %r failed", page.path)
        text = "It is a fault in Leakmap, and nothing is lost. The server's log has the details."
        return empty_state("circle-alert", "This page did not open", text, home)
