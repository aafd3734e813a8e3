"""The job that maps the minimum detectable leak."""

from dataclasses import replace
from typing import Literal

import numpy as np

from engine.planning.conditions import junctions_named
from engine.planning.detectable import FALSE_ALARMS, POWER, THRESHOLD, Detectable, Hour, anchored, by_test, by_threshold
from engine.progress import Progress, part_of
from engine.stored import Stored
from engine.uncertainty.levels import TYPICAL, ErrorLevels
from engine.workspace.jobs import Job
from engine.workspace.jobs.plans.instruments import DEPENDS_ON, logged_junctions, sensors_of
from engine.zones.inputs import ZoneInputs


class DetectableRequest(Stored):
    rule: Literal["threshold", "test", "run"] = "threshold"
    seen: dict[str, float] = {}  # for the rule "run": m3/s by pipe, that an analysis would have shown
    threshold: float = THRESHOLD  # m
    hour: Hour = "night"
    errors: ErrorLevels = TYPICAL
    baseline: bool = True
    false_alarms: float = FALSE_ALARMS
    power: float = POWER


class DetectableMap(Stored):
    flow: dict[str, float]  # m3/s, by pipe
    area: dict[str, float]  # m2
    hidden: list[str]
    unsolved: list[str]


def _from_run(inputs: ZoneInputs, asked: DetectableRequest, progress: Progress) -> Detectable:
    def estimate(zone: ZoneInputs, part: Progress) -> Detectable:
        return by_test(
            zone.network, sensors_of(zone, logged_junctions(zone)), asked.errors, asked.baseline, progress=part
        )

    fitted = replace(inputs, zone=inputs.zone.changed(planned_loggers=[]))
    before = estimate(fitted, part_of(progress, 0.0, 0.5))
    after = estimate(inputs, part_of(progress, 0.5, 1.0)) if inputs.zone.planned_loggers else before
    return anchored(inputs.network, asked.seen, before, after)


def _run(inputs: ZoneInputs, asked: DetectableRequest, progress: Progress) -> DetectableMap:
    network, loggers = inputs.network, logged_junctions(inputs)
    if asked.rule == "threshold":
        found = by_threshold(network, junctions_named(network, loggers), asked.threshold, asked.hour, progress)
    elif asked.rule == "run":
        found = _from_run(inputs, asked, progress)
    else:
        sensors = sensors_of(inputs, loggers)
        found = by_test(network, sensors, asked.errors, asked.baseline, asked.false_alarms, asked.power, progress)
    ids, shown = network.links.ids, np.flatnonzero(np.isfinite(found.flow))
    return DetectableMap(
        flow={ids[pipe]: found.flow[pipe] for pipe in shown},
        area={ids[pipe]: found.area[pipe] for pipe in shown if np.isfinite(found.area[pipe])},
        hidden=[ids[pipe] for pipe in np.flatnonzero(found.hidden)],
        unsolved=[ids[pipe] for pipe in np.flatnonzero(found.unsolved)],
    )


JOB = Job(request=DetectableRequest, result=DetectableMap, depends_on=DEPENDS_ON, run=_run)
