"""The bin: what users delete is kept for 30 days, and can be put back."""

import json
import secrets
import sqlite3
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import groupby
from typing import Any

from engine.stored import now
from engine.workspace.storage.database import Database, NotFound
from engine.workspace.storage.run_store import RunStore
from engine.workspace.storage.zone_rows import DERIVED_TABLES, StoredRow, rows_of, zone_tables
from engine.workspace.storage.zone_store import ZoneStore
from engine.zones.files import Contents
from engine.zones.parts import LostPart, parts_lost, with_parts
from engine.zones.zone import Zone

KEPT_FOR = timedelta(days=30)
PARTS, TARGETS_OF_RUN = "zone parts", "targets of the run"  # kept beside the rows of tables
_SELECT = """
    SELECT bin.id, title, zone, zones.name AS zone_name, author, deleted,
           (SELECT target FROM bin_values JOIN target_events ON target_events.id = value
            WHERE item = bin.id AND position = 0 AND bin_values.name = 'event' AND source = 'photos') AS photo_of
    FROM bin LEFT JOIN zones ON zones.id = zone"""


@dataclass(frozen=True)
class BinItem:
    id: int
    title: str
    zone: str | None  # that it was taken from; None for a whole zone
    zone_name: str | None
    author: str
    deleted: datetime  # UTC
    photo_of: int | None  # the target, if it is a crew's photo

    @property
    def expires(self) -> datetime:
        return self.deleted + KEPT_FOR


class BinStore:
    """Each way of deleting gives the ID of its item."""

    def __init__(self, db: Database, zones: ZoneStore, runs: RunStore) -> None:
        self._db, self._zones, self._runs = db, zones, runs

    def items(self) -> list[BinItem]:
        """Newest first."""
        self.drop_expired()
        return [_item(row) for row in self._db.query(f"{_SELECT} ORDER BY bin.id DESC")]

    def get(self, item: int) -> BinItem:
        if (row := self._db.first(f"{_SELECT} WHERE bin.id = ?", (str(item),))) is None:
            raise NotFound("That is no longer in the bin, or its zone has been deleted too.")
        return _item(row)

    def has_photo_of(self, target_id: int) -> bool:
        return self._db.first(f"SELECT 1 FROM ({_SELECT}) WHERE photo_of = ?", (target_id,)) is not None

    def delete_zone(self, zone_id: str, author: str = "") -> int:
        """With its files, runs and targets, and its own items in the bin."""
        with self._db.transaction():
            title = f"Zone {self._zones.get(zone_id).name}"
            for run in self._runs.of_zone(zone_id):
                self._runs.cancel(run.id)  # which leaves a finished one as it is
            tables = zone_tables(self._db, DERIVED_TABLES)
            rows = ((table.name, row) for table in tables for row in rows_of(self._db, table, zone_id))
            item = self._keep(None, title, author, rows)
            self._zones.delete(zone_id)
        return item

    def delete_run(self, run_id: int, author: str = "") -> int:
        with self._db.transaction():
            zone_id = self._runs.get(run_id).zone
            self._runs.cancel(run_id)
            queries = {
                "runs": "SELECT * FROM runs WHERE id = :run",
                "run_data": "SELECT * FROM run_data WHERE run = :run",
                "files": "SELECT files.* FROM files JOIN run_data ON model = sha256 WHERE run = :run AND zone = :zone",
                TARGETS_OF_RUN: "SELECT id, run FROM targets WHERE run = :run",
            }
            named = {"run": run_id, "zone": zone_id}
            rows = [(source, dict(row)) for source, sql in queries.items() for row in self._db.query(sql, named)]
            item = self._keep(zone_id, f"Run {run_id}", author, rows)
            self._runs.delete(run_id)
        return item

    def delete_photo(self, target_id: int, key: str, author: str = "") -> int:
        """The target's history still says that there was one."""
        with self._db.transaction():
            sql = "SELECT photos.* FROM photos JOIN target_events ON id = event WHERE target = ? AND key = ?"
            if (photo := self._db.first(sql, (target_id, key))) is None:
                raise NotFound(f"Target {target_id} has no such photo.")
            zone_id = self._db.query("SELECT zone FROM targets WHERE id = ?", (target_id,))[0][0]
            self._db.execute("DELETE FROM photos WHERE event = ?", (photo["event"],))
            return self._keep(zone_id, f"A photo of target {target_id}", author, [("photos", dict(photo))])

    def amend(
        self,
        zone_id: str,
        change: Callable[[Zone], dict[str, Any]],
        title: str,
        author: str = "",
        contents: Contents | None = None,
    ) -> int | None:
        """As `ZoneStore.amend`, keeping whatever the change takes out or overwrites. None if that is nothing."""
        item = None

        def keep_what_is_lost(old: Zone, new: Zone) -> None:
            nonlocal item
            item = self._keep_lost(old, new, title, author)

        self._zones.amend(zone_id, change, contents, keep_what_is_lost)
        return item

    def restore(self, item: int, author: str = "") -> str:
        """Put it back, and give its zone's ID. Whatever has since taken its place goes to the bin in turn."""
        self.drop_expired()
        with self._db.snapshot():
            found = self.get(item)
            parts, contents = self._parts(item) if found.zone else ([], {})

        def take_out(old: Zone, new: Zone) -> None:
            self.discard(self.get(item).id)  # which fails if somebody else was first
            self._keep_lost(old, new, f"What stood in place of: {found.title}", author)

        if found.zone and parts:  # in no transaction of its own, as a model may have to be read
            return self._zones.amend(found.zone, lambda zone: with_parts(zone, parts), contents, take_out).id
        with self._db.transaction():
            zone_id = self.get(item).zone
            zone_id = self._restore_rows(item, zone_id) if zone_id else self._restore_zone(item)
            self.discard(item)
        return zone_id

    def discard(self, item: int) -> None:
        """For good."""
        self._db.execute("DELETE FROM bin WHERE id = ?", (str(item),))

    def drop_expired(self) -> None:
        oldest = (datetime.now(UTC) - KEPT_FOR).isoformat()
        if self._db.first("SELECT 1 FROM bin WHERE deleted < ?", (oldest,)):  # so that looking seldom writes
            self._db.execute("DELETE FROM bin WHERE deleted < ?", (oldest,))

    def _keep(self, zone_id: str | None, title: str, author: str, rows: Iterable[tuple[str, StoredRow]]) -> int:
        self.drop_expired()
        item = self._insert("bin", {"zone": zone_id, "title": title, "author": author, "deleted": now()})
        for position, (source, row) in enumerate(rows):
            values = [(item, position, source, name, value) for name, value in row.items()]
            self._db.connection.executemany("INSERT INTO bin_values VALUES (?, ?, ?, ?, ?)", values)
        return item

    def _keep_lost(self, old: Zone, new: Zone, title: str, author: str) -> int | None:
        rows: list[tuple[str, StoredRow]] = [(PARTS, {"part": part.model_dump_json()}) for part in parts_lost(old, new)]
        for sha256 in {file.sha256 for file in old.files} - {file.sha256 for file in new.files}:
            found = self._db.query("SELECT * FROM files WHERE zone = ? AND sha256 = ?", (old.id, sha256))
            rows += [("files", dict(row)) for row in found]
        return self._keep(old.id, title, author, rows) if rows else None

    def _rows(self, item: int) -> Iterator[tuple[str, StoredRow]]:
        """One at a time, since a row may hold a large file."""
        sql = "SELECT position, source, name, value FROM bin_values WHERE item = ? ORDER BY position"
        for (_, source), values in groupby(self._db.connection.execute(sql, (item,)), lambda value: value[:2]):
            yield source, {value["name"]: value["value"] for value in values}

    def _parts(self, item: int) -> tuple[list[LostPart], Contents]:
        """Of an item that `amend` kept, with their files. Any other item has none."""
        parts, contents = [], {}
        for source, row in self._rows(item):
            if source == PARTS:
                parts.append(LostPart.model_validate_json(row["part"]))
            elif parts:
                contents[row["sha256"]] = zlib.decompress(row["content"])
        return parts, contents

    def _restore_rows(self, item: int, zone_id: str) -> str:
        for source, row in self._rows(item):
            if source == TARGETS_OF_RUN:
                self._db.execute("UPDATE targets SET run = :run WHERE id = :id AND run IS NULL", row)
            else:
                self._insert(source, row | ({"zone": zone_id} if "zone" in row else {}), "OR IGNORE")
        return zone_id

    def _restore_zone(self, item: int) -> str:
        """Runs and targets keep their numbers, which links, sheets and phones hold."""
        tables = {table.name: table for table in zone_tables(self._db, DERIVED_TABLES)}
        keys: dict[tuple[str, Any], Any] = {}  # those that have been taken meanwhile, and their new values
        zone_id = ""
        for source, row in self._rows(item):
            table = tables[source]
            row |= {
                name: keys.get((parent, row[name]), row[name])
                for name, parent in table.references.items()
                if name in row
            }
            if source == "zones":
                zone_id = keys[source, row["id"]] = self._zones.free_id(row["id"])
                document = json.dumps(json.loads(row["document"]) | {"id": zone_id})
                self._insert(source, row | {"id": zone_id, "document": document, "revision": secrets.token_hex(8)})
            elif table.serial and self._db.first(f"SELECT 1 FROM {source} WHERE rowid = ?", (row[table.serial],)):
                keys[source, row[table.serial]] = self._insert(source, row | {table.serial: None})
            else:  # a folder that has been imported again belongs to its new zone
                self._insert(source, row, "OR IGNORE" if source == "imports" else "")
        return zone_id

    def _insert(self, table: str, row: StoredRow, on_conflict: str = "") -> int:
        columns, marks = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
        sql = f"INSERT {on_conflict} INTO {table} ({columns}) VALUES ({marks})"
        return self._db.execute(sql, list(row.values())).lastrowid or 0


def _item(row: sqlite3.Row) -> BinItem:
    return BinItem(**{**row, "deleted": datetime.fromisoformat(row["deleted"])})
