"""Restarts, late and missing readings, faults, and what people tell the register."""

import json
from functools import cache

import pytest
from click.testing import CliRunner

from dashboard.cli import main
from engine.errors import InputError
from engine.hydraulics.field_test import ValveChange
from engine.network.edits import LinkCorrection, corrected
from engine.readings.write import write_readings
from engine.watch.advance import advance
from engine.watch.register import Register
from engine.watch.state import Watch
from tests.builders.watched_zone import START, at, changed, kinds, leak, logged, told, without, zone


@cache
def readings():
    return logged(20, leak("H2_3", 2.0, 8.4, 16.5))


@cache
def until(day):
    return advance(zone(), readings().between(START, at(day)))


def stored(watch):
    return Watch(Register.model_validate_json(watch.register.model_dump_json()), watch.memory)


def test_restarts_give_the_same_register():
    watch = until(7)
    for day in (8, 9, 10, 11, 16, 17, 18, 20):
        assert until(20).register.events[: len(watch.register.events)] == watch.register.events
        watch = advance(zone(), readings().between(START, at(day + 0.3)), stored(watch))
    assert watch.register == until(20).register
    assert kinds(watch) == ["new", "ended"]
    assert advance(zone(), readings(), watch) is watch


@pytest.mark.parametrize("upset", ["model", "memory", "logger"])
def test_learning_again_neither_repeats_nor_loses_an_event(upset):
    network, later, watch = zone(), readings(), until(12)
    if upset == "model":
        network = corrected(network, [LinkCorrection(link="H1_1", roughness=90)])
    elif upset == "memory":
        watch = Watch(watch.register, watch.memory[:-500])
    else:
        elsewhere = logged(20, leak("H2_3", 2.0, 8.4, 16.5), loggers=["J0_2"]).between(at(12), at(20))
        later = without(later, "J0_3", 12)
        later = type(later)((*later.channels, elsewhere.channels[0]))
    watch = advance(network, later, watch)
    assert [event for event in told(watch) if event[0] != "channel-silent"] == told(until(20))
    assert watch.register.leak(1).began == until(12).register.leak(1).began


def test_a_late_logger_holds_a_day_back_but_not_for_long():
    late = without(readings(), "J0_3", 12)
    assert advance(zone(), late.between(START, at(13.5)), until(12)).register.through == at(11).date()
    assert advance(zone(), late.between(START, at(14)), until(12)).register.through == at(12).date()
    assert kinds(advance(zone(), late, until(12))) == ["new", "channel-silent", "ended"]


def test_a_leak_that_begins_while_the_meter_is_silent_is_told_afterwards():
    watch = advance(zone(), without(readings(), "inlet", 8, 10), until(7))
    assert kinds(watch) == ["new", "ended"]
    assert [day.is_watched for day in watch.register.days[7:11]] == [True, False, False, True]


def test_a_meter_that_stays_silent_is_named_and_the_loggers_carry_on():
    watch = advance(zone(), without(readings(), "inlet", 12), until(12))
    assert kinds(watch) == ["new", "channel-silent", "ended"]


@pytest.mark.parametrize("metres", [0.3, -6.0])
def test_a_logger_that_shifts_is_a_fault_and_hides_no_leak(metres):
    shifted = changed(readings(), "J3_0", lambda channel, days: {"values": channel.values + metres * (days > 12.5)})
    watch = advance(zone(), shifted, until(12))
    assert kinds(watch) == ["new", "logger-stepped", "ended"]
    assert watch.register.events[1].finding.node == "J3_0"


def test_a_valve_that_is_shut_is_a_fault():
    watch = advance(zone(), logged(14, valves=[ValveChange(zone().links.index["H1_0"], start=at(8.5))]))
    assert kinds(watch) == ["valve-shut"]
    finding = watch.register.events[0].finding
    assert "H1_0" in [finding.link, *(rival.link for rival in finding.rivals)]


def test_a_repair_fails_or_is_confirmed_by_the_readings():
    failed = advance(zone(), readings(), until(12).repaired(1, at(12.5)), until=at(15).date())
    assert kinds(failed) == ["new", "repair-failed"]
    assert failed.register.leak(1).repair.outcome == "failed"
    mended = advance(zone(), readings(), failed.repaired(1, at(16.5)))
    assert kinds(mended) == ["new", "repair-failed", "ended"]
    assert mended.register.leak(1).repair.outcome == "confirmed"
    with pytest.raises(InputError, match="no leak 2"):
        mended.repaired(2, at(18))


def test_a_dismissed_user_stays_dismissed_when_it_stops_and_comes_back():
    later = logged(26, leak("H2_3", 2.0, 8.4, 14.5), leak("H2_3", 2.0, 19.4))
    watch = advance(zone(), later, advance(zone(), later, until=at(11).date()).dismissed(1, at(12)))
    (entry,) = watch.register.leaks
    assert kinds(watch) == ["new"]
    assert watch.register.running == []
    assert entry.flow_on(at(17).date()) == 0 < entry.flow_on(at(24).date())


def test_the_command_prints_events_and_refuses_too_few_days(tmp_path):
    (tmp_path / "zone.inp").write_text(zone().inp)

    def run(days, *flags):
        write_readings(readings().between(START, at(days)), tmp_path / "log.csv")
        return CliRunner().invoke(main, ["watch", str(tmp_path / "zone.inp"), str(tmp_path / "log.csv"), *flags])

    (event,) = json.loads(run(12, "--json").stdout)["events"]
    assert event["kind"] == "new"
    assert "H2_3" in event["search_pipes"]
    assert event["time"] == until(12).register.events[0].time.isoformat()
    assert "Still running" in run(12).stdout
    assert "It takes three days" in run(2).stderr
