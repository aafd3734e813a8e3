"""What is new since yesterday, and the zones that have gone silent."""

from contextlib import suppress
from datetime import date, datetime
from typing import Any

from dash import dcc, html

from dashboard.address import zone_href
from dashboard.components.layout import Tone, aria, badge
from dashboard.context import current_units, workspace
from dashboard.pages.zones_overview.rows import RankedZone
from engine.reports.register_text import event_text, leak_path
from engine.reports.totals import counted_and_left_out
from engine.reports.wording import counted, date_text, day_text, time_text
from engine.workspace.storage.database import NotFound
from engine.workspace.watching import News, recent_news, silent_zones, simulated_today

MOST_LISTED = 40  # in each list; the table has every zone
MOST_UNFOLDED = 3
# The most urgent first.
KINDS: dict[str, tuple[str, Tone]] = {
    "new": ("New", "danger"),
    "repair-failed": ("Still runs", "danger"),
    "grown": ("Grown", "warning"),
    "fault": ("Fault", "warning"),
    "moved": ("Moved", "muted"),
    "ended": ("Ended", "good"),
}


def news(listed: list[RankedZone]) -> html.Section | None:
    """Of the real zones or, while none of those is watched, of the simulated ones."""
    zones, _ = counted_and_left_out(zone for zone in listed if zone.watch.brief or zone.watch.problem)
    if not zones:
        return None
    simulated = zones[0].simulated
    today = (simulated and simulated_today(workspace())) or date.today()
    heard = recent_news(workspace(), today, simulated)
    fresh = sorted((one for one in heard if one.is_fresh), key=_urgency)
    earlier = [one for one in heard if not one.is_fresh]
    names = {zone.summary.id: zone.summary.name for zone in listed}
    silent = [
        _item(
            names.get(zone, zone), zone_href(zone), badge("Silent", "warning"), f"No readings since {time_text(last)}."
        )
        for zone, last in silent_zones(workspace(), datetime.now()).items()
    ]
    stopped = [
        _item(zone.summary.name, zone_href(zone.summary.id), badge("Not watched", "warning"), zone.watch.problem)
        for zone in zones
        if zone.watch.problem
    ]
    watched = len(zones) - len(silent) - len(stopped)
    scope = (
        f"In {counted(watched, 'simulated zone')}, as on {date_text(today)}."
        if simulated
        else f"In {counted(watched, 'watched zone')}."
    )
    if behind := sum(zone.watch.is_late for zone in zones):
        scope += f" {behind:,} still to catch up with new readings."
    if not simulated and (waiting := sum(not zone.simulated for zone in listed) - len(zones)):
        scope += f" {waiting:,} more with too few readings to watch."
    title = "New since yesterday" if fresh else "Nothing new since yesterday"
    parts: list[Any] = [html.H2(title), html.P(scope, className="muted small")]
    parts += _listed(_items(fresh), len(fresh), "New since yesterday") if fresh else []
    for label, items in (("gone silent", silent), ("cannot be watched", stopped)):
        parts += [
            _folded(f"{counted(len(items), 'zone')} {label}", items, len(items), len(items) <= MOST_UNFOLDED)
        ] * bool(items)
    if earlier:
        title = f"{len(earlier):,} more in the two weeks before"
        parts.append(_folded(title, _items(earlier), len(earlier), not fresh))
    return html.Section(parts, className="zones-news", tabIndex="0", **aria(label="News"))


def _urgency(one: News) -> tuple[int, float]:
    return list(KINDS).index(one.event.kind), -((one.event.hotspot and one.event.hotspot.flow) or 0.0)


def _items(heard: list[News]) -> list[html.Li]:
    items = []
    for one in heard[:MOST_LISTED]:
        with suppress(NotFound):  # it has just been deleted
            zone = workspace().zones.get(one.zone)
            headline, detail = event_text(one.event, current_units(), zone)
            mark = badge(*KINDS[one.event.kind]) if one.is_fresh else badge(day_text(one.event.time))
            items.append(_item(f"{zone.name}: {headline}", leak_path(zone.id, one.event.leak), mark, detail))
    return items


def _item(words: str, href: str, mark: html.Span, detail: str) -> html.Li:
    return html.Li([mark, dcc.Link(words, href=href), html.P(detail, className="muted small")])


def _listed(items: list[html.Li], count: int, label: str) -> list[Any]:
    more = [html.P(f"And {count - MOST_LISTED:,} more.", className="muted small")] * (count > MOST_LISTED)
    return [html.Ul(items[:MOST_LISTED], **aria(label=label)), *more]


def _folded(title: str, items: list[html.Li], count: int, is_open: bool) -> html.Details:
    return html.Details([html.Summary(title), *_listed(items, count, title)], open=is_open)
