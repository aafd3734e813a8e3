"""Where a batch's zones are worked on."""

import logging
import multiprocessing
import os
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from engine.errors import LeakmapError
from engine.hydraulics.threads import THREADS_VARIABLE, available_threads
from engine.source_digest import source_digest
from engine.workspace.jobs.worker import follow_parent

CONNECT_WAIT = 30  # s
WORKER_WAIT = 30.0  # s, for a cluster that has no worker to get one


class BatchPool(Protocol):
    @property
    def capacity(self) -> int:
        """How many tasks it takes at once."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def abandon(self, future: Future[Any]) -> None:
        """Stop a task that hangs, by force."""

    def check(self) -> None:
        """Raise LeakmapError if the pool itself has failed, so that no zone is blamed for it."""


class _LocalPool:
    """An executor for each process, because a crash breaks a whole executor and must cost only its own zone."""

    def __init__(self, processes: int) -> None:
        self.capacity = processes
        self._lanes: dict[Future[Any], ProcessPoolExecutor] = {}

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        ended = next((future for future in self._lanes if future.done()), None)
        lane = self._lanes.pop(ended) if ended else self._new_lane()
        try:
            future = lane.submit(function, *arguments)
        except BrokenProcessPool:
            lane.shutdown()
            lane = self._new_lane()
            future = lane.submit(function, *arguments)
        self._lanes[future] = lane
        return future

    def abandon(self, future: Future[Any]) -> None:
        lane = self._lanes.pop(future)
        if not future.done():  # `kill_workers` comes only with Python 3.14
            for process in list(lane._processes.values()):
                process.kill()
        lane.shutdown()

    def check(self) -> None:
        pass

    def close(self) -> None:
        for future in list(self._lanes):
            self.abandon(future)

    def _new_lane(self) -> ProcessPoolExecutor:
        threads = max(1, available_threads() // self.capacity)
        return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _start_process, (threads,))


@contextmanager
def local_pool(processes: int | None = None) -> Iterator[BatchPool]:
    pool = _LocalPool(processes or available_threads())
    try:
        yield pool
    finally:
        pool.close()


def _start_process(threads: int) -> None:
    from threadpoolctl import threadpool_limits

    follow_parent()
    for variable in (THREADS_VARIABLE, "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # for libraries not loaded yet
        os.environ[variable] = str(threads)
    threadpool_limits(threads)


class _DaskPool:
    """Each task is bound to a worker that has a thread free for it.

    So its time counts from when it is sent, and one that kills its worker is not passed on to kill three more.
    """

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._threads: Counter[str] = Counter()  # by worker
        self._stuck: Counter[str] = Counter()  # those that hang, on workers that could not be restarted
        self._workers: dict[Future[Any], str] = {}
        self._staffed = time.monotonic()  # when it last had a thread to offer

    @property
    def capacity(self) -> int:
        """The threads that the cluster has now. Tasks whose workers have gone are cancelled."""
        self.check()
        try:
            alive = Counter(self._client.nthreads())
        except OSError:
            raise self._lost() from None
        self._stuck &= alive
        self._threads = alive - self._stuck
        self._workers = {future: worker for future, worker in self._workers.items() if not future.done()}
        for future, worker in self._workers.items():
            if worker not in alive:
                future.cancel()
        if self._threads:
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > WORKER_WAIT:
            raise LeakmapError(
                f"The Dask scheduler at {self._address} has no workers left. Run the batch again to go on."
            )
        return self._threads.total()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        busy = Counter(worker for future, worker in self._workers.items() if not future.done())
        worker = max(self._threads, key=lambda worker: self._threads[worker] - busy[worker])
        executor = self._client.get_executor(pure=False, workers=[worker])
        future: Future[Any] = executor.submit(function, *arguments)
        self._workers[future] = worker
        return future

    def abandon(self, future: Future[Any]) -> None:
        """A thread cannot be stopped, so its worker is restarted. One without a nanny is left that thread short."""
        if not future.cancel():
            return  # it has just ended
        worker = self._workers.pop(future)
        self._stuck[worker] += 1
        with suppress(ValueError, KeyError, OSError):
            if self._client.restart_workers([worker], timeout=WORKER_WAIT, raise_for_error=False)[worker] == "OK":
                del self._stuck[worker]  # it may come back at the same address
        self._staffed = time.monotonic()

    def check(self) -> None:
        if self._client.status != "running":
            raise self._lost()

    def _lost(self) -> LeakmapError:
        return LeakmapError(f"The Dask scheduler at {self._address} was lost. Run the batch again to go on.")


@contextmanager
def dask_pool(address: str) -> Iterator[BatchPool]:
    try:
        from distributed import Client
    except ImportError:
        raise LeakmapError("A Dask cluster needs the `distributed` package: pip install distributed") from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs a traceback for a lost scheduler
    try:
        client = Client(address, timeout=CONNECT_WAIT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise LeakmapError(f"No Dask scheduler answers at {address} ({error}).") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_WAIT)
        except TimeoutError:
            raise LeakmapError(f"The Dask scheduler at {address} has no workers.") from None
        _check_same_engine(client)
        yield _DaskPool(client, address)


def _check_same_engine(client: Any) -> None:
    own, advice = source_digest(), "Install this version of Leakmap on"
    theirs = client.run(source_digest, on_error="return")
    if others := [worker for worker, found in theirs.items() if found != own]:
        raise LeakmapError(f"{advice} these Dask workers: {', '.join(others)}.")
    try:
        client.submit(source_digest, pure=False).result()
    except (ImportError, RuntimeError) as error:  # the scheduler unpacks each task too
        raise LeakmapError(f"{advice} the Dask scheduler.") from error
