"""The job that locates a zone's leaks."""

from dataclasses import replace
from typing import Any

from pydantic import Field

from engine.errors import InputError
from engine.methods.knowledge import Knowledge, Region
from engine.methods.registry import DEFAULT_METHOD
from engine.methods.result import Hotspot, Result
from engine.progress import Progress
from engine.reports.verdict import is_in_doubt, leading_hotspot
from engine.workspace.inputs import ZoneInputs
from engine.workspace.jobs import Job
from engine.workspace.zone import Stored, Window


class LocateRequest(Stored):
    method: str = DEFAULT_METHOD
    settings: dict[str, Any] = {}
    seed: int = Field(default=0, ge=0)
    within: list[str] = []  # the only pipes to consider, when narrowing to a hotspot
    survey: Window | None = None  # in place of the zone's
    baseline: Window | None = None


class LocateHeadline(Stored):
    leak_probability: float | None
    hotspots: int
    top: Hotspot | None  # without its lists of pipes
    in_doubt: bool = False


def _run(inputs: ZoneInputs, request: LocateRequest, progress: Progress) -> Result:
    from engine.methods.locate import locate

    progress(0.0, "Reading the zone")
    windows = {"survey": request.survey or inputs.zone.survey, "baseline": request.baseline or inputs.zone.baseline}
    inputs = replace(inputs, zone=inputs.zone.changed(**windows))
    return locate(
        inputs.network,
        inputs.survey,
        inputs.baseline,
        method=request.method,
        settings=request.settings,
        knowledge=narrowed(inputs.knowledge, request.within),
        seed=request.seed,
        progress=progress,
    )


def narrowed(knowledge: Knowledge, pipes: list[str]) -> Knowledge:
    """Only `pipes` stay candidates. Each keeps the prior, bounds or exclusion of a region that it lies in."""
    if not pipes:
        return knowledge
    wanted = set(pipes)
    excluded = [region for region in knowledge.regions if region.excluded]
    if not wanted.difference(*(region.pipes for region in excluded)):
        raise InputError("Every pipe of this hotspot lies in an excluded region.")
    included = [
        region.model_copy(update={"pipes": [pipe for pipe in region.pipes if pipe in wanted]})
        for region in knowledge.regions
        if not region.excluded
    ]
    rest = Region(name="Hotspot", pipes=sorted(wanted.difference(*(region.pipes for region in included))))
    regions = [region for region in (*included, rest, *excluded) if region.pipes]
    return knowledge.model_copy(update={"regions": regions})


def _headline(result: Result) -> LocateHeadline:
    top = leading_hotspot(result)
    return LocateHeadline(
        leak_probability=result.leak_probability,
        hotspots=len(result.hotspots),
        top=top.model_copy(update={"shares": {}, "search_pipes": []}) if top else None,
        in_doubt=is_in_doubt(result),
    )


JOB = Job(
    request=LocateRequest,
    result=Result,
    depends_on=("model", "readings", "windows", "clock", "regions", "hydrant draws", "fieldwork"),
    run=_run,
    headline=_headline,
)
