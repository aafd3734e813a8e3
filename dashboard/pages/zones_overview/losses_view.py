"""One zone's losses."""

from typing import Any

from dash import Input, Output, dcc, html

from dashboard.access import ANALYST, may
from dashboard.address import zone_href
from dashboard.components.icon import icon
from dashboard.components.layout import badge, facts
from dashboard.components.notices import empty_state, notice
from dashboard.context import current_units, workspace
from dashboard.figures.theme import graph
from dashboard.pages.zones_overview.balance_table import balance_table
from dashboard.pages.zones_overview.facts_form import SHOWN, facts_form
from dashboard.pages.zones_overview.night_chart import night_chart
from dashboard.pages.zones_overview.onset_list import onset_list
from dashboard.pages.zones_overview.wording import trend_text
from dashboard.wiring import OFFICE, callback
from engine.errors import LeakmapError
from engine.losses.measures import LossUnits, measures_for, yearly_cost
from engine.losses.result import Figures, Workings
from engine.reports.wording import counted
from engine.units import rounded
from engine.workspace.losses import current_losses

_RATIO_WORDS = {"little": "Suggests little leakage", "some": "Suggests some leakage", "much": "Suggests much leakage"}
# The bands that are usual for high-income countries.
_ILI_WORDS = ((8, "Very poor"), (4, "Poor"), (2, "Room to improve"), (0, "Good"))


def losses_view(zone_id: str) -> html.Div:
    zone, measures = workspace().zones.get(zone_id), _measures(zone_id)
    title = [html.H1(zone.name, className="page-title"), badge("Simulated") if zone.simulated else None]
    actions = [
        dcc.Link([icon("map"), "Open the map"], href=zone_href(zone_id), className="plain-button"),
        html.A([icon("download"), "PDF report"], href=f"/reports/zones/{zone_id}.pdf", className="plain-button"),
    ]
    return html.Div(
        [
            dcc.Link([icon("chevron-left"), "All zones"], href="/zones", className="link-button"),
            html.Div([*title, html.Div(actions, className="row")], className="losses-heading"),
            html.Div(
                [
                    html.Div(_findings(zone_id), id="losses", className="stack"),
                    facts_form(zone_id, zone.facts, measures),
                ],
                className="losses-body",
            ),
        ],
        className="page losses-page",
    )


@callback(Output("losses", "children"), Input(SHOWN, "data"), roles=OFFICE, prevent_initial_call=True)
def follow_facts(shown: dict[str, Any]) -> Any:
    return _findings(shown["zone"])


def _measures(zone_id: str) -> LossUnits:
    return measures_for(current_units(workspace().network(zone_id)))


def _findings(zone_id: str) -> Any:
    try:
        losses = current_losses(workspace(), zone_id)
    except LeakmapError as error:
        return _no_losses(zone_id, str(error))
    if losses.workings is None:
        return _no_losses(zone_id, losses.figures.problem)
    measures = _measures(zone_id)
    chart = graph(night_chart(losses, measures.flow), height=270, id="night-chart")
    return [
        html.Div(_tiles(losses.figures, measures), className="figure-tiles"),
        _card("Night flow", chart, onset_list(zone_id, losses, measures.flow)),
        _card("Water balance", balance_table(losses.balance, measures.daily)) if losses.balance else None,
        _card("How it is worked out", _workings(losses.figures, losses.workings, measures), *map(notice, losses.notes)),
    ]


def _no_losses(zone_id: str, reason: str) -> html.Div:
    loggers = dcc.Link("Open the loggers", href=zone_href(zone_id, panel="loggers"), className="plain-button")
    next_step = loggers if may(ANALYST) else html.P("An analyst can see to that.")
    return html.Div(empty_state("chart-line", "The losses are not known yet", reason, next_step), className="card")


def _card(title: str, *children: Any) -> html.Section:
    return html.Section([html.H2(title), *children], className="card stack")


def _tile(title: str, value: str | None, *notes: str) -> html.Div:
    shown = html.P(value or "Unknown", className="figure-value" if value else "figure-value muted")
    lines = [html.P(note, className="muted small") for note in notes if note]
    return html.Div([html.H2(title), shown, *lines], className="card")


def _missing_for_ili(figures: Figures) -> str:
    if figures.leakage_per_connection is None:
        return "Give the connections"
    return "Needs the length of the mains" if figures.leakage_per_length is None else "Give the mean pressure"


def _tiles(figures: Figures, measures: LossUnits) -> list[html.Div]:
    ratio, ili, trend = figures.night_ratio, figures.ili, trend_text(figures, measures.flow)
    rates = (
        (measures.daily_per_length, figures.leakage_per_length),
        (measures.daily_per_connection, figures.leakage_per_connection),
    )
    return [
        _tile("Night flow", measures.flow.text(figures.night_flow or 0, 3), trend and f"{trend} in four weeks"),
        _tile(
            "Leakage",
            measures.daily.text(figures.leakage or 0),
            *(measure.text(rate) for measure, rate in rates if rate is not None),
            "Rough: night use is guessed" * figures.is_leakage_rough,
        ),
        _tile("Cost a year", None, "Give the water cost")
        if figures.cost is None
        else _tile("Cost a year", yearly_cost(figures.currency).text(figures.cost), "At today's leakage"),
        _tile("Leakage index (ILI)", None, _missing_for_ili(figures))
        if ili is None
        else _tile("Leakage index (ILI)", rounded(ili), next(words for least, words in _ILI_WORDS if ili >= least)),
        _tile(
            "Night over mean flow",
            None if ratio is None else f"{ratio:.0%}",
            _RATIO_WORDS.get(figures.night_ratio_suggests or "", "Needs a whole day"),
        ),
    ]


def _workings(figures: Figures, workings: Workings, measures: LossUnits) -> html.Div:
    flow, daily, unavoidable = measures.flow, measures.daily, workings.unavoidable_losses
    leakage = [
        (f"Lowest hour, median of {counted(workings.nights, 'night')}", flow.text(figures.night_flow or 0, 3)),
        ("Less customers' night use", flow.text(workings.night_use, 3)),
        ("Times the night-day factor", f"{workings.night_day_factor:.1f} hours"),
        ("Leakage", daily.text(figures.leakage or 0, 3)),
    ]
    index = [
        ("Mains", measures.length.text(workings.mains_length, 3)),
        ("Mean pressure", measures.pressure.text(figures.mean_pressure, 3) if figures.mean_pressure else "Unknown"),
        ("Unavoidable losses (UARL)", daily.text(unavoidable, 3) if unavoidable else "Unknown"),
        ("ILI, leakage over UARL", "Unknown" if figures.ili is None else rounded(figures.ili)),
    ]
    return html.Div([facts(leakage), facts(index)], className="workings")
