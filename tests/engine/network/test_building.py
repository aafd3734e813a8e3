"""From layers to a topology: what is joined, what is left out, and what is doubted."""

import numpy as np
import pytest
import rasterio
import shapely

from engine.errors import InputError
from engine.messages import in_units
from engine.network.build.diameters import diameters_in
from engine.network.build.levels import LevelsFile
from engine.network.geometry import link_lines
from engine.network.layers import read_layer
from engine.network.model import LinkKind, Status
from engine.units import Units
from tests.builders.gis_zone import GRID, ORIGIN, at, built, decision, frame, loops, mains, points

TRUNK = [(0, 0), (200, 0)]
HOOK = [(200, 0), (200, 50), (100, 50)]  # and on from there, back towards the trunk


def doubts(model):
    return [(doubt.kind, doubt.remedy) for doubt in model.doubts if not doubt.is_settled]


def decided(pipes, model, **layers):
    return built(pipes, plan={"decisions": [doubt.decision(doubt.remedy) for doubt in model.doubts]}, **layers)


@pytest.mark.parametrize("miss", [0, 0.3, -0.3])
def test_a_main_is_split_where_another_ends_on_it_or_nearly(miss):
    model = built(mains(TRUNK, [*HOOK, (100, miss)]))
    assert loops(model.network) == 1
    assert model.network.mains_length == pytest.approx(400, abs=0.2)
    assert not model.doubts


def test_two_loose_ends_that_are_nearest_each_other_still_join_the_main():
    model = built(mains(TRUNK, [(100, 0.3), (100, 50)], [(100.05, 0.3), (150, 50)]))
    assert set(model.network.links.asset) == {"", "M1", "M2", "M3"}
    assert not model.doubts


def test_a_main_that_ends_on_itself_and_a_ring_are_loops():
    assert loops(built(mains([*TRUNK, *HOOK[1:], (100, 0.2)])).network) == 1
    assert loops(built(mains(TRUNK, [(200, 0), (210, 5), (210, -5), (200, 0)])).network) == 1


def test_mains_that_merely_cross_are_joined_only_by_a_decision():
    pipes = mains(TRUNK, [*HOOK, (100, -50)])
    model = built(pipes)
    assert (loops(model.network), doubts(model)) == (0, [("crossing", "join")])
    assert model.doubts[0].at == pytest.approx(at(100, 0))
    joined = decided(pipes, model)
    assert (loops(joined.network), doubts(joined)) == (1, [])


def test_mains_that_share_a_vertex_are_joined_until_they_are_parted():
    pipes = mains([(0, 0), (100, 0), (200, 0)], [*HOOK, (100, 0), (100, -50)])
    model = built(pipes)
    assert (loops(model.network), doubts(model)) == (1, [("crossing", "part")])
    assert loops(decided(pipes, model).network) == 0


def test_a_near_miss_in_a_loop_is_shown_and_one_that_strands_mains_is_joined():
    pipes = mains(TRUNK, [*HOOK, (100, 2)])
    model = built(pipes)
    assert (loops(model.network), doubts(model)) == (0, [("near-miss", "join")])
    assert model.doubts[0].text.startswith("Main M2 ends 2 m short of main M1")
    assert in_units(model.doubts[0].text, Units("gpm", "psi", "ft")).startswith("Main M2 ends 6.6 ft short of main M1")
    assert loops(decided(pipes, model).network) == 1

    pipes = mains(TRUNK, [(100, 2), (100, 50)])
    model = built(pipes)
    assert (round(model.network.mains_length), doubts(model)) == (250, [("near-miss", "part")])
    assert round(decided(pipes, model).network.mains_length) == 200


def test_mains_that_overshoot_each_other_make_no_bypass():
    assert loops(built(mains([(0, 0), (100.1, 0)], [(99.9, 0), (200, 0)])).network) == 0


def test_a_trunk_main_that_leads_nowhere_may_be_an_export():
    model = built(mains(TRUNK, [(100, 0), (100, 90)], DIAM=[300, 100]))
    assert [(doubt.kind, doubt.at) for doubt in model.doubts] == [("wide-end", at(200, 0))]


def test_a_short_stub_is_no_near_miss():
    assert not built(mains(TRUNK, [(100, 0), (100, 1)], [(100, 1), (101, 2)])).doubts


def test_an_island_is_left_out_until_it_is_joined():
    pipes = mains(TRUNK, [(100, 20), (100, 80)])
    model = built(pipes)
    assert (round(model.network.mains_length), doubts(model)) == (200, [("island", "join")])
    assert model.left_out == [[at(100, 20), at(100, 80)]]
    assert round(decided(pipes, model).network.mains_length) == 280


def test_abandoned_mains_service_pipes_and_duplicates_are_left_out_and_named():
    lines = TRUNK, [(50, 0), (50, 40)], [(60, 0), (60, 40)], [(150, 0.2), (20, 0.1)], [(70, 0), (70, 9)], HOOK
    states, kinds = ["Live", "Abandoned", *["Live"] * 4], ["Main", "Main", "Service", *["Main"] * 3]
    model = built(mains(*lines, STATUS=states, TYPE=kinds, DIAM=[150, 100, 63, 150, 25, None]))
    links = model.network.links
    assert set(links.asset) == {"", "M1", "M6"}
    assert all(any(f"main M{n}" in text for text in model.assumptions) for n in (2, 3, 4, 5, 6))
    assert links.diameter[links.index["M6"]] == pytest.approx(0.15)


@pytest.mark.parametrize(
    ("column", "values", "millimetres"),
    [
        ("DIAM", [100, 4, 150, 6, 25, 0, 9999, None], [100, 101.6, 150, 152.4, 25, np.nan, np.nan, np.nan]),
        ("SIZE", ['6"', "150mm", "DN 80", "1 1/2 in", "3/4", "?"], [152.4, 150, 80, 38.1, 19.05, np.nan]),
        ("DIAMETER", [6, 8, 12, 20, 36], [152.4, 203.2, 304.8, 508, 914.4]),
        ("DIAM_MM", [20, 16, 100], [20, 16, 100]),
        ("DIAM_IN", [20, 54], [508, 1371.6]),
        ("BORE", ["0,1", "0,15"], [100, 150]),
    ],
)
def test_diameters_are_read_in_any_unit(column, values, millimetres):
    layer = frame([shapely.Point(0, 0)] * len(values), **{column: values})
    assert diameters_in(layer, column)[0] * 1000 == pytest.approx(millimetres, nan_ok=True)


def test_valves_split_their_main_and_those_marked_so_are_shut():
    kinds, states = ["Gate", "Gate", "Washout", "PRV"], ["Open", "Closed", "Closed", "Open"]
    valves = points((50, 0.4), (150, 50), (20, 0), (10, 0), ID=list("ABWR"), TYPE=kinds, STATUS=states)
    network = built(mains([(200, 0), (0, 0)], [*HOOK, (100, 0)]), valves=valves).network
    links = network.links
    assert [links.status[links.index[name]] for name in "AB"] == [Status.OPEN, Status.CLOSED]
    assert "W" not in links.index
    reducing = links.index["R"]
    assert links.kind[reducing] == LinkKind.PRV
    assert network.nodes.xy[links.start[reducing], 0] < network.nodes.xy[links.end[reducing], 0]


def test_a_boundary_cuts_the_zone_out_and_an_open_main_across_it_is_doubted():
    pipes = mains([(-900, 0), (900, 0)], [(100, 0), (100, 130)], [(150, 0), (150, -900)], [(5000, 0), (5100, 0)])
    layers = {
        "boundary": frame([shapely.box(-10, -100, 300, 100), shapely.box(300, -100, 900, 100)]),
        "valves": points((150, -90), STATUS=["Shut"]),
    }
    model = built(pipes, **layers)
    assert model.network.mains_length == pytest.approx(310 + 130 + 90, abs=0.5)
    assert (doubts(model), model.doubts[0].at) == ([("outlet", "shut")], pytest.approx(at(300, 0)))
    assert not doubts(decided(pipes, model, **layers))
    assert not doubts(built(pipes, [at(0, 0), at(300, 0)], **layers))


def test_pipes_keep_their_records_and_their_ids_in_a_new_export():
    facts = {"STREET": ["High | Street; West", ""], "MATERIAL": ["CI", "PE"], "YEAR_LAID": [1930, 2010]}
    old = built(mains(TRUNK, HOOK, ASSET_NO=["{" + "0" * 36 + "}", "M 2"], **facts)).network
    links = old.links
    assert (links.asset[0], links.street[0], links.install_year[0]) == (
        "{" + "0" * 36 + "}",
        "High / Street; West",
        1930,
    )
    assert links.roughness[0] < 90 < 130 < links.roughness[links.index["M_2"]]
    export = mains([(100, 0), (100, -40)], HOOK[::-1], TRUNK, ASSET_NO=["M3", "M 2", links.asset[0]])
    new = built(export, previous=old).network
    assert all(
        new.nodes.xy[new.nodes.index[name]] == pytest.approx(xy)
        for name, xy in zip(old.nodes.ids, old.nodes.xy, strict=True)
    )
    assert link_lines(new)[new.links.index["M_2"]].equals(link_lines(old)[links.index["M_2"]])


def test_hydrants_and_loggers_get_nodes_and_customers_share_the_demand():
    layers = {"hydrants": points((30, 3), ID=["H1"]), "customers": points((28, 9), (33, -9), (199, 5), USAGE=[1, 2, 1])}
    network = built(mains(TRUNK), loggers=[at(140, 2)], **layers).network
    demand = network.nodes.mean_demand
    assert demand[network.nodes.index["H1"]] / demand.sum() == pytest.approx(0.75)
    assert np.abs(network.nodes.xy - at(140, 0)).sum(axis=1).min() < 0.01
    assert network.built.demands == "customers"


@pytest.mark.parametrize(
    ("crs", "is_named"), [("EPSG:4326", True), ("EPSG:4326", False), ("EPSG:3857", True), (GRID, False)]
)
def test_lengths_are_true_and_coordinates_are_the_layers_own_in_any_system(crs, is_named):
    pipes = mains(TRUNK, [*HOOK, (100, 0.3)]).to_crs(crs)
    inlet = pipes.geometry[0].coords[0]
    model = built(pipes if is_named else pipes.set_crs(None, allow_override=True), [inlet])
    assert (model.network.mains_length, loops(model.network)) == (pytest.approx(400, rel=0.002), 1)
    assert model.network.nodes.xy[0] == pytest.approx(inlet, rel=1e-8)
    assert any("names no coordinate system" in text for text in model.assumptions) != is_named


def test_levels_come_from_a_raster_or_from_points(tmp_path):
    shape = {"width": 30, "height": 10, "count": 1, "dtype": "float32", "nodata": -9999, "crs": GRID}
    with rasterio.open(
        tmp_path / "dtm.tif", "w", transform=rasterio.Affine(10, 0, ORIGIN[0] - 45, 0, -10, ORIGIN[1] + 55), **shape
    ) as grid:
        grid.write(np.tile(np.where(np.arange(30) == 24, -9999, np.arange(30.0)), (1, 10, 1)))
    terrain = built(mains(TRUNK), levels=LevelsFile("dtm.tif", (tmp_path / "dtm.tif").read_bytes())).network
    assert (terrain.built.levels, list(terrain.nodes.elevation[:3].round())) == ("terrain", [4, 11, 17])
    assert 11 < terrain.nodes.elevation[3] < 17  # in the cell that has no data
    spots = points((0, 0), (200, 0), ELEV_FT=[100, 200]).to_crs(4326).to_json().encode()
    levelled = built(mains(TRUNK), levels=LevelsFile("spots.geojson", spots)).network
    assert levelled.nodes.elevation[[0, 3]] == pytest.approx([30.48, 60.96], abs=0.02)
    with pytest.raises(InputError, match=r"dtm\.tif: is damaged"):
        built(mains(TRUNK), levels=LevelsFile("dtm.tif", (tmp_path / "dtm.tif").read_bytes()[:300]))


def test_bad_shapes_are_named_and_placed(tmp_path):
    shapes = [shapely.LineString(line) for line in (TRUNK, [(9, 9), (9, 9)], [(50, 0), -ORIGIN])]
    frame([*shapes, shapely.Point(7, 7), None], ASSET_NO=list("ABCDE")).to_file(tmp_path / "mains.gpkg")
    model = built(read_layer((tmp_path / "mains.gpkg").read_bytes(), "mains.gpkg"))
    assert {doubt.text[:6]: doubt.at for doubt in model.doubts} == {
        "Main B": at(9, 9),
        "Main C": at(50, 0),
        "Main D": at(7, 7),
        "Main E": None,
    }
    with pytest.raises(InputError, match=r"no live main .* Main B of mains\.gpkg has no usable shape"):
        built(read_layer((tmp_path / "mains.gpkg").read_bytes(), "mains.gpkg"), [at(0, 900)])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"inlets": [(-1.5, 52.4)]}, "inlet 1 at -1.5, 52.4: no live main lies within 50 m"),
        ({"inlets": [at(0, 0), at(0, 1)]}, "same place"),
        ({"plan": {"diameter_column": "DN"}}, "has no column DN, only ASSET_NO, DIAM"),
        ({"plan": {"decisions": [decision("shut", 0, 0)]}}, "Inlet 1 feeds no main"),
        ({"boundary": frame([shapely.box(5000, 0, 6000, 100)])}, "inlet 1 is 5 km outside"),
        ({"valves": points((0, 0)).to_crs(3857).set_crs(None, allow_override=True)}, "valves.gpkg: lies .* km from"),
        ({"valves": mains(TRUNK)}, "valves.gpkg: Valves must be points"),
    ],
)
def test_what_cannot_be_built_says_why(changes, cause):
    with pytest.raises(InputError, match=cause):
        built(mains(TRUNK), **changes)
