import io
from dataclasses import replace
from datetime import date
from itertools import pairwise, permutations
from xml.etree.ElementTree import fromstring

import numpy as np
import pyogrio
import pytest
from pypdf import PdfReader
from scipy.spatial.distance import cdist

from engine.errors import InputError
from engine.fieldwork.standing import FoundLeak, Standing
from engine.methods.hotspots import after_searches
from engine.methods.knowledge import Search
from engine.network.geometry import to_lonlat
from engine.reports.crew.gps import gpx, kml
from engine.reports.crew.plan import Fitting, plan_search
from engine.reports.crew.walk import walking_distances, walking_order
from engine.reports.ground import Ground
from engine.reports.pdf.sheet import crew_sheet
from engine.units import Units
from tests.builders.field_zone import FITTINGS, NORTH, hotspot_on
from tests.networks import grid

ORIGIN = np.array([430_000, 290_000])
NETWORK = replace(grid(origin=tuple(ORIGIN)).network(), crs="EPSG:27700")
HOTSPOT = hotspot_on(NETWORK, NORTH)
ASSETS = [Fitting(role[:-1], name, ORIGIN + xy) for role in FITTINGS for name, xy in FITTINGS[role].items()]
TITLE = "Target 1, <b>Ёлки</b> & \x01Co"


def test_the_plan_lists_pipes_likeliest_first_and_only_the_fittings_on_them():
    plan = plan_search(NETWORK, HOTSPOT, ASSETS)
    assert [pipe.id for pipe in plan.pipes] == list(NORTH)
    assert [pipe.id for pipe in plan.to_search] == list(NORTH)[:3]
    assert [stop.name for stop in plan.stops] in (["VA", "HA", "VB", "HB"], ["HA", "VA", "VB", "HB"])  # a tie
    assert sum(stop.walk for stop in plan.stops) == pytest.approx(880, abs=15)


def test_stops_keep_their_numbers_as_the_area_moves():
    assets = [*ASSETS, Fitting("hydrant", "new", ORIGIN + np.array([400, 450]))]
    before = plan_search(NETWORK, HOTSPOT, assets)
    moved = after_searches(NETWORK, HOTSPOT, [Search(pipes=["H2_3"])])
    after = plan_search(NETWORK, moved, assets, first=HOTSPOT, cleared=["H2_3"])
    assert [stop.name for stop in after.stops] == [*(stop.name for stop in before.stops), "new"]
    assert [pipe.id for pipe in after.to_search] == ["V3_2", "H1_3", "V2_2"]


def test_without_gis_layers_the_walk_goes_by_the_pipes_ends():
    assert {stop.name for stop in plan_search(NETWORK, HOTSPOT).stops} == {"J1_3", "J2_3", "J3_3", "J3_2"}


def test_walking_goes_round_a_block_not_through_it():
    ground = Ground(grid().network())
    distances = walking_distances(ground, ground.place(np.array([[100, 0], [100, 200], [150, 0]])))
    assert distances[0] == pytest.approx([0, 400, 50], rel=1e-3)


def test_the_walk_is_nearly_the_shortest_there_is():
    excess = []
    for seed in range(12):
        points = np.random.default_rng(seed).random((7, 2))
        distance = cdist(points, points)
        walks = [walking_order(distance), *((0, *rest) for rest in permutations(range(1, 7)))]
        found, *lengths = (sum(distance[leg] for leg in pairwise(walk)) for walk in walks)
        assert (walks[0][0], sorted(walks[0])) == (0, list(range(7)))
        excess.append(found / min(lengths) - 1)
    assert np.mean(excess) < 0.02


def test_gdal_reads_the_gpx_and_the_kml_with_each_fitting_in_its_place(tmp_path):
    plan = plan_search(NETWORK, HOTSPOT, ASSETS, title=TITLE, simulated=True)
    names = [f"{stop.number} {stop.kind} {stop.name}" for stop in plan.stops]
    places = {fitting.name: fitting.xy for fitting in ASSETS}
    for write, stops, pipes, column in (
        (gpx, "route_points", "tracks", "name"),
        (kml, "Walking order", "Pipes to sound", "Name"),
    ):
        path = tmp_path / f"route.{write.__name__}"
        path.write_bytes(write(plan, Units()))
        points = pyogrio.read_dataframe(path, layer=stops)
        assert points[column].tolist() == names
        expected = to_lonlat(NETWORK, [places[stop.name] for stop in plan.stops])
        assert points.get_coordinates().to_numpy() == pytest.approx(expected, abs=1e-6)
        assert pyogrio.read_dataframe(path, layer=pipes)[column][0] == "Pipe H2_3 (50%)"
        assert fromstring(path.read_bytes()).findtext(".//{*}name") == "Target 1, <b>Ёлки</b> & Co (simulated data)"


@pytest.mark.parametrize("write", [gpx, kml])
def test_a_zone_on_a_plain_plane_gives_no_gps_file_and_no_directions(write):
    plan = plan_search(replace(NETWORK, crs=None), HOTSPOT)
    assert plan.directions_url is None
    with pytest.raises(InputError, match="no coordinate system"):
        write(plan, Units())


def test_the_sheet_of_a_cleared_area_lists_it_again_and_that_of_a_found_leak_asks_for_no_search():
    def words(plan, **options):
        sheet = crew_sheet(plan, Units(), date(2026, 3, 9), link=None, **options)
        return PdfReader(io.BytesIO(sheet)).pages[0].extract_text()

    cleared = words(plan_search(NETWORK, HOTSPOT, cleared=HOTSPOT.search_pipes))
    assert "H2_3" in cleared.partition("sound them again")[2]
    found = words(plan_search(NETWORK, HOTSPOT), job=Standing(leak=FoundLeak(pipe="H2_3", chosen="point")))
    assert ("found on pipe H2_3" in found, "Search" in found) == (True, False)


def test_the_sheet_is_one_page_however_large_the_area_and_long_the_words():
    network = replace(grid(14, 14, origin=tuple(ORIGIN)).network(), crs="EPSG:27700")
    plan = plan_search(
        network, hotspot_on(network, dict.fromkeys(network.links.ids, 1)), title=TITLE * 9, simulated=True
    )
    job = Standing(crew="W" * 64, work_order="W" * 64, due=date(2026, 3, 10))
    sheet = crew_sheet(
        plan, Units("gpm", "psi", "ft"), date(2026, 3, 9), link="https://a.test/", job=job, note="n " * 999
    )
    (page,) = PdfReader(io.BytesIO(sheet)).pages
    for words in ("<b>Ёлки</b>", "SIMULATED DATA", "48 gpm", "Directions", "Report back", "more are on the crew page"):
        assert words in page.extract_text()
