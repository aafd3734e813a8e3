"""The job that tries simulated leaks against the zone's loggers."""

from typing import Literal

import numpy as np
from pydantic import Field

from engine.errors import InputError
from engine.methods.enumeration.study import ErrorStudy, error_study
from engine.planning.conditions import links_named
from engine.planning.trial import Trial, pipes_by_length, try_leaks
from engine.progress import Progress
from engine.stored import Stored
from engine.uncertainty.levels import TYPICAL, ErrorLevels
from engine.workspace.jobs import Job
from engine.workspace.jobs.plans.instruments import DEPENDS_ON, logged_junctions, logged_nodes, sensors_of
from engine.zones.inputs import ZoneInputs

MOST_PIPES = 500


class TrialsRequest(Stored):
    scope: Literal["one", "many", "growing"] = "one"  # growing: many pipes, at each level of each kind of error
    pipe: str = ""
    count: int = Field(default=20, ge=1, le=MOST_PIPES)
    flow: float  # m3/s
    errors: ErrorLevels = TYPICAL
    baseline: bool = True
    seed: int = Field(default=0, ge=0)


class Trials(Stored):
    trials: list[Trial] = []
    study: ErrorStudy | None = None


def _run(inputs: ZoneInputs, asked: TrialsRequest, progress: Progress) -> Trials:
    network, loggers = inputs.network, logged_junctions(inputs)
    if not loggers:
        raise InputError("There is no logger to find a leak with. Add one first.")
    if asked.scope == "growing":
        sensors = sensors_of(inputs, loggers)
        return Trials(
            study=error_study(network, sensors, asked.flow, trials=asked.count, seed=asked.seed, progress=progress)
        )
    if asked.scope == "one":
        pipes = links_named(network, [asked.pipe])
    else:
        pipes = pipes_by_length(network, asked.count, np.random.default_rng(asked.seed))
    sensors = sensors_of(inputs, logged_nodes(inputs))
    return Trials(
        trials=try_leaks(network, sensors, pipes, asked.flow, asked.errors, asked.baseline, asked.seed, progress)
    )


JOB = Job(request=TrialsRequest, result=Trials, depends_on=DEPENDS_ON, run=_run)
