"""Learning a zone from nothing: at first, and again when its model or its channels change."""

import math
from dataclasses import dataclass, replace
from datetime import date, datetime, time

import numpy as np

from engine.arrays import Floats
from engine.errors import HydraulicsError, InputError
from engine.methods.bayes.priors import USUAL_LEAK, USUAL_LEAK_SHARE
from engine.methods.finding import Finding
from engine.methods.hotspots import share_array
from engine.methods.knowledge import Knowledge
from engine.methods.locate import locate
from engine.methods.result import Hotspot, Result
from engine.network.edits import corrected
from engine.network.model import Network
from engine.readings.model import Readings
from engine.stored import digest
from engine.units import LITRE
from engine.watch import priors
from engine.watch.calibration import DailyCalibration
from engine.watch.comparison import ComparedDay
from engine.watch.course import NEVER, Course
from engine.watch.days import ChannelSite, Day, day_of, essential_sites, site_of
from engine.watch.fit import Background, WindowFit
from engine.watch.gauges import NIGHT
from engine.watch.memory import Memory
from engine.watch.noise import Noise
from engine.watch.register import ONE_DAY, LeakEntry, Register, end_of
from engine.watch.state import REPLAYED_DAYS
from engine.watch.track import Track
from engine.watch.watcher import Watcher, block_of, learn_noise

FIRST_DAYS = 2  # on which the model is first fitted
MOST_STEPS, SETTLED = 8, 0.05
HEAD_SCALE, FLOW_SCALE = 0.01, 0.005  # m, and of the zone's flow: a small change in a gauge
OLD_LEAK = 0.95  # the probability at which one from before the first reading is reported
MISPLACED_METERS = "meter-misplaced", "meter-backwards"


@dataclass(frozen=True, eq=False)
class FreshStart:
    watcher: Watcher
    memory: Memory  # of the days before the last
    faults: list[Finding]


def start(
    network: Network, readings: Readings, knowledge: Knowledge, register: Register, today: Day
) -> FreshStart | None:
    """From the last weeks that had today's essential channels. None if they are too few."""
    essential = essential_sites(network, today.sites)
    earlier = [day_of(readings, today.date - back * ONE_DAY) for back in range(REPLAYED_DAYS, 0, -1)]
    days = [day for day in earlier if day.sites and essential <= day.sites]
    if len(days) < FIRST_DAYS:
        return None
    logged = today.sites.union(*(day.sites for day in days))
    sites = today.sites | (logged - essential_sites(network, logged))
    result = _survey(network, readings, knowledge, sites, days[0].date, days[FIRST_DAYS - 1].date)
    faults = list(filter(_is_fault, result.findings if result else []))
    ignored = sorted(("flow", str(each.link)) for each in faults if each.code in MISPLACED_METERS)
    corrections, used = [each.correction for each in faults if each.correction], sorted(sites - set(ignored))
    watcher = Watcher(corrected(network, corrections), readings, knowledge, used)

    errors, draws = np.zeros(len(network.links) + len(network.nodes) + 1), np.zeros(len(network.nodes))
    first = next(filter(None, (watcher.compare(day, errors, draws) for day in days)), None)
    if first is None:
        return None
    zone_flow = max(float(first.weight @ first.states.snapshots.demand.clip(0).sum(axis=1)), 0.5 * LITRE)
    typical = math.sqrt(USUAL_LEAK * USUAL_LEAK_SHARE * zone_flow)
    scale = np.where(watcher.twin.gauges.is_head[:NIGHT], HEAD_SCALE, FLOW_SCALE * zone_flow)
    calibration, responses = DailyCalibration.starting(network, first, scale), watcher.causes.responses(first, typical)
    learned = calibration, Noise.starting(len(responses)), responses, block_of(calibration, first)
    memory = Memory(model_digest(network), corrections, used, ignored, zone_flow, typical, *learned)
    memory.tracks = [
        _resumed(watcher, leak, days[0].date, typical)
        for leak in register.leaks
        if not leak.ended or leak.ended >= days[0].date
    ]
    # With no logger, only the model's own night use would speak for an old leak, and it is seldom right.
    if result and watcher.twin.gauges.is_head.any() and not any(day.is_watched for day in register.days):
        memory.tracks += [_old_leak(watcher, spot, typical) for spot in _old_leaks(result, zone_flow)]

    days = [day for day in days if day.date >= first.observed.day.date]
    fitted = _fitted(watcher, memory, days[:FIRST_DAYS]) or [first]
    memory.window = block_of(calibration, fitted[0])
    memory.responses = watcher.causes.responses(fitted[0], typical)
    for day in days:  # with the leaks as the register has them; anything new is sought from today on
        if day.date > fitted[0].observed.day.date and (compared := watcher.take_in(memory, day)):
            learn_noise(memory, WindowFit(Background(memory, watcher.causes, compared), memory.tracks))
    return FreshStart(watcher, memory, faults)


def model_digest(network: Network) -> str:
    return digest(network.inp)


def _survey(
    network: Network, readings: Readings, knowledge: Knowledge, sites: set[ChannelSite], first: date, last: date
) -> Result | None:
    """By the default method, for what is there already: gross errors, faulty loggers and leaks."""
    days = readings.between(datetime.combine(first, time()), end_of(last))
    days = replace(days, channels=tuple(channel for channel in days.channels if site_of(channel) in sites))
    try:
        return locate(
            network,
            days,
            knowledge=knowledge.model_copy(update={"regions": [], "operations": [], "meter_readings": []}),
        )
    except (InputError, HydraulicsError):
        return None


def _is_fault(finding: Finding) -> bool:
    """Two days cannot tell an erratic logger from a sound one beside a factory, and its noise is learned either way."""
    return (finding.kind in ("logger", "valve") or finding.correction is not None) and finding.code != "logger-erratic"


def _old_leaks(result: Result, zone_flow: float) -> list[Hotspot]:
    """One that began within those days, or that stops at night, is left for the days that follow to show."""
    if any(each.code in ("onset", "daily-draw", "nothing-fits") for each in result.findings):
        return []
    least = priors.LEAST_LEAK_SHARE * zone_flow
    return [spot for spot in result.hotspots if (spot.probability or 0) >= OLD_LEAK and (spot.flow or 0) >= least]


def _shares(watcher: Watcher, spot: Hotspot) -> Floats:
    """(C,) A leak whose pipes a new model lacks could be anywhere."""
    causes = watcher.causes
    shares = causes.is_leak * (
        share_array(watcher.network, spot)[causes.element * causes.is_leak] + 1e-6 * causes.prior
    )
    return np.asarray(shares / shares.sum(), np.float32)


def _old_leak(watcher: Watcher, spot: Hotspot, typical: float) -> Track:
    size, chance = (spot.flow or 0.0) / typical, spot.probability or OLD_LEAK
    low, high = spot.flow_interval or (0.0, 0.0)
    track = Track(Course(0), _shares(watcher, spot), np.zeros(1), np.array([size]), level=size, is_placed=True)
    track.odds, track.spread, track.is_old = math.log(chance / (1 - chance)), (high - low) / 3.3 / typical, True
    return track


def _resumed(watcher: Watcher, leak: LeakEntry, first: date, typical: float) -> Track:
    onset = leak.began.toordinal() if leak.began else 0
    course = Course.gradual(onset) if leak.is_gradual else Course(onset)
    course = course._replace(end=leak.ended.toordinal() if leak.ended else NEVER)
    days, sizes = leak.first_day.toordinal() + np.arange(len(leak.flows), dtype=float), np.array(leak.flows) / typical
    whole = slice(1, -1) if len(days) > 2 else slice(None)  # the first and the last may be parts of days
    track = Track(course, _shares(watcher, leak.hotspot), days[whole], sizes[whole], priors.SURE, number=leak.number)
    track.sure_since = leak.reported.toordinal()
    track.level = float(np.interp(first.toordinal(), track.days, track.sizes))
    track.is_closed, track.is_placed = bool(leak.ended), onset < first.toordinal() + FIRST_DAYS
    return track


def _fitted(watcher: Watcher, memory: Memory, days: list[Day]) -> list[ComparedDay]:
    calibration, change = memory.calibration, np.inf
    for step in range(MOST_STEPS + 1):
        each = (watcher.compare(day, calibration.errors, watcher.draws_on(memory, day.date)) for day in days)
        compared = list(filter(None, each))
        if not compared or change < SETTLED or step == MOST_STEPS:
            break
        change = calibration.step(compared)
    return compared
