"""The files of deploy/ agree with each other, with the manual and with the real flags."""

import json
import re
import shlex
import tomllib
from pathlib import Path
from urllib.parse import urlsplit

import click
import pytest

from dashboard.access import Serving
from dashboard.cli import main
from engine.workspace.archive import MAX_ARCHIVE_BYTES

ROOT = Path(__file__).parents[1]
UNIT, NGINX, RECIPE, MANUAL, PROJECT = (
    (ROOT / name).read_text(encoding="utf-8")
    for name in (
        "deploy/leakmap.service",
        "deploy/nginx.conf",
        "deploy/Dockerfile",
        "docs/serving.md",
        "pyproject.toml",
    )
)


def parameters(arguments):
    """As the command would get them. A flag that it lacks raises."""
    command, context = main, click.Context(main)
    while isinstance(command, click.Group):
        command, arguments = command.get_command(context, arguments[0]), arguments[1:]
    return command.make_context("leakmap", arguments).params


def test_the_proxy_answers_at_the_units_address_and_passes_to_its_port():
    given = parameters(shlex.split(re.search(r"^ExecStart=(.*)", UNIT, re.MULTILINE)[1])[1:])
    serving = Serving(given["host"], given["public_url"])
    assert (serving.needs_login, serving.is_https) == (True, True)
    assert set(re.findall(r"server_name (\S+);", NGINX)) == {urlsplit(serving.public_url).hostname}
    assert f"proxy_pass http://{given['host']}:{given['port']};" in NGINX
    assert int(re.search(r"client_max_body_size (\d+)g", NGINX)[1]) * 2**30 >= MAX_ARCHIVE_BYTES
    assert given["folder"] == Path("/var/lib", re.search(r"StateDirectory=(\w+)", UNIT)[1])


@pytest.mark.parametrize("text", [UNIT, RECIPE], ids=["unit", "recipe"])
def test_leakmaps_variables_are_documented_ones(text):
    names = set(re.findall(r"LEAKMAP_\w+", text))
    assert names
    assert names <= set(re.findall(r"LEAKMAP_\w+", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))


def test_the_recipe_copies_all_that_the_wheel_is_made_of_and_starts_the_server():
    project = tomllib.loads(PROJECT)
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    copied = {name for line in re.findall(r"^COPY (?!--)(.*)", RECIPE, re.MULTILINE) for name in line.split()[:-1]}
    assert copied >= {*wheel["packages"], *wheel["force-include"], "pyproject.toml", project["project"]["readme"]}
    assert all((ROOT / name).exists() for name in copied)
    assert parameters(json.loads(re.search(r"^CMD (.*)", RECIPE, re.MULTILINE)[1]))["host"] == "127.0.0.1"


@pytest.mark.parametrize("page", ["serving", "telemetry"])
def test_the_manuals_commands_have_real_flags_and_name_real_files(page):
    text = (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8").replace("\\\n", "")
    commands = re.findall(r"leakmap ((?:serve|user|token|alerts|batch|backup) [^`|\n]*)$", text, re.MULTILINE)
    assert len(commands) > 5
    assert all(parameters(shlex.split(command, comments=True)) for command in commands)
    assert all((ROOT / name).is_file() for name in re.findall(r"deploy/[\w.]*\w", text))
