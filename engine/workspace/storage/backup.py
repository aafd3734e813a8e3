"""Copying a workspace while it is in use."""

import sqlite3
from contextlib import closing
from pathlib import Path

from engine.atomic import replacing
from engine.workspace.storage.database import Database, StorageError


def copy_database(database: Database, target: Path) -> None:
    """Write the database as of one moment. `target` is replaced only by a whole copy."""
    if target.resolve() == database.path.resolve():
        raise StorageError(f"{target}: a workspace cannot be its own backup. Choose another folder.")
    if target.with_name(f"{target.name}-wal").exists():
        raise StorageError(f"{target}: this workspace is in use, or was not closed. Choose another folder.")
    with replacing(target) as partial:
        try:
            with closing(sqlite3.connect(partial)) as copy:
                database.connection.backup(copy)
        except sqlite3.Error as error:
            raise StorageError(f"{target}: the copy could not be made ({error}).") from error
