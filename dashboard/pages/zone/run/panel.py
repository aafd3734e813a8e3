"""The panel's layout, and what its buttons do."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, ctx, dcc, html, no_update, set_props

from dashboard.components.drop_zone import drop_zone, uploads
from dashboard.components.edits import form_of
from dashboard.components.icon import icon
from dashboard.components.layout import row, section
from dashboard.components.notices import notice, notify
from dashboard.components.numbers import number_in
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import current_units, workspace
from dashboard.pages.zone.answer.running import start_run
from dashboard.pages.zone.panels import Panel
from dashboard.pages.zone.run.draws import draws_section
from dashboard.pages.zone.run.form import read_form, setting_id, settings_form
from dashboard.pages.zone.state import RUN_ID, RUNNING, ZONE_ID
from dashboard.pages.zone.wording import method_title
from dashboard.wiring import ANALYSTS, callback
from engine.errors import Fault, InputError
from engine.methods.follow_ups import FollowUp, follow_ups
from engine.methods.registry import METHOD_MODULES
from engine.methods.settings_file import parse_settings, settings_text
from engine.zones.analysis import LocateRequest
from engine.zones.zone import Zone

SAVED = "saved-settings"  # the zone's method and settings as this panel last knew them
LARGEST_SETTINGS_FILE = 2**22  # bytes


def layout(zone_id: str) -> html.Div:
    default, *others = ({"value": name, "label": method_title(name)} for name in METHOD_MODULES)
    methods: Any = [
        {"group": "Recommended", "items": [default]},
        {"group": "Advanced: published methods, which only rank", "items": others},
    ]
    zone = workspace().zones.get(zone_id)
    chosen = zone.method
    start = dmc.Button("Run", id="start-run", leftSection=icon("play"))
    return html.Div(
        [
            html.Section(
                [
                    dmc.Select(id="method", label="Method", data=methods, value=chosen, maxDropdownHeight=300),
                    html.Div(id="settings-form"),
                    dcc.Store(id=SAVED, data={"method": chosen, "settings": zone.method_settings}),
                    html.Div([html.Div(id="settings-faults"), start], className="run-start"),
                    html.Div(id="follow-ups", className="stack"),
                ],
                className="section",
            ),
            section(
                "Settings file",
                row(
                    html.Button([icon("save"), "Save to a file"], id="save-settings", className="plain-button"),
                    html.Button("Back to defaults", id="reset-settings", className="plain-button"),
                ),
                drop_zone("settings-file", "Load settings", "Drop a saved .json file", ".json", multiple=False),
                dcc.Download(id="settings-download"),
            ),
            draws_section(),
        ]
    )


PANEL = Panel("run", "Run", "sliders-horizontal", layout, guide="analysts#running-a-method")


def _follow_ups(run_id: int | None) -> list[FollowUp]:
    return follow_ups(workspace().runs.result(run_id)) if run_id else []


@callback(Output("follow-ups", "children"), Input(RUN_ID, "data"), roles=ANALYSTS)
def offer_follow_ups(run_id: int | None) -> list[Any]:
    if run_id is None:
        return []
    offers = [FollowUp("same", f"Take the settings of run {run_id}", "", {}), *_follow_ups(run_id)]
    return [
        html.Div(
            [
                html.Button(offer.label, id={"type": "follow-up", "key": offer.key}, className="link-button"),
                html.P(offer.help, className="muted small"),
            ]
        )
        for offer in offers
    ]


@callback(
    Output("method", "value"),
    Output("settings-form", "children"),
    Input("method", "value"),
    Input("reset-settings", "n_clicks"),
    Input("settings-file", "data"),
    press_of({"type": "follow-up", "key": ALL}),
    State(RUN_ID, "data"),
    State(SAVED, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def fill_form(
    method: str, _resets: int, files: Any, _offer: Any, run_id: int, saved: Any, zone_id: str
) -> tuple[Any, Any]:
    inputs, cause = workspace().inputs(zone_id), cause_of_call()
    values = saved["settings"].get(method, {})
    if cause == "reset-settings":
        values = {}
    elif cause == "settings-file":
        (upload,) = uploads(files)
        content = upload.read(LARGEST_SETTINGS_FILE + 1)
        if len(content) > LARGEST_SETTINGS_FILE:
            raise InputError(Fault("This is too large to be a settings file.", upload.name))
        method, settings = parse_settings(content, upload.name)
        values = settings.model_dump(mode="json")
        notify(f"Loaded the settings of {method_title(method)}.", "good")
    elif isinstance(cause, dict):
        request = workspace().runs.get(run_id).request
        offered = {offer.key: offer.settings for offer in _follow_ups(run_id)}
        method, values = request["method"], offered.get(cause["key"], request["settings"])
        notify("The form is filled in. Press Run when you are ready.")
    return method, settings_form(method, values, current_units(inputs.network))


@callback(
    Output("settings-faults", "children"),
    Output("settings-download", "data"),
    Input("start-run", "n_clicks"),
    Input("save-settings", "n_clicks"),
    State(setting_id(ALL), "value"),
    State("method", "value"),
    State("run-seed", "value", allow_optional=True),
    State(SAVED, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def use_form(
    _runs: int, _saves: int, _values: list[Any], method: str, seed: Any, saved: Any, zone_id: str
) -> tuple[Any, Any]:
    if not ctx.triggered or not ctx.triggered[0]["value"]:
        return no_update, no_update
    typed = form_of(ctx.states_list[0], "name")
    try:
        settings = read_form(method, typed, current_units(workspace().network(zone_id)))
    except InputError as error:
        return notice(error), no_update
    if ctx.triggered_id == "save-settings":
        return None, {"content": settings_text(method, settings), "filename": f"{method}-settings.json"}
    workspace().zones.amend(zone_id, lambda zone: _with_edits(zone, saved, method, settings))
    set_props(SAVED, {"data": {"method": method, "settings": saved["settings"] | {method: settings}}})
    start_run(zone_id, LocateRequest(method=method, settings=settings, seed=abs(int(number_in(seed) or 0))))
    return None, no_update


def _with_edits(zone: Zone, saved: dict[str, Any], method: str, settings: dict[str, Any]) -> dict[str, Any]:
    """The run takes the form as it stands. The zone keeps a colleague's changes to the settings not edited here."""
    before, present = saved["settings"].get(method, {}), zone.method_settings.get(method, {})
    edited = {name for name in {*before, *settings} if before.get(name, ...) != settings.get(name, ...)}
    merged = {name: value for name, value in present.items() if name not in edited}
    merged |= {name: value for name, value in settings.items() if name in edited}
    chosen = zone.method if method == saved["method"] else method
    return {"method_settings": zone.method_settings | {method: merged}, "method": chosen}


@callback(Output("start-run", "disabled"), Input(RUNNING, "data"), roles=ANALYSTS)
def wait_for_run(running: int | None) -> bool:
    return running is not None
