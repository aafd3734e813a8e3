"""All the rows that belong to one zone. The schema's foreign keys say which, so a new table needs no code here."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import TopologicalSorter
from typing import Any

from engine.workspace.storage.database import Database

DERIVED_TABLES = ("overviews", "parsed_files", "watch_memories")  # can be worked out again
LOCAL_TABLES = (*DERIVED_TABLES, "imports", "bin", "alerts", "inbox_files")  # of no use in another workspace
StoredRow = dict[str, Any]


@dataclass(frozen=True)
class ZoneTable:
    name: str
    columns: tuple[str, ...]
    condition: str  # SQL that picks the rows of :zone
    references: dict[str, str]  # by column, the table whose key it holds
    serial: str | None  # the column of a key that each workspace numbers for itself


def zone_tables(db: Database, left_out: tuple[str, ...] = LOCAL_TABLES) -> list[ZoneTable]:
    """`zones` and each table that is deleted with it, after the tables that it refers to."""
    names = [name for (name,) in db.query("SELECT name FROM sqlite_master WHERE type = 'table' ORDER BY name")]
    keys = {name: db.query("SELECT * FROM pragma_foreign_key_list(?)", (name,)) for name in names}
    parents = {name: sorted({key["table"] for key in keys[name]} - {name}) for name in names}
    tables: dict[str, ZoneTable] = {}
    for name in TopologicalSorter(parents).static_order():
        owners = [key for key in keys[name] if key["on_delete"] == "CASCADE" and key["table"] in tables]
        if name in left_out or not (owners or name == "zones"):
            continue
        columns = db.query("SELECT name, type, pk FROM pragma_table_info(?)", (name,))
        references = {key["from"]: key["table"] for key in keys[name]}
        serials = [column for column, kind, pk in columns if pk and kind == "INTEGER" and column not in references]
        tables[name] = ZoneTable(
            name,
            tuple(column["name"] for column in columns),
            _owned_by(owners[0], tables) if owners else "id = :zone",
            references,
            serials[0] if serials and sum(bool(column["pk"]) for column in columns) == 1 else None,
        )
    return list(tables.values())


def rows_of(db: Database, table: ZoneTable, zone_id: str) -> Iterator[StoredRow]:
    """One at a time, since a row may hold a large file."""
    sql = f"SELECT * FROM {table.name} WHERE {table.condition} ORDER BY rowid"
    return map(dict, db.connection.execute(sql, {"zone": zone_id}))


def insert_row(db: Database, table: ZoneTable, row: StoredRow) -> int | None:
    columns = ", ".join(f'"{column}"' for column in table.columns)
    sql = f"INSERT INTO {table.name} ({columns}) VALUES ({', '.join('?' * len(table.columns))})"
    return db.execute(sql, [row[column] for column in table.columns]).lastrowid


def copy_dependants(source: Database, old_id: str, target: Database, new_id: str) -> None:
    """Copy all but the zone's own row, renumbering keys. A reference to a row that stays behind becomes NULL."""
    new_keys: dict[tuple[str, Any], Any] = {("zones", old_id): new_id}
    for table in zone_tables(source)[1:]:
        for row in rows_of(source, table, old_id):
            row |= {column: new_keys.get((parent, row[column])) for column, parent in table.references.items()}
            if table.serial:
                new_keys[table.name, row[table.serial]] = insert_row(target, table, row | {table.serial: None})
            else:
                insert_row(target, table, row)


def _owned_by(key: sqlite3.Row, tables: dict[str, ZoneTable]) -> str:
    parent = tables[key["table"]]
    return f'"{key["from"]}" IN (SELECT {key["to"] or "id"} FROM {parent.name} WHERE {parent.condition})'
