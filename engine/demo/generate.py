"""Writes the demo town as zone folders."""

import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from engine.arrays import Ints
from engine.demo import patterns
from engine.demo.gis_export import by_coordinates, untidy_layers, write_layer
from engine.demo.land import CRS, Land, zone_plots
from engine.demo.layers import boundary, hydrant_junctions, past_repairs, street_names, write_layers
from engine.demo.mains import ZoneMains, lay_mains
from engine.demo.model_file import BUSINESS_USE, business_count, junction_id, model_text, pipe_id
from engine.demo.town import (
    BASELINE,
    DAYS,
    FIRST_READING,
    LAST_DAY,
    SURVEY,
    VILLAGE,
    VILLAGE_RADIUS,
    VILLAGES,
    ZONES,
    ZonePlan,
)
from engine.hydraulics.field_test import TYPICAL, FieldTest, TrueLeak, field_sensors, simulate_field_test
from engine.network.distance import Mains
from engine.network.edits import corrected
from engine.network.edits.corrections import PipeRecords, RepairCounts
from engine.network.geometry import nearest_pipes, point_on
from engine.network.inp import parse_network
from engine.network.model import LinkKind, Network
from engine.readings.model import Readings
from engine.readings.write import write_readings
from engine.units import DAY, LITRE
from engine.zones.folder import read_zone_folder
from engine.zones.zone import BUILT_MODEL

SEED = 0
_PRIVATE_PIPE = 8.0  # m a connection
_WATER_COST = 0.55  # GBP a m3
_NIGHT_STEPS = slice(10, 14)  # of a pattern: 02:30 to 03:30 on Monday


def write_town(folder: Path, zone_ids: tuple[str, ...] = ()) -> None:
    """Every zone, or only those named. A zone comes out the same either way."""
    land_rng, *zone_rngs = np.random.default_rng(SEED).spawn(1 + len(ZONES) + len(VILLAGES))
    land, plots = Land(land_rng), zone_plots([plan.centre for plan in ZONES])
    plots += [shapely.Point(plan.centre).buffer(VILLAGE_RADIUS, quad_segs=2) for plan in VILLAGES]
    for plan, plot, rng in zip((*ZONES, *VILLAGES), plots, zone_rngs, strict=True):
        if plan.id in zone_ids or not zone_ids:
            _write_zone(folder / plan.id, plan, plot, land, rng)


def _write_zone(folder: Path, plan: ZonePlan, plot: shapely.Polygon, land: Land, rng: np.random.Generator) -> None:
    mains_rng, layer_rng, leak_rng, error_rng = rng.spawn(4)
    mains = lay_mains(plan, plot, land, mains_rng)
    text = model_text(plan, mains, mains_rng)
    network = parse_network(text, plan.name)
    repairs = past_repairs(mains, layer_rng)
    sensors = field_sensors(network, _logger_sites(network, mains, plan.loggers))
    if not plan.loggers:
        sensors = sensors.take(sensors.is_flow)
    leaks = _leaks(network, plan, mains, leak_rng)
    start, days = FIRST_READING - timedelta(plan.days_before), plan.days_before + DAYS
    test = simulate_field_test(network, sensors, start, days, leaks, TYPICAL, error_rng, step=plan.interval)

    (folder / "readings").mkdir(parents=True, exist_ok=True)
    write_layers(folder / "layers", mains, boundary(plot, land), repairs, layer_rng)
    document = _zone_document(network, plan, mains, repairs, test)
    if plan is VILLAGE:
        network = corrected(network, _joins(mains, repairs))
        _write_without_model(folder, network, _as_logged(test), document, layer_rng)
    else:
        (folder / "model.inp").write_text(text, encoding="utf-8", newline="\n")
        write_readings(_as_logged(test), folder / "readings" / "simulated-loggers.csv")
        _write_document(folder, document)


def _write_document(folder: Path, document: dict[str, Any]) -> None:
    (folder / "zone.json").write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8", newline="\n")


def _write_without_model(
    folder: Path, network: Network, readings: Readings, document: dict[str, Any], rng: np.random.Generator
) -> None:
    """The model that Leakmap builds is written too, so that a new workspace need not wait for the solver."""
    write_layer(untidy_layers(network, rng)["mains"], folder / "layers" / "mains.geojson")
    readings, table = by_coordinates(network, readings)
    write_readings(readings, folder / "readings" / "simulated-loggers.csv")
    rows = [f"{row.name},{row.x},{row.y},{row.quantity}\n" for row in table]
    (folder / "channels.csv").write_text("".join(["name,x,y,quantity\n", *rows]), encoding="utf-8", newline="\n")
    (folder / BUILT_MODEL).unlink(missing_ok=True)
    _write_document(folder, document | {"joins": [], "true_leaks": []})
    inputs = read_zone_folder(folder).inputs
    (folder / BUILT_MODEL).write_text(inputs.model.inp, encoding="utf-8", newline="\n")
    for leak in document["true_leaks"]:
        xy = point_on(network, network.links.index[leak["pipe"]], leak["position"])
        (pipe,), (position,), _ = nearest_pipes(inputs.network, xy)
        leak |= {"pipe": inputs.network.links.ids[pipe], "position": round(float(position), 2)}
    built = inputs.zone.model_dump(mode="json", include={"build", "joins"})
    _write_document(
        folder, document | built | {"joins": [join | {"layer": "mains.geojson"} for join in built["joins"]]}
    )


def _logger_sites(network: Network, mains: ZoneMains, count: int) -> list[int]:
    """The outlet of any pressure valve, then hydrants, each as far along the mains as it can be from the rest."""
    hydrants = np.array([network.nodes.index[junction_id(junction)] for junction in hydrant_junctions(mains.route)])
    inlets = [network.nodes.index[junction_id(junction)] for junction in mains.inlets]
    distances = Mains(network)
    sites = network.links.end[network.links.kind == LinkKind.PRV].tolist()
    while len(sites) < count:
        sites.append(int(hydrants[distances.between_nodes(np.array(inlets + sites))[:, hydrants].min(axis=0).argmax()]))
    return sorted(sites)


def _leaks(network: Network, plan: ZonePlan, mains: ZoneMains, rng: np.random.Generator) -> list[TrueLeak]:
    pipes = rng.choice(len(mains.bore), len(plan.leaks), replace=False, p=mains.break_rate / mains.break_rate.sum())
    return [
        TrueLeak(
            pipe=network.links.index[pipe_id(pipe)],
            flow=leak.flow * LITRE,
            start=FIRST_READING + timedelta(minutes=round(leak.day * 1440)),
            position=round(rng.uniform(0.05, 0.95), 2),
            exponent=mains.material[pipe].leak_exponent,
            growth=timedelta(leak.growth),
            repaired=None if leak.repaired is None else FIRST_READING + timedelta(leak.repaired),
        )
        for leak, pipe in zip(plan.leaks, pipes, strict=True)
    ]


def _as_logged(test: FieldTest) -> Readings:
    """Loggers record to a centimetre, and meters to a hundredth of a litre a second."""
    channels = [
        replace(channel, values=channel.values.round(5 if channel.quantity == "flow" else 2))
        for channel in test.readings.channels
    ]
    return Readings(tuple(channels))


def _joins(mains: ZoneMains, repairs: Ints) -> list[PipeRecords | RepairCounts]:
    """What an analyst would take from the GIS layers. The materials are in the model's tags already."""
    years = {pipe_id(pipe): float(year) for pipe, year in enumerate(mains.year)}
    streets = {pipe_id(pipe): name for pipe, name in enumerate(street_names(mains.route))}
    counts = {pipe_id(pipe): float(count) for pipe, count in enumerate(repairs) if count}
    return [
        PipeRecords(layer="mains.geojson", install_year=years, street=streets),
        RepairCounts(layer="repairs.geojson", counts=counts),
    ]


def _zone_document(
    network: Network, plan: ZonePlan, mains: ZoneMains, repairs: Ints, test: FieldTest
) -> dict[str, Any]:
    connections, businesses = len(mains.customers), business_count(mains)
    business_use = businesses * BUSINESS_USE * LITRE / DAY
    baseline = [time - timedelta(plan.days_before) for time in BASELINE]
    survey = (LAST_DAY, LAST_DAY + timedelta(1)) if plan.days_before else SURVEY
    flows = np.where((surveyed := test.mean_flows(*survey)) > 0, surveyed, test.mean_flows())
    return {
        "name": plan.name,
        "order": (*ZONES, *VILLAGES).index(plan) + 1,
        "description": plan.description,
        "simulated": True,
        "crs": CRS,
        "baseline": {"start": baseline[0].isoformat(), "end": baseline[1].isoformat()},
        "survey": {"start": survey[0].isoformat(), "end": survey[1].isoformat()},
        "true_leaks": [
            {
                "pipe": network.links.ids[leak.pipe],
                "position": leak.position,
                "flow": round(float(flow), 6),
                "start": leak.start and leak.start.isoformat(),
                **({"end": leak.repaired.isoformat()} if leak.repaired else {}),
            }
            for leak, flow in zip(test.leaks, flows, strict=True)
        ],
        "joins": [join.model_dump() for join in _joins(mains, repairs)],
        "facts": {
            "connections": connections,
            "private_pipe_length": connections * _PRIVATE_PIPE,
            "water_cost": _WATER_COST,
            "currency": "GBP",
            "other_night_use": round(business_use * patterns.businesses()[_NIGHT_STEPS].mean(), 6),
        },
    }
