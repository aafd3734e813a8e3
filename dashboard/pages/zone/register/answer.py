"""The register in the answer column, and how it is set against a run."""

from datetime import datetime, timedelta
from typing import Any

from dash import ALL, State, dcc, html

from dashboard.address import go_to, zone_href
from dashboard.components.icon import icon
from dashboard.components.notices import notice, notify
from dashboard.components.presses import press_of
from dashboard.context import workspace
from dashboard.pages.zone.answer.running import show_run
from dashboard.pages.zone.rail import panel_button
from dashboard.pages.zone.register.cards import has_outgrown, leak_cards
from dashboard.pages.zone.register.watched import Watched, show_register, watched_zone
from dashboard.pages.zone.selection import element_button
from dashboard.pages.zone.shown import Shown, shown_run
from dashboard.pages.zone.state import ZONE_ID
from dashboard.wiring import ANALYSTS, OFFICE, callback
from engine.reports.agreement import differences
from engine.reports.register_text import event_text, register_scope, register_verdict
from engine.reports.wording import counted, date_text, day_text, time_text
from engine.watch.register import Event, LeakEntry
from engine.workspace.watching import is_silent

RECENT = timedelta(days=14)
MOST_EVENTS, MOST_REASONS = 50, 3


def register_answer(watched: Watched, selected: int | None, is_running: bool) -> list[Any]:
    register, units, zone = watched.register, watched.units, watched.zone
    title, line = register_verdict(register, units)
    guide = html.A("About watching", href="/help/watching", target="_blank")
    scope = html.P(
        [" ".join(register_scope(register, units, watched.network.built)), " ", guide], className="scope muted small"
    )
    dismissed = [leak for leak in register.leaks if leak.dismissed]
    ended = sorted((leak for leak in register.leaks if leak.status == "ended"), key=lambda leak: -leak.number)
    grown = [leak.number for leak in dismissed if has_outgrown(watched, leak)]
    return [
        html.Div([html.H2(title), html.P(line, className="muted"), scope], className="verdict", role="status"),
        *(_past(watched) if watched.is_past else _caveats(watched)),
        *(notice(f"Known user {number} draws much more than when it was dismissed.", "warning") for number in grown),
        leak_cards(watched, register.running, selected, "Running leaks") if register.running else None,
        *_faults(watched),
        None if watched.is_past else _against_latest_run(watched),
        _folded(watched, ended, selected, "ended leak"),
        _folded(watched, dismissed, selected, "known user"),
        _events(watched),
        _run_actions(watched, is_running) if zone.has_mains else _meters_only(zone.id),
    ]


def against_register(shown: Shown) -> html.Div | None:
    """For a run's answer: what the register says, and why it differs."""
    watched = watched_zone(shown.run.zone)
    if watched is None:
        return None
    title, _ = register_verdict(watched.register, watched.units)
    lines = _differences(watched, shown)
    words = f"The leak register{'' if lines else ' agrees'}: {title[0].lower()}{title[1:]}."
    back = html.Button("Show the register", id={"type": "show-register"}, className="link-button")
    parts = [html.Strong(words), *map(html.P, lines[:MOST_REASONS]), _reasons("More", lines[MOST_REASONS:]), back]
    return notice(html.Div(parts, className="finding"), "info" if lines else "muted")


def is_still_current(shown: Shown) -> bool:
    """The register has read the days since the run's survey, and has had nothing to report of them."""
    watched, status = watched_zone(shown.run.zone), workspace().registers.status(shown.run.zone)
    if watched is None or shown.result.scope is None or status.is_late or status.problem:
        return False
    end = shown.result.scope.survey[1]
    since = [day for day in watched.register.days if day.day > end.date()]
    has_watched = bool(since) and all(day.is_watched and not day.is_learning for day in since)
    return has_watched and all(event.time <= end for event in watched.register.events)


def watch_problem(zone_id: str) -> html.Div | None:
    problem = workspace().registers.status(zone_id).problem
    return notice([html.Strong("Watching has stopped. "), problem], "warning") if problem else None


def _differences(watched: Watched, shown: Shown) -> list[str]:
    hotspots = dict(zip(shown.numbers, shown.result.hotspots, strict=True))
    return differences(watched.register, hotspots, shown.result.scope, watched.units)


def _against_latest_run(watched: Watched) -> html.Details | None:
    """Only for a run that is still news: one of months ago is bound to differ."""
    run = workspace().runs.latest(watched.zone.id)
    shown = shown_run(run.id) if run else None
    scope = shown and shown.result.scope
    if shown is None or (scope and watched.register.days[-1].day - scope.survey[1].date() > RECENT):
        return None
    lines = _differences(watched, shown)
    return _reasons(f"Why run {shown.run.id} gives another answer", lines)


def _reasons(title: str, lines: list[str]) -> html.Details | None:
    return html.Details([html.Summary(title), html.Ul(list(map(html.Li, lines)))], className="notes") if lines else None


def _past(watched: Watched) -> list[html.Div]:
    latest: dict[str, Any] = {"data-day": ""}
    back = html.Button("Back to the latest", className="link-button", **latest)
    return [notice([f"As known at the end of {date_text(watched.register.days[-1].day)}. ", back])]


def _caveats(watched: Watched) -> list[html.Div]:
    status = workspace().registers.status(watched.zone.id)
    if problem := watch_problem(watched.zone.id):
        return [problem]
    if status.is_late:
        return [notice("The register has yet to catch up with the newest readings.")]
    if status.last_reading and not watched.zone.simulated and is_silent(status, datetime.now()):
        words = f" No readings since {time_text(status.last_reading)}, so a newer leak would not show."
        return [notice([html.Strong("Gone silent."), words], "warning")]
    return []


def _faults(watched: Watched) -> list[html.Div]:
    notices = []
    for event in reversed(watched.register.events):
        if event.finding and watched.register.days[-1].day - event.time.date() < RECENT:
            headline, detail = event_text(event, watched.units, watched.zone)
            parts: list[Any] = [html.Strong(headline), html.P(f"Noticed on {day_text(event.time)}. {detail}")]
            if element := event.finding.link or event.finding.node:
                parts.append(element_button("link" if event.finding.link else "node", element, f"Show {element}"))
            notices.append(notice(html.Div(parts, className="finding"), "warning"))
    return notices


def _folded(watched: Watched, leaks: list[LeakEntry], selected: int | None, noun: str) -> html.Details | None:
    if not leaks:
        return None
    parts = [html.Summary(counted(len(leaks), noun)), leak_cards(watched, leaks, selected, f"{noun.capitalize()}s")]
    return html.Details(parts, open=any(leak.number == selected for leak in leaks), className="notes")


def _events(watched: Watched) -> html.Details | None:
    events = watched.register.events[::-1]
    items = [_event(event, watched) for event in events[:MOST_EVENTS]]
    older = html.P("Choose an earlier day for those before.", className="muted small") if events[MOST_EVENTS:] else None
    parts = [html.Summary("What was reported, and when"), html.Ul(items, className="events"), older]
    return html.Details(parts, className="notes") if events else None


def _event(event: Event, watched: Watched) -> html.Li:
    day: dict[str, Any] = {"data-day": (event.time - timedelta(seconds=1)).date().isoformat()}
    when = html.Button(day_text(event.time), className="link-button", title="Show what was known then", **day)
    return html.Li([when, html.Span(" ".join(event_text(event, watched.units, watched.zone)))])


def _meters_only(zone_id: str) -> html.P:
    losses = dcc.Link("See its losses", href=f"/zones/{zone_id}/losses")
    return html.P(
        ["To see where it leaks, give the zone a model, or build one from GIS. ", losses], className="muted small"
    )


def _run_actions(watched: Watched, is_running: bool) -> html.Div:
    run = workspace().runs.latest(watched.zone.id)
    find = html.Button(
        [icon("play"), "Find leaks"],
        id={"type": "run-again", "how": "first"},
        className="plain-button",
        title="Compare the survey with the baseline, and see the evidence",
        disabled=is_running,
    )
    latest = (
        None
        if run is None
        else html.Button(f"Show run {run.id}", id={"type": "latest-run", "run": run.id}, className="plain-button")
    )
    unfold = panel_button("", "Full answer", className="link-button unfold")
    return html.Div([unfold, find, latest], className="run-actions")


@callback(press_of({"type": "show-register"}), State(ZONE_ID, "data"), roles=OFFICE, prevent_initial_call=True)
def back_to_register(_button: Any, zone_id: str) -> None:
    show_register(zone_id)


@callback(press_of({"type": "latest-run", "run": ALL}), roles=OFFICE, prevent_initial_call=True)
def show_latest_run(button: dict[str, Any]) -> None:
    show_run(button["run"])


@callback(press_of("restart-register"), State(ZONE_ID, "data"), roles=ANALYSTS, prevent_initial_call=True)
def restart_register(_button: Any, zone_id: str) -> None:
    workspace().registers.start_again(zone_id)
    notify("The zone will be watched again from its first reading.", "good")
    go_to(zone_href(zone_id))
