"""Excel workbooks (.xlsx)."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any

import openpyxl

from engine.errors import Fault, InputError
from engine.grids import limits
from engine.grids.grid import Cell, Grid, grid_of


def workbook_grids(data: bytes, file: str) -> dict[str, Grid]:
    """By sheet. Nothing is unpacked to disk."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limits.UNPACKED_BYTES.check(sum(member.file_size for member in archive.infolist()), file)
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise InputError(Fault("it is an archive, not an .xlsx workbook. Unpack it, or save it as one.", file))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that openpyxl drops
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            grids: dict[str, Grid] = {}
            for sheet in workbook.worksheets:
                grids[sheet.title] = grid_of(_rows(sheet, file), file)
                limits.CELLS.check(sum(len(grid) * len(grid.columns) for grid in grids.values()), file)
            return grids
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in zipfile, the XML parser or openpyxl, each in its own way
        raise InputError(Fault("the workbook is damaged and cannot be opened. Export it again.", file)) from error


def _rows(sheet: Any, file: str) -> Iterator[tuple[int, list[Cell]]]:
    sheet.reset_dimensions()  # the size that a sheet declares is often wrong
    scanned = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        scanned += len(row)
        limits.CELLS.check(scanned, file)
        width = len(row)
        while width and row[width - 1] is None:
            width -= 1
        yield number, [_cell(value) for value in row[:width]]


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime) and value.year <= 1900:  # a time of 24:00 or more, stored as day 1
        value = value - datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return value.isoformat() if isinstance(value, date | time) else str(value)
