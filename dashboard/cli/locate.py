"""`leakmap locate`"""

import textwrap
from datetime import datetime
from math import isnan
from pathlib import Path
from typing import Any

import click

from dashboard.cli.layer_options import EXISTING_FILE, FILE, layer_in, valve_layer_option
from dashboard.cli.output import json_option, print_json, print_table, print_warnings, progress_bar
from dashboard.cli.reading_options import reading_options
from dashboard.cli.setting_options import chosen_settings, list_settings, method_choice
from engine.errors import Fault, InputError
from engine.fieldwork.step_test.assets import valves_in
from engine.methods.follow_ups import follow_ups
from engine.methods.knowledge import HydrantDraw, Knowledge
from engine.methods.locate import locate
from engine.methods.result import Hotspot, Result
from engine.methods.settings_file import save_settings
from engine.methods.steps.operations_file import read_operations
from engine.network.edits import PipeRecords, with_streets
from engine.network.inp import read_network
from engine.network.model import Network
from engine.phrases import listed
from engine.readings.options import ReadOptions
from engine.readings.read import read_periods
from engine.reports.export import export_to_file, format_of
from engine.reports.scope_text import scope_lines
from engine.reports.verdict import verdict
from engine.reports.wording import UNKNOWN, flow_text, pipe_name
from engine.uncertainty.likelihood import chance_text
from engine.units import LITRE, rounded

TIME = click.DateTime(["%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d"])
PIPES_SHOWN = 6


class _Flow(click.FloatRange):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        flow: float = super().convert(value, param, ctx)
        if isnan(flow):  # no bound excludes it
            self.fail(f"{value} is not a flow.", param, ctx)
        return flow


@click.command()
@click.argument("model", type=FILE)
@click.argument("readings", type=FILE, nargs=-1, required=True)
@click.option("--baseline", type=FILE, multiple=True, metavar="FILE", help="Readings from before the leak. Repeatable.")
@click.option(
    "--mains", type=EXISTING_FILE, metavar="FILE", help="A GIS layer of mains, for the names of their streets."
)
@click.option("--operations", type=FILE, metavar="FILE", help="Valves turned in a step test: start,end,id,action.")
@valve_layer_option
@click.option("--crs", metavar="CODE", help="With a layer: the model's coordinate system, such as EPSG:27700.")
@click.option("--method", type=method_choice, help="Default: bayes.")
@click.option("--seed", type=click.IntRange(0), default=0, metavar="N", help="The same seed gives the same answer.")
@json_option
@click.option("--export", type=FILE, multiple=True, metavar="FILE", help="Also write .gpkg, .geojson, .csv or .inp.")
@click.option(
    "--hydrant-draw",
    type=(str, _Flow(0, 1e6, min_open=True), TIME, TIME),
    multiple=True,
    metavar="NODE LPS START END",
    help="A known draw in L/s during the readings. Repeatable.",
)
@click.option(
    "--model-start", type=TIME, metavar="TIME", help="The model's time 0. Default: by time of day and weekday."
)
@click.option("--set", "assignments", multiple=True, metavar="NAME=VALUE", help="A setting of the method. Repeatable.")
@click.option("--settings", "settings_file", type=FILE, metavar="FILE", help="Load the method and its settings.")
@click.option("--save-settings", "save_to", type=FILE, metavar="FILE", help="Save the settings as they were used.")
@click.option(
    "--follow-up",
    type=click.Choice(["suspects", "posterior", "more-leaks"]),
    help="With --save-settings: save those of this next run instead.",
)
@click.option(
    "--list-settings",
    type=method_choice,
    callback=list_settings,
    is_eager=True,
    expose_value=False,
    metavar="METHOD",
    help="Describe a method's settings and exit.",
)
@reading_options
def command(
    model: Path,
    readings: tuple[Path, ...],
    baseline: tuple[Path, ...],
    mains: Path | None,
    operations: Path | None,
    valve_layer: Path | None,
    crs: str | None,
    method: str | None,
    seed: int,
    as_json: bool,
    export: tuple[Path, ...],
    hydrant_draw: tuple[tuple[str, float, datetime, datetime], ...],
    model_start: datetime | None,
    assignments: tuple[str, ...],
    settings_file: Path | None,
    save_to: Path | None,
    follow_up: str | None,
    channels: Path | None,
    options: ReadOptions,
) -> None:
    """Find the leaks that logger READINGS show in an EPANET MODEL."""
    method, settings = chosen_settings(method, settings_file, assignments)
    if follow_up and not save_to:
        raise click.UsageError("--follow-up needs --save-settings.")
    if crs and not mains and not valve_layer:
        raise click.UsageError("--crs needs --mains or --valve-layer.")
    _check_outputs(
        export, save_to, [model, *readings, *baseline, *filter(None, [channels, mains, operations, valve_layer])]
    )
    network = read_network(model)
    if mains:
        network = with_streets(network, _streets_in(mains, network, crs))
    periods = read_periods([readings, baseline] if baseline else [readings], network, channels, options)
    draws = [HydrantDraw(node=node, flow=flow * LITRE, start=start, end=end) for node, flow, start, end in hydrant_draw]
    valves = valves_in(network, layer_in(valve_layer, "valves", network, crs))[0] if valve_layer else []
    turned = read_operations(operations, network, valves, options) if operations else []
    knowledge = Knowledge(hydrant_draws=draws, operations=turned, model_start=model_start)
    with progress_bar() as progress:
        result = locate(
            network, *periods, method=method, settings=settings, knowledge=knowledge, seed=seed, progress=progress
        )

    print_warnings(result.warnings)
    if as_json:
        print_json(result.summary())
    else:
        _print_result(result, network)
    for path in export:
        export_to_file(network, result, path)
    if save_to:
        offered = {None: result.settings} | {offer.key: offer.settings for offer in follow_ups(result)}
        if follow_up not in offered:
            raise InputError(f"This {method} run has no follow-up {follow_up!r}.")
        save_settings(save_to, method, offered[follow_up])


def _check_outputs(exports: tuple[Path, ...], settings: Path | None, inputs: list[Path]) -> None:
    for path in exports:
        format_of(path)
    for path in (*exports, *([settings] if settings else [])):
        if path.resolve() in {each.resolve() for each in inputs}:
            raise click.UsageError(f"{path} is one of the inputs. Choose another name for the output.")


def _streets_in(path: Path, network: Network, crs: str | None) -> dict[str, str]:
    """Materials and ages are left out, as they would change the answer."""
    from engine.network.layers import joined, suggest_join

    [frame] = layer_in(path, "mains", network, crs)
    join = suggest_join(network, frame, "mains", {"material_column": None, "year_column": None})
    if not join.street_column:
        raise InputError(Fault('has no column of street names. Name one "street".', path.name))
    try:
        records = joined(network, frame, "mains", join)
    except InputError:
        raise InputError(Fault("has no main in service along a pipe of the model. Check --crs.", path.name)) from None
    assert isinstance(records, PipeRecords)
    print_warnings([f"{path.name}: {note}" for note in (*frame.attrs["notes"], *records.notes)])
    return records.street


def _print_result(result: Result, network: Network) -> None:
    (title, line), units = verdict(result), network.units
    click.echo("\n".join([f"{title}. {line}", *scope_lines(result.scope, units), ""]))
    interval = "Range" if result.leak_probability is None else "90% interval"
    header = ["#", "Start at", "Probability", "Flow", interval, "Search", "Pipes, likeliest first"]
    print_table(header, [[str(number), *_cells(spot, network)] for number, spot in enumerate(result.hotspots, 1)])
    for finding in result.findings:
        click.echo("\n" + textwrap.fill(f"{finding.headline} {finding.detail}", 100))


def _cells(spot: Hotspot, network: Network) -> list[str]:
    interval, units = UNKNOWN, network.units
    if spot.flow_interval:
        interval = " to ".join(rounded(units.flow_from_si(flow)) for flow in spot.flow_interval)
    return [
        pipe_name(network, spot.pipe),
        (UNKNOWN if spot.stands_out else "Only a guess") if spot.probability is None else chance_text(spot.probability),
        flow_text(spot.flow, units),
        interval,
        units.length_text(spot.search_length),
        listed(spot.search_pipes, PIPES_SHOWN),
    ]
