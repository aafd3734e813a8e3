import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from dashboard.cli import main
from tests.engine.hydraulics.cases import CASES
from tests.networks import line, public_path

INPUTS = Path(__file__).parents[2] / "engine" / "network" / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))


def simulate(path, *flags):
    return CliRunner().invoke(main, ["simulate", str(path), *flags], catch_exceptions=False)


@pytest.mark.parametrize("name", EXPECTED)
def test_each_saved_model_gives_its_value_warning_or_refusal(name):
    expected, outcome = EXPECTED[name], simulate(INPUTS / name, "--json")
    if "refused_naming" in expected:
        assert outcome.exit_code == 1
        assert expected["refused_naming"] in outcome.stderr
        return
    answer = json.loads(outcome.stdout)
    if "warns_naming" in expected:
        assert any(expected["warns_naming"] in warning for warning in answer["warnings"])
    for part in ("pressure_m", "flow_lps"):
        for element, value in expected.get(part, {}).items():
            assert answer[part][element] == pytest.approx(value, abs=0.002)


@pytest.mark.parametrize(
    ("builder", "words"),
    [
        (line().junction("hill", 70, 1).pipe("up", "J3", "hill"), "pressure is negative at hill"),
        (line().add("CONTROLS", "LINK P3 CLOSED AT TIME 0"), "demand at J3 is cut off"),
        (CASES["pump that cannot lift"], "pump pump is switched on but cannot deliver"),
        (CASES["FCV open"], "valve valve cannot pass"),
    ],
)
def test_a_doubtful_answer_comes_with_a_warning(builder, words, tmp_path):
    outcome = simulate(builder.write(tmp_path / "model.inp"), "--json")
    assert words in outcome.stderr
    assert any(words in warning for warning in json.loads(outcome.stdout)["warnings"])


def test_the_table_is_in_the_models_units_and_a_sound_model_has_no_warning():
    outcome = simulate(public_path("Net1"))
    rows = [row.split() for row in outcome.stdout.splitlines()]
    assert rows[0] == ["Node", "Pressure", "(psi)", "Head", "(ft)"]
    assert float(rows[1][1]) == pytest.approx(127.54, abs=0.1)
    assert ["Link", "Flow", "(gpm)", "Status"] in rows
    assert not outcome.stderr


def test_a_narrow_band_of_pressure_driven_demand_is_named_when_it_keeps_a_model_from_settling(tmp_path):
    def outcome_with(option):
        changes = f"[OPTIONS]\nDemand Model PDA\nDemand Multiplier 12\n{option}\n[TIMES]\nPattern Start 12:00\n[END]"
        (tmp_path / "model.inp").write_text(public_path("ky4").read_text().replace("[END]", changes))
        return CliRunner().invoke(main, ["simulate", str(tmp_path / "model.inp")])

    assert "within 0.1 psi of pressure" in outcome_with("").stderr
    assert outcome_with("Required Pressure 20").exit_code == 0
