from datetime import timedelta
from functools import cache

import numpy as np
import pytest
import shapely

from engine.demo.generate import write_town
from engine.demo.town import ZONES
from engine.losses.assess import assess_losses
from engine.network.geometry import link_lines
from engine.resources import bundled
from engine.zones.folder import read_zone_folder

each_zone = pytest.mark.parametrize("zone_id", [plan.id for plan in ZONES])


@cache
def shipped(zone_id):
    return read_zone_folder(bundled("data") / "demo" / zone_id).inputs


def test_the_generator_writes_the_zone_that_ships(tmp_path):
    write_town(tmp_path, ("kiln-hill",))
    made, kept = read_zone_folder(tmp_path / "kiln-hill").inputs, shipped("kiln-hill")
    assert made.network.links.material == kept.network.links.material
    assert made.network.nodes.xy == pytest.approx(kept.network.nodes.xy, abs=0.11)
    assert made.network.links.street == kept.network.links.street != ("",) * len(kept.network.links)
    assert made.zone.facts == kept.zone.facts
    for new, old in zip(made.readings.channels, kept.readings.channels, strict=True):
        assert np.allclose(new.values, old.values, atol=1e-4 if new.quantity == "flow" else 0.02)


def test_the_zones_hold_one_leak_two_none_and_one_has_too_few_loggers():
    assert [len(shipped(plan.id).zone.true_leaks) for plan in ZONES] == [1, 2, 0, 1, 1]
    assert sum(channel.quantity == "pressure" for channel in shipped("southgate").readings.channels) == 2


@each_zone
def test_a_zone_is_a_looped_network_of_mixed_mains_marked_as_simulated(zone_id):
    network = shipped(zone_id).network
    pipes = network.links.pipes
    assert shipped(zone_id).zone.simulated
    assert 300 <= len(pipes) <= 1500
    assert len(network.links) - len(network.nodes) > 15  # loops
    assert len(set(network.links.material) - {""}) >= 2
    assert np.isfinite(network.links.install_year[pipes]).mean() > 0.99
    assert network.links.past_repairs.sum() > 0
    assert network.warnings == ()


@each_zone
def test_its_layers_lie_on_its_mains(zone_id):
    inputs = shipped(zone_id)
    mains = shapely.STRtree(link_lines(inputs.network))
    for role, reach in {"mains": 1, "hydrants": 5, "valves": 5, "repairs": 5, "customers": 20, "boundary": 0}.items():
        (layer,) = inputs.layers_of(role)
        assert len(layer)
        assert mains.query_nearest(layer.geometry, return_distance=True)[1].max() <= reach + 4


@each_zone
def test_no_reading_is_flagged_and_leaks_begin_between_the_windows(zone_id):
    inputs = shipped(zone_id)
    assert all(channel.good.all() for channel in inputs.readings.channels)
    assert all(inputs.zone.baseline.end < leak.start < inputs.zone.survey.start for leak in inputs.zone.true_leaks)


@each_zone
def test_night_flow_shows_each_true_leak_and_no_other(zone_id):
    inputs = shipped(zone_id)
    onsets = assess_losses(inputs.network, inputs.readings, inputs.zone.facts).onsets
    for onset, leak in zip(onsets, inputs.zone.true_leaks, strict=True):
        assert onset.flow == pytest.approx(leak.flow, rel=0.15)
        assert abs(onset.time - leak.start) < timedelta(hours=2 if onset.kind == "burst" else 48)
