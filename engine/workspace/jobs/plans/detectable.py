"""The job that maps the minimum detectable leak."""

from typing import Literal

import numpy as np

from engine.planning.conditions import junctions_named
from engine.planning.detectable import FALSE_ALARMS, POWER, THRESHOLD, Hour, by_test, by_threshold
from engine.progress import Progress
from engine.stored import Stored
from engine.uncertainty.levels import TYPICAL, ErrorLevels
from engine.workspace.jobs import Job
from engine.workspace.jobs.plans.instruments import DEPENDS_ON, logged_junctions, sensors_of
from engine.zones.inputs import ZoneInputs


class DetectableRequest(Stored):
    rule: Literal["threshold", "test"] = "threshold"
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


def _run(inputs: ZoneInputs, asked: DetectableRequest, progress: Progress) -> DetectableMap:
    network, loggers = inputs.network, logged_junctions(inputs)
    if asked.rule == "threshold":
        found = by_threshold(network, junctions_named(network, loggers), asked.threshold, asked.hour, progress)
    else:
        sensors = sensors_of(inputs, loggers)
        found = by_test(network, sensors, asked.errors, asked.baseline, asked.false_alarms, asked.power, progress)
    ids, shown = network.links.ids, np.flatnonzero(np.isfinite(found.flow))
    return DetectableMap(
        flow={ids[pipe]: found.flow[pipe] for pipe in shown},
        area={ids[pipe]: found.area[pipe] for pipe in shown},
        hidden=[ids[pipe] for pipe in np.flatnonzero(found.hidden)],
        unsolved=[ids[pipe] for pipe in np.flatnonzero(found.unsolved)],
    )


JOB = Job(request=DetectableRequest, result=DetectableMap, depends_on=DEPENDS_ON, run=_run)
