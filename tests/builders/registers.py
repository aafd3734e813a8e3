"""Registers of the small zone that are written by hand, so that what is done with one can be tested without a solve."""

from engine.watch.register import Area, Event, LeakEntry, Register, WatchedDay
from engine.watch.state import Watch
from engine.workspace.alerts.outbox import Alert
from engine.zones.watching import Advanced
from tests.builders.field_zone import hotspot_on
from tests.builders.small_zone import day


def register_of(network, days, *leaks):
    """Each leak is (shares, L/s, the day that it began, the day that it stopped or None), and is reported next day."""
    entries, events = [], []
    for number, (shares, litres, began, ended) in enumerate(leaks, 1):
        spot = hotspot_on(network, shares, 0.99, litres / 1000)
        brief, flows = spot.model_copy(update={"shares": {}}), [spot.flow] * ((ended or days) - began)
        times = {"began": day(began).date(), "first_day": day(began).date(), "reported": day(began + 1)}
        times |= {"ended": day(ended).date(), "end_reported": day(ended + 1)} if ended else {}
        areas = [Area(day=times["began"], hotspot=brief)]
        entries.append(LeakEntry(number=number, hotspot=spot, flows=flows, known_flows=flows, areas=areas, **times))
        events += [
            Event(id=f"{kind}-{number}", kind=kind, time=day(at + 1), leak=number, hotspot=brief, since=day(at).date())
            for kind, at in (("new", began), ("ended", ended))
            if at is not None
        ]
    dates = [day(number).date() for number in range(days)]
    watched = [
        WatchedDay(day=at, inflow=0.01 + sum(one.flow_on(at) for one in entries), channels=8, is_watched=True)
        for at in dates
    ]
    return Register(days=watched, leaks=entries, events=sorted(events, key=lambda event: event.time))


def record_register(workspace, zone_id, days, *leaks):
    register = register_of(workspace.network(zone_id), days, *leaks)
    advanced = Advanced(Watch(register), last_reading=day(days))
    assert workspace.registers.save(workspace.zones.get(zone_id), workspace.registers.get(zone_id).revision, advanced)


def alerts_of(workspace):
    return [Alert.model_validate_json(alert) for (alert,) in workspace.db.query("SELECT alert FROM alerts ORDER BY id")]
