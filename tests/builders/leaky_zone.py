"""A small zone with one leak, whose IDs and names would do harm if they were read as markup or formulas."""

import time
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from engine.hydraulics.field_test import SMALL, TrueLeak, field_sensors, simulate_field_test
from engine.network.inp import parse_network
from engine.zones.zone import Window
from tests.builders.logged import csv_of
from tests.networks import grid

MARKUP = "<img src=x onerror=alert(1)>"
LEAKY_PIPE = "<img/src=x/onerror=alert(1)>"  # an ID holds no spaces
FORMULA_NODE = "=1+1"
FORMULA_PIPE = "=2+2"
BOLD_NODE = "<b>J&K</b>"
LOGGERS = (FORMULA_NODE, BOLD_NODE, "J0_3", "J3_0", "J1_1", "J2_1", "J3_2", "J2_3")
FLOW = 0.008  # m3/s
MONDAY = datetime(2026, 3, 2)
TUESDAY = MONDAY + timedelta(days=1)
BASELINE = Window(start=MONDAY, end=TUESDAY)
SURVEY = Window(start=TUESDAY, end=TUESDAY + timedelta(days=1))


@cache
def model_text():
    builder = grid(daily=True, origin=(433000, 279000)).add("TAGS", "LINK", "H0_0", "<i>PVC</i>")
    text = builder.text()
    for old, new in {"H2_2": LEAKY_PIPE, "V0_0": FORMULA_PIPE, "J3_3": FORMULA_NODE, "J2_2": BOLD_NODE}.items():
        text = text.replace(old, new)
    return text


@cache
def readings_csv():
    network = parse_network(model_text())
    sensors = field_sensors(network, [network.nodes.index[node] for node in LOGGERS])
    leak = TrueLeak(network.links.index[LEAKY_PIPE], FLOW, start=TUESDAY)
    test = simulate_field_test(network, sensors, MONDAY, 2, [leak], SMALL, np.random.default_rng(1), step=1800)
    return csv_of(test.readings)


def add_leaky_zone(workspace, **fields):
    """Its ID."""
    truth = [{"pipe": LEAKY_PIPE, "flow": FLOW}]
    fields = {"survey": SURVEY, "baseline": BASELINE, "simulated": True, "true_leaks": truth, **fields}
    zone = workspace.zones.create(MARKUP, "zone.inp", model_text().encode(), **fields)
    workspace.zones.add_readings(zone.id, [("loggers.csv", readings_csv())])
    return zone.id


def finished_run(workspace, zone_id, **request):
    """The ID of a run that a server's worker has done."""
    run = workspace.runs.submit(zone_id, "locate", request)
    while run.active:
        time.sleep(0.1)
        run = workspace.runs.get(run.id)
    assert run.state == "done", run.error
    return run.id
