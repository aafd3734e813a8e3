"""The column itself, and the result's place on the map."""

from typing import Any
from uuid import uuid4

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props

from dashboard.components.icon import icon
from dashboard.components.layout import aria
from dashboard.components.notices import notice
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import workspace
from dashboard.map.areas import with_boundary
from dashboard.map.overlay import Focus, MapClick, Marker, Overlay
from dashboard.map.view import click_id, map_slot, overlay_id
from dashboard.pages.zone.answer.cards import card_id, hotspot_cards
from dashboard.pages.zone.answer.downloads import export_menu
from dashboard.pages.zone.answer.findings import doubts, other_findings
from dashboard.pages.zone.answer.heading import heading
from dashboard.pages.zone.answer.invitation import invitation
from dashboard.pages.zone.answer.model_errors import model_error_overlay
from dashboard.pages.zone.answer.overlays import heatmap, pins, surface
from dashboard.pages.zone.answer.running import failure, progress_area
from dashboard.pages.zone.answer.truth import truth_switch
from dashboard.pages.zone.rail import panel_button
from dashboard.pages.zone.register.answer import against_register, is_still_current, register_answer, watch_problem
from dashboard.pages.zone.register.overlays import leak_colours, leak_pins
from dashboard.pages.zone.register.watched import watched_zone
from dashboard.pages.zone.shown import Shown, shown_run
from dashboard.pages.zone.state import DAY, HOTSPOT, REVISION, RUN_ID, RUNNING, ZONE_CHANGED, ZONE_ID, ZONE_MAP
from dashboard.pages.zone.wording import run_time, run_title
from dashboard.wiring import OFFICE, callback, clientside
from engine.methods.result import Result
from engine.palette import MUTED
from engine.reports.scope_text import newer_text, scope_lines
from engine.reports.verdict import verdict
from engine.stored import digest
from engine.workspace.storage.database import NotFound
from engine.zones.zone import Zone

HEATMAP, SURFACE, PINS, FOCUS = "result:heatmap", "result:surface", "result:pins", "result:focus"
ERRORS = "result:model-errors"
LOOK_AGAIN = 20_000  # ms between looks for what colleagues and crews have changed
PART_NAMES = {"clock": "night hours or model clock", "fieldwork": "crews' searches and repairs"}


def answer_column(zone: Zone, error: str) -> html.Aside:
    """`error` is that of a run that failed."""
    body = [html.Div(failure(error) if error else None, id="run-failure"), progress_area(), html.Div(id="answer")]
    return html.Aside(
        [
            heading(zone),
            html.Div(body, className="answer-body"),
            truth_switch() if zone.simulated else None,
            *(map_slot(ZONE_MAP, slot) for slot in (HEATMAP, SURFACE, PINS, FOCUS, ERRORS)),
            dcc.Store(id=REVISION, data=_revision(zone.id)),
            dcc.Interval(id="look-again", interval=LOOK_AGAIN),
        ],
        className="answer",
        **aria(label="Answer"),
    )


def _revision(zone_id: str) -> str:
    """A watched zone's readings are left out: with each post the answer would be drawn again under the user's hands."""
    stored = workspace()
    zone = stored.zones.revision(zone_id)
    if stored.registers.status(zone_id).brief:
        zone = digest(stored.zones.get(zone_id).fingerprint | {"readings": ""})
    return f"{zone} {stored.targets.revision()} {stored.registers.revision(zone_id)}"


@callback(
    Output(REVISION, "data"),
    Input("look-again", "n_intervals"),
    Input(ZONE_CHANGED, "data"),
    State(REVISION, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def look_again(_ticks: int, changed: str, seen: str, zone_id: str) -> Any:
    try:
        revision = _revision(zone_id)
    except NotFound:
        return no_update
    if ctx.triggered_id == ZONE_CHANGED:
        return f"{revision}|{changed}"
    return no_update if revision == seen.partition("|")[0] else revision


@callback(
    Output("answer", "children"),
    Input(RUN_ID, "data"),
    Input(RUNNING, "data"),
    Input(REVISION, "data"),
    Input(DAY, "data"),
    State(HOTSPOT, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
)
def show_answer(
    run_id: int | None, running: int | None, _revision: str, day: str | None, selected: int | None, zone_id: str
) -> Any:
    if run_id is None:
        if watched := watched_zone(zone_id, day):
            if selected not in watched.hotspots:  # it had not been reported by that day
                set_props(HOTSPOT, {"data": (selected := watched.first_selected)})
            return register_answer(watched, selected, is_running=running is not None)
        return [*invitation(workspace().inputs(zone_id), is_running=running is not None), watch_problem(zone_id)]
    shown = shown_run(run_id)
    title, line = verdict(shown.result)
    whole = html.Button("Undo the narrowing", id={"type": "run-again", "how": "whole"}, className="link-button")
    basis = " ".join(scope_lines(shown.result.scope, shown.units))
    scope = html.P([basis, " ", whole if shown.run.request["within"] else None], className="scope muted small")
    about = html.P(f"{run_title(shown.run)} · {run_time(shown.run)}", className="muted small")
    again = html.Button(
        [icon("play"), "Run again"],
        id={"type": "run-again", "how": "same"},
        className="plain-button",
        disabled=running is not None,
    )
    return [
        html.Div([html.H2(title), html.P(line, className="muted"), scope], className="verdict", role="status"),
        *_caveats(shown),
        *doubts(shown.result, shown.network),
        against_register(shown),
        hotspot_cards(shown, selected),
        *other_findings(shown.result, shown.network, workspace().zones.get(zone_id)),
        html.Div(
            [about, panel_button("", "Full answer", className="link-button unfold"), again, export_menu(shown)],
            className="run-actions",
        ),
    ]


def _caveats(shown: Shown) -> list[html.Div]:
    run, caveats = shown.run, []
    if run.outdated:
        parts = ", ".join(PART_NAMES.get(part, part) for part in run.changed)
        caveats.append(notice([html.Strong("Outdated."), f" Changed since this run: {parts}."], "warning"))
    if newer := newer_text(shown.result.scope, workspace().last_reading(run.zone)):
        latest = html.Button("Use them", id={"type": "run-again", "how": "latest"}, className="link-button")
        caveats.append(notice([newer, " ", latest], "muted" if is_still_current(shown) else "warning"))
    return caveats


@callback(
    Output(overlay_id(ZONE_MAP, HEATMAP), "data"),
    Output(overlay_id(ZONE_MAP, SURFACE), "data"),
    Output(overlay_id(ZONE_MAP, ERRORS), "data"),
    Input(RUN_ID, "data"),
    Input(REVISION, "data"),
    Input(DAY, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
)
def show_heatmap(run_id: int | None, _revision: str, day: str | None, zone_id: str) -> tuple[Any, ...]:
    if run_id is None:
        watched = watched_zone(zone_id, day)
        return *((overlay.data() for overlay in leak_colours(watched)) if watched else (None, None)), None
    result = shown_run(run_id).result
    overlays = Overlay(colouring=heatmap(result), rank=0), Overlay(surface=surface(result), rank=0)
    return *(overlay.data() for overlay in overlays), _besides_hotspots(run_id, result).data()


def _besides_hotspots(run_id: int, result: Result) -> Overlay:
    """The model's errors and, where only a part was searched, that part and any leak outside it."""
    overlay, inputs = model_error_overlay(result), workspace().runs.inputs(run_id)
    outside = [
        Marker(key="link", pipe=one.link, shape="pin", text="?", tone="warning", tooltip=one.headline)
        for one in result.findings
        if one.code == "leak-outside"
    ]
    overlay = overlay.model_copy(update={"markers": [*overlay.markers, *outside]})
    for region in inputs.zone.regions:
        label = "Not searched" if region.excluded else "Part searched"
        overlay = with_boundary(overlay, inputs.network, region.pipes, label, MUTED, dashed=True)
    return overlay


@callback(
    Output(overlay_id(ZONE_MAP, PINS), "data"),
    Input(RUN_ID, "data"),
    Input(HOTSPOT, "data"),
    Input(REVISION, "data"),
    Input(DAY, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
)
def show_pins(run_id: int | None, selected: int | None, _revision: str, day: str | None, zone_id: str) -> Any:
    if run_id:
        return pins(shown_run(run_id), selected).data()
    watched = watched_zone(zone_id, day)
    return leak_pins(watched, selected).data() if watched else None


@callback(
    Output(HOTSPOT, "data"),
    Output(overlay_id(ZONE_MAP, FOCUS), "data"),
    press_of(card_id("card", ALL)),
    Input(click_id(ZONE_MAP, PINS), "data"),
    State(RUN_ID, "data"),
    State(DAY, "data"),
    State(ZONE_ID, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def choose_hotspot(
    _card: Any, pin: dict[str, Any], run_id: int | None, day: str | None, zone_id: str
) -> tuple[Any, Any]:
    if not (cause := cause_of_call()):
        return no_update, no_update
    number = cause.get("number") or int(MapClick(**pin).key or 0)
    if run_id:
        shown = shown_run(run_id)
        hotspot = dict(zip(shown.numbers, shown.result.hotspots, strict=True)).get(number)
    else:
        watched = watched_zone(zone_id, day)
        hotspot = watched.hotspots.get(number) if watched else None
    if hotspot is None:
        return None, None
    return number, Overlay(focus=Focus(pipes=[hotspot.pipe, *hotspot.search_pipes], visit=uuid4().hex)).data()


clientside("mark_hotspot", Output(card_id("card", ALL), "aria-expanded"), Input(HOTSPOT, "data"))
