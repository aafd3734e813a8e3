"""The zone's runs, newest first, with their settings."""

from typing import Any

from dash import ALL, State, html, set_props

from dashboard.access import ANALYST, current_account, may
from dashboard.components.confirm import confirm_button
from dashboard.components.deleting import STAYS_IN_BIN
from dashboard.components.layout import Tone, badge, facts, table
from dashboard.components.notices import empty_state, notify
from dashboard.components.presses import press_of
from dashboard.context import current_units, workspace
from dashboard.pages.zone.answer.running import show_run
from dashboard.pages.zone.run.fields import fields_of, setting_text
from dashboard.pages.zone.state import RUN_ID, RUNNING, ZONE_ID, zone_changed
from dashboard.pages.zone.wording import run_time, run_title
from dashboard.wiring import ANALYSTS, OFFICE, callback
from engine.methods.registry import METHOD_MODULES, method_named
from engine.reports.scope_text import scope_brief
from engine.reports.verdict import no_hotspot_text
from engine.reports.wording import hotspot_sentence, is_unlikely, on_street
from engine.units import Units
from engine.workspace.accounts.roles import LOCAL_USER
from engine.workspace.jobs.locate import LocateHeadline
from engine.workspace.storage.run_store import Run

MOST_RUNS = 100
STATES: dict[str, tuple[str, Tone]] = {
    "queued": ("Waiting", "accent"),
    "running": ("Running", "accent"),
    "failed": ("Failed", "danger"),
    "cancelled": ("Cancelled", "muted"),
}


def history(zone_id: str, shown: int | None) -> Any:
    runs = workspace().runs.of_zone(zone_id, "locate")
    if not runs:
        return empty_state("history", "No runs yet", "Each run is kept here with its settings.")
    units = current_units(workspace().network(zone_id))
    rows = [
        [_title(run), _outcome(run, units), _settings(run, units), _actions(run, shown)] for run in runs[:MOST_RUNS]
    ]
    older = html.P(f"These are the newest {MOST_RUNS} of {len(runs)}.", className="muted") if runs[MOST_RUNS:] else None
    return html.Div([table(["Run", "Top hotspot", "Settings", "Actions"], rows), older], className="history")


def settings_facts(method: str, settings: dict[str, Any], units: Units) -> list[tuple[str, str]]:
    fields = fields_of(method_named(method).settings, units) if method in METHOD_MODULES else []
    return [(field.title, setting_text(field, settings[field.name])) for field in fields if field.name in settings]


def _title(run: Run) -> list[Any]:
    author = f" · {run.author}" if run.author not in ("", LOCAL_USER.name) else ""
    return [html.Strong(run_title(run)), html.P(run_time(run) + author, className="muted small")]


def _outcome(run: Run, units: Units) -> list[Any]:
    if run.state != "done":
        return [badge(*STATES[run.state]), " ", run.error]
    headline = LocateHeadline.model_validate(run.headline)
    if (top := headline.top) is None or is_unlikely(top):
        words = f"{no_hotspot_text(headline.in_doubt, headline.scope)}. "
    else:
        street = workspace().zones.street(run.zone, top.pipe)
        words = f"Pipe {on_street(top.pipe, street)}. {hotspot_sentence(top, units)} "
    scope = html.P(scope_brief(headline.scope), className="muted small")
    return [words, badge("Outdated", "warning") if run.outdated else None, scope]


def _settings(run: Run, units: Units) -> Any:
    pairs = settings_facts(run.request["method"], run.request["settings"], units)
    pairs += [("Seed", str(run.request["seed"]))] if run.request["seed"] else []
    return facts(pairs) if pairs else html.Span("Defaults", className="muted")


def _actions(run: Run, shown: int | None) -> html.Div:
    actions: list[Any] = []
    if run.id == shown:
        actions.append(badge("Shown", "accent"))
    elif run.state == "done" or run.active:
        label = "Watch" if run.active else "Show"
        actions.append(html.Button(label, id={"type": "show-run", "run": run.id}, className="link-button"))
    if may(ANALYST) and not run.active:
        question = f"Delete run {run.id} and its result? {STAYS_IN_BIN}"
        actions.append(confirm_button({"type": "delete-run", "run": run.id}, "Delete the run", question, compact=True))
    return html.Div(actions, className="history-actions")


@callback(press_of({"type": "show-run", "run": ALL}), roles=OFFICE, prevent_initial_call=True)
def show_from_history(button: dict[str, Any]) -> None:
    run = workspace().runs.get(button["run"])
    if run.active:
        set_props(RUNNING, {"data": run.id})
    else:
        show_run(run.id)


@callback(
    press_of({"type": "delete-run", "run": ALL}),
    State(RUN_ID, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def delete_run(button: dict[str, Any], shown: int | None, zone_id: str) -> None:
    item = workspace().bin.delete_run(button["run"], current_account().name)
    notify(f"Run {button['run']} was deleted.", "good", undo=item)
    if button["run"] == shown:
        latest = workspace().runs.latest(zone_id)
        show_run(latest.id if latest else None)
    zone_changed()
