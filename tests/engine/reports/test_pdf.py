import io
import os
import socket
import time
from dataclasses import replace
from datetime import date
from types import SimpleNamespace
from unittest.mock import Mock, patch

import pytest
from pypdf import PdfReader
from reportlab.pdfgen.canvas import Canvas

from engine.fieldwork.actions import Clear, Mend
from engine.methods.evidence import Axis, Chart, MapValues, Matrix, Series, Table
from engine.methods.finding import Finding
from engine.reports.pdf import style
from engine.reports.pdf.charts import Plot
from engine.reports.pdf.contents import ZoneChapter
from engine.reports.pdf.exhibits import fit_chart
from engine.reports.pdf.fonts import font_for
from engine.reports.pdf.report import zone_report
from engine.reports.pdf.text import Text, _runs, text_width
from engine.units import Units
from engine.workspace import Workspace, reporting
from engine.workspace.storage.database import NotFound
from tests.builders.field_zone import NORTH, SOUTH, hotspot_on, record_run
from tests.builders.small_zone import add_zone, day
from tests.networks import grid

MARKUP = "<img src='x'/> &amp; Ζώνη Север"
FLOW, SHARE, TIME = (
    Axis(label="Leak", measure="flow"),
    Axis(label="Chance", measure="share"),
    Axis(label="When", measure="time"),
)
NAMES, LOG = Axis(label="Logger", measure="text"), Axis(label="Cost", log=True)
HOURS = [f"2026-03-02T0{hour}:00" for hour in range(3)]


def chart(title, x, y, *series):
    return Chart(key=title, title=title, x=x, y=y, series=series)


EVIDENCE = [
    Table(key="t", title="A table", columns=[NAMES, FLOW, SHARE], rows=[[MARKUP, 0.0125, 0.25], [None] * 3] * 20),
    Table(key="e", title="An empty table", columns=[NAMES], rows=[]),
    chart("A band", TIME, FLOW, Series(name="a", x=HOURS, y=[1, None, 2], low=[0, 0, 1], high=[2, None, 3])),
    chart(
        "Bars",
        NAMES,
        SHARE,
        *(Series(name=MARKUP, x=["J1", "J2"], y=[0.2, -0.1], style="bars", panel=p) for p in "abcde"),
    ),
    chart("One point", FLOW, LOG, Series(name="a", x=[0.001], y=[5], style="points", low=[0], high=[9])),
    chart("One moment", TIME, FLOW, Series(name="a", x=HOURS[:1], y=[0])),
    chart("No values", FLOW, LOG, Series(name="a", x=[1, 2], y=[None, 0], style="bars"), Series(name="b", x=[], y=[])),
    Matrix(key="m", title="A matrix", x=NAMES, y=NAMES, value=FLOW, columns=["a", "b"], rows=["c"], values=[[1, None]]),
    MapValues(key="p", title="By pipe", on="pipe", value=LOG, layers={"x": {"H0_0": 0, "gone": 2}, "y": {}}),
    MapValues(key="n", title="By node", on="node", value=FLOW, layers={"x": {"J0_0": 1}}),
]


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.setattr(socket, "socket", lambda *_, **__: pytest.fail("a report must need no network"))
    return Workspace(tmp_path, seed=False)


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


def test_a_zones_report_has_its_hotspots_targets_losses_and_every_kind_of_evidence(workspace):
    zone_id = add_zone(workspace, MARKUP)
    finding = Finding(kind="logger", headline="J1_1 drifts", detail="Check it. " * 40)
    target = workspace.targets.make(record_run(workspace, zone_id, evidence=EVIDENCE, findings=[finding]), 0, "manager")
    workspace.targets.record(target.id, Clear(pipes=["H2_3"]), "crew")
    pages = pages_of(reporting.report_on_zone(workspace, zone_id, Units("m3/h")))
    text = " ".join(pages)
    assert all("SIMULATED DATA" in page and MARKUP in page for page in pages)
    for words in ("About 11 m3/h, likely (71%)", "J1_1 drifts", "Searched", "Water balance", "Leak (m3/h)", "45 25"):
        assert words in text
    assert [one.title for one in EVIDENCE if one.title not in text] == ["An empty table"]
    assert "first 15 of 40 rows" in text
    assert "outdated" not in text


def test_a_result_is_marked_outdated_and_another_zones_run_is_refused(workspace):
    zone_id, other = add_zone(workspace, days=None, simulated=False, crs=None), add_zone(workspace, "Other", days=None)
    run = record_run(workspace, zone_id)
    workspace.zones.replace_model(zone_id, "smaller.inp", grid(2, 2).text().encode())
    first, *_ = pages_of(reporting.report_on_zone(workspace, zone_id, Units(), run))
    assert ("Changed since it was run: model" in first, "H2_3" in first, "SIMULATED" in first) == (True, True, False)
    with pytest.raises(NotFound):
        reporting.report_on_zone(workspace, other, Units(), run)


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the clock cannot be changed")
def test_a_run_is_dated_by_the_servers_clock_as_on_its_page(workspace):
    zone_id = add_zone(workspace, days=None)
    record_run(workspace, zone_id)
    workspace.db.execute("UPDATE runs SET submitted = '2026-03-09T22:00:00+00:00'")
    with patch.dict(os.environ, TZ="AEST-10"):
        time.tzset()
        provenance = reporting._chapter(workspace, zone_id).provenance
    time.tzset()
    assert "of 10 Mar 2026" in provenance


def test_the_report_on_all_zones_lists_each_and_marks_only_the_simulated_chapters(workspace, monkeypatch):
    assert "All zones" in pages_of(reporting.report_on_all(workspace, Units()))[0]
    monkeypatch.setattr(reporting, "MOST_CHAPTERS", 2)
    add_zone(workspace, "Real", days=None, simulated=False)
    add_zone(workspace, "Leaking")
    add_zone(workspace, "Third", days=None)
    summary, *chapters = pages_of(reporting.report_on_all(workspace, Units()))
    assert summary.index("Real") < summary.index("Leaking (simulated)") < summary.index("Third (simulated)")
    assert "follow on the top 2" in summary
    assert ["SIMULATED DATA" in chapters[at] for at in (0, -1)] == [False, True]
    assert "Real" in chapters[0]
    assert "not been analysed" in chapters[0]


@pytest.mark.parametrize(
    ("findings", "listed", "heading"),
    [([], "None likely", "No sign of a leak"), (["poor-fit"], "Cannot tell", "The readings do not fit the model")],
)
def test_nobody_is_sent_to_search_for_an_unlikely_leak(workspace, findings, listed, heading):
    zone_id = add_zone(workspace, days=None)
    unlikely = hotspot_on(workspace.network(zone_id), NORTH, 0.02)
    found = [Finding(kind=kind, headline="Check the loggers") for kind in findings]
    record_run(workspace, zone_id, unlikely, leak_probability=0.02, findings=found)
    summary, chapter = pages_of(reporting.report_on_all(workspace, Units()))
    assert listed in summary
    assert (heading in chapter, "If so, within" in chapter, "search" in chapter.lower()) == (True, True, False)


def test_a_zone_whose_only_leak_is_repaired_is_not_listed_like_one_never_analysed(workspace):
    add_zone(workspace, "Unseen", days=None)
    zone_id = add_zone(workspace, days=None)
    run = record_run(workspace, zone_id, hotspot_on(workspace.network(zone_id), NORTH))
    target = workspace.targets.make(run, 0, "manager")
    workspace.targets.record(target.id, Mend(pipe="H2_3", time=day(6)), "manager")
    assert pages_of(reporting.report_on_all(workspace, Units()))[0].count("None likely") == 1


def test_a_large_unlikely_leak_does_not_hide_a_likely_one(workspace):
    zone_id = add_zone(workspace, days=None)
    network = workspace.network(zone_id)
    record_run(workspace, zone_id, hotspot_on(network, NORTH, 0.3, 0.02), hotspot_on(network, SOUTH, 0.95, 0.002))
    summary, chapter = pages_of(reporting.report_on_all(workspace, Units()))
    assert "2 L/s (95%)" in summary
    assert "Flow of hotspot 2 2 L/s" in chapter


def test_a_point_between_two_gaps_is_drawn():
    def dots(heights):
        series, canvas = Series(name="a", x=HOURS, y=heights), Mock(wraps=Canvas(io.BytesIO()))
        plot = Plot(chart("Nights", TIME, FLOW, series), [series], (400, 100), Units())
        plot.drawOn(canvas, 0, 0)
        return canvas.circle.call_count

    assert (dots([1, None, 2]), dots([1, 2, None])) == (2, 0)


def test_the_fit_is_drawn_in_the_order_of_time():
    values = {"measured": [3, 1, 2], "with_leaks": [3, 1, 2], "without_leaks": [0, 0, 0]}
    logger = SimpleNamespace(quantity="pressure", element="J1", **values)
    fit = SimpleNamespace(times=[HOURS[2], *HOURS[:2]], is_survey=[True] * 3, sensors=[logger])
    assert [(series.x, series.y) for series in fit_chart(fit).series] == [(HOURS, [1, 2, 3])] * 2


@pytest.mark.parametrize("name", ["Łódź", "Θήβα", "თბილისი", "北区", "みなと", "서울"])
def test_a_name_in_another_script_can_be_read_back(name):
    report = zone_report(ZoneChapter(replace(grid().network(), name=name), simulated=False), Units(), date(2026, 3, 9))
    assert name in pages_of(report)[0].replace(" ", "")


def test_hebrew_runs_right_to_left_around_its_numbers_and_arabic_letters_join():
    assert "".join(run.glyphs for run in _runs("Zone אב 1.5 גד end", False)) == "Zone דג 1.5 בא end"
    assert text_width("سسس", style.BODY) < 0.9 * 3 * text_width("س", style.BODY)
    assert {font_for(letter, False) for letter in "سदท"} == {"FiraGO"}


def test_text_without_spaces_wraps_and_loses_nothing():
    paragraph = Text("P" * 300, style.BODY)
    paragraph.wrap(100, 1000)
    assert "".join(paragraph.lines) == "P" * 300
    assert max(text_width(line, style.BODY) for line in paragraph.lines) <= 100
