"""A card for each entry of the register, and what a manager can do from it."""

from datetime import timedelta
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, State, ctx, html

from dashboard.access import MANAGER, current_account, may
from dashboard.address import go_to
from dashboard.components.edits import form_of
from dashboard.components.icon import icon
from dashboard.components.layout import aria, badge, facts, row
from dashboard.components.notices import notice, notify
from dashboard.components.presses import press_of
from dashboard.context import workspace
from dashboard.pages.targets.button import target_link
from dashboard.pages.targets.repair import repair_notice
from dashboard.pages.zone.answer.cards import card_face, flow_facts, place_facts
from dashboard.pages.zone.answer.findings import step_test_button
from dashboard.pages.zone.register.watched import Watched
from dashboard.pages.zone.state import ZONE_ID, zone_changed
from dashboard.wiring import MANAGERS, callback
from engine.methods.hotspots import is_wide
from engine.reports.register_text import HOW_TO_NARROW, PLACE_UNSURE, began_text, lost_text
from engine.reports.wording import claim_and_task, date_text, day_text, flow_text
from engine.watch.known_users import SAME_SIZE
from engine.watch.register import LeakEntry
from engine.workspace.accounts.roles import LOCAL_USER

NEW_FOR = timedelta(days=2)


def _id(part: str, number: Any) -> dict[str, Any]:
    return {"type": f"leak-{part}", "number": number}


def leak_cards(watched: Watched, leaks: list[LeakEntry], selected: int | None, label: str) -> html.Ol:
    cards = [_card(watched, leak, leak.number == selected) for leak in leaks]
    return html.Ol(cards, className="hotspots", **aria(label=label))


def has_outgrown(watched: Watched, leak: LeakEntry) -> bool:
    """It was dismissed, and now draws much more than it did then."""
    dismissal = watched.held.dismissals.get(leak.number)
    return bool(dismissal and leak.flow > SAME_SIZE * (dismissal.hotspot.flow or 0))


def _card(watched: Watched, leak: LeakEntry, is_selected: bool) -> html.Li:
    claim, task = _face(watched, leak)
    face = card_face(leak.number, claim, [task, " ", _mark(watched, leak)], is_selected)
    parts = [
        repair_notice(leak, watched.units) if leak.repair and not leak.dismissed else None,
        _place_unsure(watched, leak),
        facts(_facts(watched, leak)),
        *([] if watched.is_past else _actions(watched, leak)),
    ]
    tone = "hotspot" if leak.status == "running" else "hotspot unlikely"
    return html.Li([face, html.Div(parts, className="hotspot-details")], className=tone)


def _place_unsure(watched: Watched, leak: LeakEntry) -> html.Div | None:
    if not (leak.status == "running" and watched.zone.has_mains and is_wide(leak.hotspot, watched.network)):
        return None
    parts = [html.Strong(PLACE_UNSURE), html.P(HOW_TO_NARROW), None if watched.is_past else step_test_button()]
    return notice(html.Div(parts, className="finding"), "warning")


def _face(watched: Watched, leak: LeakEntry) -> tuple[str, str]:
    spot = watched.hotspots[leak.number]
    about = f"About {flow_text(spot.flow, watched.units)}"
    if dismissal := watched.held.dismissals.get(leak.number):
        return f"{about}{', stopped' * bool(leak.ended)}.", dismissal.note or "A known user."
    if leak.ended:
        return f"{about}.", f"Stopped on {date_text(leak.ended)}."
    claim, task = claim_and_task(spot, watched.units)
    return claim, task if watched.zone.has_mains else "Somewhere in the zone."


def _mark(watched: Watched, leak: LeakEntry) -> html.Span | None:
    if leak.dismissed:
        return badge("Has grown", "warning") if has_outgrown(watched, leak) else None
    if leak.repair and not leak.ended:
        return badge("Still runs", "warning") if leak.repair.outcome == "failed" else badge("Repaired", "good")
    if leak.repair:
        return badge("Repaired", "good")
    is_new = watched.register.days[-1].day - leak.reported.date() < NEW_FOR
    return badge("New", "danger") if is_new and not leak.ended else None


def _facts(watched: Watched, leak: LeakEntry) -> list[tuple[str, Any]]:
    spot, units = watched.hotspots[leak.number], watched.units
    pairs = place_facts(spot, watched.network) if watched.zone.has_mains else []
    pairs += [*flow_facts(spot, units), ("Began", began_text(leak))]
    dismissal = watched.held.dismissals.get(leak.number)
    if dismissal is None:
        return [*pairs, ("Lost" if leak.ended else "Lost so far", lost_text(leak.lost, watched.zone.facts, units))]
    by = "" if dismissal.author == LOCAL_USER.name else f" by {dismissal.author}"
    pairs.append(
        ("Dismissed", f"{day_text(dismissal.time.astimezone())}{by}, at {flow_text(dismissal.hotspot.flow, units)}")
    )
    return pairs + [("Known by", "Its place and size")] * (dismissal.leak != leak.number)


def _actions(watched: Watched, leak: LeakEntry) -> list[Any]:
    target, buttons = watched.held.targets.get(leak.number), list[Any]()
    if target:
        buttons.append(target_link(target))
    if may(MANAGER) and leak.dismissed:
        buttons.append(
            html.Button("Treat it as a leak again", id=_id("reinstate", leak.number), className="plain-button")
        )
    is_awaited = leak.repair is not None and leak.repair.outcome == "waiting"
    if not may(MANAGER) or leak.status != "running" or is_awaited:
        return [html.Div(buttons, className="target-buttons")] if buttons else []
    label = "Make a target" * watched.zone.has_mains
    if target and target.standing.is_open:
        area = watched.held.register.leak(leak.number).hotspot.search_pipes  # before any search
        has_changed = set(workspace().targets.prediction(target.id).hotspot.search_pipes) != set(area)
        label = f"Give target {target.id} this search area" * (has_changed and not target.standing.leak)
    if label:
        buttons.append(html.Button([icon("target"), label], id=_id("target", leak.number), className="plain-button"))
    note = dmc.TextInput(id=_id("user", leak.number), label="Who uses it?", inputProps={"maxLength": 200})
    dismiss = html.Button("Dismiss", id=_id("dismiss", leak.number), className="plain-button")
    known = html.Details([html.Summary("It is a known user, not a leak"), row(note, dismiss)], className="small")
    return [html.Div(buttons, className="target-buttons") if buttons else None, known]


@callback(press_of(_id("target", ALL)), State(ZONE_ID, "data"), roles=MANAGERS, prevent_initial_call=True)
def make_leak_target(button: dict[str, Any], zone_id: str) -> None:
    go_to(f"/targets/{workspace().registers.make_target(zone_id, button['number'], current_account().name).id}")


@callback(
    press_of(_id("dismiss", ALL)),
    State(_id("user", ALL), "value"),
    State(ZONE_ID, "data"),
    roles=MANAGERS,
    prevent_initial_call=True,
)
def dismiss_leak(button: dict[str, Any], _notes: list[str], zone_id: str) -> None:
    notes, number = form_of(ctx.states_list[0], "number"), button["number"]
    workspace().registers.dismiss(zone_id, number, current_account().name, notes.get(number) or "")
    notify(f"Leak {number} is now listed as a known user.", "good")
    zone_changed()


@callback(press_of(_id("reinstate", ALL)), State(ZONE_ID, "data"), roles=MANAGERS, prevent_initial_call=True)
def reinstate_leak(button: dict[str, Any], zone_id: str) -> None:
    workspace().registers.reinstate(zone_id, button["number"])
    zone_changed()
