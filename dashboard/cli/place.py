"""`leakmap place`: the best sites for pressure loggers."""

from pathlib import Path

import click

from dashboard.cli.layer_options import EXISTING_FILE, FILE, layer_in
from dashboard.cli.output import json_option, print_json, print_table, print_warnings, progress_bar
from dashboard.cli.plan_options import errors_option, ids_option
from engine.arrays import Ints
from engine.hydraulics.sensors import Sensors
from engine.network.inp import read_network
from engine.network.model import Network
from engine.planning.conditions import junctions_named, links_named
from engine.planning.placement import source_meters, suggest_sites
from engine.uncertainty.levels import ErrorLevels
from engine.units import LITRE


@click.command()
@click.argument("model", type=FILE)
@click.option("--count", type=int, required=True, help="How many sites to suggest, besides any that are fixed.")
@ids_option("--fixed", "Junctions whose loggers stay.")
@ids_option("--candidates", "Choose among these junctions only.")
@click.option("--hydrants", type=EXISTING_FILE, help="Choose among the hydrants of this GIS layer only.")
@click.option("--crs", help="The model's coordinate system, such as EPSG:27700, if the hydrants have another.")
@ids_option("--meters", "The links with a flow meter.  [default: every source and pump]")
@click.option("--leak-lps", type=float, help="The leak to plan for.  [default: a tenth of mean demand, 0.5 to 10]")
@errors_option
@click.option("--no-baseline", is_flag=True, help="Plan for a survey with no readings from before the leak.")
@json_option
def command(
    model: Path,
    count: int,
    fixed: list[str],
    candidates: list[str],
    hydrants: Path | None,
    crs: str | None,
    meters: list[str],
    leak_lps: float | None,
    errors: ErrorLevels,
    no_baseline: bool,
    as_json: bool,
) -> None:
    """Suggest the logger sites that leave the least main to search."""
    if candidates and hydrants:
        raise click.UsageError("Give --candidates or --hydrants, not both.")
    network = read_network(model)
    print_warnings(network.warnings)
    kept = junctions_named(network, fixed)
    among = junctions_named(network, candidates) if candidates else None
    if hydrants:
        among = _at_hydrants(network, hydrants, crs)
    with progress_bar() as progress:
        plan = suggest_sites(
            network,
            count,
            candidates=among,
            fixed=Sensors.at(kept, links_named(network, meters)) if meters else source_meters(network, kept),
            flow=None if leak_lps is None else leak_lps * LITRE,
            errors=errors,
            baseline=not no_baseline,
            progress=progress,
        )
    names, units = [network.nodes.ids[site] for site in plan.sites], network.units
    if as_json:
        print_json({"loggers": names, "search_length_m": plan.search.tolist(), "leak_lps": plan.flow / LITRE})
        return
    rows = zip(["(none)", *names], plan.search, strict=True)
    print_table(
        ["Loggers added", "Junction", f"Main to search for {units.flow_text(plan.flow)}"],
        ([str(number), name, units.length_text(search)] for number, (name, search) in enumerate(rows)),
    )


def _at_hydrants(network: Network, path: Path, crs: str | None) -> Ints:
    from engine.planning.hydrants import hydrant_junctions

    [layer] = layer_in(path, "hydrants", network, crs)
    print_warnings(layer.attrs["notes"])
    return hydrant_junctions(network, [layer])
