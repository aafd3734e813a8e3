"""From the tracks to the register: when a leak is sure enough to report, and what is worth telling of it later."""

import math
from datetime import date
from functools import cached_property

import numpy as np
from scipy.special import expit

from engine.arrays import Floats
from engine.methods.bayes.run import SUREST
from engine.methods.finding import Finding
from engine.methods.hotspots import hotspot_from
from engine.methods.result import Hotspot
from engine.network.distance import Mains
from engine.units import DAY
from engine.watch import priors
from engine.watch.causes import Kind
from engine.watch.course import NEVER
from engine.watch.faults import finding_of
from engine.watch.fit import WindowFit
from engine.watch.memory import Memory
from engine.watch.register import Area, Event, EventKind, LeakEntry, Register, RepairCheck, end_of
from engine.watch.revise import join, same_place
from engine.watch.track import Track
from engine.watch.watcher import Watcher

ONE_KIND = 0.8  # the chance that a cause is of one kind, at which it is named
PLACED = 0.9  # the chance that a leak is within reach of its start, at which nothing is gained by waiting
GROWN, USER_GROWN = 1.5, 2.0  # times the flow last told, for a leak and for a known user
MOVED = 0.2  # the chance that is left in the area last told
REDRAWN = 0.7  # the overlap with the area last kept, below which another is
FADED = 0.15  # of its largest flow
ENDED = 4.0  # log odds
MASKED_DAYS = 7  # before a change is believed that came with another cause's onset
FAULT_DAYS = 2, 14  # for which a fault must stay sure: a sudden one, and a drift
DWARFED = 0.2  # of another cause's size
STILL_DAYS = 2  # for which an area must have stood, before it is told as moved
REPAIR_DAYS = 2  # of readings, before a repair is said to have failed
FAULT_REPEAT = 60  # days within which the same fault is not told again
FLOW_DOUBT = 0.1  # at 90%, from the meters and the model
Z_90 = 1.645


class Reporter:
    """Adds one day's events, and brings the entries up to date."""

    def __init__(self, register: Register, watcher: Watcher, memory: Memory, today: date) -> None:
        self.leaks, self.events = list(register.leaks), list(register.events)
        self.watcher, self.memory, self.today, self.time = watcher, memory, today, end_of(today)
        self.causes, self.network = watcher.causes, watcher.network
        self.least = priors.LEAST_LEAK_SHARE * memory.zone_flow

    def report(self, fit: WindowFit) -> None:
        for track in list(self.memory.tracks):
            if track.number > 0 and not track.is_closed:
                self._follow(track)
            elif not track.number or (track.number < 0 and self.causes.kind_of(track.shares) == Kind.LEAK):
                track.number = 0  # what was taken for a fault may turn out to be a leak
                self._consider(fit, track)

    def fault(self, finding: Finding, since: date | None = None, within: int = FAULT_REPEAT) -> None:
        places = {finding.node or finding.link, *(rival.node or rival.link for rival in finding.rivals)}
        for told in self.events:
            old, is_recent = told.finding, (self.time - told.time).days < within
            if is_recent and old and old.code == finding.code and (old.node or old.link) in places:
                return
        name = f"{self.today}-{finding.code}-{finding.node or finding.link}"
        worded = finding.in_units(self.network.units)
        self.events.append(Event(id=name, kind="fault", time=self.time, since=since, finding=worded))

    def _tell(self, kind: EventKind, leak: LeakEntry, since: date | None) -> None:
        name, spot = f"{self.today}-{kind}-{leak.number}", _brief(leak.hotspot)
        self.events.append(Event(id=name, kind=kind, time=self.time, leak=leak.number, hotspot=spot, since=since))

    def _days_since(self, day: int) -> int:
        """Those with readings."""
        return int(np.count_nonzero(self.memory.window.days > day))

    def _consider(self, fit: WindowFit, track: Track) -> None:
        """A draw that is over by the next day is never reported."""
        course, by_kind = track.course, np.bincount(self.causes.kind, track.shares)
        kind, typical = Kind(int(by_kind.argmax())), self.memory.typical_leak
        if track.is_old:
            return self._enter(track, None)
        if (
            track.odds < priors.SURE
            or by_kind[kind] < ONE_KIND
            or course.end < NEVER
            or not self._days_since(course.onset)
        ):
            track.sure_since = NEVER
            return None
        began, track.sure_since = date.fromordinal(course.onset), min(track.sure_since, self.today.toordinal())
        waited = self._days_since(track.sure_since)
        if kind != Kind.LEAK:
            is_settled = waited >= FAULT_DAYS[not course.is_sudden]
            if is_settled and (finding := finding_of(self.watcher, track, kind, typical, self.least)):
                self.fault(finding, began)
                track.number = -1
            return None
        if self._is_masked(track, waited):
            return None
        is_plain = course.is_sudden and track.odds > priors.PLAIN
        if track.size * typical < self.least or (waited < 2 and not is_plain):
            return None
        lost = track.sizes_on(np.arange(track.sure_since, self.today.toordinal() + 1)).sum() * typical * DAY
        is_overdue = (
            waited >= priors.LONGEST_WAIT[not course.is_sudden] or lost >= priors.WORTH_A_VISIT[not course.is_sudden]
        )
        is_overdue |= (
            track.size * typical > priors.URGENT_SHARE * self.memory.zone_flow
            or not self.watcher.twin.gauges.is_head.any()
        )
        chance, other = same_place(fit.background, track, self.memory.tracks)
        if is_overdue and other and chance > ONE_KIND:
            join(track, other)
            self.memory.tracks.remove(track)
        elif is_overdue or (chance < 1 - PLACED and self._within_reach(track) >= PLACED):
            self._enter(track, began)
        return None

    def _is_masked(self, track: Track, waited: int) -> bool:
        """It could be the error in another cause: one that began with it, or a far larger one that has changed."""
        for other in self.memory.tracks:
            is_twin = other.number and abs(other.course.onset - track.course.onset) <= 1 and waited < MASKED_DAYS
            has_changed = self._days_since(other.course.latest_change) < MASKED_DAYS
            if other is not track and (is_twin or (has_changed and track.size < DWARFED * other.peak)):
                return True
        return False

    def _shares(self, track: Track) -> Floats:
        """(L,)"""
        leak = self.causes.is_leak
        shares = np.bincount(self.causes.element[leak], track.shares[leak], len(self.network.links))
        return np.asarray(shares / shares.sum())

    @cached_property
    def _mains(self) -> Mains:
        return Mains(self.network)

    def _within_reach(self, track: Track) -> float:
        shares = self._shares(track)
        start = self.network.links.index[hotspot_from(self.network, shares).pipe]
        return float(shares @ (self._mains.from_pipes([start], priors.REACH)[0] <= priors.REACH))

    def _hotspot(self, track: Track, before: Hotspot | None = None) -> Hotspot:
        flow, margin = track.size * self.memory.typical_leak, Z_90 * track.spread * self.memory.typical_leak
        margin = math.hypot(margin, FLOW_DOUBT * flow)
        interval = max(flow - margin, 0.0), flow + margin
        is_known = before is not None and before.pipe in self.network.links.index
        if before and is_known and not track.is_redrawn:
            return before.model_copy(update={"flow": flow, "flow_interval": interval})
        chance = min(float(expit(track.odds) * track.shares[self.causes.is_leak].sum()), SUREST)
        track.is_redrawn = False
        return hotspot_from(self.network, self._shares(track), chance, flow, interval)

    def _flows(self, track: Track, first: date, known: list[float]) -> list[float]:
        """From `first` to today or the end. Days before the window, or before the track, keep their `known` flows."""
        last = min(self.today.toordinal(), track.course.end)
        settled = min(max(int(self.memory.window.days[0]), track.course.onset) - first.toordinal(), len(known))
        days = np.arange(first.toordinal() + max(settled, 0), last + 1)
        flows: list[float] = (track.sizes_on(days) * self.memory.typical_leak).round(7).tolist()
        return known[: max(settled, 0)] + flows

    def _enter(self, track: Track, began: date | None) -> None:
        spot, track.is_old, track.sure_since = self._hotspot(track), False, self.today.toordinal()
        for leak in self.leaks:
            is_user = leak.dismissed and leak.ended and (spot.flow or 0) < USER_GROWN * max(leak.flows)
            if is_user and sum(spot.shares.get(pipe, 0.0) for pipe in leak.hotspot.search_pipes) > MOVED:
                self.leaks[leak.number - 1] = leak.model_copy(update={"ended": None, "end_reported": None})
                track.number = leak.number
                return self._follow(track)
        first, track.number = began or date.fromordinal(self.memory.window.days[0]), len(self.leaks) + 1
        leak = LeakEntry(
            number=track.number,
            reported=self.time,
            began=began,
            is_gradual=not track.course.is_sudden,
            hotspot=spot,
            first_day=first,
            flows=self._flows(track, first, []),
            known_flows=[spot.flow or 0.0],
            areas=[Area(day=self.today, hotspot=_brief(spot))],
        )
        self.leaks.append(leak)
        return self._tell("new", leak, began)

    def _follow(self, track: Track) -> None:
        leak, course = self.leaks[track.number - 1], track.course
        spot, areas = self._hotspot(track, leak.hotspot), leak.areas
        if _overlap(spot, areas[-1].hotspot) < REDRAWN:
            areas = [*areas, Area(day=self.today, hotspot=_brief(spot))]
        known = leak.known_flows + leak.known_flows[-1:] * ((self.time - leak.reported).days - len(leak.known_flows))
        flows, known = self._flows(track, leak.first_day, leak.flows), [*known, round(spot.flow or 0.0, 7)]
        leak = leak.model_copy(update={"hotspot": spot, "areas": areas, "flows": flows, "known_flows": known})

        is_masked = any(abs(other.course.onset - course.end) <= 1 for other in self.memory.tracks if other is not track)
        has_stopped = track.end_odds > ENDED and self._days_since(course.end) >= (MASKED_DAYS if is_masked else 1)
        has_faded = course.end == NEVER and max(known[-7:]) < min(FADED * max(known), self.least)
        if has_stopped or has_faded:
            track.course, track.is_closed = course._replace(end=min(course.end, self.today.toordinal())), True
            leak = self._ended(leak, date.fromordinal(track.course.end))
        elif course.end == NEVER:
            leak = self._checked(leak, track)
            self._tell_changes(leak, track)
        self.leaks[leak.number - 1] = leak

    def _ended(self, leak: LeakEntry, day: date) -> LeakEntry:
        repair = leak.repair and RepairCheck(time=leak.repair.time, outcome="confirmed", decided=self.time)
        leak = leak.model_copy(update={"ended": day, "end_reported": self.time, "repair": repair})
        if not leak.dismissed:
            self._tell("ended", leak, day)
        return leak

    def _checked(self, leak: LeakEntry, track: Track) -> LeakEntry:
        repair = leak.repair
        if not repair or repair.outcome != "waiting" or track.repaired != repair.time.toordinal():
            return leak
        if self._days_since(track.repaired) < REPAIR_DAYS or track.end_odds > -ENDED:
            return leak
        self._tell("repair-failed", leak, repair.time.date())
        return leak.model_copy(update={"repair": RepairCheck(time=repair.time, outcome="failed", decided=self.time)})

    def _tell_changes(self, leak: LeakEntry, track: Track) -> None:
        told = [(event.kind, event.hotspot) for event in self.events if event.leak == leak.number and event.hotspot]
        sized = [spot.flow or 0.0 for kind, spot in told if kind in ("new", "grown")] or leak.known_flows[:1]
        placed = [spot for kind, spot in told if kind in ("new", "moved")] or [leak.areas[0].hotspot]
        spot, flow = leak.hotspot, min(*leak.known_flows[-2:], (leak.hotspot.flow_interval or (0.0,))[0])
        if flow > max((USER_GROWN if leak.dismissed else GROWN) * sized[-1], sized[-1] + self.least):
            self._tell("grown", leak, date.fromordinal(max(track.course.jumps)) if track.course.jumps else None)
        left = sum(spot.shares.get(pipe, 0.0) for pipe in placed[-1].search_pipes)
        index = self.network.links.index
        is_still = (self.today - leak.areas[-1].day).days >= STILL_DAYS or track.is_placed
        if left < MOVED and is_still and flow > self.least and not leak.dismissed and placed[-1].pipe in index:
            apart = self._mains.from_pipes([index[placed[-1].pipe]], priors.REACH)[0, index[spot.pipe]]
            if apart > priors.REACH and spot.pipe not in placed[-1].search_pipes:
                self._tell("moved", leak, None)


def _brief(spot: Hotspot) -> Hotspot:
    return spot.model_copy(update={"shares": {}})


def _overlap(one: Hotspot, other: Hotspot) -> float:
    pipes, others = set(one.search_pipes), set(other.search_pipes)
    return len(pipes & others) / len(pipes | others)
