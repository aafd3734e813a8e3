"""The table of zones: its columns, and each zone's cells. assets/js/zones-overview.js draws them."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from dashboard.address import zone_href
from dashboard.context import workspace
from dashboard.pages.zones_overview.wording import age_text, losses_href, trend_text
from engine.losses.measures import LossUnits, NamedUnit, yearly_cost
from engine.losses.result import Figures
from engine.methods.result import Hotspot
from engine.phrases import shortened
from engine.reports.register_text import leak_path, watched_text
from engine.reports.scope_text import newer_text, scope_brief, scope_lines
from engine.reports.verdict import no_hotspot_text
from engine.reports.wording import counted, day_text, is_unlikely, on_street, search_sentence
from engine.uncertainty.likelihood import chance_text
from engine.units import Units
from engine.workspace.jobs.locate import LocateHeadline
from engine.workspace.storage.database import NotFound
from engine.workspace.storage.register_store import RegisterBrief, WatchStatus
from engine.workspace.storage.summaries import ZoneSummary
from engine.workspace.watching import SILENT_AFTER

JUMP = 1.5  # times the night flow: the latest night is worth a word, though too fresh to move a median
_LONGEST_STREET = 24  # characters that leave room for the scope


class RankingCell(NamedTuple):
    """Sent as a list, as there are 33,000 of them in a large utility."""

    order: float | str | None = None  # what it sorts by; None is always last
    text: str = ""
    note: str = ""  # a second line
    href: str = ""
    tone: str = ""
    tooltip: str = ""


@dataclass(frozen=True)
class RankedZone:
    summary: ZoneSummary
    figures: Figures
    is_unread: bool  # its model or readings have changed since its summary was made
    watch: WatchStatus

    @classmethod
    def of(cls, summary: ZoneSummary, is_unread: bool, watch: WatchStatus) -> "RankedZone":
        latest = summary.latest.get("losses")
        is_usable = latest and summary.overview.last_reading and not summary.overview.problem
        return cls(summary, Figures.model_validate(latest.headline if latest and is_usable else {}), is_unread, watch)

    @property
    def simulated(self) -> bool:
        return self.summary.simulated

    @property
    def is_due(self) -> bool:
        """It is unread, or it has readings and no losses worked out from them and its present facts."""
        latest, overview = self.summary.latest.get("losses"), self.summary.overview
        has_readings = bool(overview.last_reading) and not overview.problem
        return self.is_unread or (has_readings and (latest is None or latest.outdated))


def columns(measures: LossUnits) -> list[dict[str, Any]]:
    def column(field: str, title: str, unit: str, width: int, **more: Any) -> dict[str, Any]:
        header = f"{title}\n{unit}" if unit else title
        return {"colId": field, "headerName": header, "minWidth": width, "width": width, "flex": width, **more}

    number = {"type": "rightAligned"}
    return [
        column("name", "Zone", "", 150, pinned="left", sortingOrder=["asc", "desc"]),
        column("leakage", "Leakage", measures.daily.unit, 100, sort="desc", **number),
        column("night_flow", "Night flow", measures.flow.unit, 100, **number),
        column("trend", "Trend", "four weeks", 185, cellRenderer="ZoneTrend"),
        column("hotspot", "Top hotspot", "", 255, cellClass="wrapping"),
        column("targets", "Open targets", "", 80, **number),
        column("per_length", f"Per {measures.length.unit}", measures.daily.unit, 80, **number),
        column(
            "per_connection", "Per connection", measures.daily_per_connection.unit.replace("/conn.", ""), 125, **number
        ),
        column("cost", "Cost", "a year", 115, **number),
        column(
            "ili", "ILI", "", 60, headerTooltip="Infrastructure Leakage Index: leakage over the unavoidable", **number
        ),
        column("freshness", "Last reading", "", 115),
    ]


def row(zone: RankedZone, open_targets: int, measures: LossUnits, units: Units, now: datetime) -> dict[str, Any]:
    summary, figures = zone.summary, zone.figures
    marks = ["simulated"] * summary.simulated + ["outdated"] * zone.is_due
    return {
        "id": summary.id,
        "name": RankingCell(summary.name, summary.name, ", ".join(marks).capitalize(), losses_href(summary.id)),
        "night_flow": _number(figures.night_flow, measures.flow, 3),
        "trend": _trend(zone, measures.flow),
        "nights": _sparkline(figures.recent_nights),
        "leakage": _number(figures.leakage, measures.daily)._replace(note="rough" * figures.is_leakage_rough),
        "per_length": _number(figures.leakage_per_length, measures.daily_per_length),
        "per_connection": _number(figures.leakage_per_connection, measures.daily_per_connection),
        "cost": RankingCell()
        if figures.cost is None
        else RankingCell(figures.cost, yearly_cost(figures.currency).text(figures.cost)),
        "ili": _number(figures.ili, NamedUnit("", 1)),
        "freshness": _freshness(zone, now),
        "hotspot": _top_hotspot(zone, units),
        "targets": RankingCell(
            open_targets, str(open_targets), href=f"/targets?zone={summary.id}" if open_targets else ""
        ),
    }


def _number(value: float | None, measure: NamedUnit, figures: int = 2) -> RankingCell:
    return RankingCell() if value is None else RankingCell(float(f"{value:.5g}"), measure.number(value, figures))


def _sparkline(nights: list[float | None]) -> list[int | None]:
    """In percent of the highest, and from zero, so that a steady zone looks flat."""
    most = max((flow for flow in nights if flow and flow > 0), default=1.0)
    return [None if flow is None else int(100 * max(flow, 0) / most) for flow in nights]


def _trend(zone: RankedZone, flow: NamedUnit) -> RankingCell:
    figures = zone.figures
    if zone.summary.overview.problem:
        return RankingCell(text="Its files need attention", href=losses_href(zone.summary.id), tone="warning")
    if figures.problem:
        return RankingCell(text="No night flow", tone="muted")
    change = figures.night_flow_change
    tone = "muted" if not (change and figures.is_change_clear) else "danger" if change > 0 else "good"
    note = f"onset {day_text(figures.open_onset)}" if figures.open_onset else ""
    last = next(filter(None, reversed(figures.recent_nights)), 0.0)
    if not figures.is_change_clear and figures.night_flow and last > JUMP * figures.night_flow:
        note = f"but last night {flow.text(last)}"
    return RankingCell(change, trend_text(figures, flow), note, tone=tone)


def _freshness(zone: RankedZone, now: datetime) -> RankingCell:
    last = zone.summary.overview.last_reading
    if last is None:
        return RankingCell(text="Not read yet" if zone.is_unread else "No readings", tone="muted")
    tone = "warning" if now - last > SILENT_AFTER and not zone.summary.simulated else ""
    return RankingCell(last.isoformat(), age_text(last, now), tone=tone)


def _top_hotspot(zone: RankedZone, units: Units) -> RankingCell:
    """The register's, unless it has no leak and an up-to-date run has found one."""
    summary, brief, latest = zone.summary, zone.watch.brief, zone.summary.latest.get("locate")
    if brief is None:
        return _hotspot(summary, units)
    if not brief.running and latest and not latest.outdated and (by_run := _hotspot(summary, units)).order:
        return by_run._replace(note=f"by a run, not in the register · {by_run.note}")
    stale = "watching has stopped" if zone.watch.problem else "catching up" * zone.watch.is_late
    return _running_leak(summary, brief, stale, units)


def _running_leak(summary: ZoneSummary, brief: RegisterBrief, stale: str, units: Units) -> RankingCell:
    top, href = brief.top, leak_path(summary.id, brief.top_number)
    scope = watched_text(brief.first_day, brief.through)
    if top is None:
        note = " · ".join(filter(None, (stale, scope)))
        return RankingCell(
            0,
            "No new leak running",
            note,
            href,
            "warning" if stale else "muted",
            f"Watched from {scope}. An older leak may not show.",
        )
    claim, street = _claim(summary, top, units)
    others = f"largest of {counted(brief.running, 'leak')}" * (brief.running > 1)
    note = " · ".join(filter(None, (stale, others or shortened(street, _LONGEST_STREET), scope)))
    tooltip = f"{search_sentence(top, units)} Start at pipe {on_street(top.pipe, street)}." * summary.overview.has_mains
    return RankingCell((top.flow or 0) * (top.probability or 1), claim, note, href, "", tooltip)


def _claim(summary: ZoneSummary, top: Hotspot, units: Units) -> tuple[str, str]:
    """With its street."""
    size = f"Pipe {top.pipe}" if top.flow is None else units.flow_text(top.flow)
    claim = size if top.probability is None else f"{size}, {chance_text(top.probability)}"
    claim += f", search {units.length_text(top.search_length)}" * summary.overview.has_mains
    with suppress(NotFound):  # it has just been deleted
        return claim, workspace().zones.street(summary.id, top.pipe)
    return claim, ""


def _hotspot(summary: ZoneSummary, units: Units) -> RankingCell:
    latest = summary.latest.get("locate")
    if not summary.overview.has_mains:
        return RankingCell(text="Meters only", note="no mains to search", tone="muted")
    if latest is None:
        return RankingCell(text="Find leaks", note="not analysed yet", href=zone_href(summary.id))
    headline, href = LocateHeadline.model_validate(latest.headline), zone_href(summary.id, latest.run)
    scope, newer = headline.scope, newer_text(headline.scope, summary.overview.last_reading)
    stale = "has newer readings" if newer else "outdated" * latest.outdated
    note = " · ".join(filter(None, (stale, scope_brief(scope))))
    tooltip = " ".join([*scope_lines(scope, units), newer])
    if (top := headline.top) is None or is_unlikely(top):
        return RankingCell(
            0, no_hotspot_text(headline.in_doubt, scope), note, href, "warning" if newer else "muted", tooltip
        )
    claim, street = _claim(summary, top, units)
    note = " · ".join(filter(None, (stale, shortened(street, _LONGEST_STREET), scope_brief(scope))))
    tooltip = f"{search_sentence(top, units)} Start at pipe {on_street(top.pipe, street)}. {tooltip}"
    return RankingCell((top.flow or 0) * (top.probability or 1), claim, note, href, "", tooltip)
