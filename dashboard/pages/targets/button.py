"""The button on a hotspot's card that makes it a target."""

from typing import Any

from dash import ALL, dcc, html, set_props

from dashboard.access import MANAGER, current_account, may
from dashboard.address import go_to
from dashboard.components.icon import icon
from dashboard.components.presses import press_of
from dashboard.context import workspace
from dashboard.pages.targets.states import state_badge
from dashboard.wiring import MANAGERS, callback
from engine.fieldwork.target import Target
from engine.methods.result import Hotspot
from engine.reports.wording import is_unlikely


def _id(run: Any, number: Any) -> dict[str, Any]:
    return {"type": "make-target", "run": run, "number": number}


def target_link(target: Target) -> dcc.Link:
    words: list[Any] = [icon("target"), f"Target {target.id}", state_badge(target.state)]
    return dcc.Link(words, href=f"/targets/{target.id}", className="plain-button")


def target_button(run_id: int, number: int, hotspot: Hotspot) -> html.Div | None:
    target = workspace().targets.covering(run_id, number - 1)
    parts: list[Any] = [target_link(target)] if target else []
    if (
        may(MANAGER)
        and hotspot.stands_out
        and (target is None or ((target.run or 0) < run_id and not target.standing.leak))
    ):
        words: list[Any] = [icon("target"), f"Update target {target.id} from this run" if target else "Make a target"]
        question = "There is probably no leak here. Send a crew to search all the same?"
        asks: dict[str, Any] = (
            {"data-confirm": question, "data-answer": "Make a target"} if is_unlikely(hotspot) else {}
        )
        parts.append(html.Button(words, id=_id(run_id, number), className="plain-button", **asks))
    return html.Div(parts, className="target-buttons") if parts else None


@callback(press_of(_id(ALL, ALL)), roles=MANAGERS, prevent_initial_call=True)
def make_target(button: dict[str, Any]) -> None:
    target = workspace().targets.make(button["run"], button["number"] - 1, current_account().name)
    set_props(button, {"disabled": True})
    go_to(f"/targets/{target.id}")
