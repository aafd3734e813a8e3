"""Watching, on simulated demo zones and on real weeks: `python -m tests.studies.watching [SUITE]...`

With no SUITE, each demo zone gets five loggers, and months with overlapping leaks. A SUITE is a folder of trial cases
whose baseline and survey are watched as one series.
"""

import argparse
import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from engine.hydraulics.field_test import TYPICAL, TrueLeak, field_sensors, simulate_field_test
from engine.network.distance import Mains
from engine.network.inp import read_network
from engine.network.model import NodeKind
from engine.readings.read import read_readings
from engine.resources import bundled
from engine.units import LITRE
from engine.watch.advance import advance

ZONES = "kiln-hill", "larkfield", "millfield", "ashgrove"
START, DAY = datetime(2026, 3, 2), timedelta(days=1)
DAYS = 110
# The days on which each begins, that it takes to grow, and on which it is repaired.
LEAKS = (20, 0, 45), (35, 0, None), (50, 30, None), (92, 0, 103)
SHARES = 0.05, 0.15  # of the zone's mean demand


def spread_loggers(network, count, rng):
    """Each as far as can be from the source and from those before it, after one at random."""
    is_junction, mains = network.nodes.kind == NodeKind.JUNCTION, Mains(network)
    chosen = [rng.choice(np.flatnonzero(is_junction))]
    while len(chosen) < count:
        distance = mains.between_nodes([*chosen, *np.flatnonzero(~is_junction)]).min(axis=0)
        chosen.append(np.argmax(np.nan_to_num(distance, posinf=0.0) * is_junction))
    return chosen[:count]


def simulated(zone, seed, loggers, days=DAYS, schedule=LEAKS):
    network, rng = read_network(bundled("data") / "demo" / zone / "model.inp"), np.random.default_rng(seed)
    length, demand = network.links.length, network.nodes.mean_demand.sum()
    leaks = [
        TrueLeak(
            pipe=int(rng.choice(len(length), p=length / length.sum())),
            flow=rng.uniform(*SHARES) * demand,
            start=START + (begins + rng.random()) * DAY,
            position=rng.random(),
            growth=grows * DAY,
            repaired=ends and START + (ends + 0.5) * DAY,
        )
        for begins, grows, ends in schedule
    ]
    sensors = field_sensors(network, spread_loggers(network, loggers, rng))
    return network, simulate_field_test(network, sensors, START, days, leaks, TYPICAL, rng, step=1800)


def outcomes(network, test, register):
    """For each entry, the unclaimed leak that began last before it was reported, if one was running."""
    unclaimed = list(enumerate(test.leaks))
    for entry in register.leaks:
        running = [(column, leak) for column, leak in unclaimed if leak.size_at(entry.reported - DAY)]
        if not running:
            yield None
            continue
        column, leak = running[-1]
        unclaimed.remove((column, leak))
        pipe, first, last = network.links.ids[leak.pipe], entry.areas[0].hotspot, entry.hotspot
        lost = np.nansum(test.leak_flow[:, column]) * (test.times[1] - test.times[0]).item().total_seconds()
        yield {
            "days, burst" if not leak.growth else "days, growing": (entry.reported - leak.start) / DAY,
            "inside first": pipe in first.search_pipes,
            "inside last": pipe in last.search_pipes,
            "area first": first.search_length / network.mains_length,
            "area last": last.search_length / network.mains_length,
            "volume error": abs(entry.lost / lost - 1),
            "end right": (entry.ended is None)
            if leak.repaired is None
            else entry.ended is not None and abs((entry.ended - leak.repaired.date()).days) <= 1,
        }


def study_zones(seeds, loggers):
    rows, faults = [], 0
    for seed in range(seeds):
        network, test = simulated(ZONES[seed % len(ZONES)], seed, loggers)
        register = advance(network, test.readings).register
        rows += outcomes(network, test, register)
        faults += sum(event.kind == "fault" for event in register.events)
    found = list(filter(None, rows))
    print(f"{len(found)} of {seeds * len(LEAKS)} leaks found, {len(rows) - len(found)} false, {faults} faults named")
    for key in dict.fromkeys(key for row in found for key in row):
        values = [row[key] for row in found if key in row]
        print(f"{key}: {np.mean(values):.0%}" if isinstance(values[0], bool) else f"{key}: {np.median(values):.3g}")


def study_quiet(days, loggers):
    for seed, zone in enumerate(ZONES[:2]):
        network, test = simulated(zone, seed, loggers, days, schedule=())
        print(
            f"{zone}, {days} days with no leak:",
            [event.id for event in advance(network, test.readings).register.events],
        )


def study_suite(folder):
    for path in sorted(folder.glob("*/case.json")):
        case = json.loads(path.read_text())
        network = read_network(path.parent / case["model"])
        register = advance(
            network, read_readings(sorted(path.parent.glob("*.csv")), network), wait_for_late=False
        ).register
        watched = sum(day.is_watched for day in register.days)
        print(f"{path.parent.name}: night flow rose {case['night_rise_lps']} L/s, {watched} days watched")
        for event in register.events:
            words = event.finding.headline if event.finding else ""
            if spot := event.hotspot:
                is_right = spot.pipe in case.get("also_leaking", ())
                words = f"{spot.flow / LITRE:.2f} L/s, {spot.search_length / network.mains_length:.0%} of the mains"
                words += ", in the district" * is_right
            print(f"    {event.time:%Y-%m-%d} {event.kind} since {event.since}: {words}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", type=Path, metavar="SUITE")
    parser.add_argument("--seeds", type=int, default=12)
    parser.add_argument("--loggers", type=int, default=5)
    parser.add_argument("--quiet-days", type=int, help="instead, watch two zones with no leak for so many days")
    options = parser.parse_args()
    for folder in options.suites:
        study_suite(folder)
    if options.quiet_days:
        study_quiet(options.quiet_days, options.loggers)
    elif not options.suites:
        study_zones(options.seeds, options.loggers)


if __name__ == "__main__":
    main()
