"""A built model takes its demands and levels from readings, and a stored zone is built again as its inputs change."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from click.testing import CliRunner

from dashboard.cli import main
from engine.demo.gis_export import by_coordinates, untidy_layers, write_layer
from engine.errors import InputError
from engine.hydraulics.field_test import EXACT, field_sensors, simulate_field_test
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.solver import Solver
from engine.losses.assess import assess_losses
from engine.methods.locate import locate
from engine.network.inp import parse_network, read_network
from engine.network.wntr_exchange import to_wntr
from engine.readings.read import read_readings
from engine.readings.write import write_readings
from engine.reports.gis import hotspot_table
from engine.reports.scope_text import scope_lines
from engine.resources import bundled
from engine.workspace import Workspace
from engine.workspace.archive import export_zone, import_zone
from engine.workspace.batch.folder_import import import_folder
from engine.workspace.batch.run import due_zones
from engine.workspace.layers import add_and_join
from engine.zones.build import build_model
from engine.zones.folder import read_zone_folder
from engine.zones.rebuilding import built_model
from tests.builders.gis_zone import at, decision, loops, mains, points
from tests.networks import grid

MONDAY = datetime(2026, 9, 7)
VILLAGE = bundled("data") / "demo" / "withy-end"


def test_a_model_with_two_inlets_and_a_pressure_valve_gives_back_its_readings(tmp_path):
    town = grid(daily=True, origin=at(0, 0)).reservoir("R2", 59.8, at=at(700, 0)).pipe("Feed2", "R2", "J3_0", 100)
    town.junction("A", 5, 0, at=at(601, 601)).junction("B", -8, 1, at=at(800, 600)).pipe("AB", "A", "B", 200)
    true = parse_network(town.valve("PRV", "J3_3", "A", "PRV", 20).text())
    rng, loggers = np.random.default_rng(3), [true.nodes.index[name] for name in ("J0_3", "J2_1", "J3_2", "B")]
    test = simulate_field_test(true, field_sensors(true, loggers), MONDAY, 1, [], EXACT, rng)
    readings, table = by_coordinates(true, test.readings)
    write_readings(readings, tmp_path / "day.csv")
    for role, layer in untidy_layers(true, rng).items():
        write_layer(layer, tmp_path / f"{role}.geojson")
    inlets = [(row.x, row.y) for row in table if row.quantity == "flow"]
    files = {"valves": tmp_path / "valves.geojson", "readings": tmp_path / "day.csv"}
    network = build_model(tmp_path / "mains.geojson", inlets, channels=table, **files).network

    assert (network.built.levels, network.built.is_metered) == ("loggers", True)
    states = Solver(network).solve(typical_day(network, 96))
    for channel in read_readings(tmp_path / "day.csv", network, table).channels:
        if channel.quantity == "flow":
            assert states.flow[:, network.links.index[channel.element]] == pytest.approx(channel.values, abs=1e-4)
        else:
            node = network.nodes.index[channel.element]
            assert states.head[:, node] - network.nodes.elevation[node] == pytest.approx(channel.values, abs=0.25)


def test_the_command_builds_a_file_that_finds_the_villages_leak(tmp_path):
    zone = read_zone_folder(VILLAGE).zone
    logged, table = VILLAGE / "readings" / "simulated-loggers.csv", VILLAGE / "channels.csv"
    words = ["build", VILLAGE / "layers" / "mains.geojson", "--inlet", *zone.build.inlets[0], "--channels", table]
    words += [
        word
        for role in ("valves", "hydrants", "customers", "boundary")
        for word in (f"--{role}", VILLAGE / "layers" / f"{role}.geojson")
    ]
    done = CliRunner().invoke(
        main, [*map(str, words), "--readings", str(logged), "--output", str(tmp_path / "m.inp"), "--json"]
    )
    assert any("Service pipes" in text for text in json.loads(done.stdout)["assumptions"])
    network = read_network(tmp_path / "m.inp")
    assert network.links.ids == read_zone_folder(VILLAGE).inputs.network.links.ids
    assert to_wntr(network).num_pipes == len(network.links.pipes)

    readings = read_readings(logged, network, table)
    result = locate(network, *(readings.between(one.start, one.end) for one in (zone.survey, zone.baseline)))
    assert zone.true_leaks[0].pipe in result.hotspots[0].search_pipes
    assert result.hotspots[0].pipe.startswith(hotspot_table(network, result)["asset"][0] or "?")
    assert "built from GIS" in scope_lines(result.scope, network.units)[-1]


def logger_file(header, rise=0.0, days=2, start=MONDAY):
    times = [start + timedelta(minutes=15 * step) for step in range(96 * days)]
    flows = [3 + 2 * np.sin(time.hour / 8) ** 2 + 0.01 * (time.minute % 7) + rise * (time.day > 17) for time in times]
    return "\n".join([f"time,{header}", *(f"{time},{flow:.3f}" for time, flow in zip(times, flows, strict=True))])


def test_a_folder_of_layers_is_a_zone_that_keeps_its_decisions_through_a_new_export(tmp_path):
    folder, workspace = tmp_path / "hill", Workspace(tmp_path / "workspace", seed=False)
    (folder / "layers").mkdir(parents=True)
    lines = [[(0, 0), (200, 0)], [(200, 0), (200, 50), (100, 50), (100, 2)]]
    write_layer(mains(*lines, STREET=["High Street", "Mill Lane"]), folder / "layers" / "mains.geojson")
    write_layer(points((0, 0), (200, 50), LEVEL=[10, 30]), folder / "layers" / "levels.geojson")
    with pytest.raises(InputError, match="give the inlets"):
        import_folder(workspace, folder)
    (folder / "channels.csv").write_text("name,x,y,quantity,unit\nMain meter,{},{},flow,L/s\n".format(*at(0, 0)))
    (folder / "meter.csv").write_text(logger_file("Main meter", days=8))
    assert not import_folder(workspace, folder).faults
    first = workspace.network("hill")
    assert (first.built.levels, first.built.is_metered, first.crs, loops(first)) == ("points", True, "EPSG:27700", 0)
    assert workspace.zones.get("hill").streets["M2"] == "Mill Lane"

    (folder / "later.csv").write_text(logger_file("Main meter", rise=2, start=MONDAY + timedelta(20)))
    import_folder(workspace, folder)
    assert workspace.network("hill").inp == first.inp

    (doubt,) = built_model(workspace.inputs("hill")).doubts
    workspace.zones.edit("hill", "build", lambda plan: plan.model_copy(update={"decisions": [doubt.decision("join")]}))
    write_layer(mains(*lines, [(100, 50), (0, 50)]), folder / "layers" / "mains.geojson")
    import_folder(workspace, folder)
    assert (loops(workspace.network("hill")), "M3" in workspace.network("hill").links.ids) == (1, True)
    add_and_join(workspace, "hill", "mains", "2027.geojson", mains(*lines).to_crs(4326).to_json().encode(), None, None)
    assert (loops(workspace.network("hill")), "M3" in workspace.network("hill").links.ids) == (1, False)

    with pytest.raises(InputError, match="feeds no main"):
        workspace.zones.edit("hill", "build", lambda plan: dict(plan) | {"decisions": [decision("shut", 0, 0)]})
    export_zone(workspace, "hill", tmp_path / "hill.leakmap")
    copy = import_zone(workspace, tmp_path / "hill.leakmap")
    assert built_model(workspace.inputs(copy.id)).network.inp == workspace.inputs("hill").model.inp
    assert workspace.zones.replace_model("hill", "own.inp", grid().text().encode()).build is None


def test_a_zone_with_only_meters_has_losses_and_onsets_and_no_place_for_a_leak(tmp_path):
    folder, workspace = tmp_path / "vale", Workspace(tmp_path / "workspace", seed=False)
    folder.mkdir()
    (folder / "zone.json").write_text('{"build": {}, "facts": {"connections": 500}}')
    (folder / "north.csv").write_text(logger_file("North flow (L/s)", rise=2, days=16))
    (folder / "south.csv").write_text(logger_file("South flow (L/s)", days=16))
    import_folder(workspace, folder)
    inputs = workspace.inputs("vale")
    losses = assess_losses(inputs.network, inputs.readings, inputs.zone.facts)
    assert losses.figures.night_flow == pytest.approx(0.0082, abs=3e-4)
    assert [onset.flow for onset in losses.onsets] == pytest.approx([0.002], rel=0.05)
    assert (losses.figures.leakage_per_length, losses.figures.ili, losses.figures.mean_pressure) == (None, None, None)
    assert not inputs.readings.warnings
    assert due_zones(workspace) == {"vale": ["losses", "watch"]}
    with pytest.raises(InputError, match="no mains"):
        locate(inputs.network, inputs.readings)

    workspace.zones.add_readings("vale", [("odd.csv", logger_file("East flow").encode())])
    assert [match.complete for match in workspace.inputs("vale").matches] == [True, True, False]  # no unit is guessed
