"""What a server does unasked: it looks in the watched folder, and sends alerts."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Self

from engine.errors import LeakmapError
from engine.workspace.workspace import Workspace

INTERVAL = 10.0  # s between one round and the next

log = logging.getLogger(__name__)


class Errands:
    """A context manager. Each errand has a thread, so that a slow mail server holds up no readings."""

    def __init__(self, workspace: Workspace, inbox: Path | None = None, interval: float = INTERVAL) -> None:
        self._workspace, self._inbox, self._interval = workspace, inbox, interval
        self._stopping = threading.Event()
        errands = [self._send_alerts, *([self._look_in_inbox] if inbox else [])]
        self._threads = [threading.Thread(target=self._repeat, args=(one,), daemon=True) for one in errands]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        """A message on its way is waited for, or the next start would send it again."""
        self._stopping.set()
        for thread in self._threads:
            thread.join()

    def _repeat(self, errand: Callable[[], Iterable[list[str]]]) -> None:
        """An errand gives the troubles of each step. One that lasts is logged once."""
        before: set[str] = set()
        while not self._stopping.wait(self._interval):
            troubles: list[str] = []
            try:
                for found in errand():
                    troubles += found
                    if self._stopping.is_set():
                        break
            except LeakmapError as error:
                troubles.append(str(error))
            except Exception:  # which must not end the errand
                log.exception("An errand failed")
            for trouble in dict.fromkeys(troubles):
                if trouble not in before:
                    log.warning("%s", trouble)
            before = set(troubles)

    def _send_alerts(self) -> Iterator[list[str]]:
        from engine.workspace.alerts.courier import deliver

        for attempt in deliver(self._workspace):
            yield [str(attempt)] * bool(attempt.outcome.trouble)

    def _look_in_inbox(self) -> Iterator[list[str]]:
        from engine.workspace.feeds.inbox import collect

        assert self._inbox
        for report in collect(self._workspace, self._inbox):
            yield [f"Watched folder, {report.folder}: {text}" for text in (*report.faults, *report.warnings)]
