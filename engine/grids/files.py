"""From a file's bytes to its grids. The content decides the format, never the name."""

import gzip
import io
import zlib

from engine.errors import Fault, InputError
from engine.grids import limits
from engine.grids.delimited import delimited_grid
from engine.grids.grid import Grid
from engine.text import decode

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "it is an old or password-protected Excel file. Save it as .xlsx or CSV.",
    b"\x1f\x8b": "it is compressed twice. Unpack it first.",
    b"%PDF": "it is a PDF. Export the table as CSV or .xlsx.",
}


def grids_of(data: bytes, name: str) -> dict[str, Grid]:
    """By sheet. A file that has no sheets has one grid, named ""."""
    data = unpacked(data, name)
    return binary_grids(data, name) or {"": delimited_grid(decode(data, name), name)}


def unpacked(data: bytes, name: str) -> bytes:
    """What a .gz holds; any other file as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    content = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(data)) as stream:
            while piece := stream.read(1 << 20):
                content.write(piece)
                limits.UNPACKED_BYTES.check(content.tell(), name)
    except (OSError, EOFError, zlib.error):
        raise InputError(Fault("it is a damaged or incomplete .gz file. Copy it again.", name)) from None
    return content.getvalue()


def binary_grids(data: bytes, name: str) -> dict[str, Grid] | None:
    """A workbook's sheets by name, or a Parquet file's table; None for text. The libraries load only if needed."""
    for signature, cause in _REFUSED.items():
        if data.startswith(signature):
            raise InputError(Fault(cause, name))
    if data.startswith(b"PK\x03\x04"):
        from engine.grids.workbook import workbook_grids

        return workbook_grids(data, name)
    if data.startswith(b"PAR1"):
        from engine.grids.parquet import parquet_grid

        return {"": parquet_grid(data, name)}
    return None
