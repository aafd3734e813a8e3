"""The Windows panel's layout and callbacks."""

from datetime import timedelta
from typing import Any
from uuid import uuid4

import dash_mantine_components as dmc
import plotly.graph_objects as go
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from dashboard.components.edits import AS_SHOWN, as_shown, edited, form_of
from dashboard.components.layout import aria, row, section
from dashboard.components.notices import empty_state, notice, notify
from dashboard.components.periods import Period, moment_in, moment_input, moment_text, period_in, zoomed_period
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import current_units, workspace
from dashboard.figures.gaps import long_gaps
from dashboard.figures.theme import graph
from dashboard.pages.zone.panels import Panel
from dashboard.pages.zone.rail import panel_button
from dashboard.pages.zone.state import ZONE_ID, zone_changed
from dashboard.pages.zone.windows.charts import backdrop_of, day_chart, history_chart
from dashboard.pages.zone.windows.choose import set_night, set_windows, snapped, time_at, time_in
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.methods.evidence import Record
from engine.units import rounded
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import Window

VIEW, TOOL, HISTORY, DAY_CHART = "windows-view", "windows-tool", "inflow-chart", "night-chart"
TOOLS = {"survey": "Survey", "baseline": "Baseline", "zoom": "Zoom"}


class WindowsView(Record):
    period: Period | None = None  # None shows all
    revision: str = ""


def action_id(action: Any) -> dict[str, Any]:
    return {"type": "window-action", "action": action}


def field_id(field: Any) -> dict[str, Any]:
    return {"type": "window-field", "field": field}


def layout(zone_id: str) -> html.Div:
    inputs = workspace().inputs(zone_id)
    backdrop = backdrop_of(inputs, current_units(inputs.network))
    if backdrop is None:
        add = panel_button("loggers", "Add logger files")
        return empty_state("calendar-range", "No readings yet", "Windows are chosen on a chart of the readings.", add)
    choices = [{"value": tool, "label": label} for tool, label in TOOLS.items()]
    tools = dmc.SegmentedControl(id=TOOL, data=choices, value="survey", size="xs", **aria(label="What a drag sets"))
    return html.Div(
        [
            notice(backdrop.note) if backdrop.note else None,
            section(
                "Survey and baseline",
                html.Div(
                    [html.Span("Drag across the chart to set", className="muted small"), tools], className="spread"
                ),
                _chart(history_chart(backdrop, inputs, None, False), 220, HISTORY),
                html.Div(id="window-fields", className="stack"),
            ),
            section(
                "Night",
                _chart(day_chart(backdrop, inputs.zone.night), 150, DAY_CHART),
                html.Div(id="night-fields", className="stack"),
                help="The hours of least use, for night flow and the methods that use nights only. Drag to set them.",
            ),
            dcc.Store(id=VIEW, data={}),
        ],
        className="stack",
    )


def _chart(figure: go.Figure, height: int, name: str) -> html.Div:
    """Its room is kept while Plotly loads, or the fields would jump from under the pointer."""
    return html.Div(graph(figure, height, id=name), style={"height": height})


PANEL = Panel("windows", "Windows", "calendar-range", layout, wide=True, guide="analysts#windows")


def _link(action: str, text: str) -> html.Button:
    return html.Button(text, id=action_id(action), className="link-button")


def _window_fields(name: str, window: Window | None, about: str, reset: html.Button | None) -> html.Div:
    if window:
        hours = (window.end - window.start).total_seconds() / 3600
        about = f"{rounded(hours / 24, 3)} days. {about}" if hours >= 48 else f"{rounded(hours, 3)} h. {about}"
    title = name.capitalize()
    fields = row(
        moment_input(field_id(f"{name}-start"), f"{title} from", window.start if window else None),
        moment_input(field_id(f"{name}-end"), f"{title} until", window.end if window else None),
    )
    return html.Div(
        [fields, html.Div([html.Span(about, className="muted small"), reset], className="spread")],
        className=f"window {name}",
    )


def _values(inputs: ZoneInputs) -> dict[str, str]:
    zone, values = inputs.zone, {"model-start": moment_text(inputs.zone.model_start)}
    for name, window in (("survey", inputs.windows.survey), ("baseline", zone.baseline)):
        values |= {f"{name}-{end}": moment_text(getattr(window, end, None)) for end in ("start", "end")}
    return values | {"night-start": f"{zone.night[0]:%H:%M}", "night-end": f"{zone.night[1]:%H:%M}"}


def _forms(inputs: ZoneInputs, is_zoomed: bool) -> tuple[list[Any], list[Any]]:
    zone, windows = inputs.zone, inputs.windows
    survey = "When the leak is looked for." if zone.survey else "It follows the latest readings."
    baseline = "A time without the leak." if zone.baseline else "None. A time without the leak sharpens the result."
    periods = [
        _window_fields("survey", windows.survey, survey, _link("latest", "Follow the latest") if zone.survey else None),
        _window_fields(
            "baseline", windows.baseline, baseline, _link("no-baseline", "No baseline") if zone.baseline else None
        ),
        html.Div(
            [
                html.Button("Save the dates", id=action_id("dates"), className="plain-button"),
                _link("all", "Show all readings") if is_zoomed else None,
            ],
            className="spread",
        ),
        as_shown(field_id(AS_SHOWN), _values(inputs)),
    ]
    hours = [
        dmc.TextInput(id=field_id(f"night-{part}"), label=label, value=f"{moment:%H:%M}", inputProps={"type": "time"})
        for part, label, moment in zip(("start", "end"), ("Night from", "Night until"), zone.night, strict=True)
    ]
    about = "Left empty, readings meet the model by time of day, and its weekly patterns start on Monday."
    clock = row(
        moment_input(field_id("model-start"), "The model's time 0", zone.model_start),
        html.Button("Save the start", id=action_id("model-start"), className="plain-button"),
    )
    night = [
        row(*hours, html.Button("Save the hours", id=action_id("night"), className="plain-button")),
        html.Details(
            [html.Summary("The model's clock"), clock, html.P(about, className="muted small")],
            open=bool(zone.model_start),
        ),
    ]
    return periods, night


@callback(
    Output(HISTORY, "figure"),
    Output(DAY_CHART, "figure"),
    Output("window-fields", "children"),
    Output("night-fields", "children"),
    Input(VIEW, "data"),
    Input(TOOL, "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_windows(data: dict[str, Any], tool: str, zone_id: str) -> Any:
    inputs, view = workspace().inputs(zone_id), WindowsView(**data)
    backdrop = backdrop_of(inputs, current_units(inputs.network))
    if backdrop is None:
        raise InputError("This zone no longer has readings.")
    charts = history_chart(backdrop, inputs, view.period, tool == "zoom"), day_chart(backdrop, inputs.zone.night)
    # A fresh revision takes the outline of the last drag off the chart.
    return *(chart.update_layout(selections=[], datarevision=view.revision) for chart in charts), *_forms(
        inputs, bool(view.period)
    )


@callback(
    Output(VIEW, "data"),
    Input(HISTORY, "relayoutData"),
    Input(DAY_CHART, "relayoutData"),
    State(TOOL, "value"),
    State(VIEW, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def follow_charts(history: Any, day: Any, tool: str, data: Any, zone_id: str) -> Any:
    source, period, before = cause_of_call(), WindowsView(**data).period, workspace().zones.revision(zone_id)
    event = {HISTORY: history, DAY_CHART: day}.get(source, {})
    try:
        if event.get("selections"):
            _on_drag(zone_id, tool if source == HISTORY else "night", event["selections"][-1], period)
        elif source == HISTORY and any(key.startswith("xaxis.") for key in event):
            period = zoomed_period(event)
        else:
            return no_update
    except InputError as error:
        notify(error, "warning")
    return _fresh_view(zone_id, before, period)


@callback(
    Output(VIEW, "data", allow_duplicate=True),
    press_of(action_id(ALL)),
    State(field_id(ALL), "value"),
    State(VIEW, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def follow_buttons(button: dict[str, str], _fields: Any, data: Any, zone_id: str) -> dict[str, Any]:
    """Apart from the charts, which report each change of their size and would overtake a press."""
    before = workspace().zones.revision(zone_id)
    _on_button(zone_id, button["action"], form_of(ctx.states_list[0]))
    return _fresh_view(zone_id, before, None if button["action"] == "all" else WindowsView(**data).period)


def _fresh_view(zone_id: str, revision_before: str, period: Period | None) -> dict[str, Any]:
    if workspace().zones.revision(zone_id) != revision_before:
        zone_changed()
    return WindowsView(period=period, revision=uuid4().hex).model_dump(mode="json")


def _on_drag(zone_id: str, name: str, selection: dict[str, Any], view: Period | None) -> None:
    start, end = sorted([selection["x0"], selection["x1"]])
    if name == "night":
        set_night(zone_id, time_at(start), time_at(end))
    elif (period := period_in(start, end, f"the {name}")) and (shown := view or workspace().readings(zone_id).span):
        inputs = workspace().inputs(zone_id)
        backdrop = backdrop_of(inputs, current_units(inputs.network))
        gaps = long_gaps(backdrop.times) if backdrop else []
        unseen = sum((end - start for start, end in gaps if shown[0] <= start and end <= shown[1]), timedelta())
        set_windows(zone_id, **{name: snapped(period, shown[1] - shown[0] - unseen)})


def _on_button(zone_id: str, action: str, form: dict[str, Any]) -> None:
    typed = edited(form)
    values = _values(workspace().inputs(zone_id)) | typed  # the rest as they now are
    match action:
        case "latest":
            set_windows(zone_id, survey=None)
        case "no-baseline":
            set_windows(zone_id, baseline=None)
        case "dates":
            names = [name for name in ("survey", "baseline") if typed.keys() & {f"{name}-start", f"{name}-end"}]
            if not names:
                return notify("No date was changed.")
            set_windows(zone_id, **{n: period_in(values[f"{n}-start"], values[f"{n}-end"], f"the {n}") for n in names})
            notify(f"The {' and the '.join(names)} {'are' if names[1:] else 'is'} saved.", "good")
        case "night":
            set_night(zone_id, time_in(values["night-start"]), time_in(values["night-end"]))
            notify("The night hours are saved.", "good")
        case "model-start":
            workspace().zones.update(zone_id, model_start=moment_in(values["model-start"]))
            notify("The model's start is saved.", "good")
