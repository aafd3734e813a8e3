"""What a manager can do to a target. The forms stay in the page, so that news from a crew wipes nothing typed."""

from datetime import datetime
from typing import Any

import dash_mantine_components as dmc
from dash import Input, State, ctx, dcc, html, set_props

from dashboard.access import current_account
from dashboard.components.layout import row
from dashboard.components.notices import notify
from dashboard.components.periods import moment_input
from dashboard.context import workspace
from dashboard.pages.targets.fields import crew_field, due_field, due_in, pipe_field, work_order_field
from dashboard.wiring import MANAGERS, callback
from engine.fieldwork import actions
from engine.fieldwork.target import Target
from engine.stored import checked

TARGET_ID, SEEN = "target-id", "target-seen"
BUTTONS = ("assign", "release", "add-note", "repair", "close", "reopen")
FIELDS = ("crew", "note", "pipe", "time")
NEEDS = {
    "assign": {"crew": "Choose a crew first."},
    "add-note": {"note": "Type the note first."},
    "repair": {"pipe": "Choose the pipe.", "time": "Give the date and time."},
}


def _id(part: str) -> str:
    return f"target-{part}"


def _variant(part: str, target: Target) -> Any:
    """The next step stands out."""
    return "filled" if part == {"new": "assign", "found": "repair"}.get(target.state) else "default"


def _shown_parts(target: Target) -> dict[str, bool]:
    standing = target.standing
    return {"open": standing.is_open, "finished": not standing.is_open, "held": bool(standing.crew)}


def pinned_pipe(target: Target) -> str | None:
    """Only a pipe that somebody chose fills in the repair, or a default would be scored as a find."""
    leak = target.standing.leak
    return leak.pipe if leak and leak.precision != "nothing" else None


def forms(target: Target) -> html.Div:
    shown, standing = _shown_parts(target), target.standing

    def button(name: str, text: str) -> dmc.Button:
        return dmc.Button(text, id=_id(name), variant=_variant(name, target))

    def part(name: str, *children: Any, className: str = "stack") -> html.Div:
        return html.Div(list(children), id=_id(name), hidden=not shown[name], className=className)

    picker, likeliest = crew_field(_id("crew"), standing.crew), workspace().targets.outlook(target.id).search_pipes
    pipe = pipe_field(_id("pipe"), "Pipe repaired", workspace().network(target.zone), pinned_pipe(target), likeliest)
    job = [due_field(_id("due"), standing.due), work_order_field(_id("work-order"), standing.work_order)]
    time = moment_input(_id("time"), "Repaired at (zone's clock)", datetime.now())
    finish = [row(pipe, time), row(button("repair", "Mark as repaired"), button("close", "Close without a repair"))]
    return html.Div(
        [
            row(*job, button("save-job", "Save")),
            dcc.Store(id=_id("job-shown"), data=[str(standing.due or ""), standing.work_order]),
            part(
                "open",
                row(picker, part("held", button("release", "Take back")), button("assign", "Assign")),
                html.Details(
                    [html.Summary("Repair or close"), html.Div(finish, className="stack")],
                    id=_id("finish"),
                    open=target.state == "found",
                ),
            ),
            part("finished", button("reopen", "Reopen"), className="row"),
            row(
                dmc.Textarea(id=_id("note"), label="Note", autosize=True, inputProps={"maxLength": 2000}),
                button("add-note", "Add note"),
            ),
        ],
        className="stack target-forms",
    )


def follow_target(target: Target, pinned_before: str | None) -> None:
    """From inside a callback, show the forms that now apply. A new pin fills in the repair."""
    for name, is_shown in _shown_parts(target).items():
        set_props(_id(name), {"hidden": not is_shown})
    for name in ("assign", "repair"):
        set_props(_id(name), {"variant": _variant(name, target)})
    if pinned_pipe(target) != pinned_before:
        set_props(_id("pipe"), {"value": pinned_pipe(target)})
    if target.state == "found":
        set_props(_id("finish"), {"open": True})


@callback(
    *(Input(_id(button), "n_clicks") for button in BUTTONS),
    *(State(_id(field), "value") for field in FIELDS),
    State(TARGET_ID, "data"),
    roles=MANAGERS,
    prevent_initial_call=True,
)
def act(*values: Any) -> None:
    if not ctx.triggered_id or not ctx.triggered[0]["value"]:
        return
    *fields, target_id = values[len(BUTTONS) :]
    button = ctx.triggered_id.removeprefix(_id(""))
    typed = {field: (value or "").strip() for field, value in zip(FIELDS, fields, strict=True)}
    missing = {field: advice for field, advice in NEEDS.get(button, {}).items() if not typed[field]}
    for field in FIELDS:
        set_props(_id(field), {"error": missing.get(field, False)})
    if missing:
        return
    action = _action(button, **typed)
    target = workspace().targets.record(target_id, action, current_account().name)
    if hasattr(action, "note"):
        set_props(_id("note"), {"value": ""})
    if isinstance(action, actions.Assign):
        notify(f"Assigned to {target.standing.crew}." if action.crew else "Taken back.", "good")
    set_props(SEEN, {"data": workspace().targets.revision()})


@callback(
    Input(_id("save-job"), "n_clicks"),
    State(_id("due"), "value"),
    State(_id("work-order"), "value"),
    State(_id("job-shown"), "data"),
    State(TARGET_ID, "data"),
    roles=MANAGERS,
    prevent_initial_call=True,
)
def set_job(clicks: int | None, due: str | None, work_order: str | None, shown: list[str], target_id: int) -> None:
    """Only what was changed here is written, so a colleague's change to the other field stands."""
    if not clicks:
        return
    typed = [due or "", (work_order or "").strip()]
    offered: list[actions.Action] = [due_in(typed[0]), checked(actions.SetWorkOrder, {"work_order": typed[1]})]
    changes = [action for action, new, old in zip(offered, typed, shown, strict=True) if new != old]
    for action in changes:
        workspace().targets.record(target_id, action, current_account().name)
    standing = workspace().targets.get(target_id).standing
    saved = [str(standing.due or ""), standing.work_order]
    for field, value in zip(("due", "work-order"), saved, strict=True):
        set_props(_id(field), {"value": value})
    set_props(_id("job-shown"), {"data": saved})
    set_props(SEEN, {"data": workspace().targets.revision()})
    notify("Saved." if changes else "Nothing was changed.", "good")


def _action(button: str, crew: str, note: str, pipe: str, time: str) -> actions.Action:
    match button:
        case "assign" | "release":
            return checked(actions.Assign, {"crew": crew if button == "assign" else ""})
        case "add-note":
            return checked(actions.Note, {"note": note})
        case "repair":
            return checked(actions.Mend, {"pipe": pipe, "time": time, "note": note})
        case "close":
            return checked(actions.Close, {"note": note})
    return actions.Reopen()
