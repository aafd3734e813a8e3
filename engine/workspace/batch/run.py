"""Finds the zones that are due, hands them to a pool, and saves each as it comes back.

A batch keeps no state of its own. What is due follows from the runs that are saved, so the next batch resumes it.
"""

import logging
import time
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

from engine.errors import LeakmapError
from engine.workspace.batch.pools import BatchPool
from engine.workspace.batch.refresh import KINDS, TIME_LIMIT, WATCH, Refreshed, overtime_text, refresh
from engine.workspace.storage.database import NotFound
from engine.workspace.storage.run_store import changed_parts
from engine.workspace.storage.summaries import save_overview
from engine.workspace.workspace import Workspace
from engine.zones.zone import Zone

AUTHOR = "leakmap batch"
RUNS_KEPT = 30  # of a batch's own, for each zone and kind
GRACE = timedelta(minutes=1)  # beyond its limit, in which a zone may stop by itself and keep its losses
POLL = 0.5  # s
DIED = "The process working on this zone stopped, and again when it was tried alone. It may have run out of memory."

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ZoneReport:
    zone: str
    errors: dict[str, str]  # by kind of job; empty when all went well


def due_zones(workspace: Workspace, everything: bool = False) -> dict[str, list[str]]:
    """By zone that has readings, the kinds of job that have no result on its present inputs."""
    with workspace.db.snapshot():
        zones = workspace.db.query(
            "SELECT id, json_array_length(document, '$.build.inlets') IS 0 FROM zones"
            " WHERE json_array_length(document, '$.reading_files') ORDER BY rowid"
        )
        runs = workspace.db.query(
            "SELECT zone, kind, runs.fingerprint, zones.fingerprint FROM runs JOIN zones ON zones.id = zone"
            " WHERE runs.id IN (SELECT max(id) FROM runs WHERE state = 'done' AND author = ? GROUP BY kind, zone)",
            (AUTHOR,),
        )
    fresh = {(zone, kind) for zone, kind, then, present in runs if not everything and not changed_parts(then, present)}
    fresh |= {(zone, "locate") for zone, has_only_meters in zones if has_only_meters}
    fresh |= {(zone, WATCH) for zone in {zone for zone, _ in zones} - set(workspace.registers.due(with_failed=True))}
    due = {zone: [kind for kind in (*KINDS, WATCH) if (zone, kind) not in fresh] for zone, _ in zones}
    return {zone: kinds for zone, kinds in due.items() if kinds}


def run_batch(workspace: Workspace, due: Mapping[str, list[str]], pool: BatchPool) -> Iterator[ZoneReport]:
    """A report on each zone, once it is saved. Only the zones being worked on are held in memory.

    A process may die of a neighbour's crash, or of the memory that all took together. So a zone whose process dies is
    blamed only when that happens again, with no other zone in hand.
    """
    suspects: dict[str, list[str]] = {}
    yield from _work_through(workspace, due, pool, suspects)
    for zone_id, kinds in suspects.items():
        yield from _work_through(workspace, {zone_id: kinds}, pool, None)


def _work_through(
    workspace: Workspace, due: Mapping[str, list[str]], pool: BatchPool, suspects: dict[str, list[str]] | None
) -> Iterator[ZoneReport]:
    """Zones whose processes die are added to `suspects` or, without it, fail."""
    waiting = deque(due)
    working: dict[Future[Refreshed], tuple[Zone, str, float]] = {}  # with its register's revision, and its deadline
    while waiting or working:
        capacity = pool.capacity
        while waiting and len(working) < capacity:
            zone_id = waiting.popleft()
            try:
                with workspace.db.snapshot():
                    inputs = workspace.inputs(zone_id).detached()
                    watch, revision = workspace.registers.resume(zone_id) if WATCH in due[zone_id] else (None, "")
            except LeakmapError as error:
                yield ZoneReport(zone_id, dict.fromkeys(due[zone_id], str(error)))
            else:
                deadline = time.monotonic() + (TIME_LIMIT + GRACE).total_seconds()
                working[pool.submit(partial(refresh, watch=watch), inputs, due[zone_id])] = (
                    inputs.zone,
                    revision,
                    deadline,
                )
        if not capacity:
            time.sleep(POLL)
        wait(working, timeout=POLL, return_when=FIRST_COMPLETED)
        for future, (zone, revision, deadline) in list(working.items()):
            if not future.done() and time.monotonic() < deadline:
                continue
            del working[future]
            if not future.done():
                pool.abandon(future)
                yield _save(workspace, zone, Refreshed.failed(due[zone.id], overtime_text()))
            elif refreshed := _fetch(future, pool):
                yield _save(workspace, zone, refreshed, revision)
            elif suspects is None:
                yield _save(workspace, zone, Refreshed.failed(due[zone.id], DIED))
            else:
                suspects[zone.id] = due[zone.id]


def _fetch(future: Future[Refreshed], pool: BatchPool) -> Refreshed | None:
    try:
        return future.result()
    except Exception:
        pool.check()
        log.info("A batch process failed", exc_info=True)
        return None


def _save(workspace: Workspace, zone: Zone, refreshed: Refreshed, revision: str = "") -> ZoneReport:
    errors = {job.kind: job.outcome.error for job in refreshed.jobs if job.outcome.state != "done"}
    try:
        with workspace.db.transaction():
            for job in (job for job in refreshed.jobs if job.kind != WATCH):
                workspace.runs.record(zone, job.kind, job.request, job.outcome, AUTHOR)
                _forget_old_runs(workspace, zone.id, job.kind)
            if refreshed.overview:
                save_overview(workspace.db, zone, refreshed.overview)
            if advanced := refreshed.advanced:
                workspace.registers.save(zone, revision, advanced)
                errors |= {WATCH: advanced.problem} if advanced.problem else {}
    except NotFound as error:
        return ZoneReport(zone.id, dict.fromkeys([job.kind for job in refreshed.jobs] or [WATCH], str(error)))
    return ZoneReport(zone.id, errors)


def _forget_old_runs(workspace: Workspace, zone_id: str, kind: str) -> None:
    """Of the failures only the latest is kept. People's runs stay, and so does any that a target was made from."""
    own = [run for run in workspace.runs.of_zone(zone_id, kind) if run.author == AUTHOR]
    kept = {run.id for run in [run for run in own if run.state == "done"][:RUNS_KEPT]} | {own[0].id}
    kept |= {run_id for (run_id,) in workspace.db.query("SELECT run FROM targets WHERE zone = ?", (zone_id,))}
    for run in own:
        if run.id not in kept:
            workspace.runs.delete(run.id)
