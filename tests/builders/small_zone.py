"""A 25-pipe zone with one simulated leak, as the files that a user would bring."""

import json
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

import numpy as np

from engine.hydraulics.field_test import EXACT, TrueLeak, field_sensors, simulate_field_test
from engine.network.geometry import pipe_frame
from engine.network.inp import parse_network
from tests.builders.logged import csv_of
from tests.networks import grid

START = datetime(2026, 3, 2)
DAYS = 8
CRS = "EPSG:27700"
ORIGIN = (430_000, 290_000)
MODEL = grid(4, 4, daily=True, origin=ORIGIN).text().encode()
LEAKING_PIPE = "H2_3"
LOGGERS = ("J0_3", "J3_0", "J3_3", "J2_3", "J1_1", "J3_2")


def day(number):
    return START + timedelta(days=number)


@cache
def simulated_readings():
    network = parse_network(MODEL)
    sensors = field_sensors(network, [network.nodes.index[node] for node in LOGGERS])
    leak = TrueLeak(network.links.index[LEAKING_PIPE], 0.003, start=day(4))
    return simulate_field_test(
        network, sensors, START, DAYS, [leak], EXACT, np.random.default_rng(0), step=3600
    ).readings


@cache
def logger_file(first_day=0, end_day=DAYS):
    return csv_of(simulated_readings().between(day(first_day), day(end_day)))


def points_layer(points, **properties):
    """GeoJSON in the zone's coordinates, with points given from its origin."""
    features = [
        {
            "type": "Feature",
            "properties": properties,
            "geometry": {"type": "Point", "coordinates": [ORIGIN[0] + x, ORIGIN[1] + y]},
        }
        for x, y in points
    ]
    crs = {"type": "name", "properties": {"name": CRS}}
    return json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}).encode()


def mains_layer(street, model=MODEL):
    """GeoJSON in longitude and latitude, with every pipe in one street."""
    pipes = pipe_frame(replace(parse_network(model), crs=CRS))[["id", "geometry"]]
    return pipes.assign(street=street).to_json(to_wgs84=True, drop_id=True).encode()


def add_zone(workspace, name="Mill Lane", days=(0, DAYS), **fields):
    zone = workspace.zones.create(name, "model.inp", MODEL, **{"crs": CRS, "simulated": True, **fields})
    if days:
        workspace.zones.add_readings(zone.id, [("loggers.csv", logger_file(*days))])
    return zone.id


def write_zone_folder(folder, days=(0, DAYS), **description):
    (folder / "readings").mkdir(parents=True)
    (folder / "model.inp").write_bytes(MODEL)
    (folder / "readings" / "loggers.csv").write_bytes(logger_file(*days))
    if description:
        (folder / "zone.json").write_text(json.dumps(description), encoding="utf-8")
    return folder
