"""The job that locates a zone's leaks."""

from engine.methods.result import Hotspot, Result
from engine.methods.scope import Scope
from engine.reports.verdict import is_in_doubt, leading_hotspot
from engine.stored import Stored
from engine.workspace.jobs import Job
from engine.zones.analysis import LocateRequest, locate_in_zone


class LocateHeadline(Stored):
    leak_probability: float | None
    hotspots: int
    top: Hotspot | None  # without its lists of pipes
    in_doubt: bool = False
    scope: Scope | None = None  # format 1 has none


def _headline(result: Result) -> LocateHeadline:
    top = leading_hotspot(result)
    return LocateHeadline(
        leak_probability=result.leak_probability,
        hotspots=len(result.hotspots),
        top=top.model_copy(update={"shares": {}, "search_pipes": []}) if top else None,
        in_doubt=is_in_doubt(result),
        scope=result.scope,
    )


JOB = Job(
    request=LocateRequest,
    result=Result,
    depends_on=("model", "readings", "windows", "clock", "regions", "hydrant draws", "fieldwork", "step tests"),
    run=locate_in_zone,
    headline=_headline,
)
