"""The files that users bring, kept byte for byte inside the database."""

import json
import zlib

from engine.workspace.storage.database import Database, NotFound
from engine.zones.files import Contents, packed
from engine.zones.parsed_files import parse_key
from engine.zones.zone import Zone


def unpacked_zone(document: bytes) -> Zone:
    return Zone.model_validate_json(zlib.decompress(document))


def put_files(db: Database, zone_id: str, contents: Contents) -> None:
    for sha256, data in contents.items():
        db.execute("INSERT OR IGNORE INTO files VALUES (?, ?, ?)", (zone_id, sha256, packed(data)))


def file_content(db: Database, zone_id: str, sha256: str) -> bytes:
    row = db.first("SELECT content FROM files WHERE zone = ? AND sha256 = ?", (zone_id, sha256))
    if row is None:
        raise NotFound("A file that this needs has been removed from the zone.")
    return zlib.decompress(row["content"])


def drop_unused_files(db: Database, zone: Zone) -> None:
    """Keep the zone's own files, every run's model, and all that an unfinished run has yet to read."""
    with db.transaction():
        used = {file.sha256 for file in zone.files}
        runs = db.query(
            "SELECT model, CASE WHEN state IN ('queued', 'running') THEN document END"
            " FROM runs JOIN run_data ON run = id WHERE zone = ?",
            (zone.id,),
        )
        for model, document in runs:
            used |= {file.sha256 for file in unpacked_zone(document).files} if document else {model}
        for (sha256,) in db.query("SELECT sha256 FROM files WHERE zone = ?", (zone.id,)):
            if sha256 not in used:
                db.execute("DELETE FROM files WHERE zone = ? AND sha256 = ?", (zone.id, sha256))


def stored_parse(db: Database, zone_id: str, key: str) -> bytes | None:
    row = db.first("SELECT content FROM parsed_files WHERE zone = ? AND key = ?", (zone_id, key))
    return None if row is None else bytes(row["content"])


def keep_parses(db: Database, zone_id: str, parses: dict[str, bytes]) -> None:
    for key, content in parses.items():
        db.execute("INSERT OR IGNORE INTO parsed_files VALUES (?, ?, ?)", (zone_id, key, content))


def drop_unused_parses(db: Database, zone: Zone) -> None:
    keys = json.dumps([parse_key(file) for file in zone.reading_files])
    db.execute(
        "DELETE FROM parsed_files WHERE zone = ? AND key NOT IN (SELECT value FROM json_each(?))", (zone.id, keys)
    )
