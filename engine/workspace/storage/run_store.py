"""The runs of a workspace: jobs that are waiting, running or over."""

import json
import sqlite3
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel

from engine.methods.result import Result
from engine.recent import Recent
from engine.stored import checked, digest, now
from engine.workspace.jobs import job_named
from engine.workspace.jobs.outcome import Outcome
from engine.workspace.storage.database import Database, NotFound
from engine.workspace.storage.file_store import drop_unused_files, unpacked_zone
from engine.workspace.storage.zone_store import ZoneStore
from engine.zones.analysis import LocateRequest, with_scope
from engine.zones.files import packed
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import Zone

Request = BaseModel | Mapping[str, Any] | None
_SELECT = "SELECT runs.*, zones.fingerprint AS present FROM runs JOIN zones ON zones.id = runs.zone"


@dataclass(frozen=True)
class Run:
    id: int
    zone: str
    kind: str
    request: dict[str, Any]
    author: str
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: float  # 0 to 1
    step: str
    error: str
    headline: dict[str, Any] | None
    submitted: datetime  # UTC
    changed: list[str]  # the parts of the inputs that are no longer as they were

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def outdated(self) -> bool:
        return bool(self.changed)


class RunStore:
    def __init__(self, db: Database, zones: ZoneStore) -> None:
        self._db = db
        self._zones = zones
        self._results: Recent[Any] = Recent(16)

    def submit(self, zone_id: str, kind: str, request: Request = None, author: str = "") -> Run:
        """Queue a job on the zone as it is now. Later edits do not reach it."""
        job_named(kind)  # an import may be slow, so it is done before other writers are kept waiting
        with self._db.transaction():
            return self.get(self._insert(self._zones.get(zone_id), kind, request, author))

    def record(self, zone: Zone, kind: str, request: Request, outcome: Outcome, author: str = "") -> Run:
        """Keep a job that was done outside the queue, on `zone` as it then was."""
        with self._db.transaction():
            self._zones.revision(zone.id)
            run_id = self._insert(zone, kind, request, author)
            self.finish(run_id, outcome)
            return self.get(run_id)

    def finish(self, run_id: int, outcome: Outcome) -> None:
        """The first ending stands: a run that was cancelled or deleted meanwhile stays so."""
        with self._db.transaction():
            ended = self._db.execute(
                "UPDATE runs SET state = ?, error = ?, headline = ?, progress = max(progress, ?), step = '',"
                " finished = ? WHERE id = ? AND state IN ('queued', 'running')",
                (outcome.state, outcome.error, outcome.headline, outcome.state == "done", now(), run_id),
            )
            if ended.rowcount:
                self._db.execute("UPDATE run_data SET result = ? WHERE run = ?", (outcome.result, run_id))

    def cancel(self, run_id: int) -> None:
        self.finish(run_id, Outcome("cancelled"))

    def delete(self, run_id: int) -> None:
        with self._db.transaction():
            for (zone_id,) in self._db.query("SELECT zone FROM runs WHERE id = ?", (run_id,)):
                self._db.execute("DELETE FROM runs WHERE id = ?", (run_id,))
                drop_unused_files(self._db, self._zones.get(zone_id))

    def get(self, run_id: int) -> Run:
        return _run(self._row(f"{_SELECT} WHERE runs.id = ?", run_id))

    def of_zone(self, zone_id: str, kind: str | None = None) -> list[Run]:
        """Newest first."""
        sql = f"{_SELECT} WHERE zone = ? AND kind = coalesce(?, kind) ORDER BY runs.id DESC"
        return [_run(row) for row in self._db.query(sql, (zone_id, kind))]

    def latest(self, zone_id: str, kind: str = "locate") -> Run | None:
        """The newest run that has a result."""
        sql = f"{_SELECT} WHERE zone = ? AND kind = ? AND state = 'done' ORDER BY runs.id DESC LIMIT 1"
        row = self._db.first(sql, (zone_id, kind))
        return None if row is None else _run(row)

    def result(self, run_id: int) -> Any:
        """Of the type that the kind of job names: a Result for `locate`."""
        run = self.get(run_id)
        if run.state != "done":
            raise NotFound(f"Run {run_id} has no result: it is {run.state}.")

        def load() -> BaseModel:
            stored = self._row("SELECT result FROM run_data WHERE run = ?", run_id)["result"]
            result = job_named(run.kind).result.model_validate_json(zlib.decompress(stored))
            if isinstance(result, Result) and result.scope is None:
                return with_scope(result, self.inputs(run_id), LocateRequest(**run.request))
            return result

        return self._results.get((run_id, run.submitted), load)

    def inputs(self, run_id: int) -> ZoneInputs:
        """The zone as it was. Its model is always still there; other files only until they are removed."""
        row = self._row("SELECT zone, document FROM runs JOIN run_data ON run = id WHERE id = ?", run_id)
        return self._zones.inputs_of(unpacked_zone(row["document"]).changed(id=row["zone"]))

    def _insert(self, zone: Zone, kind: str, request: Request, author: str) -> int:
        job = job_named(kind)
        fingerprint = {part: zone.fingerprint[part] for part in job.depends_on}
        run_id = self._db.execute(
            "INSERT INTO runs (zone, kind, request, author, state, fingerprint, submitted)"
            " VALUES (?, ?, ?, ?, 'queued', ?, ?)",
            (
                zone.id,
                kind,
                checked(job.request, request or {}).model_dump_json(),
                author,
                json.dumps(fingerprint),
                now(),
            ),
        ).lastrowid
        assert run_id is not None
        document = packed(zone.model_dump_json().encode())
        self._db.execute("INSERT INTO run_data VALUES (?, ?, ?, NULL)", (run_id, zone.model.sha256, document))
        return run_id

    def _row(self, sql: str, run_id: int) -> sqlite3.Row:
        # As text, since a number from an address bar may be too large for SQLite to bind.
        row = self._db.first(sql, (str(run_id),))
        if row is None:
            raise NotFound(f"There is no run {run_id}. It may have been deleted.")
        return row


def changed_parts(then: str, present: str) -> list[str]:
    """The parts in which two stored fingerprints differ. A zone saved before a part existed has nothing in it."""
    hashes = json.loads(present)
    return [part for part, value in json.loads(then).items() if hashes.get(part, digest({})) != value]


def _run(row: sqlite3.Row) -> Run:
    return Run(
        **{name: row[name] for name in ("id", "zone", "kind", "author", "state", "progress", "step", "error")},
        request={**json.loads(row["request"])},
        headline=json.loads(row["headline"] or "null"),
        submitted=datetime.fromisoformat(row["submitted"]),
        changed=changed_parts(row["fingerprint"], row["present"]),
    )
