"""Revealing the leaks that were put into a simulated zone."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html

from dashboard.context import current_units, workspace
from dashboard.map.overlay import Focus, Marker, Overlay
from dashboard.map.view import map_slot, overlay_id
from dashboard.pages.zone.shown import Shown, shown_run
from dashboard.pages.zone.state import RUN_ID, ZONE_ID, ZONE_MAP
from dashboard.wiring import OFFICE, callback
from engine.network.distance import Mains
from engine.reports.wording import pipe_name
from engine.zones.zone import PlantedLeak

SLOT = "truth"


def truth_switch() -> html.Div:
    switch = dmc.Switch(id="reveal-truth", label="Reveal the true leaks", checked=False, size="sm")
    return html.Div([switch, html.Div(id="truth", role="status"), map_slot(ZONE_MAP, SLOT)], className="truth")


@callback(
    Output("truth", "children"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input("reveal-truth", "checked"),
    Input(RUN_ID, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def reveal(is_revealed: bool, run_id: int | None, zone_id: str) -> tuple[Any, Any]:
    if not is_revealed:
        return None, None
    inputs = workspace().inputs(zone_id)
    leaks, units = inputs.zone.true_leaks, current_units(inputs.network)
    shown = shown_run(run_id) if run_id else None
    lines, stars = [], []
    for index, leak in enumerate(leaks):
        place = f"on pipe {pipe_name(inputs.network, leak.pipe)}" if leak.pipe else f"at node {leak.node}"
        text = f"{units.flow_text(leak.flow)} {place}"
        lines.append(html.P(f"{text}{_against(leak, shown) if shown else ''}."))
        where: dict[str, Any] = {"pipe": leak.pipe, "node": leak.node, "position": leak.position}
        stars.append(Marker(key=str(index), shape="star", tone="good", tooltip=text, label="True leak", **where))
    focus = Focus(pipes=[s.pipe for s in stars if s.pipe], nodes=[s.node for s in stars if s.node], gently=True)
    return lines or html.P("No leak was put into these readings."), Overlay(markers=stars, focus=focus).data()


def _against(leak: PlantedLeak, shown: Shown) -> str:
    """How the nearest hotspot lies to the leak."""
    network, hotspots = shown.network, shown.result.hotspots
    links, nodes, mains = network.links, network.nodes, Mains(network)
    if not hotspots:
        return ""
    if leak.pipe in links.index:
        distance, touched = mains.from_pipes([links.index[leak.pipe]])[0], {leak.pipe}
    elif leak.node in nodes.index:
        node = nodes.index[leak.node]
        distance = mains.from_nodes([node])[0]
        touched = {links.ids[link] for link in ((links.start == node) | (links.end == node)).nonzero()[0]}
    else:
        return ""
    is_outside, gap, number = min(
        (touched.isdisjoint(hotspot.search_pipes), distance[links.index[hotspot.pipe]], number)
        for number, hotspot in zip(shown.numbers, hotspots, strict=True)
    )
    area = "outside every search area" if is_outside else f"inside search area {number}"
    if gap == float("inf"):
        return f": {area}"
    return f": {area}, " + (f"{shown.units.length_text(gap)} from pin {number}" if gap else "on its starting pipe")
