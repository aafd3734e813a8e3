"""Are leaks found as well with a model built from untidy layers as with the true one? python -m tests.studies.from_gis

Each case is simulated once and located twice. The build gets mains and valves, and loggers by their coordinates: no
levels, demands or roughness, and nobody settles its doubts. L-Town's tank-fed area is left out, as a metered export.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
import shapely

from dashboard.cli.output import print_table
from engine.demo.gis_export import by_coordinates, untidy_layers, write_layer
from engine.demo.town import ZONES
from engine.hydraulics.field_test import TYPICAL, TrueLeak, field_sensors, simulate_field_test
from engine.methods.locate import locate
from engine.network.geometry import link_lines, point_on
from engine.network.graph import reached_from
from engine.network.model import LinkKind, NodeKind
from engine.readings.matching import ChannelMatch
from engine.readings.read import read_readings
from engine.readings.write import write_readings
from engine.resources import bundled
from engine.units import LITRE
from engine.zones.build import build_model
from engine.zones.folder import read_zone_folder
from tests.networks import public_network

START, SURVEY = datetime(2026, 9, 7), datetime(2026, 9, 9)
WITHIN = 5.0  # m between a leak and a pipe of the area
LEAST_INSIDE, MOST_RATIO = 0.85, 2.0


def zones():
    """Each with its loggers' nodes, and the least and most L/s of a leak."""
    for plan in ZONES:
        inputs = read_zone_folder(bundled("data") / "demo" / plan.id).inputs
        loggers = [one.element for one in inputs.readings.channels if one.quantity == "pressure"]
        yield plan.name, inputs.network, [inputs.network.nodes.index[name] for name in loggers], (1.5, 4.0)
    town = public_network("L-TOWN")
    junctions = np.flatnonzero(town.nodes.kind == NodeKind.JUNCTION)
    yield "L-Town", town, junctions[np.linspace(0, len(junctions) - 1, 33).astype(int)].tolist(), (2.0, 6.0)


def as_the_utility_has_it(network, readings, fed):
    """The channels of the zone under other names. A pump's flow is an export at its suction side."""
    nodes, links = network.nodes, network.links
    inside = [one for one in readings.channels if one.quantity == "flow" or fed[nodes.index[one.element]]]
    named, table = by_coordinates(network, replace(readings, channels=tuple(inside)))
    for pump in np.flatnonzero(links.kind == LinkKind.PUMP):
        flow = next(one for one in readings.channels if one.quantity == "flow" and one.element == links.ids[pump])
        named = replace(named, channels=(*named.channels, replace(flow, element="Export", quantity="demand")))
        x, y = nodes.xy[links.start[pump]]
        table.append(ChannelMatch(name="Export", x=x, y=y, quantity="demand"))
    return named, table


def outcome(network, readings, leak):
    """Whether the first hotspot's area holds the leak, and the area's length."""
    periods = readings.between(SURVEY, SURVEY + timedelta(1)), readings.between(START, SURVEY)
    spots = locate(network, *periods).hotspots
    if not spots:
        return False, network.mains_length
    area = link_lines(network)[[network.links.index[pipe] for pipe in spots[0].search_pipes]]
    return shapely.distance(area, leak).min() < WITHIN, spots[0].search_length


def case(network, loggers, flows, rng, folder):
    nodes, links = network.nodes, network.links
    fed = reached_from(network, nodes.kind == NodeKind.RESERVOIR, links.kind != LinkKind.PUMP)
    kept = fed[links.start] & fed[links.end]
    pipe = rng.choice(len(links), p=links.length * kept / (links.length * kept).sum())
    leak = TrueLeak(pipe, rng.uniform(*flows) * LITRE, SURVEY, rng.uniform(0.05, 0.95))
    readings = simulate_field_test(network, field_sensors(network, loggers), START, 3, [leak], TYPICAL, rng).readings

    for role, layer in untidy_layers(network, rng, kept).items():
        if len(layer):
            write_layer(layer, folder / f"{role}.geojson")
    named, table = as_the_utility_has_it(network, readings, fed)
    write_readings(named, folder / "all.csv")
    write_readings(named.between(START, SURVEY), folder / "baseline.csv")
    built = build_model(
        folder / "mains.geojson",
        [(row.x, row.y) for row in table if row.quantity == "flow"],
        valves=next(folder.glob("valves.geojson"), None),
        readings=folder / "baseline.csv",
        channels=table,
    ).network
    place = shapely.Point(point_on(network, leak.pipe, leak.position))
    return *outcome(network, readings, place), *outcome(built, read_readings(folder / "all.csv", built, table), place)


def summary(name, cases):
    inside, length, built_inside, built_length = np.array(cases, float).T
    figures = f"{np.median(length):,.0f}", f"{np.median(built_length):,.0f}", f"{np.median(built_length / length):.2f}"
    return name, str(len(cases)), f"{inside.mean():.0%}", f"{built_inside.mean():.0%}", *figures


@click.command(help=__doc__)
@click.option("--cases", default=8, help="For each zone.")
@click.option("--seed", default=1)
@click.option("--zone", "wanted", multiple=True, help="By name. Default: all.")
@click.option("--check", is_flag=True, help="Exit with an error if a target is missed.")
def main(cases, seed, wanted, check):
    found = {}
    for number, (name, network, loggers, flows) in enumerate(zones()):
        for index in range(cases if name in wanted or not wanted else 0):
            with TemporaryDirectory() as folder:
                rng = np.random.default_rng([seed, number, index])
                found.setdefault(name, []).append(case(network, loggers, flows, rng, Path(folder)))
            click.echo(f"{name} {index + 1}: {np.round(found[name][-1])}", err=True)
    everything = np.vstack(list(found.values()))
    header = "Zone", "Cases", "Inside, true", "Inside, built", "Median m, true", "Median m, built", "Median ratio"
    print_table(header, [summary(name, rows) for name, rows in (found | {"All": everything}).items()])
    if check and (
        everything[:, 2].mean() < LEAST_INSIDE or np.median(everything[:, 3] / everything[:, 1]) > MOST_RATIO
    ):
        raise click.ClickException("A target was missed.")


if __name__ == "__main__":
    main()
