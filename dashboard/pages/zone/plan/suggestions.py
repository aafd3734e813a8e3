"""Sites: where more loggers would shorten the search most."""

from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html

from dashboard.components.layout import row, table
from dashboard.components.notices import notify
from dashboard.components.presses import press_of
from dashboard.context import workspace
from dashboard.figures.chart import chart_figure
from dashboard.figures.theme import graph
from dashboard.map.overlay import Marker, Outline, Overlay
from dashboard.pages.zone.plan.fields import (
    action_id,
    choice_field,
    count_in,
    field_id,
    flow_field,
    flow_in,
    number_field,
    survey_fields,
    survey_in,
)
from dashboard.pages.zone.plan.tool import Form, Setting, Tool
from dashboard.pages.zone.shown import shown_run
from dashboard.pages.zone.state import HOTSPOT, RUN_ID, ZONE_ID, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.methods.evidence import Axis, Chart, Series
from engine.planning.conditions import planning_leak
from engine.planning.placement import MOST_SITES
from engine.reports.wording import counted
from engine.workspace.jobs.plans.instruments import logged_junctions, logged_nodes
from engine.workspace.jobs.plans.sites import SitesRequest, SuggestedSites
from engine.zones.zone import Site

AMONG = {"junctions": "All junctions", "hydrants": "Hydrants only"}


def _form(setting: Setting, last: SitesRequest | None) -> list[Any]:
    asked = last if last and not last.hotspot else SitesRequest()
    loggers = logged_junctions(setting.inputs)
    fields = [
        number_field("count", "How many", asked.count, allowDecimal=False),
        choice_field("among", "Among", AMONG, asked.among),
        *survey_fields(setting, last),
        flow_field("For a leak of", asked.flow or planning_leak(setting.inputs.network), setting.units),
        dmc.MultiSelect(
            id=field_id("movable"),
            label="Free to move",
            data=loggers,
            value=[name for name in asked.movable if name in loggers],
            placeholder="All stay",
            searchable=True,
        ),
    ]
    buttons = row(
        dmc.Button("Suggest sites", id=action_id("suggest")),
        dmc.Button("Split the hotspot", id=action_id("split"), variant="default"),
    )
    return [html.Div(fields, className="plan-fields"), buttons]


@callback(
    Output(action_id("split"), "disabled"),
    Output(action_id("split"), "children"),
    Input(RUN_ID, "data"),
    Input(HOTSPOT, "data"),
    roles=ANALYSTS,
)
def offer_split(run_id: int | None, hotspot: int | None) -> tuple[bool, str]:
    return run_id is None, f"Split hotspot {hotspot}" if run_id and hotspot else "Split the hotspot"


def _request(setting: Setting, form: Form, action: str) -> SitesRequest:
    shared = {"among": form["among"], **survey_in(setting, form)}
    if action == "suggest":
        count = count_in(form, "sites", MOST_SITES)
        return SitesRequest(count=count, movable=form["movable"] or [], flow=flow_in(form, setting.units), **shared)
    shown = shown_run(setting.run_id) if setting.run_id else None
    hotspots = dict(zip(shown.numbers, shown.result.hotspots, strict=True)) if shown else {}
    if not hotspots:
        raise InputError("There is no hotspot to split. Run an analysis first.")
    hotspot = hotspots.get(setting.hotspot or 0) or next(iter(hotspots.values()))
    shares = {pipe: hotspot.shares.get(pipe) or 1e-6 for pipe in hotspot.search_pipes}
    return SitesRequest(count=1, flow=hotspot.flow or flow_in(form, setting.units), hotspot=shares, **shared)


def _view(setting: Setting, asked: SitesRequest, found: SuggestedSites, _form: Form) -> tuple[list[Any], Overlay]:
    units, taken = setting.units, logged_nodes(setting.inputs)
    before, after = units.length_text(found.search[0]), units.length_text(found.search[-1])
    parts: list[Any]
    if asked.hotspot:
        gain = f"The search to expect there falls from {before} to {after}."
        if found.search[-1] > 0.95 * found.search[0]:
            gain = "Even so, it would hardly shorten the search."
        parts = [html.P([html.Strong(f"The best next site is {found.sites[0]}. "), gain])]
        parts += _against_first_pick(setting, asked, found.sites[0])
    else:
        words = f" to search on average, down from {before}, for a leak of {units.flow_text(found.flow)}."
        rows = zip(found.sites, found.search[1:], strict=True)
        parts = [
            html.P([html.Strong(after, className="plan-figure"), words]),
            graph(chart_figure(_gain_curve(found), units), id="plan-chart", height=190),
            table(
                ["Site", "Junction", "Search"],
                [[n, site, units.length_text(left)] for n, (site, left) in enumerate(rows, 1)],
            ),
        ]
    if new := [site for site in found.sites if site not in taken]:
        adopt = dmc.Button(f"Plan {counted(len(new), 'logger')} there", id="plan-adopt", variant="default")
        after_words = len(parts) if asked.hotspot else 1
        parts[after_words:after_words] = [adopt, dcc.Store(id="plan-suggested", data=new)]
    markers = [
        Marker(key=site, node=site, shape="dot", text=str(n), tone="good", tooltip=site, label="Suggested site")
        for n, site in enumerate(found.sites, 1)
        if site in new
    ]
    outlines = [Outline(pipes=list(asked.hotspot), label="Hotspot to split")] if asked.hotspot else []
    return parts, Overlay(markers=markers, outlines=outlines, hides=["result:pins" if asked.hotspot else "result"])


def _against_first_pick(setting: Setting, asked: SitesRequest, site: str) -> list[html.P]:
    """The answer beside the panel may name a site for the same hotspot, by a quicker rule."""
    if setting.run_id is None:
        return []
    result = shown_run(setting.run_id).result
    pick = next((finding.node for finding in result.findings if finding.code == "add-logger"), None)
    likeliest = max(result.hotspots, key=lambda hotspot: hotspot.probability or 0, default=None)
    if pick in (None, site, *logged_nodes(setting.inputs)) or not likeliest or likeliest.pipe not in asked.hotspot:
        return []
    why = "need not have a hydrant" if asked.among == "hydrants" else "does not allow for the errors set here"
    return [html.P(f"Prefer it to the answer's first pick, {pick}, which {why}.", className="muted")]


def _gain_curve(found: SuggestedSites) -> Chart:
    series = Series(name="Search", x=list(range(len(found.search))), y=list(found.search))
    x, y = Axis(label="Loggers added"), Axis(label="Search", measure="length")
    return Chart(key="gain", title="Search by number of loggers", x=x, y=y, series=[series])


@callback(
    press_of("plan-adopt"),
    State("plan-suggested", "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def adopt_sites(_button: str, names: list[str], zone_id: str) -> None:
    sites = [Site(element=name) for name in names]
    workspace().zones.edit(zone_id, "planned_loggers", lambda old: [*old, *(site for site in sites if site not in old)])
    notify(f"Planned {counted(len(sites), 'logger')}.", "good")
    zone_changed()


TOOL = Tool("sites", "Sites", _form, _request, _view)
