"""Locating a zone's leaks, in its own windows or in those asked for."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import takewhile
from typing import Any

from pydantic import Field

from engine.errors import InputError
from engine.losses.onsets import Onset
from engine.methods.knowledge import Knowledge, Region
from engine.methods.prior import searched_pipes
from engine.methods.registry import DEFAULT_METHOD, gives_probabilities
from engine.methods.result import Result
from engine.methods.scope import scope_of
from engine.progress import Progress, silent
from engine.stored import Stored
from engine.zones.inputs import ZoneInputs
from engine.zones.windows import latest_days
from engine.zones.zone import Window, Zone


class LocateRequest(Stored):
    method: str = DEFAULT_METHOD
    settings: dict[str, Any] = {}
    seed: int = Field(default=0, ge=0)
    within: list[str] = []  # a hotspot's search area, to narrow it to
    beside: list[str] = []  # the other hotspots' areas, which stay in the fit
    survey: Window | None = None  # in place of the zone's
    baseline: Window | None = None


def own_request(zone: Zone) -> LocateRequest:
    """With the method and the settings that were last saved for it."""
    return LocateRequest(method=zone.method, settings=zone.method_settings.get(zone.method, {}))


def locate_in_zone(inputs: ZoneInputs, request: LocateRequest, progress: Progress = silent) -> Result:
    from engine.methods.confine import narrowed_to
    from engine.methods.locate import locate
    from engine.zones.step_tests import survey_with_tests

    progress(0.0, "Reading the zone")
    windows = {"survey": request.survey or inputs.zone.survey, "baseline": request.baseline or inputs.zone.baseline}
    inputs = replace(inputs, zone=inputs.zone.changed(**windows))
    is_ranked = not gives_probabilities(request.method)
    candidates = [*request.within, *request.beside] if request.within and is_ranked else []
    result = locate(
        inputs.network,
        survey_with_tests(inputs),
        inputs.baseline,
        method=request.method,
        settings=request.settings,
        knowledge=narrowed(inputs.knowledge, candidates),
        seed=request.seed,
        progress=progress,
    )
    if candidates and result.scope:
        return result.model_copy(update={"scope": result.scope.model_copy(update={"is_narrowed": True, "regions": []})})
    return narrowed_to(inputs.network, result, request.within) if request.within else result


def with_scope(result: Result, inputs: ZoneInputs, request: LocateRequest) -> Result:
    """A result of format 1, which has no scope, with as much of one as its fit and its zone still tell."""
    if result.scope or not result.fit:
        return result
    fit, network = result.fit, inputs.network
    baseline, survey = (
        [
            datetime.fromisoformat(time)
            for time, is_survey in zip(fit.times, fit.is_survey, strict=True)
            if is_survey == part
        ]
        for part in (False, True)
    )
    regions = narrowed(Knowledge(regions=inputs.zone.regions), request.within).regions
    spans = (min(survey), max(survey)), (min(baseline), max(baseline)) if baseline else None
    named = len(request.settings.get("candidates", ()))
    scope = scope_of(network, spans, regions, searched_pipes(network, regions), result.evidence, named)
    changes: dict[str, Any] = {"stands_out": all(one.code != "no-leak-stands-out" for one in result.findings)}
    if request.within:  # the pipes that it dropped were not counted
        scope = scope.model_copy(update={"is_narrowed": True, "regions": []})
        changes["area_probability"] = None
    return result.model_copy(
        update={"scope": scope, "hotspots": [one.model_copy(update=changes) for one in result.hotspots]}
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


LEFT_BEHIND = timedelta(hours=12)


def locate_request(inputs: ZoneInputs, onsets: list[Onset]) -> LocateRequest:
    """The default method, on the zone's own windows for as long as they hold the latest readings.

    After that the survey is the latest days. A zone with no baseline takes the days before its night flow last rose.
    """
    zone = inputs.zone
    settings = zone.method_settings.get(DEFAULT_METHOD, {})
    latest = latest_days(inputs.readings, zone.baseline)
    if latest is None or (zone.survey and latest.end - zone.survey.end <= LEFT_BEHIND):
        return LocateRequest(settings=settings)
    if zone.baseline or not onsets or onsets[-1].kind == "fall" or onsets[-1].time >= latest.end:
        return LocateRequest(settings=settings, survey=latest)
    # A leak that began inside the baseline would pass for an error of the model, so go back over all rises in a row.
    first = list(takewhile(lambda onset: onset.kind != "fall", reversed(onsets)))[-1]
    return LocateRequest(
        settings=settings,
        survey=Window(start=max(latest.start, onsets[-1].time), end=latest.end),
        baseline=Window(start=first.baseline[0], end=first.baseline[1]),
    )
