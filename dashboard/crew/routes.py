"""The crew page's routes. A crew reaches only the targets that are assigned to it."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from flask import Response, render_template_string, request, send_file

from dashboard.access import current_account
from dashboard.context import basemap, current_units, workspace
from dashboard.crew import step_tests
from dashboard.crew.payload import brief, details
from dashboard.wiring import FIELD, route
from engine.errors import InputError
from engine.fieldwork.actions import RELIABILITY, Clear, CrewEntry, Pin
from engine.fieldwork.photos import LARGEST_PHOTO, photo_files
from engine.fieldwork.target import Target
from engine.resources import bundled
from engine.stored import checked
from engine.workspace.accounts.roles import LOCAL_USER, Role
from engine.workspace.fieldwork import pipes_in_reach

LARGEST_ENTRY = 256_000  # bytes
MOST_LISTED = 100
GUIDE = ("/crew/help", "/help/images/crew.png")
SHARED_FILES = (
    "css/tokens.css",
    "fonts/*.woff2",
    "icons/leakmap.svg",
    "standalone/plain.css",
    "standalone/help.css",
    "standalone/leaflet/leaflet.*",
)


@route("/crew", roles=FIELD)
def page() -> str:
    """It holds nothing of the user's, so a phone may keep it."""
    assets, tiles = bundled("assets"), basemap()
    paths = [path for pattern in (*SHARED_FILES, "standalone/crew/*") for path in sorted(assets.glob(pattern))]
    files = [f"/assets/{path.relative_to(assets).as_posix()}" for path in paths] + list(GUIDE)
    template = (Path(__file__).parent / "crew.html").read_text(encoding="utf-8")
    return render_template_string(template, files=files, basemap=tiles and asdict(tiles))


@route("/crew-worker.js", roles=FIELD)
def service_worker() -> Response:
    """A service worker looks after only the pages beside or below its own address."""
    return send_file(bundled("assets") / "standalone" / "crew" / "worker.js", mimetype="text/javascript")


@route("/crew/api/targets", roles=FIELD)
def my_targets() -> dict[str, Any]:
    account = current_account()
    return {
        "account": account.name,
        "hasLogin": account is not LOCAL_USER,
        "isManager": account.has(Role.MANAGER),
        "targets": [brief(target, current_units()) for target in workspace().targets.open_for(account)[:MOST_LISTED]],
        "stepTests": step_tests.briefs(),
    }


@route("/crew/api/targets/<int:target_id>", roles=FIELD)
def one_target(target_id: int) -> dict[str, Any]:
    return details(workspace().targets.get(target_id, current_account()))


@route("/crew/api/targets/<int:target_id>/entries", roles=FIELD, methods=["POST"])
def enter(target_id: int) -> tuple[dict[str, Any], int]:
    request.max_content_length = LARGEST_ENTRY
    return _take(target_id, request.get_json())


@route("/crew/api/targets/<int:target_id>/photos", roles=FIELD, methods=["POST"])
def enter_photo(target_id: int) -> tuple[dict[str, Any], int]:
    """A form with the `entry` as JSON, and the `photo`."""
    request.max_content_length = LARGEST_PHOTO
    try:
        sent = json.loads(request.form["entry"])
    except (ValueError, RecursionError):
        sent = None
    return _take(target_id, sent, request.files["photo"].read())


def _take(target_id: int, sent: Any, image: bytes | None = None) -> tuple[dict[str, Any], int]:
    account = current_account()
    if not isinstance(sent, dict):
        raise InputError("An entry is a JSON object.")
    if sent.pop("account", account.name) != account.name:  # a shared phone, on which someone else has signed in
        return {"problem": "This entry was made under another account."}, 409
    entry = checked(CrewEntry, sent)
    target = workspace().targets.get(target_id, account)
    if isinstance(entry.action, Clear | Pin) and not account.has(Role.MANAGER):
        _check_reach(target, entry.action)
    workspace().targets.enter(target_id, entry, account, None if image is None else photo_files(image))
    return {"received": entry.key}, 200


def _check_reach(target: Target, action: Clear | Pin) -> None:
    """A crew's entry moves the whole zone's probabilities, so it speaks only of the pipes on its own map."""
    if isinstance(action, Clear) and action.reliability != RELIABILITY:
        raise InputError("A crew cannot set the reliability of its search.")
    named = action.pipes if isinstance(action, Clear) else [action.pipe]
    if far := set(named) - pipes_in_reach(workspace(), target):
        raise InputError(f"Pipe {min(far)} is not near target {target.id}.")
