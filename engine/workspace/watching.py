"""Keeps a workspace's registers up with its readings, and gathers what is new in them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from time import monotonic

from engine.errors import Cancelled
from engine.reports.register_text import leak_path
from engine.reports.wording import time_text
from engine.watch.known_users import is_hushed
from engine.watch.register import Event, end_of
from engine.workspace.alerts.outbox import Alert
from engine.workspace.storage.database import NotFound
from engine.workspace.storage.register_store import STILL_NEWS, WatchStatus
from engine.workspace.workspace import Workspace
from engine.zones.watching import Advanced, watched_further

SILENT_AFTER = timedelta(days=2)
NEWS_SHOWN = timedelta(days=14)
REST, LONGEST_REST = 20, 600.0  # times as long as a zone took, and s
MOST_ATTEMPTS = 2  # so that a zone which takes the worker down does not do so for ever
DIED = "The worker stopped while watching this zone. It may have run out of memory."


@dataclass(frozen=True)
class News:
    zone: str
    event: Event
    is_fresh: bool  # heard since yesterday began


def watch_due(
    workspace: Workspace, must_yield: Callable[[], bool] = lambda: False, resting: dict[str, float] | None = None
) -> None:
    """Advance each zone that is behind, a stretch at a time and in turn, so that a long history holds up no other.

    Telemetry may change a zone every minute, and each look reads all its files. So a zone that has caught up is left
    alone until its time in `resting`, which the caller keeps from one call to the next.
    """
    resting = {} if resting is None else resting

    def progress(_share: float, _step: str) -> None:
        if must_yield():
            raise Cancelled

    while due := [zone for zone in workspace.registers.due() if resting.get(zone, 0) <= monotonic()]:
        for zone_id in due:
            if must_yield():
                return
            began = monotonic()
            with suppress(NotFound):  # deleted meanwhile
                if _watch(workspace, zone_id, progress):
                    resting[zone_id] = monotonic() + min(REST * (monotonic() - began), LONGEST_REST)


def _watch(workspace: Workspace, zone_id: str, progress: Callable[[float, str], None]) -> bool:
    """Whether it has caught up."""
    registers = workspace.registers
    attempts = registers.count_attempt(zone_id)
    inputs, (watch, revision) = workspace.inputs(zone_id), registers.resume(zone_id)
    try:
        advanced = (
            Advanced(watch, problem=DIED) if attempts > MOST_ATTEMPTS else watched_further(inputs, watch, progress)
        )
    except Cancelled:
        registers.count_attempt(zone_id, -1)
        return False
    return registers.save(inputs.zone, revision, advanced) and advanced.is_caught_up


def is_silent(status: WatchStatus, now: datetime) -> bool:
    """It was being watched, and its readings have stopped."""
    last = status.last_reading
    return bool(status.brief and last and not status.is_behind and not status.problem and now - last > SILENT_AFTER)


def silent_zones(workspace: Workspace, now: datetime) -> dict[str, datetime]:
    """The last reading of each, the latest first. Nobody expects readings of a simulated zone."""
    real = {row[0] for row in workspace.db.query("SELECT id FROM zones WHERE NOT simulated")}
    statuses = workspace.registers.statuses()
    silent = {zone: one.last_reading or now for zone, one in statuses.items() if zone in real and is_silent(one, now)}
    return dict(sorted(silent.items(), key=lambda item: item[1], reverse=True))


def alert_on_silence(workspace: Workspace, now: datetime) -> None:
    """Once for each silence, since the outbox takes a key only once."""
    for zone_id, last in silent_zones(workspace, now).items():
        if now - last < SILENT_AFTER + STILL_NEWS:
            text = f"No readings since {time_text(last)}. A new leak would not be noticed."
            key, path = f"silent {last.isoformat()}", leak_path(zone_id, None)
            workspace.alerts.queue(
                Alert(zone=zone_id, key=key, kind="silent", time=last + SILENT_AFTER, text=text, path=path)
            )


def simulated_today(workspace: Workspace) -> date | None:
    """Simulated zones keep their own calendar, in which it is the morning after their last day watched."""
    sql = "SELECT max(json_extract(brief, '$.through')) FROM registers JOIN zones ON id = zone WHERE simulated"
    through = workspace.db.query(sql)[0][0]
    return end_of(date.fromisoformat(through)).date() if through else None


def recent_news(workspace: Workspace, today: date, simulated: bool) -> list[News]:
    """Newest first, without what has since been dismissed."""
    yesterday = datetime.combine(today - timedelta(days=1), time())
    heard = workspace.registers.news(yesterday - NEWS_SHOWN, simulated)
    with workspace.db.snapshot():
        zones = {row[0] for row in workspace.db.query("SELECT zone FROM dismissals")} & {zone for zone, _, _ in heard}
        dismissed = {zone: workspace.registers.get(zone).dismissals for zone in zones}
    return [
        News(zone, event, when >= yesterday)
        for zone, when, event in heard
        if not is_hushed(event, dismissed.get(zone, ()))
    ]
