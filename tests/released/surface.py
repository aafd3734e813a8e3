"""The public surface as lines of text, each a fact that a user's program may rely on.

`python tests/released/surface.py > tests/released/VERSION.txt` records a release's. It imports only what the
first release had, so that with PYTHONPATH it describes any checkout.
"""

import inspect
import json
import tempfile
from pathlib import Path

import click
from click.testing import CliRunner

import engine
from dashboard.app import create_app
from dashboard.cli import main
from dashboard.pages.registry import pages
from engine.methods.registry import METHOD_MODULES, method_named
from engine.reports.export import FORMATS
from engine.workspace import Workspace

MODEL = """[JUNCTIONS]\nA 0 1\nB 0 1\nC 0 1\n[RESERVOIRS]\nR 50\n[OPTIONS]\nUNITS LPS
[PIPES]\nP1 R A 500 100 100\nP2 A B 500 80 100\nP3 A C 500 80 100
[COORDINATES]\nR 0 0\nA 500 0\nB 1000 0\nC 500 500\n"""
READINGS = "time,B pressure (m),C pressure (m),P1 flow (L/s)\n" + "".join(
    f"2026-03-02 {hour:02}:00,{40.4 + hour % 3 / 100},{44.5 + hour % 2 / 100},{6 + hour % 5 / 100}\n"
    for hour in range(24)
)
PRINTING_JSON = (
    "locate {model} {readings}",
    "locate {model} {readings} --method correlation",
    "check {model} {readings}",
    "simulate {model}",
    "detectable {model} --loggers B,C",
    "place {model} --count 1",
)
PROMISED_ROUTES = ("/reports/", "/runs/", "/api/", "/crew")  # those of /crew serve phones that hold an older page
BOUNDS = ("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum")


def surface(folder):
    return sorted({*_python(), *_settings(), *_flags("leakmap", main), *_addresses(folder), *_answers(folder)})


def _python():
    page = (Path(engine.__file__).parents[1] / "docs" / "api.md").read_text(encoding="utf-8")
    for name in engine.__all__:
        item = getattr(engine, name)
        yield f"engine.{name}"
        if inspect.isfunction(item):
            for place, one in enumerate(inspect.signature(item).parameters.values()):
                yield f"engine.{name}({one.name})" + f" at {place}" * (one.kind != one.KEYWORD_ONLY)
                if one.default is not one.empty:
                    yield f"engine.{name}({one.name}) = {getattr(one.default, '__name__', one.default)}"
            yield f"engine.{name} needs {_needed(inspect.signature(item))}"
        elif issubclass(item, Exception):
            yield from (f"engine.{name} is a {base.__name__}" for base in item.__mro__[1:-2])
        else:
            row = next(line for line in page.splitlines() if line.startswith(f"| `{name}` |")).split("|")
            held = {*dir(item), *getattr(item, "__annotations__", ()), *getattr(item, "model_fields", ())}
            listed = {word.split("(")[0].split(".")[0] for word in row[2].split("`")[1::2]}
            yield from (f"engine.{name}.{attribute}" for attribute in listed & held)
            if len(row) > 4:  # the table of the classes that users make
                yield from _fields(f"engine.{name}", item)


def _needed(signature):
    return [one.name for one in signature.parameters.values() if one.default is one.empty]


def _fields(owner, model):
    schema = model.model_json_schema()
    yield f"{owner} needs {schema.get('required', [])}"
    for name, field in schema["properties"].items():
        for form in field.get("anyOf", [field]):
            bounds = "".join(f" {bound} {form[bound]:g}" for bound in BOUNDS if bound in form)
            for value in form.get("enum", [form.get("type", "a class")]):
                yield f"{owner}.{name} takes {value}{bounds}"


def _settings():
    for method in METHOD_MODULES:
        yield from _fields(f"method {method}", method_named(method).settings)


def _flags(path, command):
    yield f"{path} needs {[one.opts[0] for one in command.params if one.required]}"
    for one in command.params:
        takes = "nothing" if getattr(one, "is_flag", False) else f"{one.nargs}" + " repeatedly" * one.multiple
        for flag in (*one.opts, *one.secondary_opts):
            yield f"{path} {flag} takes {takes}"
            yield from (f"{path} {flag} {choice}" for choice in getattr(one.type, "choices", ()))
        if one.envvar:
            yield f"{path} reads ${one.envvar}"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from _flags(f"{path} {name}", command.get_command(context, name))


def _addresses(folder):
    for rule in create_app(Workspace(folder / "workspace", seed=False)).server.url_map.iter_rules():
        if rule.rule.startswith(PROMISED_ROUTES):
            yield from (f"{verb} {rule.rule}" for verb in rule.methods - {"HEAD", "OPTIONS"})
    yield from (f"page /{path}" for path in pages())
    yield from (f"export {key}" for key in FORMATS)


def _answers(folder):
    model, readings = folder / "zone.inp", folder / "readings.csv"
    model.write_text(MODEL)
    readings.write_text(READINGS)
    for command in PRINTING_JSON:
        words = [word.format(model=model, readings=readings) for word in command.split()]
        done = CliRunner().invoke(main, [*words, "--json"], catch_exceptions=False)
        assert done.exit_code == 0, done.stderr
        yield from _keys(f"leakmap {words[0]} --json ", json.loads(done.stdout))
    network = engine.read_network(model)
    result = engine.locate(network, engine.read_readings(readings, network))
    for table in (engine.hotspot_table, engine.pipe_table):
        yield from (f"engine.{table.__name__} has {column}" for column in table(network, result).columns)
    for key in ("csv", "hotspots.csv"):
        engine.export_to_file(network, result, folder / f"leaks.{key}")
        header = (folder / f"leaks.{key}").read_text(encoding="utf-8-sig").splitlines()[0]
        yield from (f"export {key} has {column} at {place}" for place, column in enumerate(header.split(",")))


def _keys(path, value):
    yield path
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _keys(f"{path}.{key if key.islower() else 'ID'}", item)
    elif isinstance(value, list):
        for item in value:
            yield from _keys(f"{path}[]", item)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(surface(Path(scratch))))
