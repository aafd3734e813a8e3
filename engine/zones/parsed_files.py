"""Logger files as they were parsed, kept so that a zone with a year of daily files does not read them all again."""

import json
import zlib
from typing import Any

import numpy as np

from engine.readings.account import TableAccount
from engine.readings.raw import RawChannel, RawReadings
from engine.source_digest import source_digest
from engine.stored import digest
from engine.zones.files import packed
from engine.zones.zone import ReadingFile


def parse_key(file: ReadingFile) -> str:
    """Another version of the reader may understand a file differently, so it starts afresh."""
    return digest([file.key, file.options.model_dump_json(), source_digest("readings"), source_digest("grids")])


def packed_raw(raw: RawReadings) -> bytes:
    """A line of JSON, then the bytes of the arrays that it describes."""
    arrays: list[bytes] = []

    def described(array: np.ndarray | np.generic) -> Any:
        if isinstance(array, np.generic):
            return array.item()
        arrays.append(array.tobytes())
        return {"dtype": array.dtype.str, "count": array.size}

    tables = [table.model_dump() for table in raw.tables]
    header = json.dumps([raw.notes, [vars(channel) for channel in raw.channels], tables], default=described)
    return packed(b"".join([header.encode(), b"\n", *arrays]))


def unpacked_raw(content: bytes) -> RawReadings:
    header, _, body = zlib.decompress(content).partition(b"\n")
    notes, channels, tables = json.loads(header)
    offset = 0
    for channel in channels:
        for name, value in channel.items():
            if isinstance(value, dict):
                channel[name] = np.frombuffer(body, offset=offset, **value)
                offset += channel[name].nbytes
    accounts = tuple(map(TableAccount.model_validate, tables))
    return RawReadings(tuple(RawChannel(**channel) for channel in channels), tuple(notes), accounts)
