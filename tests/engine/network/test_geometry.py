import re
from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import pdist

from engine.errors import InputError
from engine.network.crs import missing_grid, placement, search_systems, system_named
from engine.network.distance import Mains
from engine.network.geometry import (
    LONLAT,
    link_lines,
    nearest_pipes,
    pipe_frame,
    point_on,
    to_lonlat,
    transformed,
)
from engine.network.materials import leak_exponents, material_family
from tests.networks import grid, line

COVENTRY = (433000, 279000)  # on the British National Grid


def without_coordinates(builder, *names):
    rows = builder.sections["COORDINATES"]
    builder.sections["COORDINATES"] = [row for row in rows if names and row.split()[0] not in names]
    return builder


def test_distance_runs_from_centre_to_centre_and_through_valves():
    network = line(3).junction("J4").junction("J5").valve("V", "J3", "J4").pipe("P4", "J4", "J5", 100).network()
    mains, at = Mains(network), network.links.index
    assert mains.from_pipes([at["P1"]])[0, [at["P1"], at["P3"], at["P4"]]] == pytest.approx([0, 600, 800])
    assert np.isinf(mains.from_pipes([at["P1"]], limit=700)[0, at["P4"]])
    assert mains.between_nodes([0])[0, 4] == pytest.approx(700)
    assert list(mains.neighbours[[at["P3"]]].indices) == [at["P2"], at["V"]]


def test_points_follow_a_pipes_bends():
    network = line(1, length=100).add("VERTICES", "P1 0 50").add("VERTICES", "P1 100 50").network()
    assert point_on(network, 0, 0.5) == pytest.approx([50, 50])
    pipe, position, distance = nearest_pipes(network, [[110, 25]])
    assert (pipe[0], position[0], distance[0]) == pytest.approx((0, 0.875, 5))  # drawn at twice its length


def test_coordinates_go_to_longitude_and_latitude_and_back():
    network = replace(grid(origin=COVENTRY).network(), crs="EPSG:27700")
    lonlat = to_lonlat(network, COVENTRY)
    assert lonlat == pytest.approx([-1.516, 52.408], abs=1e-3)
    assert transformed(lonlat, LONLAT, network.crs) == pytest.approx(COVENTRY, abs=0.01)
    assert pipe_frame(network).length.sum() == pytest.approx(network.mains_length)
    assert pipe_frame(network).crs == "EPSG:27700"


def test_a_node_without_coordinates_goes_between_its_neighbours():
    network = without_coordinates(grid(origin=COVENTRY), "J1_1").network()
    node = network.nodes.index["J1_1"]
    assert list(np.flatnonzero(network.nodes.xy_guessed)) == [node]
    assert network.nodes.xy[node] == pytest.approx(np.add(COVENTRY, 200), abs=20)
    assert "J1_1" in network.warnings[0]


def test_a_dead_end_without_coordinates_points_away_at_its_length():
    network = without_coordinates(line(3), "J2", "J3").network()
    assert shapely.length(link_lines(network)) == pytest.approx(300, rel=0.15)
    assert np.hypot(*network.nodes.xy[2]) > 600


def test_a_node_left_at_the_origin_counts_as_having_no_coordinates():
    network = grid(origin=COVENTRY).add("COORDINATES", "J3_3 0 0").network()
    assert network.nodes.xy_guessed.sum() == 1
    assert np.abs(network.nodes.xy - COVENTRY).max() < 1000


def test_a_model_without_coordinates_is_sketched_to_scale():
    network = without_coordinates(grid(6, 6)).network()
    assert network.nodes.xy_guessed.all()
    assert shapely.length(link_lines(network)) == pytest.approx(200, rel=0.35)
    assert pdist(network.nodes.xy).min() > 100
    assert network.nodes.xy.min() > 0


@pytest.mark.parametrize(
    "query", ["27700", "epsg:27700", "british national grid", "United Kingdom", "UK", "u.k.", "GB", "England", "OSGB36"]
)
def test_a_coordinate_system_is_found_by_code_name_or_country(query):
    assert search_systems(query, grid(origin=COVENTRY).network())[0].code == "EPSG:27700"


def test_a_datum_grid_that_is_not_installed_is_named_with_the_accuracy_left():
    place = placement(grid(origin=COVENTRY).network(), "27700")
    assert re.search("about 2 m.*OSTN15", missing_grid("27700", place))  # pyproj's wheels carry no grids
    assert missing_grid("EPSG:32630", place) is None


def test_a_wrong_coordinate_system_is_doubted_or_refused():
    network = grid(origin=COVENTRY).network()
    assert placement(network, "27700").doubts == ()
    assert "Is the unit right" in placement(network, "EPSG:2263").doubts[-1]  # New York, in feet
    with pytest.raises(InputError, match="not on the Earth"):
        placement(network, "EPSG:4326")
    with pytest.raises(InputError, match="not a known coordinate system"):
        system_named("+init=some/file:1")


@pytest.mark.parametrize(
    ("text", "family"),
    [
        ("uPVC 110", "PVC"),
        ("D.I.", "ductile iron"),
        ("Ductile iron, cement lined", "ductile iron"),
        ("CI_1962", "cast iron"),
        ("Grauguß", "cast iron"),
        ("PE100", "PE"),
        ("Asbestos Cement", "AC"),
        ("ST 150", "steel"),
        ("High St", ""),
        ("Pipe", ""),
        ("", ""),
    ],
)
def test_materials_are_recognised_in_free_text(text, family):
    assert material_family(text) == family


def test_each_material_has_its_leak_exponent():
    builder = line(4).add("TAGS", "LINK P1 steel").add("TAGS", "LINK P2 AC").add("TAGS", "LINK P3 PVC")
    assert list(leak_exponents(builder.network())) == [0.6, 1.1, 1.9, 0.5]
