"""Keeps one worker alive for as long as the server runs."""

import logging
import multiprocessing
import threading
import time
from collections.abc import Callable
from ctypes import c_int64
from multiprocessing.process import BaseProcess
from typing import Self

from engine.workspace.jobs.outcome import Outcome
from engine.workspace.jobs.warm_up import warm_up
from engine.workspace.jobs.worker import WATCHING, work
from engine.workspace.workspace import Workspace

WATCH_INTERVAL = 0.2  # s
MOST_FALSE_STARTS = 3

log = logging.getLogger(__name__)


class Supervisor:
    """A context manager. The worker first calls `prepare`, and has `grace` seconds to drop a cancelled run.

    With `watches`, it advances the zones' registers whenever no run is waiting.
    """

    def __init__(
        self, workspace: Workspace, prepare: Callable[[], None] = warm_up, grace: float = 5.0, watches: bool = False
    ) -> None:
        self._watches = watches
        self._workspace = workspace
        self._prepare = prepare
        self._grace = grace
        self._context = multiprocessing.get_context("spawn")  # a fork would copy the locks of numba and SQLite
        self._current: c_int64 = self._context.RawValue(c_int64, 0)
        self._stopping = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="supervisor", daemon=True)
        self._unwanted: tuple[int, float] | None = None  # a cancelled run still in hand, and since when
        self._false_starts = 0

    def __enter__(self) -> Self:
        self._worker = self._spawn()
        self._watcher.start()
        return self

    def __exit__(self, *error: object) -> None:
        """A run in progress goes back to the queue, for the next start."""
        self._stopping.set()
        self._watcher.join()
        try:
            # Under the write lock, or another server's worker could take the run up before it is put back.
            with self._workspace.db.transaction():
                self._end_worker()
                self._workspace.db.execute(
                    "UPDATE runs SET state = 'queued', progress = 0, step = '', attempts = 0"
                    " WHERE id = ? AND state = 'running'",
                    (self._current.value,),
                )
        finally:
            self._end_worker()

    def _end_worker(self) -> None:
        self._worker.kill()
        self._worker.join()

    @property
    def worker_pid(self) -> int | None:
        return self._worker.pid

    def _spawn(self) -> BaseProcess:
        arguments = (self._workspace.folder, self._prepare, self._current, self._watches)
        worker = self._context.Process(target=work, args=arguments, name="leakmap-worker", daemon=True)
        worker.start()
        return worker

    def _watch(self) -> None:
        while not self._stopping.wait(WATCH_INTERVAL):
            try:
                if not self._worker.is_alive():
                    self._replace()
                elif self._ignores_cancelling():
                    self._worker.kill()
            except Exception:  # a full disk, say, must not end the watch
                log.exception("The worker could not be looked after")
                self._stopping.wait(5.0)

    def _ignores_cancelling(self) -> bool:
        run_id = self._current.value
        if run_id:
            self._false_starts = 0
        if run_id in (0, WATCHING) or self._workspace.db.first(
            "SELECT 1 FROM runs WHERE id = ? AND state = 'running'", (run_id,)
        ):
            self._unwanted = None
            return False
        if self._unwanted is None or self._unwanted[0] != run_id:
            self._unwanted = run_id, time.monotonic()
        return time.monotonic() - self._unwanted[1] > self._grace and self._current.value == run_id

    def _replace(self) -> None:
        ending = f"exit code {self._worker.exitcode}"
        log.warning("The worker stopped (%s), and is being replaced", ending)
        if run_id := self._current.value:
            error = f"The worker stopped during this run ({ending}). It may have run out of memory."
            self._workspace.runs.finish(run_id, Outcome("failed", error))
            self._current.value = self._false_starts = 0
        else:
            self._false_starts += 1
        if self._false_starts >= MOST_FALSE_STARTS:
            error = f"The worker cannot start ({ending}). The server's log has the details."
            for (run_id,) in self._workspace.db.query("SELECT id FROM runs WHERE state = 'queued'"):
                self._workspace.runs.finish(run_id, Outcome("failed", error))
            if self._stopping.wait(min(self._false_starts, 30)):
                return
        self._worker = self._spawn()
