"""Seeded cases with known leaks. EPANET, run on a network that differs from the model, is the truth."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from engine.hydraulics.field_test import LARGE, SMALL, TYPICAL, TrueLeak, field_sensors, simulate_field_test
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.solver import Solver
from engine.network.edits import LinkCorrection, corrected
from engine.network.inp import read_network
from engine.network.materials import leak_exponents
from engine.network.model import LinkKind, NodeKind
from engine.readings.model import Readings
from engine.readings.quality.flags import flagged
from engine.resources import bundled
from tests.networks import public_network

NETWORKS = {
    "L-Town": "L-TOWN",
    "Net3": "Net3",
    "ky3": "ky3",
    "Jilin": "Jilin including water quality",
    "Millfield": "millfield",
    "Larkfield": "larkfield",
}
LOGGER_COUNTS = (3, 6, 10, 16, 24, 33)
ERRORS = {"small": SMALL, "typical": TYPICAL, "large": LARGE}
SURPRISES = ("drift", "outliers", "exponent", "pattern")
GROSS_ERRORS = ("shut valve", "throttled valve", "wrong bore")
GROSS_SHARE = 0.25  # of the cases
BORE_LEFT = {"throttled valve": 0.3, "wrong bore": 0.6}
LEAK_COUNTS = (0, 0, 1, 1, 1, 1, 2, 3)
LEAK_SHARES = 0.03, 0.2  # of the zone's mean flow
LEAST_PRESSURE = 15.0  # m; a leak needs pressure, and a logger a hydrant
MONDAY = datetime(2026, 3, 2)


@dataclass(frozen=True)
class Case:
    number: int
    network: str
    loggers: int
    errors: str
    surprise: str  # one of SURPRISES, or "none"
    wrong_pipes: tuple[str, ...]  # those with a gross error
    survey: Readings
    baseline: Readings | None
    leaks: dict[int, float]  # mean flow by pipe


@cache
def network_named(name):
    folder = bundled("data") / "demo" / NETWORKS[name]
    return read_network(folder / "model.inp") if folder.is_dir() else public_network(NETWORKS[name])


@cache
def _usual_day(name):
    return _day_of(network_named(name))


def _day_of(network):
    """Each node's lowest pressure, each link's mean flow either way, and the zone's mean flow."""
    day = typical_day(network)
    states = Solver(network).solve(day)
    pressure = np.nan_to_num(states.head - network.nodes.elevation, nan=-np.inf)
    return pressure.min(axis=0), np.abs(states.flow).mean(axis=0), np.maximum(day.demand, 0).sum(axis=1).mean()


def _with_gross_errors(name, rng):
    """The true network and its one or two wrong pipes. Busy ones are likelier, and customers must keep their supply."""
    network, (pressure, flow, _) = network_named(name), _usual_day(name)
    links, edits, wanted = network.links, [], rng.choice([1, 2])
    weight = flow * (links.kind == LinkKind.PIPE)
    while len(edits) < wanted:
        pipe, kind = rng.choice(len(links), p=weight / weight.sum()), rng.choice(GROSS_ERRORS)
        change = {"diameter": BORE_LEFT[kind] * links.diameter[pipe]} if kind in BORE_LEFT else {"status": "closed"}
        edit = LinkCorrection(link=links.ids[pipe], **change)
        if (_day_of(corrected(network, [*edits, edit]))[0] > np.minimum(pressure / 2, pressure - 1)).all():
            edits.append(edit)
    return corrected(network, edits), tuple(edit.link for edit in edits)


def _sensors(network, loggers):
    """A metered area has a meter on every way in and out, so tanks' pipes get one too."""
    usual, links = field_sensors(network, loggers), network.links
    is_tank = network.nodes.kind == NodeKind.TANK
    meters = np.union1d(usual.element[usual.is_flow], np.flatnonzero(is_tank[links.start] | is_tank[links.end]))
    return Sensors.at(usual.element[~usual.is_flow], meters)


def case_numbered(number, seed):
    rng = np.random.default_rng([seed, number])
    name = list(NETWORKS)[number % len(NETWORKS)]
    network, (pressure, _, zone_flow) = network_named(name), _usual_day(name)
    links = network.links
    sound = (network.nodes.kind == NodeKind.JUNCTION) & (pressure > min(LEAST_PRESSURE, np.median(pressure) / 2))
    loggers = rng.choice(np.flatnonzero(sound), min(rng.choice(LOGGER_COUNTS), sound.sum() // 2), replace=False)
    level = str(rng.choice(list(ERRORS)))
    surprise = str(rng.choice(SURPRISES)) if rng.random() < 0.5 else "none"
    changes = {"drift": {"logger_drift": 0.03}, "outliers": {"outlier_share": 0.02}, "pattern": {"pattern_shift": 0.75}}
    errors = ERRORS[level].changed(**changes.get(surprise, {}))

    start = MONDAY + timedelta(seconds=network.options.start_clock)
    onset, end = start + timedelta(days=1), start + timedelta(days=2)
    length = links.length * sound[links.start] * sound[links.end]
    leaks = []
    for pipe in rng.choice(len(links), rng.choice(LEAK_COUNTS), replace=False, p=length / length.sum()):
        exponent = leak_exponents(network)[pipe]
        if surprise == "exponent":
            exponent = 1.5 if exponent < 1 else 0.5
        flow = zone_flow * np.exp(rng.uniform(*np.log(LEAK_SHARES)))
        leaks.append(TrueLeak(int(pipe), flow, onset, rng.uniform(0.02, 0.98), exponent))
    has_baseline = rng.random() < 0.7
    street_rng = np.random.default_rng([seed, number, 1])
    street, wrong = _with_gross_errors(name, street_rng) if street_rng.random() < GROSS_SHARE else (network, ())
    test = simulate_field_test(street, _sensors(network, loggers), start, 2, leaks, errors, rng)
    readings = Readings(tuple(flagged(test.readings.channels, network)))
    baseline = readings.between(start, onset) if has_baseline else None
    flows = dict(zip((leak.pipe for leak in leaks), test.mean_flows(onset).tolist(), strict=True))
    return Case(number, name, len(loggers), level, surprise, wrong, readings.between(onset, end), baseline, flows)
