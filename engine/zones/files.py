"""The files that users bring, known by their SHA-256."""

import hashlib
import zlib
from collections.abc import Iterable, Mapping
from pathlib import PureWindowsPath

from engine.readings.options import ReadOptions
from engine.stored import now
from engine.zones.zone import ReadingFile, StoredFile, Zone

Contents = Mapping[str, bytes]
"""Files' bytes by their SHA-256."""


def described(name: str, data: bytes) -> StoredFile:
    bare_name = PureWindowsPath(legible(name)).name or "file"  # takes both kinds of slash for separators
    return StoredFile(name=bare_name, sha256=hashlib.sha256(data).hexdigest(), size=len(data), added=now())


def legible(name: str) -> str:
    """A name from the file system, which on Linux may hold bytes that are not UTF-8."""
    return name.encode(errors="backslashreplace").decode()


def packed(data: bytes) -> bytes:
    return zlib.compress(data, 1)  # level 1 saves most of what level 6 does, in a fraction of the time


def reading_files(files: Iterable[tuple[str, bytes]], options: ReadOptions) -> tuple[list[ReadingFile], Contents]:
    records = [(ReadingFile(**dict(described(name, data)), options=options), data) for name, data in files]
    return list({file.key: file for file, _ in records}.values()), {file.sha256: data for file, data in records}


def unseen(files: Iterable[ReadingFile], zone: Zone) -> list[ReadingFile]:
    held = {file.key for file in zone.reading_files}
    return [file for file in files if file.key not in held]
