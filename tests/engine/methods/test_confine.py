"""Regions and narrowing keep every leak in the fit, and count what they leave out."""

import pytest

from engine import Knowledge, Region, locate
from engine.methods.confine import narrowed_to
from engine.reports.scope_text import scope_lines
from engine.reports.verdict import verdict
from engine.reports.wording import search_sentence
from engine.units import LITRE, Units
from tests.surveys import LOGGERS, survey_of, zone

NORTH_EAST = [pipe for pipe in zone().links.ids if pipe != "inlet" and min(map(int, pipe[1:].split("_"))) >= 3]


def in_region(leaks, **fields):
    region = Region(name="Hill", pipes=NORTH_EAST, **fields)
    return locate(zone(), *survey_of(leaks), knowledge=Knowledge(regions=[region]))


def test_a_leak_outside_a_region_is_not_forced_into_it_and_is_told():
    result = in_region({"H1_1": 6, "H4_4": 3})
    (hotspot,) = result.hotspots
    assert "H4_4" in hotspot.search_pipes
    assert hotspot.flow == pytest.approx(3 * LITRE, rel=0.25)
    (outside,) = (finding for finding in result.findings if finding.code == "leak-outside")
    assert outside.figures["flow"] == pytest.approx(6 * LITRE, rel=0.25)
    assert result.pipes.keys() <= set(NORTH_EAST)


def test_an_excluded_region_that_leaks_does_not_pass_for_a_sound_zone():
    result = in_region({"H4_4": 5}, excluded=True)
    assert result.leak_probability < 0.3 < 0.9 < result.scope.outside_probability
    assert verdict(result)[0] == "A new leak is likely outside the part searched"
    assert scope_lines(result.scope, Units())[1].startswith("Searched only the mains outside Hill: ")
    assert not set(result.hotspots[0].search_pipes) & set(NORTH_EAST)


def test_each_narrowing_states_what_its_area_holds_of_the_whole_probability():
    whole = locate(zone(), *survey_of({"H3_3": 2}, loggers=LOGGERS[:2]))
    first = area = whole.hotspots[0]
    for _ in range(3):
        narrowed = narrowed_to(zone(), whole, area.search_pipes)
        area = narrowed.hotspots[0]
        held = sum(first.shares[pipe] for pipe in area.search_pipes)
        assert area.area_probability == pytest.approx(min(held, 0.9))
    assert (area.search_length < first.search_length, area.area_probability < 0.8) == (True, True)
    assert f"narrowed to {area.area_probability:.0%} sure" in search_sentence(area, Units())
    assert (narrowed.findings, narrowed.hotspots[1:]) == (whole.findings, whole.hotspots[1:])
