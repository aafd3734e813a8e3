from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from engine.hydraulics.field_test import Draw
from engine.readings.model import Readings
from engine.units import DAY, LITRE
from engine.watch.advance import advance
from tests.builders.watched_zone import at, kinds, leak, logged, told, zone
from tests.networks import Builder, grid


@cache
def overlapping():
    return advance(zone(), logged(22, leak("H2_3", 2.0, 8.4, 17.5), leak("V3_0", 1.2, 12.2)))


def test_overlapping_bursts_are_each_told_once_placed_and_ended():
    watch = overlapping()
    first, second = watch.register.leaks
    assert kinds(watch) == ["new", "new", "ended"]
    assert (first.began, first.ended, second.began, second.ended) == (at(8).date(), at(17).date(), at(12).date(), None)
    assert first.reported <= at(11)
    assert second.reported <= at(16)
    assert "H2_3" in first.hotspot.search_pipes
    assert "V3_0" in second.hotspot.search_pipes
    assert max(first.hotspot.search_length, second.hotspot.search_length) < zone().mains_length / 5


def test_the_water_lost_adds_up():
    first, second = overlapping().register.leaks
    assert first.lost == pytest.approx(2.0 * LITRE * 9.1 * DAY, rel=0.1)
    assert second.flow == pytest.approx(1.2 * LITRE, rel=0.1)
    assert (first.flow, first.flow_on(at(19).date())) == (0.0, 0.0)


def test_an_earlier_day_shows_what_was_known_then():
    then = overlapping().register.as_of(at(11).date())
    assert [(entry.number, entry.status) for entry in then.leaks] == [(1, "running")]
    assert then.running[0].flow == pytest.approx(2.0 * LITRE, rel=0.15)
    assert then.events == overlapping().register.events[:1]


def test_a_quiet_zone_and_a_night_of_flushing_raise_nothing():
    flushing = Draw(zone().nodes.index["J2_2"], 4 * LITRE, at(10.05), at(10.4))
    register = advance(zone(), logged(20, draws=[flushing])).register
    assert register.events == []
    assert 0.05 * LITRE < register.days[-1].hidden_flow < 1 * LITRE


def test_a_slow_leak_is_one_entry_that_grows():
    watch = advance(zone(), logged(38, leak("V3_1", 4.0, 10, grows=30)))
    (entry,) = watch.register.leaks
    assert kinds(watch)[:2] == ["new", "grown"]
    assert entry.is_gradual
    assert entry.flow == pytest.approx(3.7 * LITRE, rel=0.15)
    assert "V3_1" in entry.hotspot.search_pipes


def test_a_leak_from_before_the_first_reading_is_told_and_ends():
    watch = advance(zone(), logged(13, leak("H2_3", 3.0, None, 9.5)))
    (entry,) = watch.register.leaks
    assert kinds(watch) == ["new", "ended"]
    assert (entry.began, entry.ended) == (None, at(9).date())


def test_the_end_of_a_leak_that_was_never_seen_is_no_event():
    assert told(advance(zone(), logged(16, leak("H0_0", 1.5, None, 9.5), loggers=()))) == []


def test_a_meter_alone_tells_which_of_two_bursts_has_ended():
    watch = advance(zone(), logged(24, leak("H2_3", 2.5, 8.4), leak("V3_0", 1.2, 14.2, 19.5), loggers=()))
    assert kinds(watch) == ["new", "new", "ended"]
    assert [entry.status for entry in watch.register.leaks] == ["running", "ended"]
    assert watch.register.leak(1).hotspot.search_length > 0.8 * zone().mains_length


def test_a_burst_on_a_thin_main_is_not_taken_for_a_fault_of_the_logger_beside_it():
    """It loses many times the head that the tangent at the usual flow says."""
    builder = grid(4, 4, daily=True).junction("end", 10, 0.05, "daily", at=(900, 600))
    network = builder.pipe("spur", "J3_3", "end", 300, 50).network()
    burst = replace(leak("H2_3", 2.0, 8.3), pipe=network.links.index["spur"])
    watch = advance(network, logged(14, burst, network=network, loggers=("end", "J0_3", "J3_0", "J2_2", "J3_3")))
    assert kinds(watch) == ["new"]
    assert watch.register.leak(1).hotspot.search_pipes == ["spur"]


def test_a_metered_customer_is_no_leak():
    factory = Draw(zone().nodes.index["J2_2"], 2 * LITRE, at(8), at(14))
    readings = logged(14, draws=[factory])
    inlet = readings.channels[-1]
    drawn = np.where(inlet.times >= np.datetime64(at(8)), 2.5 * LITRE, 0.5 * LITRE)
    meter = replace(inlet, name="factory", element="J2_2", quantity="demand", values=drawn)
    assert kinds(advance(zone(), readings)) == ["new"]
    assert kinds(advance(zone(), Readings((*readings.channels, meter)))) == []


def test_a_user_that_stops_at_night_is_named_as_one():
    days = [Draw(zone().nodes.index["J3_1"], 3 * LITRE, at(day + 0.3), at(day + 0.8)) for day in range(8, 15)]
    assert kinds(advance(zone(), logged(15, draws=days))) == ["daily-draw"]


def test_a_tanks_level_shows_a_leak_that_no_meter_sees():
    builder = Builder().tank("T", 140, level=29, highest=30, diameter=20)
    builder.junction("A", 10, 3).junction("B", 10, 3).pipe("TA", "T", "A", 100, 400).pipe("AB", "A", "B", 100, 400)
    network = builder.network()
    burst = replace(leak("H2_3", 4.0, 8.3), pipe=network.links.index["AB"])
    (entry,) = advance(network, logged(13, burst, network=network, loggers=("B",))).register.leaks
    assert entry.flow == pytest.approx(4 * LITRE, rel=0.2)
