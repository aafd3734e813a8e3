"""The list of targets, the most water saved for each kilometre searched first."""

from typing import Any
from urllib.parse import urlencode

from dash import Input, Output, State, dcc, html, no_update

from dashboard.access import MANAGER, may
from dashboard.components.icon import icon
from dashboard.components.layout import aria, badge
from dashboard.components.notices import empty_state, notice
from dashboard.context import current_units, workspace
from dashboard.pages.targets.new import new_target_href
from dashboard.pages.targets.states import due_text, is_all_clear, pipe_of, state_badge
from dashboard.pages.targets.views import FINISHED, VIEWS, in_view
from dashboard.wiring import OFFICE, callback
from engine.fieldwork.payoff import water_saved
from engine.fieldwork.target import Target
from engine.reports.totals import counted_and_left_out
from engine.reports.wording import UNKNOWN, counted, date_text, fall_text, flow_text, miss_text, per_length_text
from engine.uncertainty.likelihood import chance_text
from engine.workspace.fieldwork import payoff_of

LOOK_AGAIN = 5000  # ms
PAGE_LENGTH = 50


def ranking_page(query: dict[str, str]) -> html.Div:
    zone = query.get("zone")
    title = f"Targets in {workspace().zones.get(zone).name}" if zone else "Targets"
    report = f"/reports/zones/{zone}.pdf" if zone else "/reports/zones.pdf"
    listing = urlencode({"show": _view(query), **({"zone": zone} if zone else {})})
    buttons = [
        *([dcc.Link("All zones", href="/targets", className="plain-button")] if zone else []),
        html.A(
            [icon("download"), "CSV"], href=f"/reports/targets.csv?{listing}", download="", className="plain-button"
        ),
        html.A([icon("download"), "PDF report"], href=report, download="", className="plain-button"),
    ]
    if may(MANAGER):
        buttons.append(dcc.Link([icon("plus"), "New target"], href=new_target_href(zone), className="plain-button"))
    return html.Div(
        [
            html.Div([html.H1(title, className="page-title"), html.Div(buttons, className="row")], className="spread"),
            dcc.Store(id="targets-seen", data=workspace().targets.revision()),
            dcc.Store(id="targets-query", data=query),
            dcc.Interval(id="targets-timer", interval=LOOK_AGAIN),
            html.Div(_ranking(query), id="targets-ranking", className="stack"),
        ],
        className="page targets",
    )


@callback(
    Output("targets-ranking", "children"),
    Output("targets-seen", "data"),
    Input("targets-timer", "n_intervals"),
    State("targets-seen", "data"),
    State("targets-query", "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def follow_crews(_ticks: int, seen: str, query: dict[str, str]) -> Any:
    revision = workspace().targets.revision()
    return no_update if revision == seen else (_ranking(query), revision)


def _ranking(query: dict[str, str]) -> list[Any]:
    targets = workspace().targets.ranked(query.get("zone"))
    if not targets:
        text = "Open a zone, find its leaks, and choose “Make a target” on a hotspot. Or start one with “New target”."
        return [
            empty_state("target", "No targets yet", text, dcc.Link("Zones", href="/zones", className="plain-button"))
        ]
    view = _view(query)
    chosen = in_view(targets, view)
    first = int(query["from"][:9]) if query.get("from", "").isdecimal() else 0
    shown, end = chosen[first : first + PAGE_LENGTH], first + PAGE_LENGTH
    table = _finished_table(shown) if view in FINISHED else _open_table(shown, first)
    turns = [("Previous", max(first - PAGE_LENGTH, 0), first > 0), ("Next", end, end < len(chosen))]
    pager = [
        dcc.Link(text, href=_href(query | {"from": str(at)}), className="plain-button")
        for text, at, can in turns
        if can
    ]
    return [
        *_totals(targets),
        _views(targets, query, view),
        *(table if shown else [html.P(f"No {view} targets.", className="muted")]),
        html.Div(pager, className="row"),
    ]


def _view(query: dict[str, str]) -> str:
    return query["show"] if query.get("show") in VIEWS else "open"


def _href(query: dict[str, str]) -> str:
    return f"/targets?{urlencode(query)}"


def _totals(listed: list[Target]) -> list[Any]:
    targets, left_out = counted_and_left_out(listed)
    units, waiting = current_units(), [target for target in targets if target.standing.is_open]
    totals = {
        "Water to be saved": units.flow_text(sum(target.expected_saving or 0 for target in waiting)),
        "Main to search": units.length_text(sum(t.outlook.search_length for t in waiting if t.state != "found")),
        "Leaks awaiting repair": str(sum(target.state == "found" for target in waiting)),
        "Leaks repaired": str(sum(target.state == "repaired" for target in targets)),
    }
    cards = [html.Div([html.Dt(label), html.Dd(total)], className="card") for label, total in totals.items()]
    remarks = []
    if left_out:
        remarks.append(f"These totals and the CSV leave out {counted(len(left_out), 'simulated target')}.")
    elif targets[0].simulated:
        remarks.append("All of these targets are simulated.")
    if unsized := sum(target.expected_saving is None for target in waiting):
        remarks.append(f"The water to be saved leaves out {counted(unsized, 'target')} of unknown flow.")
    scope = [html.P(" ".join(remarks), className="muted small")] if remarks else []
    return [html.Dl(cards, className="target-totals"), *scope]


def _views(targets: list[Target], query: dict[str, str], current: str) -> html.Nav:
    zone = {"zone": query["zone"]} if query.get("zone") else {}
    links = [
        dcc.Link(
            [view.capitalize(), html.Span(len(in_view(targets, view)))],
            href=_href(zone | {"show": view}),
            className="current" if view == current else "",
        )
        for view in VIEWS
    ]
    return html.Nav(links, className="target-views", **aria(label="States"))


def _open_table(targets: list[Target], first: int) -> list[Any]:
    units = current_units()
    best = max((target.saving_per_km or 0 for target in targets if target.state != "found"), default=0) or 1

    def worth(target: Target) -> Any:
        if target.state == "found":
            return "No search needed"
        if target.saving_per_km is None:
            return UNKNOWN
        bar = html.Span(className="target-bar", style={"--share": target.saving_per_km / best})
        return [html.Strong(per_length_text(target.saving_per_km, units)), bar]

    rows = [
        {
            "Rank": first + at,
            **_identity(target),
            "Worth searching": worth(target),
            "Flow": flow_text(target.outlook.flow, units),
            "Chance": UNKNOWN if target.outlook.probability is None else chance_text(target.outlook.probability),
            "Search": UNKNOWN if target.state == "found" else units.length_text(target.outlook.search_length),
            "Due": due_text(target),
            "Made": date_text(target.created.astimezone()),
        }
        for at, target in enumerate(targets, 1)
    ]
    about = (
        "Found leaks come first, then overdue searches. "
        "A search is worth the water it should save, over the length of main to sound."
    )
    return [_table(rows), html.P(about, className="muted small")]


def _finished_table(targets: list[Target]) -> list[Any]:
    units, rows = current_units(), []
    payoffs = {target.id: payoff_of(workspace(), target) for target in targets}
    for target in targets:
        payoff = payoffs[target.id]
        fall = "Awaiting readings" if payoff and target.standing.repaired else UNKNOWN
        if payoff and payoff.effect:
            fall = fall_text(payoff.effect.fall, payoff.effect.margin, units) + (
                ", with another repair" if payoff.shared_with else ""
            )
        rows.append(
            {
                **_identity(target),
                "Predicted flow": flow_text(target.outlook.flow, units),
                "Fall in night flow": fall,
                "From prediction": miss_text(payoff.miss if payoff else None, units),
                "Finished": date_text(target.standing.repaired or target.changed.astimezone()),
            }
        )
    repairs, left_out = counted_and_left_out(targets)
    saved = water_saved({target.id: payoffs[target.id] for target in repairs})
    noun = "real repair" if left_out else "simulated repair" if any(one.simulated for one in repairs) else "repair"
    total = f"The {counted(len(repairs), noun)} listed cut night flow by {units.flow_text(saved)}, as measured so far."
    return [*([notice(total, "good")] if saved else []), _table(rows)]


def _identity(target: Target) -> dict[str, Any]:
    link = dcc.Link(f"Target {target.id}, {target.zone_name}", href=f"/targets/{target.id}")
    words = " · ".join(filter(None, (f"Pipe {pipe_of(target)}", target.standing.work_order)))
    marks = ["By hand"] * target.standing.by_hand + ["Simulated"] * target.simulated
    about = html.Div([words, *(part for mark in marks for part in (" ", badge(mark)))], className="muted")
    state = badge("Nothing heard", "warning") if is_all_clear(target) else state_badge(target.state)
    return {"Target": [link, about], "State": state, "Crew": target.standing.crew or UNKNOWN}


def _table(rows: list[dict[str, Any]]) -> html.Table:
    """Each cell carries its column's name, as a phone shows the rows as cards."""

    def cell(column: str, content: Any) -> html.Td:
        named: dict[str, Any] = {"data-column": column}
        return html.Td(content, **named)

    head = html.Thead(html.Tr([html.Th(column, scope="col") for column in (rows[0] if rows else ())]))
    body = html.Tbody([html.Tr([cell(*pair) for pair in row.items()]) for row in rows])
    return html.Table([head, body], className="table target-table")
