"""The photos that crews have sent of a target."""

from typing import Any

from dash import ALL, dcc, html, set_props

from dashboard.access import MANAGER, current_account, may
from dashboard.components.confirm import confirm_button
from dashboard.components.deleting import STAYS_IN_BIN
from dashboard.components.layout import aria, section
from dashboard.components.notices import notify
from dashboard.components.presses import press_of
from dashboard.context import workspace
from dashboard.pages.targets.forms import SEEN
from dashboard.wiring import MANAGERS, callback


def _delete_id(target_id: Any, key: Any) -> dict[str, Any]:
    return {"type": "delete-photo", "target": target_id, "key": key}


def photo_section(target_id: int) -> html.Section | None:
    def tile(number: int, key: str) -> html.Li:
        address = f"/targets/{target_id}/photos/{key}.jpg"
        image = html.A(html.Img(src=f"{address}?thumbnail", alt=f"Photo {number}"), href=address, target="_blank")
        question = f"Delete photo {number}? {STAYS_IN_BIN}"
        delete = confirm_button(_delete_id(target_id, key), f"Delete photo {number}", question, compact=True)
        return html.Li([image, delete if may(MANAGER) else None])

    tiles = [tile(*pair) for pair in enumerate(workspace().targets.photo_keys(target_id), 1)]
    parts: list[Any] = [html.Ul(tiles, className="target-photos", **aria(label="Photos"))] if tiles else []
    if workspace().bin.has_photo_of(target_id):
        parts.append(dcc.Link("Restore a deleted photo", href="/bin", className="small"))
    return section("Photos", *parts) if parts else None


@callback(press_of(_delete_id(ALL, ALL)), roles=MANAGERS, prevent_initial_call=True)
def bin_photo(button: dict[str, Any]) -> None:
    item = workspace().bin.delete_photo(button["target"], button["key"], current_account().name)
    notify("The photo was deleted.", "good", undo=item)
    set_props(SEEN, {"data": workspace().targets.revision()})
