"""The workspace's format version, and the migrations from each version to the next.

Migration n turns format n - 1 into format n, so a new workspace is made by running them all. A released migration never
changes: to alter the format, add `formats/<n>/*.sql` and a line to MIGRATIONS. Any function of a connection serves.
"""

import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from engine.workspace.storage.backup import copy_database
from engine.workspace.storage.database import LOCK_WAIT, Database, StorageError

APPLICATION_ID = 0x4C4B4D50  # "LKMP", in the file's header
Migration = Callable[[sqlite3.Connection], None]


def scripts(version: int) -> Migration:
    """The migration that runs the SQL files of formats/<version>/."""

    def run(connection: sqlite3.Connection) -> None:
        for script in sorted((Path(__file__).parent / "formats" / str(version)).glob("*.sql")):
            for statement in _statements(script.read_text(encoding="utf-8")):
                connection.execute(statement)

    return run


MIGRATIONS: list[Migration] = [
    scripts(1),
    scripts(2),
]


def migrate(database: Database, migrations: Sequence[Migration] = MIGRATIONS) -> None:
    """Bring the database to the last format in one transaction. An older one is first copied, as a way back."""
    found = _format_of(database, len(migrations))
    if found == len(migrations):
        return
    if found == 0:
        _use_write_ahead_log(database)
    else:
        copy_database(database, database.path.with_suffix(f".format-{found}.sqlite"))
    # Rebuilding a table drops the old one, which must not cascade. The keys are checked before the commit instead.
    database.query("PRAGMA foreign_keys = OFF")
    try:
        with database.transaction() as connection:
            for migration in migrations[_format_of(database, len(migrations)) :]:  # another process may have been first
                migration(connection)
            if database.first("PRAGMA foreign_key_check"):
                raise StorageError(f"{database.path}: the upgrade would break the workspace, so it was not made.")
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {len(migrations)}")
    finally:
        database.query("PRAGMA foreign_keys = ON")


def refuse_newer(name: object, found: int, known: int) -> None:
    if found > known:
        raise StorageError(
            f"{name}: a newer Leakmap wrote this (format {found}; this version reads up to {known}). Upgrade Leakmap."
        )


def _format_of(database: Database, known: int) -> int:
    with database.snapshot():
        version: int = database.query("PRAGMA user_version")[0][0]
        application = database.query("PRAGMA application_id")[0][0]
        is_empty = database.first("SELECT 1 FROM sqlite_master") is None
    if application != APPLICATION_ID and not is_empty:
        raise StorageError(f"{database.path}: this is not a Leakmap workspace.")
    refuse_newer(database.path, version, known)
    return version


def _use_write_ahead_log(database: Database) -> None:
    # SQLite does not wait for this one lock, and two processes may be making the same new workspace.
    deadline = time.monotonic() + LOCK_WAIT
    while True:
        try:
            database.query("PRAGMA journal_mode = WAL")
            return
        except StorageError as error:
            if getattr(error.__cause__, "sqlite_errorcode", 0) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def _statements(script: str) -> Iterator[str]:
    """One at a time, because `executescript` would commit the open transaction."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
    yield statement
