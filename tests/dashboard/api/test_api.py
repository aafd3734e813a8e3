import gzip
import io
import json
import re
from datetime import date, timedelta
from pathlib import Path

import geopandas
import pytest
from click.testing import CliRunner
from openapi_schema_validator import validate as validate_document
from openapi_spec_validator import validate

from dashboard.access import Serving
from dashboard.api import posted
from dashboard.app import create_app
from dashboard.cli import main
from engine.workspace import Workspace
from engine.workspace.accounts.token_store import Token
from tests.builders.field_zone import NORTH, PASSWORD, SOUTH, add_targets
from tests.builders.registers import record_register
from tests.builders.small_zone import CRS, add_zone, logger_file

API, SITE = "/api/v1", "https://leakmap.example.org"
NAME = '<b>Mill</b> "Lane"'
HEADER = "Timestamp,J0_3 pressure (m)\n"


class Api:
    def __init__(self, folder):
        self.workspace = Workspace(folder, seed=False)
        self.workspace.accounts.add("office", ["analyst", "manager"], PASSWORD)
        self.zone = add_targets(self.workspace, name=NAME, simulated=False)[0].zone
        record_register(self.workspace, self.zone, 30, (SOUTH, 1, 10, 20), (NORTH, 3, 25, None))
        add_targets(self.workspace, name="Demo")
        add_targets(self.workspace, name="Plain", simulated=False, crs=None)
        record_register(self.workspace, "plain", 30, (NORTH, 2, 25, None))
        self.app = create_app(self.workspace, Serving(public_url=SITE)).server
        self.client = self.app.test_client()
        self.secret = self.token("both", "--read", "--send")
        self.description = self.client.get(f"{API}/openapi.json").json

    def leakmap(self, *arguments):
        return CliRunner().invoke(main, ["token", *arguments, "--workspace", str(self.workspace.folder)])

    def token(self, *arguments):
        return self.leakmap("add", *arguments).stdout.strip()

    def call(self, path, secret=None, **options):
        """Every answer of every test is held against the description."""
        method = "post" if {"data", "json"} & options.keys() else "get"
        headers = {"Authorization": f"Bearer {secret or self.secret}"} | options.pop("headers", {})
        response = self.client.open(API + path, method=method, headers=headers, **options)
        rule = re.sub(r"zones/[^/]+/", "zones/{zone}/", path.partition("?")[0])
        answers = self.description["paths"][rule][method]["responses"]
        schema = answers[str(response.status_code)]["content"][response.mimetype]["schema"]
        validate_document(response.json, schema | {"components": self.description["components"]}, check_schema=False)
        return response

    def post(self, zone, query="", **options):
        return self.call(f"/zones/{zone}/readings{query}", **options)


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    return Api(tmp_path_factory.mktemp("api"))


@pytest.fixture
def zone(api):
    zone = add_zone(api.workspace, "Fed", days=None)
    yield zone
    api.workspace.zones.delete(zone)


def operations(api):
    return [(path, method) for path, methods in api.description["paths"].items() for method in methods]


def test_the_description_is_valid_and_it_and_the_manual_list_exactly_the_routes(api):
    validate(api.description)
    served = {
        (rule.rule.removeprefix(API).replace("<", "{").replace(">", "}"), method.lower())
        for rule in api.app.url_map.iter_rules()
        for method in rule.methods - {"HEAD", "OPTIONS"}
        if rule.rule.startswith("/api/")
    }
    assert served == {*operations(api), ("/openapi.json", "get")}
    manual = (Path(__file__).parents[3] / "docs" / "api.md").read_text(encoding="utf-8")
    listed = re.findall(rf"`(GET|POST) {API}(/[\w/.-]+)", manual)
    assert {(path.replace("ZONE", "{zone}"), method.lower()) for method, path in listed} == served


def test_every_operation_needs_a_live_token_with_its_right_and_no_session_will_do(api):
    only = {"get": api.token("reader", "--read"), "post": api.token("sender", "--send")}
    old = api.workspace.tokens.add(Token(name="old", rights=["read", "send"], last_day=date.today() - timedelta(2)))
    revoked = api.token("Revoked", "--read", "--send")
    assert api.call("/zones", revoked).status_code == 200
    assert api.leakmap("revoke", "revoked").exit_code == 0
    browser = api.app.test_client()
    assert browser.post("/login", data={"name": "office", "password": PASSWORD}).status_code == 303
    for path, method in operations(api):
        path, body = path.replace("{zone}", api.zone), {"data": logger_file(0, 1)} if method == "post" else {}
        tokens = (only[method], only["get" if body else "post"], old, revoked, "guess")
        assert [api.call(path, token, **body).status_code for token in tokens] == [200, 403, 401, 401, 401], path
        assert browser.open(API + path, method=method, **body).status_code == 401
    for path in ("/reports/targets.csv", "/_dash-layout"):
        assert api.client.get(path, headers={"Authorization": f"Bearer {api.secret}"}).status_code == 401
    assert api.client.get(f"{API}/nothing").status_code == 404


def test_a_token_is_shown_once_and_kept_only_as_a_hash(api):
    secret = api.token("SCADA", "--send", "--zone", api.zone, "--days", "30")
    listing = api.leakmap("list").stdout
    assert re.search(rf"SCADA +send +{api.zone} +\d{{4}}-\d\d-\d\d +never", listing)
    assert secret[4:] not in listing + "".join(api.workspace.db.connection.iterdump())
    refused = [("scada", "--read"), ("no rights",), ("lost", "--read", "--zone", "nowhere")]
    assert [bool(api.leakmap("add", *arguments).exit_code) for arguments in refused] == [True] * 3


def test_a_token_for_one_zone_cannot_tell_that_there_are_others(api):
    secret = api.token("contractor", "--read", "--send", "--zone", "plain")
    for name in ("zones", "leaks", "targets"):
        assert {row["zone"] for row in api.call(f"/{name}", secret).json[name]} == {"plain"}
    for path, method in operations(api):
        path = path.replace("{zone}", api.zone) if method == "post" else f"{path}?zone={api.zone}"
        assert api.call(path, secret, **{"data": HEADER} if method == "post" else {}).status_code == 404


def test_a_map_may_give_a_reading_token_as_a_password_or_in_the_address(api):
    secret, layer, elsewhere = api.token("map", "--read"), f"{API}/zones.geojson", {"Origin": "https://gis.example.org"}
    assert api.client.get(layer, auth=("qgis", secret)).status_code == 200
    assert api.client.get(layer, auth=("qgis", secret), headers=elsewhere).status_code == 403
    response = api.client.get(f"{layer}?token={secret}", headers=elsewhere)
    assert (response.status_code, response.headers["Access-Control-Allow-Origin"]) == (200, "*")
    assert api.client.get(f"{layer}?token={api.secret}").status_code == 403
    assert api.client.get(f"/reports/targets.csv?token={secret}", headers=elsewhere).status_code == 403


def test_layers_open_in_gdal_agree_with_the_lists_and_leave_out_what_is_simulated(api):
    layers = {name: api.call(f"/{name}.geojson") for name in ("zones", "targets")}
    for name, layer in layers.items():
        assert [feature["properties"] for feature in layer.json["features"]] == api.call(f"/{name}").json[name]
    zones, targets = (geopandas.read_file(io.BytesIO(layer.data)) for layer in layers.values())
    assert (zones["name"].tolist(), zones["open_targets"].tolist()) == ([NAME, "Plain"], [2, 2])
    placed = targets[targets.zone == api.zone]
    assert placed.within(zones.geometry[0]).all()
    assert (sorted(placed.flow_lps), placed.link.iloc[0].rpartition("/")[0]) == ([2.5, 3], f"{SITE}/targets")
    assert targets[targets.zone == "plain"].geometry.isna().tolist() == [True, True]
    assert [row["simulated"] for row in api.call("/targets?zone=demo").json["targets"]] == [True, True]
    assert api.call("/targets?show=repaired").json == {"targets": []}
    assert [api.call(f"/targets?{query}").status_code for query in ("show=some", "zoen=demo")] == [400, 400]


def test_a_leak_is_a_row_a_point_and_the_mains_to_search(api):
    (row,) = api.call(f"/leaks?zone={api.zone}").json["leaks"]
    assert (row["leak"], row["began"], row["flow_lps"], row["lost_m3"]) == (2, "2026-03-27", 3, 1296)
    assert row["link"] == f"{SITE}/zone/{api.zone}?leak=2"
    points, areas = (
        geopandas.read_file(io.BytesIO(api.call(f"/{name}.geojson").data)).to_crs(CRS)
        for name in ("leaks", "search-areas")
    )
    assert (points.geometry[0].x, points.geometry[0].y) == pytest.approx((row["x"], row["y"]), abs=0.2)
    assert areas.geometry[0].length == pytest.approx(row["search_length_m"], abs=1)
    assert areas.geometry[0].distance(points.geometry[0]) < 0.2
    assert (points.geometry[1], areas.geometry[1]) == (None, None)  # of the zone with no coordinate system
    rows = api.call(f"/leaks?zone={api.zone}&show=all").json["leaks"]
    assert [(one["status"], one["flow_lps"]) for one in rows] == [("ended", 0), ("running", 3)]
    zones = [api.call(f"/zones?zone={zone}").json["zones"][0] for zone in (api.zone, "demo")]
    assert [(one["running_leaks"], one["running_flow_lps"]) for one in zones] == [(1, 3), (None, None)]


def test_a_file_posted_again_in_any_wrapping_changes_nothing(api, zone):
    file = logger_file(0, 1)
    receipt = api.post(zone, data=file, content_type="application/x-www-form-urlencoded").json  # as curl sends it
    assert (receipt["added"], receipt["first"], receipt["last"]) == (192, "2026-03-02T00:00:00", "2026-03-02T23:00:00")
    revision = api.workspace.zones.revision(zone)
    for body in (file, gzip.compress(file), {"file": (io.BytesIO(file), "day.csv")}):
        assert api.post(zone, data=body).json == receipt | {"added": 0, "repeated": 192}
    assert api.workspace.zones.revision(zone) == revision
    assert api.call(f"/zones?zone={zone}").json["zones"][0]["last_reading"] == receipt["last"]


def test_json_readings_are_named_converted_and_timed_as_files_are(api, zone):
    api.workspace.zones.update(zone, read_options={"timezone": "Europe/Berlin", "decimal": ",", "date_order": "dmy"})
    readings = [
        {"channel": "J0_3", "time": "2026-03-02T00:00:00Z", "value": 5.125, "quantity": "pressure", "unit": "bar"},
        {"channel": "J0_3 pressure (bar)", "time": "2026-03-02T01:15:00", "value": 5},
        {"channel": "H0_0", "time": "2026-03-02T01:00:00+01:00", "value": 36, "unit": "m3/h"},
        {"channel": "H0_0", "time": "2026-03-02T01:15:00+01:00", "value": None, "unit": "m3/h"},
        {"channel": "Kiln Rd", "time": "2026-03-02T01:00:00", "value": 1e-7, "unit": "m"},
    ]
    receipt = api.post(zone, json={"readings": readings}).json
    assert (receipt["added"], receipt["unmatched"]) == (4, ["Kiln Rd (m)"])
    found = {one.element: (one.times.astype(str).tolist(), one.values) for one in api.workspace.readings(zone).channels}
    assert found["J0_3"] == (["2026-03-02T01:00:00", "2026-03-02T01:15:00"], pytest.approx([52.26, 50.99], abs=0.1))
    assert found["H0_0"] == (["2026-03-02T01:00:00"], pytest.approx([0.01]))
    assert api.post(zone, data=json.dumps(readings)).json["repeated"] == 4


@pytest.mark.parametrize(
    ("query", "body", "words"),
    [
        ("", "", "it is empty"),
        ("", HEADER + "04/03/2026 00:00,50\n", "line 2: .* Add date_order=dmy for 4 March"),
        ("?file_timezone=Mars", HEADER, "not a time zone"),
        ("", '{"readings": [', "not JSON"),
        ("", '{"readings": []}', "no readings"),
        ("", '{"readings": [{"channel": "J1", "time": "04/03/2026", "value": 1}]}', "readings.0.time"),
        ("", '{"readings": [{"channel": "J1", "time": 5, "value": 1}]}', "before 1990"),
        ("", '{"readings": [{"channel": "J1", "time": "2026-03-04T00:00", "value": "1,5"}]}', "readings.0.value"),
        ("", '{"readings": [{"channel": "J1", "time": "2026-03-04T00:00", "value": NaN}]}', "finite"),
    ],
)
def test_a_bad_post_is_told_why_and_nothing_is_kept(api, zone, query, body, words):
    response = api.post(zone, query, data=body)
    assert (response.status_code, api.workspace.zones.get(zone).reading_files) == (400, [])
    assert re.search(words, response.json["error"]), response.json


def test_a_post_may_say_how_it_is_read_and_has_a_limit(api, zone, monkeypatch):
    body = "Time,Pressure (m)\n04/03/2026 00:00,50\n"
    assert api.post(zone, "?date_order=dmy&name=J0_3.csv", data=body).json["first"] == "2026-03-04T00:00:00"
    assert [channel.element for channel in api.workspace.readings(zone).channels] == ["J0_3"]
    monkeypatch.setattr(posted, "LARGEST_POST", 10)
    assert api.post(zone, data=body).status_code == 413
