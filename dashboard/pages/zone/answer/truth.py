"""Revealing the leaks that were put into a simulated zone."""

from datetime import datetime
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html

from dashboard.context import current_units, workspace
from dashboard.map.overlay import Focus, Marker, Overlay
from dashboard.map.view import map_slot, overlay_id
from dashboard.pages.zone.register.watched import watched_zone
from dashboard.pages.zone.shown import shown_run
from dashboard.pages.zone.state import DAY, RUN_ID, ZONE_ID, ZONE_MAP
from dashboard.wiring import OFFICE, callback
from engine.methods.result import Hotspot
from engine.network.distance import Mains
from engine.network.model import Network
from engine.reports.wording import day_text, pipe_name
from engine.units import Units
from engine.watch.register import end_of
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
    Input(DAY, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def reveal(is_revealed: bool, run_id: int | None, day: str | None, zone_id: str) -> tuple[Any, Any]:
    if not is_revealed:
        return None, None
    inputs = workspace().inputs(zone_id)
    leaks, units = inputs.zone.true_leaks, current_units(inputs.network)
    network, hotspots, none = inputs.network, {}, "No leak was put into these readings."
    if run_id:
        shown = shown_run(run_id)
        network, hotspots = shown.network, dict(zip(shown.numbers, shown.result.hotspots, strict=True))
    elif watched := watched_zone(zone_id, day):
        hotspots = {leak.number: watched.hotspots[leak.number] for leak in watched.register.running}
        then, none = end_of(watched.register.days[-1].day), "No leak was running on this day."
        leaks = [leak for leak in leaks if (leak.start or datetime.min) < then <= (leak.end or datetime.max)]
    lines, stars = [], []
    for index, leak in enumerate(leaks):
        place = f"on pipe {pipe_name(inputs.network, leak.pipe)}" if leak.pipe else f"at node {leak.node}"
        text = f"{units.flow_text(leak.flow)} {place}"
        ended = f", repaired on {day_text(leak.end)}" if leak.end and run_id else ""
        lines.append(html.P(f"{text}{ended or _against(leak, network, hotspots, units)}."))
        where: dict[str, Any] = {"pipe": leak.pipe, "node": leak.node, "position": leak.position}
        stars.append(Marker(key=str(index), shape="star", tone="good", tooltip=text, label="True leak", **where))
    focus = Focus(pipes=[s.pipe for s in stars if s.pipe], nodes=[s.node for s in stars if s.node], gently=True)
    return lines or html.P(none), Overlay(markers=stars, focus=focus).data()


def _against(leak: PlantedLeak, network: Network, hotspots: dict[int, Hotspot], units: Units) -> str:
    """How the nearest hotspot lies to the leak."""
    links, nodes, mains = network.links, network.nodes, Mains(network)
    if not any(hotspot.pipe in links.index for hotspot in hotspots.values()):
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
        for number, hotspot in hotspots.items()
        if hotspot.pipe in links.index
    )
    area = "outside every search area" if is_outside else f"inside search area {number}"
    if gap == float("inf"):
        return f": {area}"
    return f": {area}, " + (f"{units.length_text(gap)} from pin {number}" if gap else "on its starting pipe")
