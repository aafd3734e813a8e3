import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


@pytest.mark.parametrize(
    ("file", "asked"),
    [
        ("requirements.txt", PROJECT["dependencies"]),
        ("tests/requirements.txt", PROJECT["optional-dependencies"]["dev"]),
    ],
)
def test_the_pins_are_exactly_what_the_project_asks_for(file, asked):
    lines = (ROOT / file).read_text(encoding="utf-8").splitlines()
    pins = {each.name: each for each in map(Requirement, (line for line in lines if not line.startswith("#")))}
    wanted = {each.name: each for each in map(Requirement, asked)}
    assert {name: pin.marker for name, pin in pins.items()} == {name: each.marker for name, each in wanted.items()}
    versions = {name: str(pin.specifier).removeprefix("==") for name, pin in pins.items()}
    assert [name for name, version in versions.items() if version not in wanted[name].specifier] == []
