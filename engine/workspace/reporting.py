"""Gathers from a workspace what its PDF reports show."""

from contextlib import suppress
from dataclasses import replace
from datetime import date

from engine.errors import InputError, LeakmapError
from engine.fieldwork.target import Target
from engine.losses.assess import assess_losses
from engine.losses.result import Figures, Losses
from engine.methods.registry import method_named
from engine.reports.pdf.contents import TargetLine, ZoneChapter, ZoneLine
from engine.reports.pdf.report import utility_report, zone_report
from engine.reports.verdict import is_in_doubt, leading_hotspot
from engine.reports.wording import date_text, is_unlikely, on_street
from engine.units import Units
from engine.watch.targets import as_searched
from engine.workspace.fieldwork import current_result, network_of_run, payoff_of
from engine.workspace.jobs.locate import LocateHeadline
from engine.workspace.storage.database import NotFound
from engine.workspace.storage.summaries import ZoneSummary
from engine.workspace.workspace import Workspace
from engine.zones.inputs import ZoneInputs

MOST_CHAPTERS = 20
MOST_FINISHED_TARGETS = 30


def report_on_zone(workspace: Workspace, zone_id: str, units: Units, run_id: int | None = None) -> bytes:
    """On the latest run, unless another is named."""
    return zone_report(_chapter(workspace, zone_id, run_id), units, date.today())


def report_on_all(workspace: Workspace, units: Units) -> bytes:
    """Every zone has a line, and those that leak most have a chapter."""
    counts = workspace.targets.open_counts()
    lines = {zone.id: _line(zone, counts.get(zone.id, 0)) for zone in workspace.summaries()}

    def ranking() -> list[str]:
        return sorted(lines, key=lambda zone_id: _rank(lines[zone_id]))

    chapters = {}
    for zone_id in ranking()[:MOST_CHAPTERS]:
        with suppress(LeakmapError):  # a zone that cannot be opened keeps its line
            chapter = chapters[zone_id] = _chapter(workspace, zone_id)
            if chapter.losses:
                lines[zone_id] = replace(lines[zone_id], figures=chapter.losses.figures)
            if chapter.result:
                top, in_doubt = leading_hotspot(chapter.result), is_in_doubt(chapter.result)
                lines[zone_id] = replace(lines[zone_id], top=top, in_doubt=in_doubt, scope=chapter.result.scope)
    for zone_id, status in workspace.registers.statuses().items():
        line, brief = lines.get(zone_id), status.brief
        if line and brief and (brief.top or line.top is None or is_unlikely(line.top)):
            lines[zone_id] = replace(line, top=brief.top, in_doubt=False, watched=(brief.first_day, brief.through))
    order = ranking()
    return utility_report(
        [lines[zone_id] for zone_id in order],
        _target_lines(workspace, None),
        [chapters[zone_id] for zone_id in order if zone_id in chapters],
        units,
        date.today(),
    )


def _rank(line: ZoneLine) -> tuple[bool, float, float]:
    expected = (line.top.flow or 0.0) * (line.top.probability or 0.0) if line.top else 0.0
    return line.simulated, -(line.figures.leakage or 0.0), -expected


def _line(zone: ZoneSummary, open_targets: int) -> ZoneLine:
    losses, located = (
        (zone.latest[kind].headline or {}) if kind in zone.latest else {} for kind in ("losses", "locate")
    )
    line = ZoneLine(zone.name, zone.simulated, Figures(**losses), None, open_targets, zone.overview.outline)
    if not located:
        return line
    headline = LocateHeadline.model_validate(located)
    line = replace(line, scope=headline.scope, last_reading=zone.overview.last_reading)
    return replace(line, top=headline.top, in_doubt=headline.in_doubt)


def _chapter(workspace: Workspace, zone_id: str, run_id: int | None = None) -> ZoneChapter:
    inputs = workspace.inputs(zone_id)
    chapter = ZoneChapter(inputs.network, inputs.zone.simulated, targets=_target_lines(workspace, zone_id))
    if workspace.registers.status(zone_id).brief:
        held = workspace.registers.get(zone_id)
        register = as_searched(inputs.network, held.register, inputs.zone.searches, held.targets)
        chapter = replace(chapter, register=register, facts=inputs.zone.facts)
    try:
        loggers = [one.element for one in inputs.loggers if one.state == "on" and one.quantity in ("pressure", "head")]
        chapter = replace(chapter, loggers=loggers, losses=_losses(inputs))
    except InputError as error:
        chapter = replace(chapter, losses=Losses(figures=Figures(problem=str(error))))
    run = workspace.runs.latest(zone_id) if run_id is None else workspace.runs.get(run_id)
    if run is None:
        return chapter
    if (run.zone, run.kind) != (zone_id, "locate"):
        raise NotFound(f"{inputs.zone.name} has no analysis {run.id}.")
    result = current_result(workspace, run.id).result
    chapter = replace(chapter, last_reading=workspace.last_reading(zone_id))
    day = date_text(run.submitted.astimezone())
    provenance = f"Run {run.id} of {day}, method: {method_named(result.method).title}."
    outdated = [part for part in run.changed if part != "fieldwork"]  # which the result now allows for
    network = replace(network_of_run(workspace, run.id), name=inputs.zone.name) if "model" in outdated else None
    return replace(chapter, network=network or chapter.network, result=result, provenance=provenance, outdated=outdated)


def _losses(inputs: ZoneInputs) -> Losses | None:
    zone = inputs.zone
    return assess_losses(inputs.network, inputs.usual_readings, zone.facts, zone.night) if zone.reading_files else None


def _target_lines(workspace: Workspace, zone_id: str | None) -> list[TargetLine]:
    targets = workspace.targets.ranked(zone_id)
    count = sum(target.standing.is_open for target in targets) + MOST_FINISHED_TARGETS
    return [_target_line(workspace, target) for target in targets[:count]]


def _target_line(workspace: Workspace, target: Target) -> TargetLine:
    standing, street = target.standing, workspace.zones.street(target.zone, target.outlook.pipe)
    zone, pipe = target.zone_name + " (simulated)" * target.simulated, on_street(target.outlook.pipe, street)
    line = TargetLine(target.id, zone, pipe, target.state, standing.crew, work_order=standing.work_order)
    if standing.is_open:
        line = replace(line, due=standing.due, is_overdue=bool(standing.days_overdue))
    if payoff := payoff_of(workspace, target):
        return replace(line, miss=payoff.miss, effect=payoff.effect)
    return replace(line, saving_per_km=target.saving_per_km if target.standing.is_open else None)
