"""Starting is mostly importing, so each command must load only what it uses."""

import os
import subprocess
import sys

import pytest

from engine.readings.write import write_readings
from tests.surveys import survey_of, zone_builder

HEAVY = {"dash", "flask", "geopandas", "matplotlib", "pandas", "pyarrow", "pyproj", "reportlab", "wntr"}
NOT_FOR_LOCATING = {"scipy.optimize", "scipy.special", "scipy.stats", "numba.np.arraymath", "engine.workspace"}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imports")
    zone_builder().write(folder / "zone.inp")
    for name, readings in zip(("survey.csv", "baseline.csv"), survey_of({"H3_3": 2.0}), strict=True):
        write_readings(readings, folder / name)
    return folder / "zone.inp", folder / "survey.csv", "--baseline", folder / "baseline.csv"


def run(*arguments, hash_seed="0"):
    """What the command prints, and the modules that it imports."""
    script = "import sys; from dashboard.cli import main; main(standalone_mode=False); print(*sys.modules)"
    command, variables = [sys.executable, "-c", script, *arguments], {**os.environ, "PYTHONHASHSEED": hash_seed}
    done = subprocess.run(command, capture_output=True, text=True, env=variables)
    assert done.returncode == 0, done.stderr
    *printed, modules = done.stdout.splitlines()
    return printed, set(modules.split())


def test_the_list_of_commands_imports_none_of_them():
    _, modules = run("--help")
    assert {name for name in modules if name.startswith(("numpy", "pydantic", "dashboard.cli."))} == set()


def test_checking_files_needs_no_solver(files):
    _, modules = run("check", *files[:2])
    assert modules & {"numba", *HEAVY} == set()


def test_locating_imports_only_what_it_uses_and_answers_alike_in_every_process(files):
    first, _ = run("locate", *files, "--json")  # this one may have to compile
    second, modules = run("locate", *files, "--json", hash_seed="2")
    assert modules & (HEAVY | NOT_FOR_LOCATING) == set()
    assert first == second
