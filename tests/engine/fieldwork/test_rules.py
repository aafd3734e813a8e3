import pytest

from engine.errors import InputError
from engine.fieldwork.actions import Assign, Clear, Mend, Pin, Reopen, Unclear
from engine.fieldwork.outlook import same_leak, searches_after
from engine.fieldwork.searches import DatedSearch
from engine.fieldwork.standing import Standing
from engine.methods.result import Hotspot
from tests.builders.small_zone import day


def test_a_standing_follows_its_actions_and_a_repaired_target_must_be_reopened():
    standing, states = Standing(), []
    for action in (Assign(crew="A"), Clear(pipes=["P1", "P2"]), Pin(pipe="P1"), Mend(pipe="P1", time=day(1))):
        states.append((standing := standing.after(action, day(0))).state)
    assert states == ["assigned", "searched", "found", "repaired"]
    assert [search.pipes for search in standing.searches] == [["P2"]]
    with pytest.raises(InputError, match="Reopen it first"):
        standing.after(Assign(crew="B"), day(2))
    assert standing.after(Reopen(), day(2)).state == "found"


def test_a_search_that_is_taken_back_leaves_other_targets_searches():
    before, other = Standing().after(Clear(pipes=["P1"]), day(0)), DatedSearch(pipes=["P1"], time=day(1))
    assert searches_after([*before.searches, other], before, before.after(Unclear(pipes=["P1"]), day(2))) == [other]


def test_a_hotspot_is_the_leak_of_the_prediction_that_it_overlaps_most():
    def over(*pipes):
        return Hotspot(pipe=pipes[0], probability=1, flow=None, flow_interval=None, search_pipes=pipes, search_length=1)

    predictions = {1: over("A", "B", "X", "Y"), 2: over("A", "B", "C", "Z")}
    assert [same_leak(spot, predictions) for spot in (over("A", "B", "C", "D"), over("A", "E", "F"))] == [2, None]
