import io
import json

import pytest
from PIL import Image

from engine.fieldwork import photos
from engine.workspace import Workspace
from engine.workspace.archive import export_zone, import_zone
from engine.workspace.storage import target_store
from tests.builders.field_zone import entry, image_file

PHOTO = image_file((2400, 1200))


@pytest.fixture(scope="module")
def crew(team):
    return team.client("crew")


def send(client, target, image, sent=None):
    form = {"entry": json.dumps(sent or entry("photo")), "photo": (io.BytesIO(image), "photo.jpg")}
    return client.post(f"/crew/api/targets/{target.id}/photos", data=form)


def test_a_photo_counts_once_keeps_only_its_pixels_and_is_seen_only_by_those_who_see_its_target(team, crew):
    (own, other), sent = team.targets, entry("photo")
    before = team.workspace.targets.photo_keys(own.id)
    assert [send(crew, own, PHOTO + b"<script>", sent).status_code for _ in range(2)] == [200, 200]
    assert crew.get(f"/crew/api/targets/{own.id}").json["photos"] == [*before, sent["key"]]
    address = f"/targets/{own.id}/photos/{sent['key']}.jpg"
    answer = crew.get(address)
    image = Image.open(io.BytesIO(answer.data))
    assert (image.size, dict(image.getexif()), b"<script>" in answer.data) == ((800, 1600), {}, False)
    assert (answer.mimetype, answer.headers["Cache-Control"]) == ("image/jpeg", "no-store")
    assert Image.open(io.BytesIO(crew.get(f"{address}?thumbnail").data)).size == (160, 320)

    stranger = team.client("other crew")
    assert [one.get(address).status_code for one in (team.client("analyst"), stranger, team.client())] == [
        200,
        404,
        401,
    ]
    assert stranger.get(f"/targets/{other.id}/photos/{sent['key']}.jpg").status_code == 404
    assert send(stranger, own, PHOTO).status_code == 404


def test_what_is_no_photo_or_one_too_many_is_refused_and_leaves_nothing(team, crew, monkeypatch):
    own, small = team.targets[0], image_file((40, 30), "PNG")
    before = team.workspace.targets.history(own.id)
    for image in (b"", b"<svg onload='x'/>", PHOTO[: len(PHOTO) // 2], image_file((9, 9), "GIF")):
        assert "not a whole JPEG" in send(crew, own, image).text
    assert send(crew, own, bytes(photos.LARGEST_PHOTO)).status_code == 413
    assert send(crew, own, small, entry("unpin")).status_code == 400
    assert crew.post(f"/crew/api/targets/{own.id}/entries", json=entry("photo")).status_code == 400
    monkeypatch.setattr(photos, "MOST_PIXELS", 10**6)
    assert "megapixels" in send(crew, own, PHOTO).text
    monkeypatch.setattr(target_store, "MOST_PHOTOS", 0)
    assert "already has" in send(crew, own, small).text
    assert team.workspace.targets.history(own.id) == before


def test_a_photo_is_in_backups_and_exports_and_comes_back_from_the_bin(team, crew, tmp_path):
    workspace, own, sent = team.workspace, team.targets[0], entry("photo")
    send(crew, own, image_file((40, 30), "WEBP"), sent)
    image = workspace.targets.photo(own.id, sent["key"])
    copy = Workspace.existing(workspace.back_up(tmp_path / "copy").parent)
    export_zone(workspace, own.zone, tmp_path / "zone.leakmap")
    (imported,) = (
        one for one in copy.targets.ranked(import_zone(copy, tmp_path / "zone.leakmap").id) if one.hotspot == 0
    )
    assert [copy.targets.photo(target.id, sent["key"]) for target in (own, imported)] == [image, image]

    item = copy.bin.delete_photo(own.id, sent["key"])
    assert sent["key"] not in copy.targets.photo_keys(own.id)
    copy.bin.restore(copy.bin.delete_zone(own.zone))
    copy.bin.restore(item)
    assert copy.targets.photo(own.id, sent["key"]) == image


def test_a_manager_can_undo_the_deletion_of_a_photo_and_of_nothing_else(team, crew):
    workspace, own, sent = team.workspace, team.targets[0], entry("photo")
    send(crew, own, image_file((40, 30)), sent)
    photo, run = workspace.bin.delete_photo(own.id, sent["key"]), workspace.bin.delete_run(own.run)
    (output,) = (output for output, one in team.app.callback_map.items() if one["inputs"][0]["id"] == "undo")
    manager = team.client("manager")
    for item in (photo, run):
        asked = {"id": "undo", "property": "data", "value": {"item": item, "panel": None}}
        manager.post("/_dash-update-component", json={"output": output, "outputs": [], "inputs": [asked]})
    assert sent["key"] in workspace.targets.photo_keys(own.id)
    assert [item.id for item in workspace.bin.items()] == [run]
