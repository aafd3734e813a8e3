import sqlite3

import pytest

from engine.fieldwork.current_result import result_after
from engine.fieldwork.searches import DatedSearch
from engine.losses.assess import assess_losses
from engine.zones.analysis import locate_in_zone, locate_request
from engine.zones.folder import read_zone_folder
from tests.builders.small_zone import LEAKING_PIPE, day, write_zone_folder


def test_a_zone_is_read_from_a_folder_analysed_and_searched_with_no_database(tmp_path, monkeypatch):
    monkeypatch.delattr(sqlite3, "connect")
    baseline = {"start": day(2).isoformat(), "end": day(3).isoformat()}
    inputs = read_zone_folder(write_zone_folder(tmp_path / "mill-lane", baseline=baseline)).inputs
    losses = assess_losses(inputs.network, inputs.readings, inputs.zone.facts, inputs.zone.night)
    result = locate_in_zone(inputs, locate_request(inputs, losses.onsets))
    hotspot = result.hotspots[0]
    assert LEAKING_PIPE in hotspot.search_pipes
    assert hotspot.flow == pytest.approx(0.003, rel=0.2)

    after = result_after(inputs.network, 1, result, [DatedSearch(pipes=[LEAKING_PIPE])], []).result
    assert after.pipes[LEAKING_PIPE] < result.pipes[LEAKING_PIPE]
    assert after.findings[0].headline == "Crews have cleared 1 pipe since this run"
