"""The night's plan, one step at a time on the map, and handing it to a crew."""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, Input, Output, State, html, no_update

from dashboard.access import MANAGER, current_account, may
from dashboard.components.icon import icon
from dashboard.components.job_progress import ended_id, job_progress
from dashboard.components.layout import row, section
from dashboard.components.notices import notice
from dashboard.components.presses import cause_of_call, press_of
from dashboard.context import current_units, workspace
from dashboard.map.overlay import Marker, Outline, Overlay
from dashboard.map.view import overlay_id
from dashboard.pages.targets.fields import crew_field
from dashboard.pages.zone.state import ZONE_CHANGED, ZONE_ID, ZONE_MAP, zone_changed
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.fieldwork.step_test.night import StepNight
from engine.fieldwork.step_test.plan import Step, StepPlan, Stop, numbered, onward
from engine.messages import in_units
from engine.network.model import Network
from engine.reports import step_text
from engine.units import Units
from engine.workspace.step_tests import plan_again, planning_of
from engine.zones.zone import Zone

SLOT, JOB, PLAN, SHOWN = "steps", "steps-job", "steps-plan", "steps-shown"
CREW = {"type": "step-crew", "name": "crew"}


def _action(name: Any, step: Any = "") -> dict[str, Any]:
    return {"type": "step-action", "name": name, "step": step}


@callback(
    Output(SHOWN, "data"),
    press_of(_action(ALL, ALL)),
    State(CREW | {"name": ALL}, "value"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
    prevent_initial_call=True,
)
def act(_button: Any, crew: list[str | None], zone_id: str) -> Any:
    if not (button := cause_of_call()):
        return no_update
    zone = workspace().zones.get(zone_id)
    match button["name"]:
        case "plan":
            return {"step": "1", "run": plan_again(workspace(), zone, current_account().name)}
        case "send":
            if not any(crew) and workspace().accounts.all():
                raise InputError("Choose a crew first.")
            night = StepNight(operations_before=len(zone.operations))
            workspace().zones.update(zone_id, step_night=night, step_crew=(crew[0] or "").strip())
        case "end":
            if zone.valves_left:
                raise InputError("A test ends with every valve back as it was found. One is still shut.")
            workspace().zones.update(zone_id, step_night=None)
        case _:
            return {"step": button["step"]}
    zone_changed()
    return no_update


@callback(
    Output(PLAN, "children"),
    Output(overlay_id(ZONE_MAP, SLOT), "data"),
    Input(SHOWN, "data"),
    Input(ended_id(JOB), "data"),
    Input(ZONE_CHANGED, "data"),
    State(ZONE_ID, "data"),
    roles=ANALYSTS,
)
def show_plan(shown: dict[str, Any], _ended: int | None, _changed: str, zone_id: str) -> tuple[Any, Any]:
    inputs, planning = workspace().inputs(zone_id), planning_of(workspace(), zone_id)
    newest, done, units = planning.newest, planning.done, current_units(inputs.network)
    parts: list[Any] = [dmc.Button("Plan the night" if done is None else "Plan again", id=_action("plan"))]
    if newest and newest.active:
        parts = [job_progress(JOB, newest.id)]
    elif newest and newest.state == "failed":
        parts.append(notice(newest.error, "danger"))
    elif planning.is_unsafe:
        parts.append(notice("The limits or the model have changed, so the last plan must not be used.", "warning"))
    elif done and planning.night:
        plan, steps = planning.night.plan, numbered(planning.night.plan.next)
        label = shown["step"] if shown["step"] in steps else "1"
        changed = f"Changed since this plan was made: {', '.join(done.changed)}."
        parts = [notice(changed, "warning"), *parts] if done.outdated else []
        rules = inputs.zone.step_rules
        cautions = step_text.reach_text(plan, rules), step_text.unprotected_text(plan, rules)
        parts += [notice(" ".join(filter(None, cautions)), "warning")] if any(cautions) else []
        parts += [notice(str(in_units(one, units)), "info") for one in plan.warnings]
        parts += [
            _card(plan, steps, label, inputs.network, units),
            _hand_over(inputs.zone, isinstance(plan.next, Step)),
        ]
        return parts, (_overlay(steps[label], label) if shown["step"] else Overlay()).data()
    return [*parts, _hand_over(inputs.zone, False)], Overlay().data()


def _card(plan: StepPlan, steps: dict[str, Step | Stop], label: str, network: Network, units: Units) -> html.Div:
    step = steps[label]
    parent = next((name for name, one in steps.items() if label in (onward(steps, one) or ())), None)
    back = parent and html.Button(
        [icon("chevron-left"), f"Step {parent}"], id=_action("back", parent), className="link-button"
    )
    if isinstance(step, Stop):
        title, lines = step_text.stop_text(step, units), [html.P(step_text.where_text(step, network))]
        return html.Div([back, html.Strong(title), *lines], className="card stack step-card")
    parts: list[Any] = [
        back,
        html.Strong(f"Step {label}: shut {', '.join(valve.id for valve in step.shut)}"),
        html.P(
            [step_text.off_text(step, units, plan.customers_are_estimated), " ", step_text.pressure_text(step, units)]
        ),
        html.P(step_text.fall_text(step, units)),
        *(notice(text, "warning") for text in step_text.warning_texts(step, units)),
    ]
    if then := onward(steps, step):
        words = f"If it falls by over {units.flow_text(step.threshold)}", "If not"
        buttons = [
            html.Button(text, id=_action("show", to), className="plain-button")
            for text, to in zip(words, then, strict=True)
        ]
        parts += [html.P("Open them again, and then:", className="muted small"), row(*buttons)]
    return html.Div(parts, className="card stack step-card")


def _hand_over(zone: Zone, has_steps: bool) -> Any:
    sheet = html.A(
        [icon("download"), "Sheet to print"], href=f"/step-tests/{zone.id}/sheet.pdf", className="plain-button"
    )
    if zone.step_night:
        phone = html.A(
            [icon("hard-hat"), "Crew page"], href=f"/crew?steps={zone.id}", target="_blank", className="plain-button"
        )
        end = html.Button("End the test", id=_action("end"), className="plain-button")
        words = f"It is on the phone of {zone.step_crew}." if zone.step_crew else "It is on the crew page."
        return section(
            "For the crew", row(sheet if has_steps else None, phone if may(MANAGER) else None, end), help=words
        )
    send = html.Button([icon("hard-hat"), "Send to the phone"], id=_action("send"), className="plain-button")
    return section("For the crew", crew_field(CREW, zone.step_crew), row(send, sheet)) if has_steps else None


def _overlay(step: Step | Stop, label: str) -> Overlay:
    if isinstance(step, Stop):
        return Overlay(outlines=[Outline(pipes=step.pipes, tone="warning", label="To sound")], hides=["result"])
    markers = [
        Marker(
            key=valve.id,
            pipe=valve.link,
            position=valve.position,
            shape="pin",
            tone="ink",
            text=str(at),
            tooltip=f"Valve {valve.id}",
            label="Valve to shut",
        )
        for at, valve in enumerate(step.shut, 1)
    ]
    return Overlay(
        outlines=[Outline(pipes=step.pipes, label=f"Cut off by step {label}")], markers=markers, hides=["result"]
    )
