"""How large a table may be. A year of 5-minute data from 100 loggers is 10.5 million values."""

from dataclasses import dataclass

from engine.errors import Fault, InputError

MAX_FILE_BYTES = 1_000_000_000


@dataclass(frozen=True)
class Limit:
    most: int
    of: str

    def check(self, count: int, file: str) -> None:
        if count > self.most:
            cause = f"it has more than {self.most:,} {self.of}, which is the limit. Split it by period or by logger."
            raise InputError(Fault(cause, file))


FILE_BYTES = Limit(MAX_FILE_BYTES, "bytes")
UNPACKED_BYTES = Limit(1_000_000_000, "bytes when unpacked")
ROWS = Limit(15_000_000, "rows")
COLUMNS = Limit(10_000, "columns")
CELLS = Limit(120_000_000, "cells")
CHANNELS = Limit(2_000, "channels")
