"""The panel's first view: the drop zone, every channel, the planned sites and the files."""

from typing import Any
from urllib.parse import quote

from dash import html

from dashboard.components.confirm import confirm_button
from dashboard.components.deleting import STAYS_IN_BIN
from dashboard.components.icon import icon
from dashboard.components.layout import aria, badge, row, section
from dashboard.components.periods import period_text
from dashboard.pages.zone.loggers.channels import ChannelState, channel_states
from dashboard.pages.zone.loggers.charts import thumbnail
from dashboard.pages.zone.loggers.sites import site_key
from dashboard.pages.zone.loggers.state import action_button, action_id, pick_id
from engine.readings.matching import ChannelMatch
from engine.readings.model import Flag
from engine.reports.wording import counted, day_text
from engine.zones.inputs import ZoneInputs
from engine.zones.matching import first_suggestions
from engine.zones.windows import window_around
from engine.zones.zone import ReadingFile

FIRST_ROWS = 60


def list_view(inputs: ZoneInputs, show_all: bool) -> list[Any]:
    states = sorted(
        channel_states(inputs).values(),
        key=lambda state: (not state.needs_match, not (state.doubt or state.matched.site_doubts)),
    )
    files = inputs.zone.reading_files[::-1]
    most = None if show_all else FIRST_ROWS
    parts: list[Any] = [_sites(inputs)]
    if states:
        unmatched = sum(state.needs_match for state in states)
        status = f"{sum(bool(state.channel) for state in states)} of {counted(len(states), 'channel')} in use."
        status += f" {unmatched} still to match." if unmatched else ""
        suggested = len(first_suggestions([state.matched for state in states]))
        take_all = row(action_button("all-suggested", "", f"Take the first suggestion for {suggested} channels"))
        rows = html.Ul([_channel_row(state) for state in states[:most]], className="logger-list")
        parts.insert(0, section("Channels", take_all if suggested > 1 else None, rows, help=status))
    if files:
        parts.append(
            section("Files", html.Ul([_file_row(inputs, file) for file in files[:most]], className="logger-list"))
        )
    if most and max(len(states), len(files)) > most:
        parts.insert(1, action_button("show-all", "", "Show all channels and files", className="link-button"))
    return parts


def suggestions(state: ChannelState) -> html.Div | None:
    buttons = [
        action_button(
            "suggested",
            f"{quote(element)} {state.match.name}",
            element,
            className="chip",
            **aria(label=f"Match {state.match.name} to {element}"),
        )
        for element in state.matched.nearest
    ]
    return html.Div([html.Span("Perhaps", className="muted small"), *buttons], className="chips") if buttons else None


def switch(match: ChannelMatch) -> html.Button:
    named = aria(checked=match.enabled, label=f"Use {match.name}")
    return action_button("switch", match.name, className="switch", role="switch", **named)


def _channel_row(state: ChannelState) -> html.Li:
    match = state.match
    where = (
        f"{match.quantity or 'at'}{' at' * bool(match.quantity)} {match.element}"
        if match.element
        else "no place in the model"
    )
    for move in match.moves[-1:]:
        then = f"at {move.element} from" if move.element else "lifted on"
        where = f"{where}{', …' * (len(match.moves) > 1)}, {then} {day_text(move.time)}"
    about = where[0].upper() + where[1:] + (f", in {match.unit}" if match.unit else "")
    words = html.Span([html.Strong(match.name), html.Span(about, className="muted small")], className="sentence")
    face = action_button("channel", match.name, words, _mark(state), thumbnail(state), className="logger-face")
    return html.Li([switch(match), face, suggestions(state)], className="" if match.enabled else "off", key=match.name)


def _mark(state: ChannelState) -> html.Span | None:
    if not state.match.enabled:
        return badge("Off")
    if state.needs_match:
        return badge("Needs a unit" if state.match.element and not state.match.moves else "Needs a match", "danger")
    if state.matched.site_doubts:
        return badge("Check the place", "warning")
    if state.doubt:
        return badge("Check the sign" if state.doubt.reverse else "Check the values", "warning")
    if left_out := int((state.series.flags != Flag.GOOD).sum()):
        return badge(f"{left_out:,} left out", "warning")
    return badge("Inferred", "info") if state.matched.assumed else None


def _sites(inputs: ZoneInputs) -> html.Section:
    rows = []
    for site in inputs.zone.planned_loggers:
        name = f"{'Flow meter on' if site.quantity == 'flow' else 'Logger at'} {site.element}"
        remove = confirm_button(
            action_id("remove-site", site_key(site)),
            "Remove",
            f"Remove the planned site at {site.element}? {STAYS_IN_BIN}",
            True,
        )
        rows.append(html.Li([html.Span(name, className="sentence"), remove]))
    add = row(
        html.Button([icon("plus"), "Add a logger site"], id=pick_id("node"), className="plain-button"),
        html.Button([icon("plus"), "Add a meter site"], id=pick_id("link"), className="plain-button"),
    )
    return section(
        "Planned sites",
        html.Ul(rows, className="logger-list") if rows else None,
        add,
        help="Sites with no readings yet count in the Plan panel. Drag a logger on the map to move it.",
    )


def _file_row(inputs: ZoneInputs, file: ReadingFile) -> html.Li:
    raw = inputs.raw_of(file)
    window = window_around(raw)
    about = f"{counted(len(raw.names), 'channel')}, {period_text(window.start, window.end) if window else 'no dates'}"
    if aside := sum(column.role == "ignore" for table in raw.tables for column in table.columns):
        about += f", {counted(aside, 'column')} set aside"
    words = html.Span([html.Strong(file.name), html.Span(about, className="muted small")], className="sentence")
    notes = badge(counted(len(raw.notes), "note"), "info") if raw.notes else None
    delete = confirm_button(
        action_id("delete-file", file.key), "Delete", f"Delete {file.name} and its readings? {STAYS_IN_BIN}", True
    )
    return html.Li([action_button("file", file.key, words, notes, className="logger-face"), delete], key=file.key)
