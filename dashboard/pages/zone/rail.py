"""The rail of set-up buttons, and the panel that one of them opens."""

from typing import Any

from dash import ALL, Input, Output, State, html

from dashboard.access import may
from dashboard.components.icon import icon, icon_button
from dashboard.components.layout import aria
from dashboard.components.notices import notice
from dashboard.pages.zone.panels import panels
from dashboard.pages.zone.state import OPEN_PANEL, ZONE_ID
from dashboard.wiring import OFFICE, callback, clientside
from engine.errors import LeakmapError


def panel_button(key: str, *children: Any, className: str = "plain-button", **props: Any) -> html.Button:
    """Opens a panel, through assets/js/zone.js."""
    attributes: dict[str, Any] = {"data-panel": key, **props}
    return html.Button(list(children), className=className, **attributes)


def rail() -> list[Any]:
    buttons = [
        panel_button(key, icon(panel.icon), panel.title, className="", id={"type": "rail", "panel": key})
        for key, panel in panels().items()
        if may(*panel.roles)
    ]
    return [html.Nav(buttons, className="rail", **aria(label="Set-up")), html.Div(id="panel", className="panel-holder")]


clientside("mark_open_panel", Output({"type": "rail", "panel": ALL}, "aria-expanded"), Input(OPEN_PANEL, "data"))


@callback(Output("panel", "children"), Input(OPEN_PANEL, "data"), State(ZONE_ID, "data"), roles=OFFICE)
def open_panel(key: str | None, zone_id: str) -> html.Section | None:
    panel = panels().get(key or "")
    if panel is None or not may(*panel.roles):
        return None
    try:
        content = panel.layout(zone_id)
    except LeakmapError as error:
        content = notice(error)
    closes: dict[str, Any] = {"data-panel": ""}
    guide = html.A(
        icon("circle-help"),
        href=f"/help/{panel.guide}",
        target="_blank",
        title="Help on this panel",
        className="icon-button",
    )
    close = icon_button("x", "Close the panel", **closes)
    heading = html.Div([html.H2(panel.title), guide, close], className="panel-heading")
    return html.Section(
        [heading, html.Div(content, className="panel-body")],
        className="panel wide" if panel.wide else "panel",
        key=panel.key,
        **aria(label=panel.title),
    )
