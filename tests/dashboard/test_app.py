import json
import mimetypes
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from dashboard.app import create_app
from dashboard.components.drop_zone import uploads
from dashboard.components.notices import notice
from engine.errors import InputError
from engine.messages import message
from engine.units import Units
from engine.workspace import Workspace
from tests.dashboard.cramped import ROOM


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    return create_app(Workspace(tmp_path_factory.mktemp("workspace"), seed=False)).server


@pytest.mark.parametrize("name", ["../../up.csv", "C:\\up.csv", "..", "NUL.csv", "é" * 300 + ".csv", "a\0b"])
def test_an_upload_stays_in_its_folder_whatever_its_name(server, name):
    receipt = server.test_client().post("/uploads", query_string={"name": name}, data=b"content").json
    with server.app_context():
        (upload,) = uploads([receipt])
    assert (upload.name, upload.read(99)) == (name, b"content")
    assert upload.path.resolve().parents[1] == server.config["WORKSPACE"].folder / "uploads"


@pytest.mark.parametrize(("cookie", "reach"), [("", "160 ft"), ("leakmap-units=cmh-bar", "50 m")])
def test_a_refusal_is_in_the_users_units_or_else_the_models(server, cookie, reach):
    error = InputError(message("no-hydrant-near", Units("gpm", "psi", "ft"), reach=50))
    with server.test_request_context(headers={"Cookie": cookie}):
        assert f"within {reach} of a pipe" in str(notice(error))


def on_a_small_disk(folder):
    """The start of a command, which mounts one that only that command sees. It is empty where that is not allowed."""
    start = ["unshare", "-rm", "sh", "-c", f'mount -t tmpfs -o size={ROOM} small "$0" && exec "$@"', str(folder)]
    is_allowed = shutil.which("unshare") and subprocess.run([*start, "true"], capture_output=True).returncode == 0
    return start if is_allowed else []


def test_a_full_disk_is_not_kept_full_by_an_upload_and_loses_no_report(tmp_path):
    command = [*on_a_small_disk(tmp_path), sys.executable, "-m", "tests.dashboard.cramped", str(tmp_path)]
    answers = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    for status, words in (answers["upload"], answers["stream"]):
        assert (status, words.startswith("big.csv: the server"), "full" in words) == (503, True, True)
    assert answers["left"] == []
    assert (answers["full"][0], str(tmp_path) in answers["full"][1]) == (503, False)
    assert (answers["freed"][0], answers["state"]) == (200, "found")


def test_the_page_can_ask_whether_a_file_has_room_before_sending_it(server, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=20_000_000))
    small, large = (server.test_client().get(f"/uploads/room?name=a.csv&size={size}") for size in (10**6, 4 * 10**7))
    assert (small.status_code, large.status_code, "20 MB is free" in large.text) == (204, 503, True)


def test_a_made_up_receipt_reaches_no_other_file(server):
    with server.app_context(), pytest.raises(InputError, match="Drop the file again"):
        uploads([{"token": "..", "name": "workspace.sqlite"}])


@pytest.mark.parametrize("path", ["/zones/nowhere/geometry.json", "/runs/7/export/csv", "/runs/7/export/exe"])
def test_what_does_not_exist_is_a_plain_404(server, path):
    response = server.test_client().get(path)
    assert (response.status_code, response.mimetype) == (404, "text/plain")


def test_a_person_who_follows_a_dead_link_gets_a_page_with_a_way_back(server):
    response = server.test_client().get("/reports/zones/<b>.pdf", headers={"Accept": "text/html"})
    assert (response.status_code, response.mimetype) == (404, "text/html")
    assert ("&lt;b&gt;" in response.text, "<b>" in response.text, 'href="/"' in response.text) == (True, False, True)


def test_scripts_are_served_as_scripts_whatever_the_system_calls_them(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    with create_app(Workspace(tmp_path, seed=False)).server.test_client().get("/assets/js/map.js") as response:
        assert response.mimetype == "text/javascript"
