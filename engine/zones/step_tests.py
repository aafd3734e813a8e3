"""A zone's step tests: its valves and customers, what crews and files add to its record, and its next steps."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from engine.errors import InputError
from engine.fieldwork.step_test.assets import valves_in
from engine.fieldwork.step_test.night import NightPlan, StepEntry, settled
from engine.messages import Message
from engine.methods.knowledge import MeterReading, Valve, ValveOperation
from engine.methods.registry import DEFAULT_METHOD
from engine.methods.steps.timeline import MARGIN, timeline_of
from engine.network.model import Network, Status
from engine.progress import Progress, silent
from engine.readings.model import Channel, Readings
from engine.recent import Recent
from engine.stored import Stored
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import Zone

_valves: Recent[tuple[list[Valve], list[str], list[str]]] = Recent(16)


class StepsRequest(Stored):
    steps: int = 5  # ahead
    is_new_night: bool = True


def zone_valves(inputs: ZoneInputs) -> tuple[list[Valve], list[str], list[str]]:
    """As `valves_in` gives them."""
    key = inputs.zone.fingerprint["model"], inputs.zone.fingerprint["layers"]
    return _valves.get(key, lambda: valves_in(inputs.network, inputs.layers_of("valves")))


def survey_with_tests(inputs: ZoneInputs) -> Readings:
    """A test is seldom inside the survey's window, so the readings around it are added."""
    survey, window = inputs.survey, inputs.windows.survey
    if not (operations := inputs.knowledge.operations) or window is None:
        return survey
    spans = np.array(timeline_of(inputs.network, operations).tests, "datetime64[s]").reshape(-1, 2)

    def wanted(channel: Channel) -> Channel:
        kept = (channel.times >= np.datetime64(window.start)) & (channel.times < np.datetime64(window.end))
        kept |= ((channel.times[:, None] >= spans[:, 0]) & (channel.times[:, None] <= spans[:, 1])).any(axis=1)
        return channel.take(kept)

    return replace(survey, channels=tuple(map(wanted, inputs.readings.channels)))


def plan_night(inputs: ZoneInputs, request: StepsRequest, progress: Progress = silent) -> NightPlan:
    from engine.fieldwork.step_test.planner import next_step

    progress(0.0, "Reading the zone")
    zone, (valves, barred, notes) = inputs.zone, zone_valves(inputs)
    untouchable = [valve.id for valve in valves if valve.id in {*zone.step_rules.untouchable, *barred}]
    plan = next_step(
        inputs.network,
        survey_with_tests(inputs),
        inputs.baseline,
        knowledge=inputs.knowledge,
        valves=valves,
        rules=zone.step_rules.model_copy(update={"untouchable": untouchable}),
        customers=inputs.layers_of("customers"),
        settings=zone.method_settings.get(DEFAULT_METHOD),
        steps=request.steps,
        is_new_night=request.is_new_night,
        progress=progress,
    )
    unread = [one.figures["time"] for one in plan.warnings if isinstance(one, Message) and one.code == "step-unread"]
    return NightPlan(
        plan=plan.model_copy(update={"warnings": [*notes, *plan.warnings]}),
        operations=len(zone.operations),
        known_until=max((one.end for one in zone.operations if one.end), default=None),
        is_waiting=bool(unread)
        and datetime.fromisoformat(unread[-1]) >= max(one.start for one in zone.every_operation),
    )


def with_operations(zone: Zone, network: Network, added: Sequence[ValveOperation]) -> dict[str, Any]:
    """The change that records them. One that is already there is replaced."""
    links, again = network.links, {(one.id, one.start) for one in added}
    kept = [one for one in zone.every_operation if (one.id, one.start) not in again]
    ended, left = settled([*kept, *added], {links.ids[at] for at in np.flatnonzero(links.status == Status.CLOSED)})
    return {"operations": ended, "valves_left": left}


def with_readings(zone: Zone, added: Sequence[MeterReading]) -> dict[str, Any]:
    by_time = {one.time: one for one in (*zone.meter_readings, *added)}
    return {"meter_readings": [by_time[time] for time in sorted(by_time)]}


def put_back(zone: Zone, valve: str, time: datetime) -> dict[str, Any]:
    """The change by which an operation ends. A crew's own time may come in after the office has noted a later one."""
    ended = [
        one.model_copy(update={"end": time}) if one.id == valve and one.end and one.start < time < one.end else one
        for one in zone.operations
    ]
    is_repeat = any(one.id == valve and one.end == time for one in ended)
    mine = [one for one in zone.valves_left if one.id == valve and not is_repeat]
    ended += [one.model_copy(update={"end": max(time, one.start + timedelta(seconds=1))}) for one in mine]
    return {"operations": ended, "valves_left": [one for one in zone.valves_left if one not in mine]}


def with_entry(zone: Zone, valves: Sequence[Valve], entry: StepEntry) -> dict[str, Any]:
    if entry.flow is not None and entry.kind == "reading":
        return with_readings(zone, [MeterReading(time=entry.time, flow=entry.flow)])
    if entry.kind == "open":
        return put_back(zone, entry.valve, entry.time)
    if (valve := next((one for one in valves if one.id == entry.valve), None)) is None:
        raise InputError(f"{zone.name} has no valve {entry.valve!r}.")
    if entry.kind == "seized":
        untouchable = list(dict.fromkeys([*zone.step_rules.untouchable, valve.id]))
        return {"step_rules": zone.step_rules.model_copy(update={"untouchable": untouchable})}
    if any(one.id == valve.id and (one.end is None or one.start == entry.time) for one in zone.every_operation):
        return {}
    return {"valves_left": [*zone.valves_left, ValveOperation(**valve.model_dump(), start=entry.time)]}


def without_night(zone: Zone, first: datetime, last: datetime) -> dict[str, Any]:
    """The change that drops the finished operations begun in that time, and the readings typed around them."""
    margin = timedelta(seconds=MARGIN)
    return {
        "operations": [one for one in zone.operations if not first <= one.start <= last],
        "meter_readings": [one for one in zone.meter_readings if not first - margin <= one.time <= last + margin],
    }
