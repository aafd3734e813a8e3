"""A zone's onsets, each with the button that looks for its leak."""

from datetime import datetime, timedelta
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, html

from dashboard.access import current_account
from dashboard.address import go_to, zone_href
from dashboard.components.layout import Tone, aria, badge
from dashboard.components.presses import press_of
from dashboard.context import workspace
from dashboard.pages.zones_overview.night_chart import ONSET_NAMES
from dashboard.wiring import OFFICE, callback
from engine.losses.alarms import FIRST_REFERENCE
from engine.losses.measures import NamedUnit
from engine.losses.onsets import Onset
from engine.losses.result import Losses
from engine.reports.scope_text import days_text
from engine.reports.wording import date_text
from engine.workspace.losses import locate_onset

_TONES: dict[str, Tone] = {"burst": "danger", "rise": "warning", "fall": "good"}


def onset_list(zone_id: str, losses: Losses, flow: NamedUnit) -> Any:
    if not losses.onsets:
        can_tell = sum(night.minimum is not None for night in losses.nights) >= FIRST_REFERENCE + 2
        words = "No burst or slow rise shows in these nights." if can_tell else "Too few nights to tell a burst yet."
        return html.P(words, className="muted")
    entries = [_entry(zone_id, onset, flow, onset.time == losses.figures.open_onset) for onset in losses.onsets]
    return html.Ul(entries[::-1], className="onsets", **aria(label="Onsets"))


def _when(onset: Onset) -> str:
    day = f"{onset.time:%a} {date_text(onset.time)}"
    if onset.kind == "rise":
        return f"from about {day}"
    if onset.gap:
        return f"between {date_text(onset.gap[0])} and {date_text(onset.gap[1])}, in a gap in the readings"
    return f"on {day}, at about {onset.time:%H:%M}"


def _entry(zone_id: str, onset: Onset, flow: NamedUnit, is_latest_open: bool) -> html.Li:
    words = [html.Strong(f"{'Up' if onset.flow > 0 else 'Down'} {flow.text(abs(onset.flow))} {_when(onset)}")]
    label = badge(ONSET_NAMES[onset.kind], _TONES[onset.kind])
    if onset.kind == "fall":
        return html.Li([label, html.Div([*words, html.P("A repair, or lower pressure.", className="muted small")])])
    if not workspace().zones.get(zone_id).has_mains:
        return html.Li([label, html.Div(words)])
    baseline, survey = (days_text((start, end - timedelta(seconds=1))) for start, end in (onset.baseline, onset.survey))
    windows = f"Baseline {baseline}, survey {survey}."
    button = dmc.Button(
        "Find this leak",
        id={"type": "locate-onset", "zone": zone_id, "time": onset.time.isoformat()},
        variant="filled" if is_latest_open else "default",
    )
    return html.Li([label, html.Div([*words, html.P(windows, className="muted small")]), button])


@callback(press_of({"type": "locate-onset", "zone": ALL, "time": ALL}), roles=OFFICE, prevent_initial_call=True)
def find_leak(button: dict[str, str]) -> None:
    zone_id, time = button["zone"], datetime.fromisoformat(button["time"])
    run = locate_onset(workspace(), zone_id, time, current_account().name)
    go_to(zone_href(zone_id, run.id))
