"""The public API is what docs/api.md says, and it refuses what it would otherwise misread."""

import inspect
import re
from datetime import UTC, timedelta
from pathlib import Path

import pytest

import engine
import leakmap
from engine import HydrantDraw, InputError, Knowledge, Region, Repair, Search
from tests.surveys import MONDAY, survey_of, zone

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text(encoding="utf-8")
FUNCTIONS = [name for name in engine.__all__ if name.islower()]
IN_UTC = MONDAY.replace(tzinfo=UTC)


def test_leakmap_offers_all_that_engine_does():
    names = {}
    exec("from leakmap import *", names)
    assert dir(leakmap) == dir(engine) == sorted(engine.__all__)
    assert all(names[name] is getattr(engine, name) for name in engine.__all__)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_takes_the_arguments_listed(name):
    parameters = inspect.signature(getattr(engine, name)).parameters.values()
    positional = [each.name for each in parameters if each.kind != each.KEYWORD_ONLY]
    by_keyword = [each.name for each in parameters if each.kind == each.KEYWORD_ONLY]
    assert f"`{name}({', '.join([*positional, '*', *by_keyword] if by_keyword else positional)})`" in PAGE


def classes_under(header):
    """By class, the first cell after its name."""
    table = PAGE.partition(header)[2].partition("\n\n")[0]
    return re.findall(r"^\| `(\w+)` \|(.+?)\|", table, re.MULTILINE)


@pytest.mark.parametrize(("name", "cell"), classes_under("| Class | Fields | Is |"), ids=lambda text: text[:16])
def test_a_class_that_users_make_has_just_the_fields_listed(name, cell):
    assert set(re.findall(r"`(\w+)`", cell)) == set(getattr(engine, name).model_fields)


@pytest.mark.parametrize(("name", "cell"), classes_under("| Class | Attributes |"), ids=lambda text: text[:16])
def test_a_class_that_leakmap_makes_has_the_attributes_listed(name, cell):
    kind = getattr(engine, name)
    listed = re.findall(r"`([a-z]\w*)", re.split(r"each with|JSON|To carry on", cell)[0])
    held = {*dir(kind), *kind.__annotations__, *getattr(kind, "model_fields", ())}
    assert listed
    assert set(listed) - held - set(FUNCTIONS) == set()


@pytest.mark.parametrize(
    ("kind", "fields", "complaint"),
    [
        (Knowledge, {"model_start": IN_UTC}, "timezone"),
        (Repair, {"pipe": "P", "time": IN_UTC}, "timezone"),
        (HydrantDraw, {"node": "J", "flow": 0.001, "start": IN_UTC, "end": MONDAY}, "timezone"),
        (HydrantDraw, {"node": "J", "flow": float("inf"), "start": MONDAY, "end": MONDAY}, "finite"),
    ],
)
def test_time_zones_and_infinities_are_refused(kind, fields, complaint):
    with pytest.raises(ValueError, match=complaint):
        kind(**fields)


def test_readings_are_not_cut_by_another_clock():
    with pytest.raises(InputError, match="zone's clock"):
        survey_of({})[0].between(IN_UTC, IN_UTC + timedelta(days=1))


def test_every_contradiction_in_the_knowledge_is_reported():
    knowledge = Knowledge(
        hydrant_draws=[HydrantDraw(node="nowhere", flow=0.001, start=MONDAY, end=MONDAY)],
        regions=[Region(name="East", pipes=["H3_3"], min_flow=0.002, max_flow=0.001)],
    )
    with pytest.raises(InputError) as refusal:
        engine.locate(zone(), *survey_of({}), knowledge=knowledge)
    assert [fault.place for fault in refusal.value.faults] == ["hydrant draw", "hydrant draw", "region 'East'"]


def test_a_search_or_repair_of_an_unknown_pipe_is_warned_of():
    knowledge = Knowledge(searches=[Search(pipes=["H3_3", "typo"])], repairs=[Repair(pipe="gone", time=MONDAY)])
    result = engine.locate(zone(), *survey_of({}), method="correlation", knowledge=knowledge)
    assert any(warning.endswith("lacks: gone, typo.") for warning in result.warnings)
