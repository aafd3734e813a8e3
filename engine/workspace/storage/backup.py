"""Copying a workspace while it is in use."""

import sqlite3
from contextlib import closing
from pathlib import Path

from engine.atomic import replacing
from engine.workspace.storage.database import Database, StorageError, log_of


def copy_database(database: Database, target: Path) -> None:
    """Write the database as of one moment. `target` is replaced only by a whole copy."""
    if target.resolve() == database.path.resolve():
        raise StorageError(f"{target}: a workspace cannot be its own backup. Choose another folder.")
    if log_of(target).exists():
        _settle_log(target)
    with replacing(target, private=True) as partial:
        try:
            with closing(sqlite3.connect(partial)) as copy:
                database.connection.backup(copy)
        except sqlite3.Error as error:
            raise StorageError(f"{target}: the copy could not be made ({error}).") from error


def _settle_log(target: Path) -> None:
    """A log left by a killed server would be played into the new copy. The only user of a database removes it."""
    try:
        with closing(sqlite3.connect(target, timeout=0, isolation_level=None)) as only_user:
            only_user.execute("PRAGMA locking_mode = EXCLUSIVE")  # refused while any other connection is open
            only_user.execute("BEGIN EXCLUSIVE")
    except sqlite3.Error as error:
        if error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY:
            raise StorageError(f"{target}: this workspace is in use. Stop that, or choose another folder.") from error
        raise StorageError(f"{target}: what is there cannot be opened ({error}). Choose another folder.") from error
