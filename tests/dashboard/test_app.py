import mimetypes

import pytest

from dashboard.app import create_app
from dashboard.components.drop_zone import uploads
from engine.errors import InputError
from engine.workspace import Workspace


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
