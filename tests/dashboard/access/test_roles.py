import gzip
import json
import re

import pytest
from dash import Input, Output

from dashboard.access.rules import declared_roles
from dashboard.app import create_app
from tests.builders.field_zone import entry

CALLBACKS = "/_dash-update-component"
OFFICE, FIELD = {"analyst", "manager"}, {"crew", "manager"}
# Those under /api go by tokens, and have tests of their own.
PUBLIC_ROUTES = r"/(login|logout|_favicon.ico|api/.*|assets/.*|_dash-component-suites/.*)"
# Written out here, so that a route or callback that is opened too widely fails. The first match counts.
ROUTES = {
    r"(/crew)?/help.*": OFFICE | FIELD,
    r"/crew.*": FIELD,
    r"/targets/.*": OFFICE | FIELD,
    r"/uploads.*|.*\.leakmap": {"analyst"},
    r".*": OFFICE,
}
CALLBACK_OWNERS = {
    r"pages\.targets\.(button|forms|new|photos)\..*|pages\.zone\.register\.cards\..*": {"manager"},
    r"pages\.zone\.(model|loggers|windows|regions|run|plan|steps)\..*|pages\.new_\w+\..*|components\.crs_picker\..*": {
        "analyst"
    },
    r".*\.(delete|rename|save|edit|add|create|remove|replace|restart)_\w+": {"analyst"},
    r".*": OFFICE,
}


def owners(table, name):
    return next(roles for pattern, roles in table.items() if re.fullmatch(pattern, name))


def example_of(rule, team):
    values = {"target_id": team.targets[0].id, "zone_id": team.targets[0].zone, "run_id": team.targets[0].run}
    values |= {"kind": "gpx", "key": "csv"}
    return re.sub(r"<(?:[^>]*:)?(\w+)>", lambda match: str(values.get(match[1], 1)), rule)


def contents(workspace):
    return [line for line in workspace.db.connection.iterdump() if "sessions" not in line and "overviews" not in line]


@pytest.mark.parametrize("role", [None, "analyst", "manager", "crew"])
def test_every_route_answers_its_own_roles_and_no_other(team, role):
    client, before = team.client(role), contents(team.workspace)
    rules = [rule for rule in team.app.server.url_map.iter_rules() if not re.fullmatch(PUBLIC_ROUTES, rule.rule)]
    assert len(rules) > 15
    for rule in rules:
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            response = client.open(example_of(rule.rule, team), method=method)
            is_refused = response.status_code in (401, 403) or (response.location or "").startswith(("/crew", "/login"))
            assert is_refused == (role not in owners(ROUTES, rule.rule)), (method, rule.rule, response.status)
            assert response.status_code < 500, rule.rule
    assert contents(team.workspace) == before


@pytest.mark.parametrize("role", [None, "analyst", "manager", "crew"])
def test_every_callback_is_refused_to_the_roles_that_do_not_own_it(team, role):
    client = team.client(role)
    served = {output: one["callback"] for output, one in team.app.callback_map.items() if "callback" in one}
    assert len(served) > 50
    for output, function in served.items():
        name = f"{function.__module__.removeprefix('dashboard.')}.{function.__name__}"
        assert declared_roles(function) == owners(CALLBACK_OWNERS, name), name
        if role not in owners(CALLBACK_OWNERS, name):
            assert client.post(CALLBACKS, json={"output": output}).status_code == (403 if role else 401), name


def test_what_declares_no_roles_is_refused_even_on_loopback(team):
    app = create_app(team.workspace)
    app.server.add_url_rule("/forgotten", view_func=lambda: "secret")
    app.callback(Output("a", "children"), Input("b", "id"))(lambda _: "secret")
    client = app.server.test_client()
    body = {
        "output": "a.children",
        "outputs": {"id": "a", "property": "children"},
        "inputs": [{"id": "b", "property": "id"}],
    }
    assert [client.get("/forgotten").status_code, client.post(CALLBACKS, json=body).status_code] == [403, 403]
    packed = gzip.compress(json.dumps(body).encode())
    assert (
        client.post(
            CALLBACKS, data=packed, content_type="application/json", headers={"Content-Encoding": "gzip"}
        ).status_code
        == 400
    )


def test_a_crew_sees_and_changes_only_its_own_target(team):
    client, (own, other) = team.client("crew"), team.targets
    assert [target["id"] for target in client.get("/crew/api/targets").json["targets"]] == [own.id]
    before = contents(team.workspace)
    for path in ("/crew/api/targets/{}", "/targets/{}/sheet.pdf", "/targets/{}/route.gpx", "/targets/{}/route.kml"):
        assert [client.get(path.format(one)).status_code for one in (own.id, other.id, 10**30)] == [200, 404, 404]
    assert client.post(f"/crew/api/targets/{other.id}/entries", json=entry("clear", pipes=["H0_0"])).status_code == 404
    assert contents(team.workspace) == before


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (entry("assign", crew="other crew"), 400),
        (entry("repair", pipe="H2_3", time="2026-03-09T10:00"), 400),
        (entry("close"), 400),
        (entry("clear", pipes=["inlet"]), 400),  # far from its own search
        (entry("clear", pipes=["H2_3"], reliability=0.999), 400),
        (entry("pin", pipe="H2_3", position=7), 400),
        (entry("note", note="x" * 2001), 400),
        (entry("note", note="x" * 300_000), 413),
        (entry("note", note="x") | {"account": "other crew"}, 409),
        ([], 400),
    ],
)
def test_a_crew_cannot_enter_what_is_not_a_crews_to_say(team, sent, status):
    client, before = team.client("crew"), contents(team.workspace)
    assert client.post(f"/crew/api/targets/{team.targets[0].id}/entries", json=sent).status_code == status
    assert contents(team.workspace) == before
