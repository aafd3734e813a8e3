"""Cells as numbers. The decimal mark is settled from a whole column or file, never from one cell."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.grids.grid import Cell, Column
from engine.readings.file_report import FileReport, quoted
from engine.readings.unit_names import unit_named

_NUMBER = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][+-]?\d+)?) ?(\D.*)?")
_GROUP_SPACE = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER_MARK = {".": ",", ",": "."}


@dataclass(frozen=True, eq=False)
class Numbers:
    values: Floats  # NaN where a cell is blank or no number
    filled: Mask
    units: frozenset[str] = frozenset()  # typed beside the numbers


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or _split(cell) is not None


def read_numbers(
    columns: Sequence[Column], lines: Ints, report: FileReport, decimal: str | None = None, delimiter: str = ""
) -> list[Numbers]:
    has_commas = any(
        isinstance(cell, str) and "," in cell and is_number(cell) for column in columns for cell in column.cells
    )
    if not has_commas and decimal != ",":
        return [_read(column, ".", lines, report) for column in columns]
    marks = [_decimal_marks(column) for column in columns]
    in_file = set().union(*marks) or ({","} if delimiter == ";" else set())
    numbers = []
    asked = False
    for column, in_column in zip(columns, marks, strict=True):
        shown = in_column or in_file
        mark = decimal or (next(iter(shown)) if len(shown) == 1 else None)
        doubtful = column.map(_reads_two_ways) if mark is None and not asked else None
        if doubtful is not None and doubtful.any():
            row, asked = int(doubtful.argmax()), True
            cause = f"{quoted(column[row])} may hold a decimal mark or a thousands separator."
            report.ask(cause, lines[row], "decimal", (".", "a decimal point"), (",", "a decimal comma"))
        numbers.append(_read(column, mark or ".", lines, report))
    return numbers


def _read(column: Column, decimal: str, lines: Ints, report: FileReport) -> Numbers:
    values = np.full(len(column.cells), np.nan)
    filled = np.ones(len(values), bool)
    units = set()
    for index, cell in enumerate(column.cells):
        if not isinstance(cell, str):
            values[index] = cell
            continue
        if decimal == "." and "_" not in cell:
            try:
                values[index] = float(cell)
                continue
            except ValueError:
                pass
        if not cell.strip():
            filled[index] = False
        elif parts := _split(cell):
            values[index] = _value(parts[0], decimal)
            units.add(parts[1])
        elif "\n" in cell.strip() or "\r" in cell.strip():
            report.fault("a quotation mark is not closed.", lines[column.codes == index])
    return Numbers(values[column.codes], filled[column.codes], frozenset(units - {""}))


def _split(cell: str) -> tuple[str, str] | None:
    """The digits, and the unit typed after them."""
    text = cell[:60].strip()
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    parts = _NUMBER.fullmatch(_GROUP_SPACE.sub("", text))
    if not parts:
        return None
    unit = unit_named(parts[2]) if parts[2] else ""
    return None if unit is None else (parts[1], unit)


def _own_mark(digits: str) -> str | None:
    """The decimal mark that a number can only have; "" when it has no mark, None when it reads two ways."""
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0:
        return ""
    mark = digits[last]
    if not _GROUPED[mark].fullmatch(digits):
        return mark
    return _OTHER_MARK[mark] if digits.count(mark) > 1 else None


def _decimal_marks(column: Column) -> set[str]:
    numbers = (_split(cell) for cell in column.cells if isinstance(cell, str))
    return {mark for parts in numbers if parts and (mark := _own_mark(parts[0]))}


def _reads_two_ways(cell: Cell) -> bool:
    parts = _split(cell) if isinstance(cell, str) else None
    return parts is not None and _own_mark(parts[0]) is None


def _value(digits: str, decimal: str) -> float:
    mark = _own_mark(digits) or decimal
    if _GROUPED[_OTHER_MARK[mark]].fullmatch(digits):
        digits = digits.replace(_OTHER_MARK[mark], "")
    try:
        return float(digits.replace(mark, "."))
    except ValueError:
        return np.nan
