"""A SQLite file shared by many threads and processes."""

import sqlite3
import stat
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from engine.errors import LeakmapError

LOCK_WAIT = 60.0  # s that a writer waits for its turn
LONGEST_LOG = 4_000_000  # bytes of write-ahead log before a checkpoint; about SQLite's own 1,000 pages
Parameters = Sequence[Any] | Mapping[str, Any]


class NotFound(LeakmapError):
    """What was asked for is not in the workspace. Someone else may have deleted it."""


class StorageError(LeakmapError):
    """The workspace cannot be opened, read or written."""


class Database:
    """Each thread has its own connection. Readers never wait, and writers take turns."""

    def __init__(self, path: Path) -> None:
        self.path = path
        _keep_private(path)
        self._threads = threading.local()
        # SQLite's own waiting is by sleeps and is not fair, so one process's threads queue here first.
        self._turn = threading.Lock()

    @property
    def connection(self) -> sqlite3.Connection:
        if not hasattr(self._threads, "held"):
            with self._explained():
                self._threads.held = _HeldConnection(self.path)
        connection: sqlite3.Connection = self._threads.held.connection
        return connection

    def query(self, sql: str, parameters: Parameters = ()) -> list[sqlite3.Row]:
        with self._explained():
            return self.connection.execute(sql, parameters).fetchall()

    def first(self, sql: str, parameters: Parameters = ()) -> sqlite3.Row | None:
        return next(iter(self.query(sql, parameters)), None)

    def execute(self, sql: str, parameters: Parameters = ()) -> sqlite3.Cursor:
        """One write, as a transaction of its own or as part of the one that is open."""
        with self.transaction() as connection:
            return connection.execute(sql, parameters)

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Read and write with no other writer in between. All of it is saved, or none. Transactions nest."""
        if self.connection.in_transaction:
            with self._bracketed("SAVEPOINT nested", "RELEASE nested", "ROLLBACK TO nested", "RELEASE nested"):
                yield self.connection
        else:
            with self._turn:
                self._checkpoint_if_due()
                with self._bracketed("BEGIN IMMEDIATE", "COMMIT", "ROLLBACK"):
                    yield self.connection

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Several reads that see one state of the database, holding up no writer. Do not write inside it."""
        if self.connection.in_transaction:
            yield
        else:
            with self._bracketed("BEGIN", "COMMIT", "ROLLBACK"):
                yield

    def close(self) -> None:
        """Close every thread's connection. The next use opens a new one."""
        self._threads = threading.local()

    def _checkpoint_if_due(self) -> None:
        """Take the log into the database while holding the write lock, which SQLite's own checkpoints do not.

        Before 3.51.3, a commit that starts the log afresh during a checkpoint can corrupt the database (the
        "WAL-reset bug"). A connection cannot checkpoint inside its own transaction, so a second one does.
        """
        with suppress(FileNotFoundError):
            if log_of(self.path).stat().st_size > LONGEST_LOG:
                with self._bracketed("BEGIN IMMEDIATE", "ROLLBACK", "ROLLBACK"):
                    self._checkpoint()

    def _checkpoint(self) -> None:
        """If it fails, as on a full disk, the log stays sound and the next write tries again."""
        with suppress(sqlite3.Error), closing(sqlite3.connect(self.path)) as second:
            second.execute("PRAGMA synchronous = FULL")
            second.execute("PRAGMA wal_checkpoint(PASSIVE)")

    @contextmanager
    def _bracketed(self, begin: str, commit: str, *undo: str) -> Iterator[None]:
        connection = self.connection
        with self._explained():
            connection.execute(begin)
            try:
                yield
                connection.execute(commit)
            except BaseException:
                if connection.in_transaction:  # on a full disk SQLite has already rolled back
                    for statement in undo:
                        connection.execute(statement)
                raise

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
            if cause is None:
                raise
            raise StorageError(f"{self.path}: {cause}") from error


def log_of(path: Path) -> Path:
    return path.with_name(f"{path.name}-wal")


def _keep_private(path: Path) -> None:
    """It holds password hashes and the key that signs cookies. SQLite gives the log the database's own mode."""
    with suppress(OSError):  # opening it will say what is wrong
        if not path.exists():
            path.touch(0o600, exist_ok=False)
        mode = path.stat().st_mode
        if mode & stat.S_IROTH:  # left so by the umask. A group that may write was meant to have it
            for file in (path, log_of(path)):
                file.chmod(mode & (0o770 if mode & stat.S_IWGRP else 0o700))


_CAUSES = {
    sqlite3.SQLITE_BUSY: "another program is keeping the workspace locked. Try again.",
    sqlite3.SQLITE_CANTOPEN: "the workspace cannot be opened. Check the folder's permissions.",
    sqlite3.SQLITE_CORRUPT: "the workspace is damaged. Restore it from a backup.",
    sqlite3.SQLITE_FULL: "the disk is full, so the change was not saved.",
    sqlite3.SQLITE_IOERR: "the disk could not be read or written.",
    sqlite3.SQLITE_NOTADB: "this is not a Leakmap workspace.",
    sqlite3.SQLITE_READONLY: "the workspace is read-only, so the change was not saved.",
}


class _HeldConnection:
    """Closes its connection when the thread that holds it ends."""

    def __init__(self, path: Path) -> None:
        self.connection = sqlite3.connect(path, timeout=LOCK_WAIT, isolation_level=None, check_same_thread=False)
        self.connection.row_factory = sqlite3.Row
        self.connection.execute("PRAGMA foreign_keys = ON")
        self.connection.execute("PRAGMA synchronous = FULL")  # a commit survives a power cut too
        self.connection.execute("PRAGMA wal_autocheckpoint = 0")
        self.connection.execute(f"PRAGMA journal_size_limit = {LONGEST_LOG}")  # so that the log's size tells its use

    def __del__(self) -> None:
        if hasattr(self, "connection"):
            self.connection.close()
