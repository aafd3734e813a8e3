"""`leakmap detectable`: the smallest leak on each pipe that given loggers would show."""

from math import isnan
from pathlib import Path

import click
import numpy as np
from click.core import ParameterSource

from dashboard.cli.output import json_option, print_json, print_table, print_warnings, progress_bar
from dashboard.cli.plan_options import errors_option, ids_option
from engine.arrays import Floats, Ints
from engine.hydraulics.sensors import Sensors
from engine.messages import message
from engine.network.inp import read_network
from engine.network.model import Network
from engine.planning.conditions import junctions_named, links_named, planning_leak
from engine.planning.detectable import (
    FALSE_ALARMS,
    POWER,
    THRESHOLD,
    Detectable,
    Hour,
    by_test,
    by_threshold,
    share_covered,
)
from engine.uncertainty.levels import ErrorLevels
from engine.units import LITRE, rounded

_OF_THRESHOLDS = ("threshold_m", "hour")
_OF_THE_TEST = ("meters", "errors", "baseline", "false_alarms", "power")
_MM2 = 1e-6


@click.command(context_settings={"show_default": True})
@click.argument("model", type=click.Path(path_type=Path))
@ids_option("--loggers", "The junctions with a pressure logger.", required=True)
@click.option(
    "--threshold-m",
    multiple=True,
    default=[str(THRESHOLD)],
    metavar="[ID=]METRES",
    help="The change that a logger can tell from noise. Repeat it with an ID for a logger that differs.",
)
@click.option("--hour", type=click.Choice(["night", "peak"]), default="night", help="The quietest or the busiest.")
@click.option("--statistical", is_flag=True, help="Test a day's survey against model error, instead of thresholds.")
@ids_option("--meters", "The links with a flow meter, for the test.")
@errors_option
@click.option("--baseline", is_flag=True, help="The test also has a day from before the leak.")
@click.option("--false-alarms", default=FALSE_ALARMS, help="The test's chance of calling a sound pipe leaky.")
@click.option("--power", default=POWER, help="The test's chance of showing the leak.")
@json_option
def command(
    model: Path,
    loggers: list[str],
    threshold_m: tuple[str, ...],
    hour: Hour,
    statistical: bool,
    meters: list[str],
    errors: ErrorLevels,
    baseline: bool,
    false_alarms: float,
    power: float,
    as_json: bool,
) -> None:
    """Give the smallest leak on each pipe that these loggers would show."""
    for name in _OF_THRESHOLDS if statistical else _OF_THE_TEST:
        if click.get_current_context().get_parameter_source(name) is not ParameterSource.DEFAULT:
            raise click.UsageError(
                f"--{name.replace('_', '-')} {'has no use with' if statistical else 'needs'} --statistical."
            )
    network = read_network(model)
    print_warnings(network.warnings)
    nodes = junctions_named(network, loggers)
    with progress_bar() as progress:
        if statistical:
            sensors = Sensors.at(nodes, links_named(network, meters))
            found = by_test(network, sensors, errors, baseline, false_alarms, power, progress)
        else:
            found = by_threshold(network, nodes, _thresholds(network, nodes, threshold_m), hour, progress)
    if unsolved := int(found.unsolved.sum()):
        print_warnings([message("pipes-unsolved", count=unsolved)])
    if as_json:
        ids = np.array(network.links.ids)
        print_json(
            {
                "min_leak_lps": _by_pipe(network, found.flow / LITRE),
                "min_orifice_mm2": _by_pipe(network, found.area / _MM2),
                "unsolved": ids[found.unsolved].tolist(),
            }
        )
    else:
        _print(network, found)


def _thresholds(network: Network, nodes: Ints, given: tuple[str, ...]) -> Floats:
    names = [network.nodes.ids[node] for node in nodes]
    metres = {"": THRESHOLD}
    for text in given:
        name, _, number = text.rpartition("=")
        if name and name not in names:
            raise click.BadParameter(f"{name!r} is not among the loggers.", param_hint="--threshold-m")
        try:
            metres[name] = float(number)
        except ValueError:
            raise click.BadParameter(f"{number!r} is not a number.", param_hint="--threshold-m") from None
    return np.array([metres.get(name, metres[""]) for name in names])


def _by_pipe(network: Network, values: Floats) -> dict[str, float | None]:
    return {network.links.ids[pipe]: None if isnan(values[pipe]) else values[pipe] for pipe in network.links.pipes}


def _print(network: Network, found: Detectable) -> None:
    links, units = network.links, network.units

    def cells(pipe: int) -> list[str]:
        if isnan(found.flow[pipe]):
            return ["none would show" if found.hidden[pipe] else "not solved", ""]
        return [rounded(units.flow_from_si(found.flow[pipe]), 3), rounded(found.area[pipe] / _MM2, 3)]

    header = ["Pipe", f"Smallest leak ({units.flow})", "Orifice (mm2)"]
    print_table(header, ([links.ids[pipe], *cells(pipe)] for pipe in links.pipes))
    flow, hidden = planning_leak(network), links.length[found.hidden].sum() / network.mains_length
    click.echo(
        f"\nA leak of {units.flow_text(flow)} would show on {share_covered(links.length, found.flow, flow):.0%} "
        f"of the mains. On {hidden:.0%} no leak would."
    )
