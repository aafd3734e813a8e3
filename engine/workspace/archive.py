"""A zone in one file, with its files, runs and targets.

The file is a zip of `manifest.json`, `tables/<name>.json` and `blobs/<number>`. No member is ever written to disk
under its name, and no SQL comes from it. Its rows go into a scratch database of their own format, which is upgraded
and checked before anything reaches the workspace.
"""

import hashlib
import json
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from itertools import count, product
from pathlib import Path
from typing import IO, Any

from engine.atomic import replacing
from engine.errors import Fault, InputError
from engine.fieldwork.photos import is_jpeg
from engine.workspace.jobs import job_named
from engine.workspace.storage.database import Database, NotFound
from engine.workspace.storage.migrations import MIGRATIONS, migrate, refuse_newer
from engine.workspace.storage.summaries import read_summaries
from engine.workspace.storage.zone_rows import copy_dependants, insert_row, rows_of, zone_tables
from engine.workspace.workspace import DATABASE_NAME, Workspace
from engine.zones.checks import check_network
from engine.zones.zone import Zone

ARCHIVE_SUFFIX = ".leakmap"
MAX_ARCHIVE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 8_000_000_000  # of all that it holds
MAX_FILE_BYTES = 1_000_000_000  # of one uploaded file, and the most that SQLite keeps in a cell
MAX_JSON_BYTES = 200_000_000  # of one table, result or zone; parsed, it takes several times that
MAX_MEMBERS = 200_000
_SIGNATURE = "Leakmap zone"


def export_zone(workspace: Workspace, zone_id: str, target: Path | IO[bytes]) -> None:
    """Write the zone as of one moment. Accounts are left out."""
    db, numbers = workspace.db, count(1)
    with ExitStack() as stack:
        stack.enter_context(db.snapshot())
        zone = workspace.zones.get(zone_id)
        file = stack.enter_context(replacing(target)) if isinstance(target, Path) else target
        archive = stack.enter_context(zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED))

        def cell(value: Any) -> Any:
            if not isinstance(value, bytes):
                return value
            number = next(numbers)
            archive.writestr(f"blobs/{number}", value, zipfile.ZIP_STORED)  # they are packed already
            return {"blob": number}

        archive.writestr(
            "manifest.json", json.dumps({"kind": _SIGNATURE, "format": len(MIGRATIONS), "name": zone.name})
        )
        for table in zone_tables(db):
            rows = [{column: cell(value) for column, value in row.items()} for row in rows_of(db, table, zone_id)]
            archive.writestr(f"tables/{table.name}.json", json.dumps(rows))


def import_zone(workspace: Workspace, path: Path, name: str | None = None) -> Zone:
    """Add an exported zone as a new one, whole or not at all. `name` is what messages call the file."""
    name = name or path.name
    with tempfile.TemporaryDirectory(prefix="leakmap-", ignore_cleanup_errors=True) as scratch, ExitStack() as stack:
        with _refusing(name):
            _unpack(path, name, Path(scratch) / DATABASE_NAME)
            staged = Workspace(scratch, seed=False)
            stack.callback(staged.close)
            zone = _checked_zone(staged)
        with workspace.db.transaction():
            names = set(workspace.zones.names().values())
            titles = (f"{zone.name[:190]} ({number})" if number > 1 else zone.name for number in count(1))
            title = next(title for title in titles if title not in names)
            added = workspace.zones.insert(zone.changed(id=workspace.zones.free_id(zone.id), name=title), {})
            copy_dependants(staged.db, zone.id, workspace.db, added.id)
    return added


class _TooLarge(Exception):
    pass


@contextmanager
def _refusing(name: str) -> Iterator[None]:
    try:
        yield
    except _TooLarge as error:
        raise InputError(Fault(f"this is too large: the limit is {error}.", name)) from None
    except FileNotFoundError:
        raise InputError(Fault("there is no such file.", name)) from None
    except (zipfile.BadZipFile, zlib.error, sqlite3.Error, NotFound, OSError, EOFError, RuntimeError) as error:
        raise InputError(Fault("this is not a zone that Leakmap exported, or it is damaged.", name)) from error
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(Fault("this zone's contents are not as Leakmap writes them.", name)) from error


def _unpack(path: Path, name: str, scratch: Path) -> None:
    if path.stat().st_size > MAX_ARCHIVE_BYTES:
        raise _TooLarge(_megabytes(MAX_ARCHIVE_BYTES))
    with zipfile.ZipFile(path) as archive, ExitStack() as stack:
        if len(archive.filelist) > MAX_MEMBERS:
            raise _TooLarge(f"{MAX_MEMBERS:,} files and runs")
        if "manifest.json" not in archive.namelist():
            raise zipfile.BadZipFile
        budget = _Budget()
        manifest = json.loads(budget.member(archive, "manifest.json", MAX_JSON_BYTES))
        if manifest["kind"] != _SIGNATURE or manifest["format"] < 1:
            raise zipfile.BadZipFile
        refuse_newer(name, manifest["format"], len(MIGRATIONS))
        db = Database(scratch)
        stack.callback(db.close)
        migrate(db, MIGRATIONS[: manifest["format"]])
        tables = zone_tables(db)
        kept = {table.name for table in tables}
        with db.transaction():
            for table in tables:
                outside = {column: None for column, parent in table.references.items() if parent not in kept}
                for row in json.loads(budget.member(archive, f"tables/{table.name}.json", MAX_JSON_BYTES)):
                    limit = MAX_FILE_BYTES if table.name == "files" else MAX_JSON_BYTES
                    cells = {column: budget.cell(archive, value, limit) for column, value in row.items()}
                    insert_row(db, table, cells | outside)


class _Budget:
    """Reads from an archive, and stops as soon as it would unpack to more than the limits."""

    def __init__(self) -> None:
        self._left = MAX_UNPACKED_BYTES

    def member(self, archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
        member = archive.getinfo(name)
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile  # zipfile cannot unpack the other kinds a piece at a time
        self._spend(member.file_size, member.file_size, limit)
        with archive.open(member) as stream:
            return stream.read(member.file_size)

    def cell(self, archive: zipfile.ZipFile, value: Any, limit: int) -> Any:
        if not isinstance(value, dict):
            return value
        blob = rest = self.member(archive, f"blobs/{value['blob']}", limit)
        unpacker, size = zlib.decompressobj(), 0  # every blob is packed once more
        while not unpacker.eof:
            piece = unpacker.decompress(rest, 1 << 24)
            if not piece and not unpacker.eof:
                raise EOFError
            rest, size = unpacker.unconsumed_tail, size + len(piece)
            self._spend(len(piece), size, limit)
        return blob

    def _spend(self, amount: int, size: int, limit: int) -> None:
        self._left -= amount
        if size > limit:
            raise _TooLarge(f"{_megabytes(limit)} for one part of it")
        if self._left < 0:
            raise _TooLarge(f"{_megabytes(MAX_UNPACKED_BYTES)} when unpacked")


def _checked_zone(staged: Workspace) -> Zone:
    """Open everything once, so that a damaged archive cannot break the pages that list all zones."""
    (zone_id,) = staged.zones.names()
    zone = staged.zones.get(zone_id)
    if zone.id != zone_id:
        raise ValueError("the zone has two IDs")
    for file in zone.files:
        if hashlib.sha256(staged.zones.file(zone_id, file)).hexdigest() != file.sha256:
            raise ValueError(f"{file.name} has been altered")
    check_network(staged.inputs(zone_id))
    for run in staged.runs.of_zone(zone_id):
        inputs = staged.runs.inputs(run.id)
        if hashlib.sha256(inputs.content(inputs.zone.model.sha256)).hexdigest() != inputs.zone.model.sha256:
            raise ValueError("a run's model has been altered")
        staged.runs.cancel(run.id)  # an import starts no work
        if run.state == "done":
            headline = job_named(run.kind).headline(staged.runs.result(run.id))
            row = (headline and headline.model_dump_json(), run.id)
            staged.db.execute("UPDATE runs SET headline = ? WHERE id = ?", row)
    read_summaries(staged.db)
    staged.registers.summarise(zone_id)
    staged.registers.statuses()
    staged.registers.news(datetime.min, zone.simulated)
    for target in staged.targets.ranked(zone_id):
        staged.targets.prediction(target.id)
        staged.targets.outlook(target.id)
        staged.targets.history(target.id)
        for key, is_thumbnail in product(staged.targets.photo_keys(target.id), (False, True)):
            if not is_jpeg(staged.targets.photo(target.id, key, is_thumbnail=is_thumbnail)):
                raise ValueError("a photo is no image")
    return zone


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"
