"""What was deleted in the last 30 days, and the Undo on a message."""

from typing import Any

from dash import ALL, Input, html

from dashboard.access import ANALYST, current_account, may
from dashboard.access.rules import require
from dashboard.address import Address, go_to, zone_href
from dashboard.components.confirm import confirm_button
from dashboard.components.layout import aria
from dashboard.components.notices import UNDO, empty_state, notify
from dashboard.components.presses import press_of
from dashboard.context import workspace
from dashboard.pages.registry import Page
from dashboard.wiring import ANALYSTS, OFFICE, RoleSet, callback
from engine.reports.wording import date_text, time_text
from engine.workspace.accounts.roles import LOCAL_USER
from engine.workspace.storage.bin_store import BinItem


def _id(action: str, item: Any) -> dict[str, Any]:
    return {"type": f"bin-{action}", "item": item}


def _restorers(item: BinItem) -> RoleSet:
    """Whoever may delete a thing may restore it. Managers delete only photos."""
    return OFFICE if item.photo_of else ANALYSTS


def layout(_address: Address) -> html.Div:
    items = [item for item in workspace().bin.items() if may(*_restorers(item))]
    listing = html.Ul([_row(item) for item in items], className="logger-list")
    empty = empty_state("trash-2", "The bin is empty", "What is deleted stays here for 30 days.")
    return html.Div([html.H1("Bin", className="page-title"), listing if items else empty], className="page bin")


def _row(item: BinItem) -> html.Li:
    author = "" if item.author in ("", LOCAL_USER.name) else f" by {item.author}"
    about = f"From {item.zone_name}." if item.zone_name else "With its files, runs and targets."
    about += f" Deleted {time_text(item.deleted.astimezone())}{author}"
    about += f", and kept until {date_text(item.expires.astimezone())}."
    words = html.Span([html.Strong(item.title), html.Span(about, className="muted small")], className="sentence")
    restore = html.Button(
        "Restore", id=_id("restore", item.id), className="plain-button", **aria(label=f"Restore {item.title}")
    )
    question = f"Delete {item.title} for good? This cannot be undone."
    discard = confirm_button(_id("discard", item.id), "Delete for good", question, compact=True)
    return html.Li([words, restore, discard if may(ANALYST) else None])


PAGE = Page("bin", "Bin", "trash-2", layout, in_navigation=False, guide=lambda _: "workspace#the-bin")


@callback(press_of(_id("restore", ALL)), roles=OFFICE, prevent_initial_call=True)
def restore(button: dict[str, Any]) -> None:
    _restore(button["item"])


@callback(press_of(_id("discard", ALL)), roles=ANALYSTS, prevent_initial_call=True)
def delete_for_good(button: dict[str, Any]) -> None:
    workspace().bin.discard(button["item"])
    go_to("/bin")


@callback(Input(UNDO, "data"), roles=OFFICE, prevent_initial_call=True)
def undo(asked: dict[str, Any]) -> None:
    _restore(asked["item"], asked["panel"])


def _restore(item: int, panel: str | None = None) -> None:
    found = workspace().bin.get(item)
    require(_restorers(found))
    zone_id = workspace().bin.restore(found.id, current_account().name)
    notify("It is back.", "good")
    go_to(f"/targets/{found.photo_of}" if found.photo_of else zone_href(zone_id, panel=panel))
