"""Planned steps against a fixed plan, on the same simulated leaks: python -m tests.studies.step_tests

Each zone has only its inlet meter. Both plans go on until at most AIM of the mains is left to sound.
Leaks are as likely on any metre. The last column weighs each by its main's break rate, as Leakmap's areas do.
"""

import click
import numpy as np
from scipy.sparse.csgraph import dijkstra

from dashboard.cli.output import print_table
from engine import locate, next_step
from engine.fieldwork.step_test.plan import Step
from engine.methods.prior import break_rate
from engine.network.graph import node_graph
from engine.resources import bundled
from engine.zones.folder import read_zone_folder
from engine.zones.step_tests import zone_valves
from tests.builders.street import Street

ZONES = ("fenny-cross", "larkfield", "kiln-hill", "withy-end")
AIM = 0.05
MOST_STEPS = 12
PASSING = 0.05


def demo_zone(name):
    inputs = read_zone_folder(bundled("data") / "demo" / name).inputs
    return inputs.network, zone_valves(inputs)[0]


def night_in(network, valves, rng):
    """The street, and its leak: anywhere along the mains, of 10% to 25% of the zone's flow."""
    links = network.links
    pipe = links.ids[rng.choice(len(links), p=links.length / links.length.sum())]
    leak = pipe, rng.random(), rng.uniform(0.1, 0.25) * network.nodes.mean_demand.sum()
    passing = {valve.id: rng.choice([1.0, 1.0, 0.7, 0.4]) for valve in valves if rng.random() < PASSING}
    return Street(network, valves, [leak], rng, passing), leak


def planned(street, leak):
    """Steps, valves, the share of the mains left, and whether the leak is in it. Times are noted a little wrong."""
    network, steps = street.network, 0
    while steps < MOST_STEPS:
        plan = next_step(network, *street.periods, knowledge=street.knowledge, valves=street.valves)
        if not isinstance(plan.next, Step) or plan.search_length <= AIM * network.mains_length:
            break
        street.step(plan.shut, noted_late=street.rng.normal(0, 0.9, 2).round().clip(-2, 2))
        steps += 1
    top = locate(network, *street.periods, knowledge=street.knowledge).hotspots[0]
    return steps, len(street.operations), top.search_length / network.mains_length, leak[0] in top.search_pipes


def fixed(street, leak):
    """The same for sections of about AIM, shut branch by branch from the far end until the leak's fall shows.

    It is given every advantage: each valve holds, and each fall is read right.
    """
    segments, network = street.segments, street.network
    length, (one, other) = segments.total(network.links.length), np.vstack([segments.sides, segments.one_way]).T
    graph = node_graph(len(segments), one, other, (length[one] + length[other]) / 2 + 0.01)
    source = int(segments.is_source.argmax())
    distance, parent = dijkstra(graph, indices=source, return_predecessors=True)

    def far_end_first(segment):
        branches = [far_end_first(child) for child in np.flatnonzero(parent == segment)]
        return [each for branch in sorted(branches, key=lambda row: -distance[row].max()) for each in branch] + [
            segment
        ]

    leaking = segments.of_piece[segments.piece_at(network.links.index[leak[0]], leak[1])]
    is_open, is_off, section, steps = segments.is_open.copy(), np.zeros(len(segments), bool), [], 0
    for segment in far_end_first(source):
        if section and (segment == source or length[[*section, segment]].sum() > AIM * length.sum()):
            is_off[section] = True
            is_open &= is_off[segments.sides[:, 0]] == is_off[segments.sides[:, 1]]
            steps += 1
            if leaking in section:
                break
            section = []
        section.append(segment)
    return steps, np.sum(is_open != segments.is_open), length[section].sum() / length.sum(), True


@click.command(help=__doc__)
@click.option("--cases", default=12, show_default=True, help="In each zone.")
@click.option("--seed", default=1, show_default=True)
def main(cases, seed):
    outcomes, weights = {}, {}
    for name, rng in zip(ZONES, np.random.default_rng(seed).spawn(len(ZONES)), strict=True):
        zone = demo_zone(name)
        nights = [night_in(*zone, own) for own in rng.spawn(cases)]
        outcomes[name] = np.array([[plan(*night) for plan in (planned, fixed)] for night in nights], float)
        links, rate = zone[0].links, break_rate(zone[0])
        weights[name] = rate[[links.index[leak[0]] for _, leak in nights]] / np.average(rate, weights=links.length)
    outcomes["All"], weights["All"] = (np.concatenate(list(each.values())) for each in (outcomes, weights))
    rows = [
        [
            name,
            plan,
            f"{steps.mean():.1f}",
            f"{valves.mean():.1f}",
            f"{np.median(area):.1%}",
            f"{inside.mean():.0%}",
            f"{np.average(inside, weights=weights[name]):.0%}",
        ]
        for name, figures in outcomes.items()
        for plan, (steps, valves, area, inside) in zip(("Leakmap", "Fixed"), figures.transpose(1, 2, 0), strict=True)
    ]
    print_table(["Zone", "Plan", "Mean steps", "Mean valves", "Median area", "Leak inside", "By break rate"], rows)


if __name__ == "__main__":
    main()
