"""Sharing compiled work between cores. Plain threads are safe in servers and in spawned or forked workers."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar
from functools import cache
from itertools import pairwise
from typing import TypeVar

from engine.errors import InputError

THREADS_VARIABLE = "LEAKMAP_THREADS"

Item = TypeVar("Item")
Returned = TypeVar("Returned")
_is_in_a_part = ContextVar("is_in_a_part", default=False)


def available_threads() -> int:
    """LEAKMAP_THREADS where it is set, else the cores that this process may use."""
    if chosen := os.environ.get(THREADS_VARIABLE, "").strip():
        if not chosen.isdecimal() or int(chosen) < 1:
            raise InputError(f"{THREADS_VARIABLE} must be a whole number of 1 or more, not {chosen!r}.")
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parts(task: Callable[[int, int], None], count: int, parts: int) -> None:
    """Calls `task(begin, stop)` on equal parts of range(count) at once, the first on this thread.

    The cores are then all taken, so a call made inside a part is not split again.
    """
    if min(parts, count) <= 1 or _is_in_a_part.get():
        task(0, count)
        return

    def run(begin: int, stop: int) -> None:
        token = _is_in_a_part.set(True)
        try:
            task(begin, stop)
        finally:
            _is_in_a_part.reset(token)

    parts = min(parts, count)
    own, *others = pairwise(count * part // parts for part in range(parts + 1))
    running = [_helpers(os.getpid()).submit(run, *bounds) for bounds in others]
    try:
        run(*own)
    finally:
        wait(running)
    for part in running:
        part.result()


@cache
def _helpers(process: int) -> ThreadPoolExecutor:
    """Kept, since a new thread takes a millisecond to reach another core. A forked `process` needs its own."""
    return ThreadPoolExecutor(thread_name_prefix="leakmap-part")


def shared_out(work: Callable[[Item], Returned], items: Sequence[Item], threads: int) -> list[Returned]:
    """`work` on each item, with the answers in order. Each thread takes a run of the items."""
    answers: dict[int, Returned] = {}

    def task(begin: int, stop: int) -> None:
        answers.update((number, work(items[number])) for number in range(begin, stop))

    in_parts(task, len(items), threads)
    return [answers[number] for number in range(len(items))]
