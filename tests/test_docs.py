"""The manual's examples run, its links lead somewhere, and it lists the whole public API."""

import re
import shlex
from datetime import timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner

import engine
from dashboard.cli import COMMAND_MODULES, main
from engine.readings.write import write_readings
from engine.resources import bundled

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}
EXAMPLES = [(page.name, code) for page in PAGES for code in re.findall(r"```python\n(.*?)```", TEXTS[page], re.DOTALL)]
COMMANDS = {
    page.name: commands
    for page in PAGES
    if (commands := re.findall(r"^ *leakmap (\w+ zone\.inp.*?)(?: +#.*)?$", TEXTS[page], re.MULTILINE))
}


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    """A demo zone under the names that the manual uses."""
    folder, zone = tmp_path_factory.mktemp("manual"), bundled("data") / "demo" / "old-town"
    (folder / "zone.inp").write_bytes((zone / "model.inp").read_bytes())
    readings = engine.read_readings(sorted((zone / "readings").iterdir()), engine.read_network(zone / "model.inp"))
    (first, last), day = readings.span, timedelta(days=1)
    write_readings(readings.between(first, first + day), folder / "baseline.csv")
    write_readings(readings.between(last - day, last), folder / "survey.csv")
    (folder / "hydrants.geojson").write_bytes((zone / "layers" / "hydrants.geojson").read_bytes())
    return folder


@pytest.mark.parametrize(("page", "code"), EXAMPLES, ids=[page for page, _ in EXAMPLES])
def test_a_python_example_runs(scratch, monkeypatch, page, code):
    monkeypatch.chdir(scratch)
    names = {"__name__": "example"}
    exec(compile(code, page, "exec"), names)
    if "METHOD" in names:
        from engine.methods.locate import build_problem

        network = engine.read_network("zone.inp")
        problem = build_problem(network, engine.read_readings("survey.csv", network))
        assert names["METHOD"].run(problem, names["METHOD"].settings(), None, None).hotspots


@pytest.mark.parametrize("page", COMMANDS)
def test_the_commands_of_a_page_run(scratch, monkeypatch, page):
    monkeypatch.chdir(scratch)
    for command in COMMANDS[page]:
        done = CliRunner().invoke(main, shlex.split(command), catch_exceptions=False)
        assert done.exit_code == 0, f"{command}: {done.stderr}"


def test_every_flag_that_a_page_gives_to_a_command_exists():
    """For the examples that cannot run here, since they need a server, a cluster or the reader's own files."""
    text = "\n".join(TEXTS.values()).replace("\\\n", "")
    lines = re.findall(r"(?:^ *|`|; )leakmap ([a-z][^`;#\n]*)", text, re.MULTILINE)
    assert len(lines) > 50
    for name, *words in map(str.split, lines):
        command = main.get_command(None, name)
        if hasattr(command, "commands") and words:
            command = command.commands[words[0]]
        known = {"--help", *(flag for option in command.params for flag in option.opts)}
        assert {word for word in words if word.startswith("--")} <= known, (name, *words)


def test_links_lead_to_files():
    links = [page.parent / link for page in PAGES for link in re.findall(r"\]\(([^)#:]+)[)#]", TEXTS[page])]
    assert [link for link in links if not link.exists()] == []


def test_every_picture_is_shown_somewhere():
    shown = {name for text in TEXTS.values() for name in re.findall(r"images/([\w-]+\.png)", text)}
    assert {path.name for path in (ROOT / "docs" / "images").iterdir()} == shown


def test_the_tutorial_names_only_buttons_and_files_that_exist():
    text = TEXTS[ROOT / "docs" / "tutorial.md"]
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "dashboard").rglob("*.py"))
    labels = [label for label in re.findall(r"\*\*([^*]+)\*\*", text) if label[0].isalpha() and label[-1] != "."]
    assert len(labels) > 20
    assert [label for label in labels if f'"{label}' not in source] == []
    files = re.findall(r"`(?:data/demo/)?([\w/-]+\.(?:csv|inp|geojson))`", text)
    assert [name for name in files if not any((bundled("data") / "demo").rglob(name))] == []


def test_every_public_name_and_command_exists_and_is_listed():
    listed = set(re.findall(r"\w[\w-]*", " ".join(re.findall("`(.+?)`", TEXTS[ROOT / "docs" / "api.md"]))))
    assert {*engine.__all__, *COMMAND_MODULES} <= listed
    assert all(getattr(engine, name) for name in engine.__all__)


def test_the_architecture_names_every_folder_of_the_engine_and_no_path_that_is_gone():
    named = set(re.findall(r"`((?:engine|dashboard|tests)/[\w/.]+)`", TEXTS[ROOT / "docs" / "architecture.md"]))
    assert {path for path in named if not (ROOT / path).exists()} == {"engine/methods/hunch.py"}  # its example
    assert {f"engine/{file.parent.name}" for file in ROOT.glob("engine/*/__init__.py")} <= named
