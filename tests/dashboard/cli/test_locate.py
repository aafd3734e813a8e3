import json

import pytest
from click.testing import CliRunner

from dashboard.cli import main
from engine.readings.write import write_readings
from tests.builders.small_zone import CRS, ORIGIN, mains_layer
from tests.networks import grid
from tests.surveys import survey_of, zone_builder

BOTH = ("zone.inp", "survey.csv", "--baseline", "baseline.csv")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    zone_builder().write(tmp_path / "zone.inp")
    for name, readings in zip(("survey.csv", "baseline.csv"), survey_of({"H3_3": 2.0}), strict=True):
        write_readings(readings, tmp_path / name)
    return tmp_path


def locate(*arguments):
    return CliRunner().invoke(main, ["locate", *arguments], catch_exceptions=False)


def test_json_is_one_document_in_the_units_that_its_keys_name():
    document = json.loads(locate(*BOTH, "--json").stdout)
    spot = document["hotspots"][0]
    assert document.keys() >= {"method", "leak_probability", "warnings", "hotspots", "pipes"}
    assert spot.keys() >= {"pipe", "probability", "flow_lps", "flow_interval_lps", "search_pipes", "search_length_m"}
    assert (spot["pipe"], max(document["pipes"], key=document["pipes"].get)) == ("H3_3", "H3_3")
    assert spot["flow_lps"] == pytest.approx(2, rel=0.1)
    assert spot["search_length_m"] == pytest.approx(150 * len(spot["search_pipes"]))


def test_the_table_is_readable_and_an_export_is_written(files):
    printed = locate(*BOTH, "--export", "leaks.hotspots.csv").stdout
    assert printed.startswith("One likely new leak. The chance of a new leak in this zone is >99%.")
    assert "Compared 3 Mar 2026 with a baseline of 2 Mar 2026: only leaks new since then show." in printed
    assert "Searched the whole zone.\nA leak under" in printed
    assert printed.splitlines()[6].split()[:2] == ["1", "H3_3"]
    assert "H3_3" in (files / "leaks.hotspots.csv").read_text(encoding="utf-8-sig")


def test_a_layer_of_mains_names_the_street(files):
    grid(6, 6, demand=0.4, length=150, daily=True, origin=ORIGIN).write(files / "zone.inp")
    (files / "mains.geojson").write_bytes(mains_layer("Mill Road", (files / "zone.inp").read_bytes()))
    assert "H3_3 (Mill Road)" in locate(*BOTH, "--mains", "mains.geojson", "--crs", CRS).stdout
    assert "Give the model's --crs" in locate(*BOTH, "--mains", "mains.geojson").stderr


def test_saved_settings_repeat_the_run():
    chosen = ("--method", "scem-ua", "--set", "candidates=J3_3,J0_5", "--set", "upper_bound=J3_3:0.9")
    first = locate(*BOTH, *chosen, "--save-settings", "run.json", "--json")
    assert json.loads(first.stdout)["leak_probability"] is None
    assert locate(*BOTH, "--settings", "run.json", "--json").stdout == first.stdout


def test_settings_are_listed_with_their_help():
    assert "most_leaks = 8\n    Most leaks." in locate("--list-settings", "bayes").stdout


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("gone.inp", "survey.csv"), ["gone.inp"]),
        (("zone.inp", "gone.csv"), ["gone.csv"]),
        (("zone.inp", "stranger.csv"), ["stranger.csv", "J0_99"]),
        (("broken.inp", "survey.csv"), ["broken.inp", "line", "Nowhere"]),
        ((*BOTH, "--set", "most_leaks=0"), ["most_leaks"]),
        ((*BOTH, "--hydrant-draw", "J9", "2", "2026-03-03T02:00", "2026-03-03T03:00"), ["J9"]),
        ((*BOTH, "--hydrant-draw", "J0_2", "nan", "2026-03-03T02:00", "2026-03-03T03:00"), ["nan is not a flow"]),
        ((*BOTH, "--hydrant-draw", "J0_2", "2", "2026-03-03T03:00", "2026-03-03T02:00"), ["end after it starts"]),
        ((*BOTH, "--export", "zone.inp"), ["zone.inp", "one of the inputs"]),
    ],
)
def test_bad_input_gives_one_clear_message(files, arguments, named):
    (files / "stranger.csv").write_text((files / "survey.csv").read_text().replace("J0_2", "J0_99"))
    zone_builder().pipe("P", "J0_0", "Nowhere").write(files / "broken.inp")
    done = locate(*arguments)
    assert (bool(done.exit_code), done.stdout, done.stderr.count("Error:")) == (True, "", 1)
    assert all(text in done.stderr for text in named)
