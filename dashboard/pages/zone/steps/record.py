"""What was done on the night, from a phone, a file or the printed sheet, and what it showed."""

from datetime import datetime, timedelta
from typing import Any

import dash_mantine_components as dmc
import plotly.graph_objects as go
from dash import ALL, Input, Output, State, ctx, html, set_props

from dashboard.components.deleting import delete_from_zone
from dashboard.components.drop_zone import drop_zone, uploads
from dashboard.components.edits import form_of
from dashboard.components.icon import icon_button
from dashboard.components.layout import section, table
from dashboard.components.notices import notify
from dashboard.components.numbers import number_in
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import current_units, workspace
from dashboard.figures.theme import faded, figure, graph
from dashboard.pages.zone.answer.running import start_run
from dashboard.pages.zone.state import RUN_ID, ZONE_CHANGED, ZONE_ID, zone_changed
from dashboard.pages.zone.steps.plan import SHOWN
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.methods.evidence import Chart, Table
from engine.methods.knowledge import MeterReading, ValveOperation
from engine.methods.registry import DEFAULT_METHOD
from engine.methods.scope import STEP_FALLS, STEP_TRACE
from engine.methods.steps.operations_file import LARGEST_FILE, parse_operations
from engine.methods.steps.timeline import SAME_TEST
from engine.palette import ACCENT, INK, MUTED
from engine.reports.wording import counted
from engine.uncertainty.likelihood import LIKELY, chance_text
from engine.units import FLOW_UNITS, Units, rounded
from engine.zones.analysis import LocateRequest
from engine.zones.inputs import ZoneInputs
from engine.zones.step_tests import with_operations, with_readings, without_night, zone_valves
from engine.zones.zone import Zone

DROP, RECORD = "steps-drop", "steps-record"


def _field(name: Any) -> dict[str, Any]:
    return {"type": "step-entry", "name": name}


def _action(name: Any, night: Any = "") -> dict[str, Any]:
    return {"type": "step-record", "name": name, "night": night}


def section_of(inputs: ZoneInputs, units: Units) -> html.Section:
    fields = [
        dmc.TextInput(id=_field("start"), label="Shut at", placeholder="2026-03-04 01:30"),
        dmc.TextInput(id=_field("end"), label="Opened at", placeholder="01:40"),
        dmc.NumberInput(id=_field("before"), label=f"Inflow before ({units.flow})", min=0, hideControls=True),
        dmc.NumberInput(id=_field("during"), label=f"Inflow while shut ({units.flow})", min=0, hideControls=True),
    ]
    names = [valve.id for valve in zone_valves(inputs)[0]]
    by_hand = [
        dmc.MultiSelect(id=_field("valves"), label="Valves", data=names, value=[], searchable=True, limit=50),
        html.Div(fields, className="plan-fields"),
        html.P("Leave the inflows out if the meter was logged each minute.", className="muted small"),
        html.Button("Add the step", id=_action("add"), className="plain-button"),
        drop_zone(DROP, "Drop a file of valve operations", "start, end, id, action", multiple=False),
    ]
    entry = html.Details([html.Summary("Enter steps from the sheet or a file"), html.Div(by_hand, className="stack")])
    return section("Afterwards", html.Div(id=RECORD, className="stack"), entry)


@callback(Input(DROP, "data"), State(ZONE_ID, "data"), roles=ANALYSTS, prevent_initial_call=True)
def take_file(dropped: Any, zone_id: str) -> None:
    inputs = workspace().inputs(zone_id)
    for file in uploads(dropped):
        data = file.read(LARGEST_FILE + 1)
        added = parse_operations(data, file.name, inputs.network, zone_valves(inputs)[0], inputs.zone.read_options)
        _record(inputs, added, [])
        notify(f"{file.name}: {counted(len(added), 'valve operation')}.", "good")


@callback(
    press_of(_action(ALL, ALL)),
    State(_field(ALL), "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def act(_button: Any, _fields: list[Any], zone_id: str) -> None:
    if not (button := cause_of_call()):
        return
    inputs = workspace().inputs(zone_id)
    if button["name"] == "read":
        start_run(zone_id, LocateRequest(settings=inputs.zone.method_settings.get(DEFAULT_METHOD, {})))
        set_props(SHOWN, {"data": {"step": None}})
    elif button["name"] == "delete":
        first, last = map(datetime.fromisoformat, button["night"].split("/"))
        delete_from_zone(zone_id, f"The step test of {first:%d %b}", lambda zone: without_night(zone, first, last))
        zone_changed()
    else:
        _add_step(inputs, form_of(ctx.states_list[0], "name"))


def _add_step(inputs: ZoneInputs, form: dict[str, Any]) -> None:
    valves = [valve for valve in zone_valves(inputs)[0] if valve.id in form["valves"]]
    if not valves:
        raise InputError("Choose the valves that were shut.")
    try:
        start = datetime.strptime((form["start"] or "").strip(), "%Y-%m-%d %H:%M")
        end = datetime.combine(start, datetime.strptime((form["end"] or "").strip(), "%H:%M").time())
    except ValueError:
        raise InputError(
            "Write when they were shut like 2026-03-04 01:30, and when they were opened like 01:40."
        ) from None
    end += timedelta(days=end <= start)
    if (end - start).total_seconds() > SAME_TEST:
        raise InputError("They must be opened after they were shut, on the same night.")
    size = FLOW_UNITS[current_units(inputs.network).flow]
    flows = {
        start - timedelta(minutes=1): number_in(form["before"]),
        start + (end - start) / 2: number_in(form["during"]),
    }
    readings = [MeterReading(time=time, flow=flow * size) for time, flow in flows.items() if flow is not None]
    _record(inputs, [ValveOperation(**valve.model_dump(), start=start, end=end) for valve in valves], readings)
    for name, value in {"valves": [], "start": f"{end:%Y-%m-%d} ", "end": "", "before": "", "during": ""}.items():
        set_props(_field(name), {"value": value})


def _record(inputs: ZoneInputs, operations: list[ValveOperation], readings: list[MeterReading]) -> None:
    workspace().zones.amend(
        inputs.zone.id, lambda zone: with_operations(zone, inputs.network, operations) | with_readings(zone, readings)
    )
    zone_changed()


@callback(
    Output(RECORD, "children"),
    Input(RUN_ID, "data"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_record(run_id: int | None, _changed: str, zone_id: str) -> list[Any]:
    inputs, runs = workspace().inputs(zone_id), workspace().runs
    if not inputs.zone.operations:
        return [html.P("No step has been finished yet. Those tapped on a phone appear here.", className="muted")]
    exhibits = {one.key: one for one in runs.result(run_id).evidence} if run_id else {}
    trace, falls, units = exhibits.get(STEP_TRACE), exhibits.get(STEP_FALLS), current_units(inputs.network)
    parts = _nights(inputs.zone)
    if not run_id or runs.get(run_id).outdated or not falls:
        parts.append(dmc.Button("Read the test", id=_action("read")))
    if isinstance(trace, Chart) and isinstance(falls, Table) and falls.rows:
        parts += [graph(_trace(trace, falls, units), 230, id="steps-trace"), _falls(falls, units)]
    return parts


def _nights(zone: Zone) -> list[Any]:
    nights: list[list[ValveOperation]] = []
    for one in sorted(zone.operations, key=lambda one: one.start):
        if not nights or (one.start - nights[-1][-1].start).total_seconds() > SAME_TEST:
            nights.append([])
        nights[-1].append(one)
    rows = []
    for night in nights:
        first, last = night[0].start, max(one.end or one.start for one in night)
        words = f"{first.day} {first:%b %Y, %H:%M} to {last:%H:%M} · {counted(len(night), 'valve operation')}"
        delete = icon_button(
            "trash-2",
            f"Delete the test of {first:%d %b}",
            id=_action("delete", f"{first.isoformat()}/{last.isoformat()}"),
        )
        rows.append(html.Div([html.Span(words), delete], className="spread"))
    return rows


def _trace(chart: Chart, falls: Table, units: Units) -> go.Figure:
    """The last night's. Each step is shaded, with an arrow from the flow before it down to its own."""
    drawn, (meter, *levels) = figure("", f"Inflow ({units.flow})"), chart.series
    since = (datetime.fromisoformat(str(levels[-1].x[0])) - timedelta(hours=12)).isoformat()
    times, flows = zip(
        *((x, units.flow_from_si(y or 0.0)) for x, y in zip(meter.x, meter.y, strict=True) if str(x) > since),
        strict=True,
    )
    drawn.add_scatter(
        x=times,
        y=flows,
        mode="lines" if len(times) > 30 else "markers",
        line={"color": MUTED, "width": 1},
        hovertemplate="%{x|%H:%M}: %{y:.3~r}<extra></extra>",
    )
    for series, (number, *_, fall, _, chance) in zip(levels, falls.rows, strict=True):
        if str(series.x[0]) < since:
            continue
        start, end = (datetime.fromisoformat(str(x)) for x in series.x)
        level, fell = units.flow_from_si(series.y[0] or 0.0), units.flow_from_si(float(fall or 0.0))
        colour, middle = ACCENT if float(chance or 0.0) >= LIKELY else INK, start + (end - start) / 2
        drawn.add_vrect(x0=start, x1=end, fillcolor=faded(colour, 0.07), line_width=0, layer="below")
        drawn.add_scatter(
            x=[start, end, middle, middle],
            y=[level, level, level, level + fell],
            mode="lines",
            line={"color": colour, "width": 2},
            hoverinfo="skip",
        )
        drawn.add_annotation(
            x=middle,
            y=1,
            yref="paper",
            yanchor="bottom",
            showarrow=False,
            font_color=colour,
            text=f"<b>{number}</b><br>{_signed(-fell)}",
        )
    return drawn.update_layout(showlegend=False, margin_t=36).update_xaxes(tickformat="%H:%M")


def _signed(flow: float) -> str:
    return f"{'+' if flow > 0 else '−'}{rounded(abs(flow))}"


def _falls(falls: Table, units: Units) -> html.Table:
    rows = [
        [
            number,
            valves,
            *(rounded(units.flow_from_si(float(flow or 0.0))) for flow in (fall, use)),
            chance_text(float(chance or 0.0)),
        ]
        for number, _, _, valves, _, fall, use, chance in falls.rows
    ]
    return table(["Step", "Valves", f"Fall ({units.flow})", "Night use", "Leak there"], rows)
