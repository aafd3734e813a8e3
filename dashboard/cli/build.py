"""`leakmap build`"""

from pathlib import Path
from typing import Any

import click

from dashboard.cli.output import json_option, print_json, print_table
from dashboard.cli.reading_options import reading_options
from engine.atomic import replacing
from engine.network.build.plan import XY, Decision
from engine.network.model import LinkKind
from engine.readings.options import ReadOptions
from engine.zones.build import BuiltModel, build_model

_MOST_LISTED = 40


@click.command("build")
@click.argument("mains", metavar="MAINS")
@click.option("--inlet", "inlets", type=(float, float), multiple=True, required=True, metavar="X Y", help="Repeatable.")
@click.option("--valves", metavar="FILE", help="Points. Those marked as shut are shut.")
@click.option("--hydrants", metavar="FILE", help="Points, which become nodes with their asset numbers.")
@click.option("--customers", metavar="FILE", help="Points or plots, which share the demand.")
@click.option("--boundary", metavar="FILE", help="Cuts the zone out of a larger layer.")
@click.option("--levels", metavar="FILE", help="Ground levels: points, or a GeoTIFF.")
@click.option(
    "--readings", multiple=True, metavar="FILE", help="Of an ordinary period, such as the baseline. Repeatable."
)
@click.option("--output", required=True, type=click.Path(dir_okay=False, path_type=Path), metavar="MODEL.inp")
@click.option("--crs", metavar="CODE", help="Of the mains, if the file names none or the wrong one.")
@click.option("--tolerance", type=float, metavar="METRES", help="Within which loose ends are joined. Default: 0.5.")
@click.option("--join", type=(float,) * 4, multiple=True, metavar="X Y X Y", help="Join the mains at these points.")
@click.option("--part", type=(float, float), multiple=True, metavar="X Y", help="Undo the joint here.")
@click.option("--shut", type=(float, float), multiple=True, metavar="X Y", help="Shut the main here.")
@click.option("--id-column", metavar="NAME", help="Of the mains' asset numbers. Each column is guessed by default.")
@click.option("--diameter-column", metavar="NAME")
@click.option("--diameter-unit", type=click.Choice(["mm", "in"]), help="For diameters that state none.")
@click.option("--material-column", metavar="NAME")
@click.option("--year-column", metavar="NAME")
@click.option("--street-column", metavar="NAME")
@reading_options
@json_option
def command(
    mains: str,
    inlets: tuple[XY, ...],
    output: Path,
    join: tuple[tuple[float, float, float, float], ...],
    part: tuple[XY, ...],
    shut: tuple[XY, ...],
    options: ReadOptions,
    as_json: bool,
    **given: Any,
) -> None:
    """Build an EPANET model from a GIS layer of mains.

    A layer is a GeoPackage, a shapefile or GeoJSON; FILE:LAYER names one of several. Points are in the coordinates of
    the mains. It prints all that was assumed, and each doubt with the flag that would change it.
    """
    files = ("valves", "hydrants", "customers", "boundary", "levels", "readings", "channels", "crs")
    arguments = {name: given.pop(name) for name in files}
    settings = {name: value for name, value in given.items() if value is not None}
    settings["decisions"] = [
        *({"action": "join", "at": points[:2], "to": points[2:]} for points in join),
        *({"action": action, "at": at} for action, points in (("part", part), ("shut", shut)) for at in points),
    ]
    model = build_model(mains, inlets, options=options, settings=settings, **arguments)
    with replacing(output) as partial:
        partial.write_bytes(model.network.inp.encode())
    if as_json:
        print_json(_document(model, output))
    else:
        _print(model, output)


def _document(model: BuiltModel, output: Path) -> dict[str, Any]:
    network = model.network
    return {
        "output": str(output),
        "crs": network.crs,
        "pipes": len(network.links.pipes),
        "valves": int((network.links.kind > LinkKind.PUMP).sum()),
        "mains_length_m": network.mains_length,
        "assumptions": model.assumptions,
        "doubts": [dict(doubt) for doubt in model.doubts],
    }


def _print(model: BuiltModel, output: Path) -> None:
    network = model.network
    click.echo(
        f"{output}: {len(network.links.pipes):,} pipes, {network.units.length_text(network.mains_length)} of main."
    )
    click.echo("\n".join(["\nAssumed", *(f"- {text}" for text in model.assumptions)]))
    if doubts := [doubt for doubt in model.doubts if not doubt.is_settled]:
        rows = [
            (doubt.text, _flag(doubt.decision(doubt.remedy)) if doubt.remedy else " ".join(map(str, doubt.at or ())))
            for doubt in doubts[:_MOST_LISTED]
        ]
        click.echo()
        print_table(("Doubt", "Where, or how to change it"), rows)
        if len(doubts) > _MOST_LISTED:
            click.echo(f"And {len(doubts) - _MOST_LISTED:,} more, which --json lists.")


def _flag(decision: Decision) -> str:
    points = (*decision.at, *(decision.to or decision.at)) if decision.action == "join" else decision.at
    return " ".join([f"--{decision.action}", *map(str, points)])
