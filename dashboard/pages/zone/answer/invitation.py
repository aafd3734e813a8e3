"""What the column shows before there is a result: the zone in brief, and the next step."""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from dashboard.access import ANALYST, may
from dashboard.components.icon import icon
from dashboard.components.layout import facts
from dashboard.components.notices import empty_state, notice
from dashboard.context import current_units
from dashboard.pages.zone.rail import panel_button
from dashboard.pages.zone.wording import method_title
from engine.errors import InputError
from engine.readings.model import Readings
from engine.reports.scope_text import days_text
from engine.reports.wording import counted
from engine.zones.inputs import ZoneInputs


def invitation(inputs: ZoneInputs, is_running: bool) -> list[Any]:
    zone, network = inputs.zone, inputs.network
    mains = f"{current_units(network).length_text(network.mains_length)} in {counted(len(network.links.pipes), 'pipe')}"
    about = [html.P(zone.description, className="muted")] if zone.description else []
    to_loggers = [panel_button("loggers", icon("radio"), "Set up the loggers")] if may(ANALYST) else []
    if not zone.has_mains:
        losses = dcc.Link("See its losses", href=f"/zones/{zone.id}/losses", className="plain-button")
        text = (
            "Its meters show how much it loses, and since when. To see where, give it a model, or build one from GIS."
        )
        return [
            *about,
            empty_state("chart-line", "Meters only", text, *([losses] if zone.reading_files else to_loggers)),
        ]
    if not zone.reading_files:
        text = "With pressure and flow readings, Leakmap can show where the leaks are."
        return [*about, facts([("Mains", mains)]), empty_state("radio", "No readings yet", text, *to_loggers)]
    try:
        loggers = sum(bool(channel.good.any()) for channel in inputs.survey.channels)
        baseline = inputs.baseline
    except InputError as error:
        return [*about, facts([("Mains", mains)]), notice(error, "warning"), *to_loggers]
    summary = [
        ("Mains", mains),
        ("Loggers and meters", str(loggers)),
        ("Survey", _days(inputs.survey)),
        ("Baseline", _days(baseline)),
        ("Method", method_title(zone.method)),
    ]
    start = dmc.Button("Find leaks", id={"type": "run-again", "how": "first"}, size="md", leftSection=icon("play"))
    return [*about, None if is_running else start, facts(summary)]


def _days(readings: Readings | None) -> str:
    """Those that were logged, which may be fewer than the window holds."""
    if readings is None or readings.span is None:
        return "None" if readings is None else "No readings in it"
    return days_text(readings.span)
