"""Watching a zone: each day of readings that is complete and not yet seen, in order."""

from datetime import date
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from engine.errors import Fault, InputError
from engine.methods.finding import Finding
from engine.methods.knowledge import Knowledge
from engine.methods.steps.timeline import outside_tests
from engine.network.edits import corrected
from engine.network.model import Network
from engine.progress import Progress, silent
from engine.readings.model import Readings
from engine.watch.course import NEVER
from engine.watch.days import Day, day_of, last_complete_day
from engine.watch.faults import SILENT_DAYS, lost_channels
from engine.watch.memory import Memory
from engine.watch.register import ONE_DAY, WatchedDay
from engine.watch.reporting import Reporter
from engine.watch.search import least_visible
from engine.watch.start import model_digest, start
from engine.watch.state import Watch
from engine.watch.watcher import Watcher

UNFAMILIAR_DAYS = 3  # in a row with other channels, after which the zone is learned again
LEARNING_DAYS = 5  # in the window, before which only a large leak would show


def advance(
    network: Network,
    readings: Readings,
    watch: Watch | None = None,
    *,
    knowledge: Knowledge | None = None,
    until: date | None = None,
    wait_for_late: bool = True,
    progress: Progress = silent,
) -> Watch:
    """`watch` after the days that `readings` add, up to and including `until`. The same object if there are none.

    With `wait_for_late`, a day that some loggers have yet to send is held back for up to a day more.
    """
    watch, last = watch or Watch(), last_complete_day(readings, wait_for_late)
    if last is None or readings.span is None:
        return watch
    through = watch.register.through
    first = through + ONE_DAY if through else readings.span[0].date()
    count = (min(last, until or last) - first).days + 1
    if count <= 0:
        return watch
    _check(network, readings)
    knowledge = knowledge or Knowledge()
    readings = outside_tests(network, readings, knowledge.operations)
    # One thread is as fast for matrices of this size, and gives the same rounding on any machine load.
    with threadpool_limits(1, "blas"):
        run = _Run(network, readings, knowledge, watch)
        for number in range(count):
            day = first + number * ONE_DAY
            progress(number / count, f"Watching {day:%d %b %Y}")
            run.watch(day_of(readings, day))
    return Watch(run.register, run.memory.to_bytes() if run.memory else b"")


def _check(network: Network, readings: Readings) -> None:
    faults = [
        Fault(f"{network.name} has no {'link' if is_flow else 'node'} {channel.element!r}.", place=channel.name)
        for channel, is_flow in ((channel, channel.quantity == "flow") for channel in readings.channels)
        if channel.element not in (network.links if is_flow else network.nodes).index
    ]
    if faults:
        raise InputError(faults)


class _Run:
    def __init__(self, network: Network, readings: Readings, knowledge: Knowledge, watch: Watch) -> None:
        self.network, self.readings, self.knowledge, self.register = network, readings, knowledge, watch.register
        memory, through = Memory.from_bytes(watch.memory), watch.register.through
        if memory and through and (memory.model, memory.through) == (model_digest(network), through.toordinal()):
            self.memory: Memory | None = memory
            self.watcher = Watcher(corrected(network, memory.corrections), readings, knowledge, memory.sites)
        else:
            self.memory = None

    def watch(self, day: Day) -> None:
        watched = WatchedDay(day=day.date, channels=len(day.channels), is_learning=not self.memory)
        changes: dict[str, Any] = {}
        try:
            if day.channels:
                watched, changes = self._watched(day, watched)
        except np.linalg.LinAlgError:  # readings too wild to weigh; the days that follow start afresh
            self.memory = None
        if self.memory:
            self.memory.through = day.date.toordinal()
        self.register = self.register.model_copy(update=changes | {"days": [*self.register.days, watched]})

    def _watched(self, day: Day, watched: WatchedDay) -> tuple[WatchedDay, dict[str, Any]]:
        """The day's own record, and the register's new leaks and events."""
        missing = set(self.memory.sites) - day.sites if self.memory else set()
        faults, memory = self._learn(day), self.memory
        if not memory:
            return watched, {}
        reporter = Reporter(self.register, self.watcher, memory, day.date)
        for finding in faults:
            reporter.fault(finding, within=NEVER)
        for finding in lost_channels(self.readings, missing, day.date):
            reporter.fault(finding, day.date - (SILENT_DAYS - 1) * ONE_DAY, within=1)
        self._note_repairs(memory)
        if compared := self.watcher.take_in(memory, day):
            fit = self.watcher.explain(memory, compared)
            reporter.report(fit)
            night_flow, inflow = compared.inflows
            watched = WatchedDay(
                day=day.date,
                inflow=inflow,
                night_flow=night_flow,
                channels=len(day.channels),
                is_watched=True,
                is_learning=len(memory.window.days) < LEARNING_DAYS,
                hidden_flow=least_visible(fit),
            )
        return watched, {"leaks": reporter.leaks, "events": reporter.events}

    def _learn(self, day: Day) -> list[Finding]:
        """Starts afresh if need be. Returns the faults that were there from the start."""
        if memory := self.memory:
            is_familiar = self.watcher.essential <= day.sites <= {*memory.sites, *memory.ignored}
            memory.unfamiliar_days = 0 if is_familiar else memory.unfamiliar_days + 1
            if memory.unfamiliar_days < UNFAMILIAR_DAYS:
                return []
        if begun := start(self.network, self.readings, self.knowledge, self.register, day):
            self.watcher, self.memory = begun.watcher, begun.memory
            return begun.faults
        return []

    def _note_repairs(self, memory: Memory) -> None:
        for track in memory.tracks:
            repair = self.register.leak(track.number).repair if track.number > 0 else None
            track.repaired = repair.time.toordinal() if repair and repair.outcome == "waiting" else NEVER
