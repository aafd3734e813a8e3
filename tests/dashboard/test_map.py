from dataclasses import replace

import numpy as np
import pytest
import shapely
from pyproj import Geod

from dashboard.map.areas import with_search_area
from dashboard.map.basemap import basemap_from
from dashboard.map.colouring import RAMPS, Colouring, round_breaks
from dashboard.map.geometry import geometry_of, map_lonlat
from dashboard.map.overlay import Overlay
from dashboard.pages.zone.answer.overlays import heatmap
from engine.errors import InputError
from engine.methods.result import Hotspot, Result
from engine.network.geometry import point_on
from engine.palette import HEAT
from tests.networks import grid, line


def result(pipes, are_probabilities=True, **fields):
    fields = {"leak_probability": 1.0, "pipes_label": "Label", "hotspots": [], **fields}
    return Result(method="bayes", pipes=pipes, pipes_are_probabilities=are_probabilities, **fields)


@pytest.mark.parametrize("ramp", RAMPS)
def test_ramps_grow_darker_at_every_step(ramp):
    linear = (np.array([list(bytes.fromhex(colour[1:])) for colour in RAMPS[ramp]]) / 255) ** 2.2
    assert (np.diff(linear @ [0.2126, 0.7152, 0.0722]) < 0).all()


@pytest.mark.parametrize(
    ("values", "log", "breaks"),
    [
        (np.linspace(21, 58, 100), False, [30, 40, 50]),
        (np.linspace(-1, 1, 100), False, [-0.5, 0, 0.5]),
        (np.full(5, 100.0), False, []),
        (np.array([]), False, []),
        (np.array([0, np.nan, np.inf]), True, []),
    ],
)
def test_breaks_are_round_numbers_inside_the_values(values, log, breaks):
    assert round_breaks(values, log) == breaks


def test_rare_categories_share_a_colour_and_unknown_ones_have_none():
    colouring = Colouring.categories("Material", {f"P{i}": f"M{min(i, 9)}" for i in range(20)} | {"X": ""})
    assert [colouring.classes[0].label, colouring.classes[-1].label, colouring.rest] == ["M9", "Other", "Unknown"]
    assert "X" not in colouring.values


def test_a_blind_pipe_is_told_apart_from_one_without_a_leak():
    colouring = heatmap(result({"hot": 0.9, "clear": 1e-5, "unseen": 0.002}, blind_pipes=["unseen"]))
    assert (colouring.values, colouring.blind, colouring.unit) == ({"hot": 90}, ["unseen"], "%")


def test_a_leak_spread_over_thousands_of_pipes_still_shows():
    pipes = {f"P{i}": 0.0005 for i in range(2000)}
    assert len(heatmap(result(pipes)).values) == 2000
    assert not heatmap(result(dict(list(pipes.items())[:20]), leak_probability=0.01)).values


def test_a_method_with_no_probability_is_drawn_by_rank_with_the_first_darkest():
    hotspot = Hotspot(pipe="P0", probability=None, flow=1, flow_interval=None, search_pipes=[], search_length=0)
    ranked = result({f"P{i}": 1 - i / 500 for i in range(500)}, leak_probability=None)
    colouring = heatmap(ranked.model_copy(update={"hotspots": [hotspot]}))
    assert (colouring.classes[0].colour, colouring.unit, colouring.values["P1"]) == (HEAT[-1], "", 2)
    guess = hotspot.model_copy(update={"stands_out": False})
    assert heatmap(ranked.model_copy(update={"hotspots": [guess]})).values == {}


def test_a_plain_plane_is_drawn_at_the_scale_of_its_pipe_lengths():
    network = line(length=300).network()
    in_feet = replace(network, nodes=replace(network.nodes, xy=network.nodes.xy * 3.28 + 5e6))
    ends = map_lonlat(in_feet, in_feet.nodes.xy)[[network.links.start[0], network.links.end[0]]]
    assert Geod(ellps="WGS84").line_length(*ends.T) == pytest.approx(300, rel=0.01)


def test_bends_stay_with_their_link():
    network = line().add("VERTICES", "P2", 450, 80).add("VERTICES", "P2", 500, 80).network()
    link = network.links.index["P2"]
    bends = geometry_of(network)["links"]["bends"]
    assert list(bends) == [link]
    assert bends[link] == pytest.approx(map_lonlat(network, network.links.vertices[link]).ravel(), abs=1e-7)


@pytest.mark.parametrize("choice", ["none", "https://tiles.example.org/", "javascript:{z}{x}{y}"])
def test_a_basemap_that_is_no_tile_address_is_refused(choice):
    with pytest.raises(InputError, match="osm, off, or a tile address"):
        basemap_from(choice)


def test_a_search_area_is_haloed_when_small_bounded_when_wide_and_left_out_when_it_is_most_of_the_zone():
    network = grid(10, 10).network()
    middles = point_on(network, network.links.pipes)
    from_the_west = [network.links.ids[pipe] for pipe in network.links.pipes[np.argsort(middles[:, 0])]]
    small, wide, most = (with_search_area(Overlay(), network, from_the_west[:count]) for count in (5, 60, 160))
    assert (len(small.outlines), small.shapes, wide.outlines, most) == (1, [], [], Overlay())
    (boundary,) = (shapely.geometry.shape(shape.geometry) for shape in wide.shapes)
    assert (boundary.geom_type, len(boundary.interiors)) == ("Polygon", 0)
    inside = shapely.contains_xy(boundary, map_lonlat(network, middles[np.argsort(middles[:, 0])]))
    assert inside[:60].all()
    assert not inside[80:].any()
