"""Where files are dropped. They travel by a plain route, as dcc.Upload takes many seconds over a large one."""

import re
import shutil
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from uuid import uuid4

from dash import dcc, html
from flask import abort, request

from dashboard.components.icon import icon
from dashboard.context import workspace
from dashboard.wiring import ANALYSTS, route
from engine.errors import Fault, InputError
from engine.units import DAY
from engine.workspace.archive import MAX_ARCHIVE_BYTES

LARGEST_UPLOAD = MAX_ARCHIVE_BYTES  # every other reader has a limit of its own below this
SPARE_ROOM = 5_000_000  # bytes that no upload may take, so that crews' entries can still be saved
LONGEST_NAME = 200  # bytes


@dataclass(frozen=True)
class Upload:
    name: str  # as on the user's disk
    path: Path  # ends in the same name, as nearly as every system allows

    def read(self, most: int) -> bytes:
        """At most so many bytes, so that a reader can refuse a huge file without it being loaded."""
        with self.path.open("rb") as file:
            return file.read(most)


def drop_zone(id: str, label: str, hint: str = "", accept: str = "", multiple: bool = True) -> html.Div:
    """`id` is a store that receives what `uploads` takes."""
    props: dict[str, Any] = {
        "data-store": id,
        "data-accept": accept,
        "data-multiple": "yes" if multiple else "",
        "data-largest": LARGEST_UPLOAD,
    }
    words = [icon("upload"), html.Strong(label), html.Span(hint or "or click to choose", className="muted small")]
    return html.Div([html.Button(words, className="drop-zone", **props), dcc.Store(id=id)])


def uploads(data: list[dict[str, str]] | None) -> list[Upload]:
    return [_upload(str(item["name"]), str(item["token"])) for item in data or []]


def _upload(name: str, token: str) -> Upload:
    path = _folder() / token / _safe_name(name)
    if not re.fullmatch("[0-9a-f]{32}", token) or not path.is_file():
        raise InputError(Fault("The upload is no longer on the server. Drop the file again.", name))
    return Upload(name, path)


def _folder() -> Path:
    return workspace().folder / "uploads"


def _safe_name(name: str) -> str:
    safe = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).encode(errors="replace")[-LONGEST_NAME:].decode(errors="ignore")
    safe = safe.strip(". ") or "upload"
    is_windows_device = re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", safe.split(".")[0].strip())
    return f"_{safe}" if is_windows_device else safe


def _forget_old_uploads() -> None:
    for folder in _folder().glob("*"):
        try:
            if time.time() - folder.stat().st_mtime > DAY:
                shutil.rmtree(folder)
        except OSError:
            continue  # another request is removing it


def _check_room(name: str, size: int, *folders: Path) -> None:
    """For a copy in each of `folders`, which may be on one disk."""
    copies = Counter(folder.stat().st_dev for folder in folders)
    for folder in folders:
        needed, free = size * copies[folder.stat().st_dev] + SPARE_ROOM, shutil.disk_usage(folder).free
        if needed > free:
            sizes = f"It needs {needed / 1e6:,.0f} MB, and {free / 1e6:,.0f} MB is free."
            abort(503, f"{name}: the server's disk is too full for this file. {sizes}")


@route("/uploads/room", roles=ANALYSTS)
def room_for_upload() -> tuple[str, int]:
    """Asked before a large file is sent: waitress spools it to a temporary file, and hangs up if that fails."""
    _forget_old_uploads()
    size = min(request.args.get("size", 0, type=int), LARGEST_UPLOAD)
    _check_room(request.args.get("name", ""), size, workspace().folder, Path(tempfile.gettempdir()))
    return "", 204


@route("/uploads", roles=ANALYSTS, methods=["POST"])
def receive_upload() -> dict[str, str]:
    """The body is one file."""
    _forget_old_uploads()
    request.max_content_length = LARGEST_UPLOAD
    name, token = request.args.get("name", ""), uuid4().hex
    path = _folder() / token / _safe_name(name)
    _check_room(name, request.content_length or 0, workspace().folder)
    try:
        path.parent.mkdir(mode=0o700, parents=True)
        with path.open("wb") as file:
            shutil.copyfileobj(request.stream, file)
    except BaseException as error:
        shutil.rmtree(path.parent, ignore_errors=True)
        if isinstance(error, OSError):
            abort(503, f"{name}: the server could not store this file ({error.strerror}). Its disk may be full.")
        raise
    return {"name": name, "token": token}
