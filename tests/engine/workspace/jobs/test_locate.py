import pytest

from engine.errors import InputError
from engine.methods.knowledge import Knowledge, Region
from engine.workspace.jobs.worker import run_queued
from engine.zones.analysis import narrowed
from engine.zones.zone import Window
from tests.builders.small_zone import LEAKING_PIPE, day


def test_a_run_finds_the_leak_in_the_zones_windows_and_can_be_narrowed(workspace, zone_id):
    workspace.zones.update(zone_id, baseline=Window(start=day(0), end=day(1)), survey=Window(start=day(6), end=day(7)))
    within, beside = ["H1_3", "V3_2"], ["H0_0"]
    requests = [
        {},
        {"method": "correlation", "within": within, "beside": beside},
        {"survey": Window(start=day(2), end=day(3))},
    ]
    runs = [workspace.runs.submit(zone_id, "locate", request) for request in requests]
    run_queued(workspace)
    whole, narrow, before_the_leak = (workspace.runs.result(run.id) for run in runs)
    assert LEAKING_PIPE in whole.hotspots[0].search_pipes
    assert workspace.runs.get(runs[0].id).headline["top"]["pipe"] == whole.hotspots[0].pipe
    assert {pipe for pipe, chance in narrow.pipes.items() if chance} <= {*within, *beside}
    assert (narrow.scope.is_narrowed, narrow.scope.searched_length) == (True, 600)
    assert before_the_leak.leak_probability < 0.5 < whole.leak_probability


def test_narrowing_keeps_what_regions_say_of_the_pipes_that_remain():
    old, far = Region(name="Old", pipes=["a", "b"], prior=3), Region(name="Far", pipes=["z"])
    relaid = Region(name="Relaid", pipes=["c"], excluded=True)
    knowledge = Knowledge(regions=[old, far, relaid])
    assert narrowed(knowledge, ["b", "c", "d"]).regions == [
        Region(name="Old", pipes=["b"], prior=3),
        Region(name="Hotspot", pipes=["c", "d"]),
        relaid,
    ]
    with pytest.raises(InputError, match="excluded region"):
        narrowed(knowledge, ["c"])
