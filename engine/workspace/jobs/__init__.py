"""The kinds of job by name. Each module has a `JOB`, and is imported only when asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from pydantic import BaseModel

from engine.errors import InputError
from engine.progress import Progress
from engine.zones.inputs import ZoneInputs

JOB_MODULES = {
    "locate": "engine.workspace.jobs.locate",
    "losses": "engine.workspace.jobs.losses",
    "detectable": "engine.workspace.jobs.plans.detectable",
    "sites": "engine.workspace.jobs.plans.sites",
    "steps": "engine.workspace.jobs.plans.steps",
    "trials": "engine.workspace.jobs.plans.trials",
}


@dataclass(frozen=True)
class Job:
    """`run` is given all that it needs, and may be on a machine that cannot see the workspace."""

    request: type[BaseModel]
    result: type[BaseModel]
    depends_on: tuple[str, ...]  # the FINGERPRINT_PARTS whose change outdates a result
    run: Callable[[ZoneInputs, Any, Progress], BaseModel]  # Any is a `request`
    headline: Callable[[Any], BaseModel | None] = lambda result: None  # the little of a result that lists show


def job_named(kind: str) -> Job:
    if kind not in JOB_MODULES:
        raise InputError(f"There is no kind of job {kind!r}. Choose one of {', '.join(JOB_MODULES)}.")
    job: Job = import_module(JOB_MODULES[kind]).JOB
    return job
