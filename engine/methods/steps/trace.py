"""Step tests as J spells, in each of which the same valves were shut and the meter gave one mean flow."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.hydraulics.metering import metered_area
from engine.hydraulics.observe.clock import model_seconds
from engine.hydraulics.schedule import model_snapshots
from engine.messages import message
from engine.methods.knowledge import Knowledge, Valve
from engine.methods.steps.meter import InflowTrace, inflow_of, spell_means, weights_of, without_surges
from engine.methods.steps.timeline import Timeline, seconds_of, segments_of, time_of, valves_of
from engine.network.model import Network
from engine.network.segments import Segments
from engine.readings.model import Readings

LONGEST_SPELL = 20 * 60  # s; a longer one is divided, as night use wanders
SHORTEST_STEP = 4 * 60  # s; less is a crew on its way from one valve to the next
LEAST_STEADY = 0.15  # of a node's use


@dataclass(frozen=True, eq=False)
class StepTrace:
    valves: list[Valve]
    segments: Segments
    timeline: Timeline
    inflow: InflowTrace  # during the tests
    test: Ints  # (J,) which night's
    state: Ints  # (J,) a row of the timeline
    seconds: Floats  # (J,) the mean time of its readings
    flow: Floats  # (J,) m3/s
    variance: Floats  # (J,) of that
    scatter: float  # the variance of a mean of n readings with every valve open, times n
    use: Floats  # (J, N) m3/s by the model, or by a customer's own meter
    steady: Floats  # (N,) the share of each node's use that is in that, as it does not come in surges
    drawn: Floats  # (J, N) m3/s at hydrants
    warnings: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.flow)

    @property
    def is_open(self) -> Mask:
        """(J, V)"""
        return self.timeline.is_open[self.state]


def step_trace(
    network: Network, readings: Readings, baseline: Readings | None, knowledge: Knowledge
) -> StepTrace | None:
    if not knowledge.operations:
        return None
    valves = valves_of(knowledge.operations)
    segments = segments_of(network, valves)
    timeline = Timeline.of(knowledge.operations, valves, segments.is_open)
    since = seconds_of(baseline.span[1]) if baseline and baseline.span else -np.inf
    tests = [(start, end) for start, end in timeline.tests if end > since]
    warnings = [message("steps-in-baseline")] * (len(tests) < len(timeline.tests))
    if left := [
        valve.id for valve, moved in zip(valves, timeline.is_open[-1] != segments.is_open, strict=True) if moved
    ]:
        warnings.append(message("valves-left", valves=left))

    inflow = inflow_of(network, readings, knowledge.meter_readings)
    test = np.full(len(inflow.seconds), -1)
    for number, (start, end) in enumerate(tests):
        test[(inflow.seconds >= start) & (inflow.seconds <= end)] = number
    is_off = np.array([segments.cut_off(is_open) for is_open in timeline.is_open])
    is_bypassed = np.array(
        [_is_bypassed(network, readings, valves, row & ~segments.is_open) for row in timeline.is_open]
    )
    warnings += [message("step-unmetered", time=time_of(at)) for at in timeline.changes[is_bypassed[1:]][:1]]
    # A step that the model says cuts nothing off may have done so in the street, so its readings are no usual flow.
    is_shut = ~timeline.is_open & segments.is_open
    is_last = (
        np.r_[(is_shut[1:] <= is_shut[:-1]).all(axis=1), True] & np.r_[False, (is_shut[1:] > is_shut[:-1]).any(axis=1)]
    )
    is_idle = (
        is_last & ~is_off.any(axis=1) & (np.r_[0, np.diff(timeline.changes), np.inf][: len(is_off)] >= SHORTEST_STEP)
    )
    for shut in np.unique(is_shut[is_idle], axis=0):
        warnings.append(message("steps-cut-nothing", valves=[valves[at].id for at in np.flatnonzero(shut)]))
    rows = np.flatnonzero((test >= 0) & ~(is_bypassed | is_idle)[timeline.state_at(inflow.seconds)])

    # While nothing is cut off it is all one spell, whichever valves the crew has reached.
    matters = is_off[1:].any(axis=1) | is_off[:-1].any(axis=1)
    changes, first_states = timeline.changes[matters], np.r_[0, np.flatnonzero(matters) + 1]
    spell = changes.searchsorted(inflow.seconds[rows], side="right")
    weight = weights_of(inflow, rows, spell, changes) if len(rows) and len(changes) else np.zeros(len(rows))
    shown = replace(inflow, seconds=inflow.seconds[rows], flow=inflow.flow[rows], reach=inflow.reach[rows])
    counts = weight > 0.05
    rows, spell, weight = rows[counts], spell[counts], weight[counts]
    if not len(inflow.seconds):
        warnings.append(message("steps-unmetered"))
    else:
        is_step = is_off[first_states[1:]].any(axis=1) & (np.diff(np.r_[changes, np.inf]) >= SHORTEST_STEP)
        unread = changes[is_step & (changes > since) & ~np.isin(np.arange(len(changes)) + 1, spell)]
        warnings += [message("step-unread", time=time_of(at)) for at in unread]

    seconds = inflow.seconds[rows]
    keys, group = np.unique(np.column_stack([test[rows], spell]), axis=0, return_inverse=True)
    began = np.array([seconds[group == one].min() for one in range(len(keys))], np.int64)
    part = (seconds - began[group]) // LONGEST_SPELL
    keys, group = np.unique(np.column_stack([test[rows], spell, part]), axis=0, return_inverse=True)
    flow, whole = inflow.flow[rows], weight
    weight = without_surges(flow, group, whole) if len(rows) else whole
    middle = np.bincount(group, weight * seconds) / np.bincount(group, weight)
    means = spell_means(flow, group, weight) if len(rows) else (np.zeros(0), np.zeros(0), 0.0)
    use, drawn = _use_during(network, readings, knowledge, seconds, group, weight)
    spells = keys[:, 0], first_states[keys[:, 1]], middle
    steady = np.ones(len(network.nodes))
    if (is_usual := ~is_off[spells[1]].any(axis=1)[group]).any():
        surging = np.average((flow - means[0][group])[is_usual], weights=whole[is_usual])
        steady = _steady_shares(use.mean(axis=0) * inflow.inside, surging)
    return StepTrace(valves, segments, timeline, shown, *spells, *means, use * steady, steady, drawn, tuple(warnings))


def _steady_shares(use: Floats, surging: float) -> Floats:
    """What is left of each node's use, once the mean flow of the surges is put down to the largest users."""
    use = use.clip(0)
    return np.asarray((1 - surging * use / max(float(use @ use), 1e-30)).clip(LEAST_STEADY, 1.0))


def _is_bypassed(network: Network, readings: Readings, valves: list[Valve], is_opened: Mask) -> bool:
    """Whether valves that are normally shut now join the metered area to anything outside it."""
    if not is_opened.any():
        return False
    links = network.links
    meters = [links.index[one.element] for one in readings.channels if one.quantity == "flow"]
    opened = [links.index[valves[at].link] for at in np.flatnonzero(is_opened)]
    inside = metered_area(network, meters).inside
    return bool((inside[links.start[opened]] != inside[links.end[opened]]).any())


def _use_during(
    network: Network, readings: Readings, knowledge: Knowledge, seconds: Ints, spell: Ints, weight: Floats
) -> tuple[Floats, Floats]:
    nodes = network.nodes
    if not len(seconds):
        return np.zeros((0, len(nodes))), np.zeros((0, len(nodes)))
    minutes, minute = np.unique(seconds // 60 * 60, return_inverse=True)
    mean = np.zeros((spell.max() + 1, len(minutes)))
    np.add.at(mean, (spell, minute), weight / np.bincount(spell, weight)[spell])
    clock = model_seconds(network, minutes.astype("datetime64[s]"), knowledge.model_start)
    use = mean @ model_snapshots(network, clock).demand
    metered = [one for one in readings.channels if one.quantity == "demand" and one.good.any()]
    use[:, [nodes.index[one.element] for one in metered]] = 0.0
    for one in metered:  # as it usually is, since it reads nothing while it is cut off
        logged = np.interp(minutes, one.times[one.good].astype("datetime64[s]").astype(np.int64), one.values[one.good])
        use[:, nodes.index[one.element]] += np.percentile(logged, 75)
    drawn = np.zeros_like(use)
    for draw in knowledge.hydrant_draws:
        is_running = (minutes >= seconds_of(draw.start)) & (minutes < seconds_of(draw.end))
        drawn[:, nodes.index[draw.node]] += draw.flow * (mean @ is_running)
    return use, drawn
