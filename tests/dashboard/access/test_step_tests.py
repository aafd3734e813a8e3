"""What a phone may enter in a step test, and what the zone then remembers."""

from datetime import datetime

import pytest

from engine.fieldwork.step_test.night import StepNight
from engine.workspace.step_tests import zones_under_test
from engine.zones.step_tests import put_back
from tests.networks import line


@pytest.fixture
def zone_id(team):
    model = line().junction("End", 10, 1, at=(900, 50)).valve("V/1", "J3", "End", "TCV", 0).text().encode()
    night = {"step_night": StepNight(operations_before=0), "step_crew": "crew"}
    made = team.workspace.zones.create("Stepped", "line.inp", model, **night).id
    yield made
    team.workspace.zones.update(made, step_night=None, valves_left=[])


def send(client, zone_id, kind, minute, **more):
    action = {"kind": kind, "time": f"2026-03-04T01:{minute}:00", "valve": "V/1", **more}
    return client.post(f"/crew/api/step-tests/{zone_id}/entries", json={"key": "k", "action": action}).status_code


def test_only_the_crew_that_was_sent_a_test_reaches_it(team, zone_id):
    own, other = team.client("crew"), team.client("other crew")
    assert [[one["id"] for one in each.get("/crew/api/targets").json["stepTests"]] for each in (own, other)] == [
        [zone_id],
        [],
    ]
    assert (other.get(f"/crew/api/step-tests/{zone_id}").status_code, send(other, zone_id, "shut", 30)) == (404, 404)
    assert [send(own, zone_id, "shut", 30, valve="none"), send(own, zone_id, "reading", 30)] == [400, 400]


def test_entries_sent_twice_or_late_leave_one_true_record(team, zone_id):
    client, zones = team.client("crew"), team.workspace.zones
    zones.update(zone_id, step_night=None)
    assert send(client, zone_id, "shut", 30) == send(client, zone_id, "shut", 30) == 200
    assert [zone.id for zone in zones_under_test(team.workspace)] == [zone_id]
    zones.amend(zone_id, lambda zone: put_back(zone, "V/1", datetime(2026, 3, 4, 9)))
    for kind, minute in [("open", 40), ("shut", 50), ("shut", 30), ("open", 40)]:
        send(client, zone_id, kind, minute)
    zone = zones.get(zone_id)
    assert [(one.start.minute, one.end and one.end.minute) for one in zone.every_operation] == [(30, 40), (50, None)]
    send(client, zone_id, "open", 59)
    assert zones_under_test(team.workspace) == []
