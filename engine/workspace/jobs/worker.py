"""The process that takes runs from the queue, one at a time."""

import logging
import multiprocessing
import os
import signal
import sqlite3
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from ctypes import c_int64
from datetime import datetime
from itertools import count
from pathlib import Path

from engine.errors import Cancelled
from engine.progress import COMPILING, Progress, on_compiling
from engine.stored import now
from engine.workspace.jobs.outcome import Outcome, carry_out
from engine.workspace.storage.database import NotFound
from engine.workspace.watching import alert_on_silence, watch_due
from engine.workspace.workspace import Workspace

POLL = 0.1  # s between looks at an empty queue
REPORT_INTERVAL = 0.25  # s between writes of progress
WATCH_TURNS, SILENCE_TURNS = 20, 6000  # polls between looks for new readings, and for zones gone silent
WATCHING = -1
MOST_ATTEMPTS = 3  # so that a run which takes the whole server down is not begun for ever

log = logging.getLogger(__name__)


def work(folder: Path, prepare: Callable[[], None], current: c_int64, watches: bool = False) -> None:
    """The worker's life. `current` is shared with its supervisor, and holds the run in hand, WATCHING or 0."""
    follow_parent()
    workspace = Workspace(folder, seed=False)
    _turn = _wait_for_turn(folder)  # held until the process ends
    _requeue_interrupted(workspace)
    _warm_up(workspace, prepare)
    resting: dict[str, float] = {}
    for turn in count(1):
        run_queued(workspace, current)
        if watches and turn % WATCH_TURNS == 0:
            _watch_zones(workspace, current, resting, turn % SILENCE_TURNS == 0)
        time.sleep(POLL)


def _warm_up(workspace: Workspace, prepare: Callable[[], None]) -> None:
    """If that means compiling, the terminal is told, and so is whoever waits for a run."""
    is_compiling, is_said = threading.Event(), False
    with on_compiling(is_compiling.set), ThreadPoolExecutor(1) as pool:
        warming = pool.submit(prepare)
        while wait([warming], REPORT_INTERVAL).not_done:
            if is_compiling.is_set():
                if not is_said:
                    log.warning("%s. The pages work meanwhile.", COMPILING)
                    is_said = True
                workspace.db.execute("UPDATE runs SET step = ? WHERE state = 'queued' AND step = ''", (COMPILING,))
    if error := warming.exception():
        log.error("The worker could not warm up", exc_info=error)


def _watch_zones(workspace: Workspace, current: c_int64, resting: dict[str, float], checks_silence: bool) -> None:
    """It gives way as soon as somebody asks for a run."""
    current.value = WATCHING
    try:
        watch_due(workspace, lambda: _has_queued(workspace), resting)
        if checks_silence:
            alert_on_silence(workspace, datetime.now())
    except Exception:  # a full disk, say, must not end the worker
        log.exception("The zones could not be watched")
        time.sleep(5.0)
    current.value = 0


def _has_queued(workspace: Workspace) -> bool:
    return workspace.db.first("SELECT 1 FROM runs WHERE state = 'queued' LIMIT 1") is not None


def run_queued(workspace: Workspace, current: c_int64 | None = None) -> None:
    """Do the waiting runs in this process, oldest first."""
    current = c_int64() if current is None else current
    while _has_queued(workspace):
        with workspace.db.transaction():
            current.value = workspace.db.query("SELECT min(id) FROM runs WHERE state = 'queued'")[0][0] or 0
            workspace.db.execute(
                "UPDATE runs SET state = 'running', step = 'Starting', started = ?, attempts = attempts + 1"
                " WHERE id = ?",
                (now(), current.value),
            )
        with suppress(NotFound):  # deleted meanwhile
            run, inputs = workspace.runs.get(current.value), workspace.runs.inputs(current.value)
            workspace.runs.finish(run.id, carry_out(run.kind, inputs, run.request, _reporter(workspace, run.id)))
        current.value = 0


def _reporter(workspace: Workspace, run_id: int) -> Progress:
    """Saves progress, and cancels the work once its run is no longer wanted."""
    due = 0.0

    def report(share: float, step: str) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        saved = workspace.db.execute(
            "UPDATE runs SET progress = coalesce(min(?, 1), progress), step = ? WHERE id = ? AND state = 'running'",
            (float(share), step, run_id),
        )
        if not saved.rowcount:
            raise Cancelled
        due = time.monotonic() + REPORT_INTERVAL

    return report


def follow_parent() -> None:
    """Leave Ctrl-C to the parent process, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)


def _wait_for_turn(folder: Path) -> sqlite3.Connection:
    """One worker serves a workspace at a time. SQLite's file lock is portable, and ends with its process."""
    lock = sqlite3.connect(folder / "worker.lock", timeout=1.0, isolation_level=None)
    while True:
        try:
            lock.execute("BEGIN EXCLUSIVE")
            return lock
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise


def _requeue_interrupted(workspace: Workspace) -> None:
    """With the turn in hand, a run marked as running can only be left from a server that stopped."""
    with workspace.db.transaction():
        for (run_id,) in workspace.db.query(
            "SELECT id FROM runs WHERE state = 'running' AND attempts >= ?", (MOST_ATTEMPTS,)
        ):
            error = f"The server stopped {MOST_ATTEMPTS} times during this run, so it was not begun again."
            workspace.runs.finish(run_id, Outcome("failed", error))
        workspace.db.execute("UPDATE runs SET state = 'queued', progress = 0, step = '' WHERE state = 'running'")
