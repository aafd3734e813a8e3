"""Two runs side by side, on maps that move together."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, html

from dashboard.components.layout import aria, facts
from dashboard.components.notices import empty_state
from dashboard.context import current_units, workspace
from dashboard.map.geometry import geometry_url
from dashboard.map.view import map_slot, network_map, overlay_id
from dashboard.pages.zone.answer.overlays import first_selected, heatmap, pins
from dashboard.pages.zone.drawer.history import settings_facts
from dashboard.pages.zone.shown import Shown, shown_run
from dashboard.pages.zone.wording import run_time, run_title
from dashboard.wiring import OFFICE, callback
from engine.network.distance import Mains
from engine.reports.scope_text import scope_brief
from engine.reports.wording import counted, hotspot_sentence, pipe_name

SIDES = ("left", "right")


def comparison(zone_id: str, shown: int | None) -> Any:
    runs = [run for run in workspace().runs.of_zone(zone_id, "locate") if run.state == "done"]
    if len(runs) < 2:
        return empty_state("columns-2", "Two runs are needed", "Run another method, or the same with other settings.")
    choices = [{"value": str(run.id), "label": f"{run_title(run)} · {run_time(run)}"} for run in runs]
    first, second, *_ = sorted(runs, key=lambda run: run.id != shown)
    units = current_units(workspace().network(zone_id))
    sides = [
        html.Div(
            [
                dmc.Select(id=f"{side}-run", data=choices, value=str(run.id), **aria(label=f"Run on the {side}")),
                html.Div(network_map(f"{side}-map", geometry_url(zone_id), units=units), className="compared-map"),
                html.Div(id=f"{side}-summary", className="compared-summary", tabIndex=0),
                map_slot(f"{side}-map", "result"),
            ],
            className="compared",
        )
        for side, run in zip(SIDES, (first, second), strict=True)
    ]
    return html.Div([html.P(id="agreement", role="status"), *sides], className="comparison paired-maps")


@callback(
    Output("agreement", "children"),
    *(Output(f"{side}-summary", "children") for side in SIDES),
    *(Output(overlay_id(f"{side}-map", "result"), "data") for side in SIDES),
    *(Input(f"{side}-run", "value") for side in SIDES),
    roles=OFFICE,
)
def compare(left_id: str, right_id: str) -> tuple[Any, ...]:
    left, right = shown_run(int(left_id)), shown_run(int(right_id))
    return agreement(left, right), _summary(left, right), _summary(right, left), _overlay(left), _overlay(right)


def agreement(left: Shown, right: Shown) -> str:
    links = left.network.links
    tops = [shown.result.hotspots[0] for shown in (left, right) if shown.result.hotspots]
    if len(tops) < 2 or tops[1].pipe not in links.index:
        return ""
    first, second = (links.index[top.pipe] for top in tops)
    gap = Mains(left.network).from_pipes(np.array([first]))[0, second]
    if first == second:
        where = "start on the same pipe"
    else:
        where = f"are {left.units.length_text(gap)} apart along the mains" if np.isfinite(gap) else "are not connected"
    shared = len(set(tops[0].search_pipes) & set(tops[1].search_pipes))
    overlap = f"share {counted(shared, 'pipe')}" if shared else "do not overlap"
    return f"The top hotspots {where}, and their search areas {overlap}."


def _overlay(shown: Shown) -> dict[str, Any]:
    marked = pins(shown, first_selected(shown))
    return marked.model_copy(update={"colouring": heatmap(shown.result)}).data()


def _summary(shown: Shown, other: Shown) -> list[Any]:
    """The hotspots, and the settings that differ from the other run's."""
    mine, theirs = (settings_facts(each.result.method, each.result.settings, each.units) for each in (shown, other))
    hotspots = [
        html.P(
            [
                html.Strong(f"{number}. Pipe {pipe_name(shown.network, hotspot.pipe)}. "),
                hotspot_sentence(hotspot, shown.units),
            ]
        )
        for number, hotspot in zip(shown.numbers, shown.result.hotspots, strict=True)
    ]
    hotspots.append(html.P(scope_brief(shown.result.scope), className="muted small"))
    if shown.result.method != other.result.method:
        return [*hotspots, html.Details([html.Summary("Settings"), facts(mine)])]
    return [*hotspots, facts(pair for pair in mine if pair not in theirs)]
