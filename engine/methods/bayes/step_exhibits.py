"""What a step test showed: the meter's trace, each step's fall, and the valves that did not hold."""

import numpy as np

from engine.methods.bayes.sampler import Sample
from engine.methods.bayes.step_rows import WANDER_TIME
from engine.methods.bayes.steps import Stepped
from engine.methods.evidence import Axis, Chart, Evidence, Series, Table, TableValue
from engine.methods.finding import Finding
from engine.methods.scope import STEP_FALLS, STEP_TRACE
from engine.methods.steps.timeline import time_of
from engine.methods.steps.trace import SHORTEST_STEP, StepTrace

NAMED = 0.5  # the chance from which a valve is said to pass


def passing_findings(trace: StepTrace, stepped: Stepped, samples: list[Sample]) -> list[Finding]:
    """The valves of one step cannot be told apart unless one of them was also part of another."""
    chance = stepped.weights(samples) @ stepped.passing
    findings, named = [], np.zeros(len(chance), bool)
    steps = ~trace.is_open & trace.segments.is_open
    for shut in (*np.eye(len(chance), dtype=bool), *steps[np.argsort(steps.sum(axis=1), kind="stable")]):
        suspects = np.flatnonzero(shut & ~named & (chance > 0.1))
        if (total := min(float(chance[suspects].sum()), 0.99)) >= (0.75 if shut.sum() == 1 else NAMED):
            named[suspects] = True
            valves = [trace.valves[at] for at in suspects[np.argsort(-chance[suspects], kind="stable")]]
            code, ids = "valves-passing" if len(valves) > 1 else "valve-passing", [valve.id for valve in valves]
            findings.append(Finding.of(code, link=valves[0].link, probability=total, valve=ids[0], valves=ids))
    return findings


def step_exhibits(trace: StepTrace, stepped: Stepped, samples: list[Sample]) -> list[Evidence]:
    timeline, segments = trace.timeline, trace.segments
    is_off = np.array([segments.cut_off(is_open) for is_open in trace.is_open])
    length = segments.total(stepped.last.survey.problem.network.links.length)
    is_usual, expected = np.asarray(~is_off.any(axis=1)), is_off @ stepped.night_use(segments, samples)
    rows: list[list[TableValue]] = []
    levels = []
    for state in dict.fromkeys(trace.state[~is_usual].tolist()):
        spells = np.flatnonzero(trace.state == state)
        start = int(timeline.changes[state - 1])
        end = int(timeline.changes[state]) if state < len(timeline.changes) else int(trace.inflow.seconds[-1])
        if end - start < SHORTEST_STEP and np.sum((trace.inflow.seconds >= start) & (trace.inflow.seconds < end)) > 1:
            continue
        # A step that was added to the one before it is measured against that, and any other against the usual flow.
        before = spells[0] - 1
        is_added = before >= 0 and not is_usual[before] and (is_off[before] <= is_off[spells[0]]).all()
        against = np.array([before]) if is_added else np.flatnonzero(is_usual & (trace.test == trace.test[spells[0]]))
        if not len(against):
            continue
        apart = np.abs(trace.seconds[against] - trace.seconds[spells[0]])
        weight = np.exp((apart.min() - apart) / WANDER_TIME) / trace.variance[against]
        level, usual = float(trace.flow[spells].mean()), float(np.average(trace.flow[against], weights=weight))
        cut = is_off[spells[0]] & ~is_off[against[0]]
        shut = ~trace.is_open[spells[0]] & (trace.is_open[against[0]] if is_added else segments.is_open)
        times: list[TableValue] = [time_of(start).isoformat(), time_of(end).isoformat()]
        has_leak = [cut[segments.of_piece[stepped.piece[each.causes[each.leak_slots]]]].any() for each in samples]
        valves = ", ".join(trace.valves[at].id for at in np.flatnonzero(shut))
        use = float(expected[spells].mean() - expected[against].mean())
        chance = float(np.clip(np.mean(has_leak), 0.005, 0.995))
        rows.append([str(len(rows) + 1), *times, valves, float(length @ cut), usual - level, use, chance])
        levels.append(Series(name=f"Step {len(rows)}", x=times, y=[level, level]))
    moments: list[TableValue] = [time_of(at).isoformat() for at in trace.inflow.seconds]
    meter = Series(name="Inflow", x=moments, y=trace.inflow.flow.tolist(), style="points")
    return [
        Chart(
            key=STEP_TRACE,
            title="Step test",
            caption="The inflow during the test, and its mean while each step's valves were shut.",
            x=Axis(label="Time", measure="time"),
            y=Axis(label="Inflow", measure="flow"),
            series=[meter, *levels],
        ),
        Table(
            key=STEP_FALLS,
            title="Steps",
            caption="A fall well above what the customers cut off would use is a leak.",
            columns=[
                Axis(label="Step", measure="text"),
                Axis(label="Shut", measure="time"),
                Axis(label="Until", measure="time"),
                Axis(label="Valves", measure="text"),
                Axis(label="Mains cut off", measure="length"),
                Axis(label="Fall", measure="flow"),
                Axis(label="Night use", measure="flow"),
                Axis(label="Chance of a leak there", measure="share"),
            ],
            rows=rows,
        ),
    ]
