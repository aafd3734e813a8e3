"""The drawer's tabs. A click on the open one shuts the drawer."""

from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from dashboard.components.icon import icon_button
from dashboard.components.layout import aria
from dashboard.components.notices import empty_state
from dashboard.pages.zone.drawer.compare import comparison
from dashboard.pages.zone.drawer.exhibits import exhibit_browser, exhibits_of
from dashboard.pages.zone.drawer.history import history
from dashboard.pages.zone.register.timeline import timeline
from dashboard.pages.zone.shown import shown_run
from dashboard.pages.zone.state import RUN_ID, RUNNING, ZONE_CHANGED, ZONE_ID
from dashboard.pages.zone.wording import method_title
from dashboard.wiring import OFFICE, callback, clientside
from engine.methods.registry import DEFAULT_METHOD

OPEN_TAB = "open-tab"
TABS = {"evidence": "Evidence", "fit": "Fit", "learned": "Learned model", "history": "History", "compare": "Compare"}


def _tab_id(tab: Any) -> dict[str, Any]:
    return {"type": "drawer-tab", "tab": tab}


def drawer() -> html.Section:
    tabs = [html.Button(title, id=_tab_id(tab), className="drawer-tab") for tab, title in TABS.items()]
    close = icon_button("chevron-down", "Close the drawer", id=_tab_id(""))
    return html.Section(
        [timeline(), html.Div([*tabs, close], className="drawer-tabs"), html.Div(id="drawer"), dcc.Store(id=OPEN_TAB)],
        className="drawer",
        **aria(label="Evidence and history"),
    )


clientside(
    "toggle_tab",
    Output(OPEN_TAB, "data"),
    Input(_tab_id(ALL), "n_clicks"),
    State(OPEN_TAB, "data"),
    prevent_initial_call=True,
)
clientside("mark_open_tab", Output(_tab_id(ALL), "aria-expanded"), Input(OPEN_TAB, "data"))


@callback(
    Output("drawer", "children"),
    Input(OPEN_TAB, "data"),
    Input(RUN_ID, "data"),
    Input(RUNNING, "data"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def open_tab(tab: str | None, run_id: int | None, _running: int | None, _changed: str, zone_id: str) -> Any:
    if tab not in TABS:
        return None
    if tab == "history":
        return history(zone_id, run_id)
    if not {OPEN_TAB, RUN_ID} & set(ctx.triggered_prop_ids.values()):
        return no_update  # only the history follows the rest
    if tab == "compare":
        return comparison(zone_id, run_id)
    if run_id is None:
        return empty_state("chart-line", "This shows a run's workings", "Find leaks, or choose a run in History.")
    result = shown_run(run_id).result
    if exhibits := exhibits_of(result, tab):
        return exhibit_browser(run_id, tab, exhibits)
    hint = f"{method_title(DEFAULT_METHOD)} learns offsets, roughness and demand." if tab == "learned" else ""
    return empty_state("chart-line", "This run has nothing to show here", hint)
