"""The Model panel's tabs. Only the open one is in the page, so only it draws on the map."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html

from dashboard.components.layout import aria
from dashboard.context import workspace
from dashboard.pages.zone.model.build import build_tab
from dashboard.pages.zone.model.corrections import corrections_tab
from dashboard.pages.zone.model.cut import cut_tab
from dashboard.pages.zone.model.file import file_tab
from dashboard.pages.zone.model.layers import layers_tab
from dashboard.pages.zone.panels import Panel
from dashboard.pages.zone.state import ZONE_ID
from dashboard.wiring import ANALYSTS, callback

TABS = {"Build": build_tab, "File": file_tab, "GIS": layers_tab, "Corrections": corrections_tab, "Cut": cut_tab}


def layout(zone_id: str) -> html.Div:
    zone = workspace().zones.get(zone_id)
    names = list(TABS)[1:] if zone.build is None else list(TABS)[:-1] if zone.has_mains else ["File"]
    tabs = dmc.SegmentedControl(id="model-tab", data=names, value=names[0], fullWidth=True, **aria(label="Part"))
    return html.Div([tabs, html.Div(id="model-tab-content")], className="stack model-panel")


PANEL = Panel("model", "Model", "waypoints", layout, guide="models-and-gis")


@callback(Output("model-tab-content", "children"), Input("model-tab", "value"), State(ZONE_ID, "data"), roles=ANALYSTS)
def show_tab(tab: str, zone_id: str) -> Any:
    return html.Div(TABS[tab](zone_id), key=tab)
