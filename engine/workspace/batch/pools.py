"""Where a batch's zones are worked on."""

import logging
import multiprocessing
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, Protocol

from engine.errors import LeakmapError
from engine.hydraulics.threads import THREADS_VARIABLE, available_threads
from engine.source_digest import source_digest
from engine.workspace.jobs.worker import follow_parent

CONNECT_WAIT = 30  # s
WORKER_WAIT = 30.0  # s, for a cluster's first worker


class BatchPool(Protocol):
    @property
    def capacity(self) -> int:
        """How many tasks it takes at once."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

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

    def check(self) -> None:
        pass

    def close(self) -> None:
        for future, lane in self._lanes.items():
            if not future.done():  # interrupted; `kill_workers` comes only with Python 3.14
                for process in list(lane._processes.values()):
                    process.kill()
            lane.shutdown()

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
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._executor = client.get_executor(pure=False)

    @property
    def capacity(self) -> int:
        """Twice the threads that the cluster has now, so that each has its next zone at hand."""
        self.check()
        try:
            return 2 * max(1, sum(self._client.nthreads().values()))
        except OSError:
            raise self._lost() from None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(function, *arguments)
        return future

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
