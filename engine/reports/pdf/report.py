"""The PDF report, on one zone or on all."""

from collections.abc import Sequence
from datetime import date

from reportlab.platypus import Flowable, PageBreak

from engine.losses.measures import measures_for
from engine.reports.pdf import page, style
from engine.reports.pdf.chapter import targets_section, zone_chapter
from engine.reports.pdf.contents import TargetLine, ZoneChapter, ZoneLine
from engine.reports.pdf.losses import cost_text, ili_text, leakage_text
from engine.reports.pdf.text import Text
from engine.reports.pdf.zones_map import ZonesMap
from engine.reports.register_text import watched_text
from engine.reports.scope_text import newer_text, scope_brief
from engine.reports.totals import counted_and_left_out, left_out_text
from engine.reports.verdict import no_hotspot_text
from engine.reports.wording import UNKNOWN, counted, date_text, flow_text, is_unlikely
from engine.uncertainty.likelihood import LIKELY, chance_text
from engine.units import Units


def zone_report(chapter: ZoneChapter, units: Units, day: date) -> bytes:
    title = f"Leak report: {chapter.network.name}"
    return page.document(title, lambda: zone_chapter(chapter, units), foot=_foot(day), simulated=chapter.simulated)


def utility_report(
    zones: Sequence[ZoneLine], targets: Sequence[TargetLine], chapters: Sequence[ZoneChapter], units: Units, day: date
) -> bytes:
    """`zones` are ranked, and `chapters` are of the first of them."""

    def story() -> list[Flowable]:
        parts = _summary(zones, len(chapters), units, day) + targets_section(targets, units, with_zones=True)
        for chapter in chapters:
            parts += [page.Simulated(chapter.simulated), PageBreak(), *zone_chapter(chapter, units)]
        return parts

    simulated = any(zone.simulated for zone in zones)
    return page.document("Leak report: all zones", story, foot=_foot(day), simulated=simulated)


def _foot(day: date) -> str:
    return f"Made on {date_text(day)}. Hotspots are estimates from a hydraulic model: confirm a leak before digging."


def _summary(zones: Sequence[ZoneLine], chapters: int, units: Units, day: date) -> list[Flowable]:
    totalled, left_out = counted_and_left_out(zones)
    leakages = [zone.figures.leakage for zone in totalled if zone.figures.leakage is not None]
    daily = measures_for(units).daily
    likely = sum(zone.top is not None and (zone.top.probability or 0) >= LIKELY for zone in totalled)
    strip = [
        ("Simulated zones" if any(zone.simulated for zone in totalled) else "Zones", f"{len(totalled):,}"),
        (f"Leakage in {counted(len(leakages), 'metered zone')}", daily.text(sum(leakages)) if leakages else UNKNOWN),
        ("Zones with a likely hotspot", f"{likely:,}"),
        ("Open targets", f"{sum(zone.open_targets for zone in totalled):,}"),
    ]
    header = ("Rank", "Zone", "Night flow", "Leakage", "Cost a year", "ILI", "Top hotspot", "Open targets")
    rows = [
        [
            str(rank),
            zone.name + (" (simulated)" if zone.simulated else ""),
            *(flow_text(zone.figures.night_flow, units), leakage_text(zone.figures, units)),
            *(
                cost_text(zone.figures),
                ili_text(zone.figures),
                _top_text(zone, units),
                str(zone.open_targets or UNKNOWN),
            ),
        ]
        for rank, zone in enumerate(zones, 1)
    ]
    scopes = [
        [zone.name, f"Watched from {watched_text(*zone.watched)}. An older leak may not show."]
        if zone.watched
        else [zone.name, f"{scope_brief(zone.scope)}. {newer_text(zone.scope, zone.last_reading)}"]
        for zone in zones
        if zone.scope or zone.watched
    ]
    scope = f"Chapters follow on the top {chapters}." if chapters < len(zones) else "A chapter follows on each."
    order = ", with simulated zones last" if left_out else ""
    apart = left_out_text([zone.figures for zone in left_out], measures_for(units))
    return [
        Text("All zones", style.TITLE),
        Text(f"As of {date_text(day)}, ranked by estimated leakage{order}. {scope}", style.CAPTION),
        page.figures(strip),
        *([Text(apart, style.CAPTION)] if left_out else []),
        *([ZonesMap(totalled, (page.WIDTH, 270), units)] if any(zone.outline for zone in totalled) else []),
        page.table(header, rows, numbers=range(2, 8)),
        *page.headed("What each top hotspot rests on", [page.table(("Zone", "Surveyed"), scopes)] if scopes else []),
    ]


def _top_text(zone: ZoneLine, units: Units) -> str:
    if zone.watched and zone.top is None:
        return "No new leak running"
    if zone.in_doubt is None:
        return UNKNOWN
    if zone.top is None or is_unlikely(zone.top):
        return no_hotspot_text(zone.in_doubt, zone.scope)
    chance = "" if zone.top.probability is None else f" ({chance_text(zone.top.probability)})"
    return flow_text(zone.top.flow, units) + chance
