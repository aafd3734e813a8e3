"""Text with commas, semicolons, tabs, bars or spaces between the fields."""

import csv
import io
import re
from collections.abc import Iterator

from engine.errors import Fault, InputError
from engine.grids import limits
from engine.grids.grid import Grid, grid_of

_SAMPLE_CHARACTERS = 300_000
_SPACED_FIELD = re.compile(
    r"date time|\d+[-/.]\d+[-/.]\d+ \d+:\S+|\S+(?: (?:pressure|head|flow|level))?(?: \(\S+\))?", re.IGNORECASE
)


def delimited_grid(text: str, file: str) -> Grid:
    delimiter = _delimiter(text[:_SAMPLE_CHARACTERS])
    if delimiter != " ":
        limits.CELLS.check(text.count(delimiter), file)
    return grid_of(_rows(text, delimiter, file), file, delimiter)


def text_lines(text: str) -> Iterator[str]:
    """One at a time, with any line end. StringIO would take four bytes for each character."""
    return io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), encoding="utf-8", newline="")


def _delimiter(sample: str) -> str:
    """A comma comes last, as it may be the decimal mark."""
    if declared := re.match(r'"?sep=(.)', sample):
        return declared[1] if declared[1] in "\t;|," else ","
    lines = [re.sub(r'"[^"]*"', "0", line) for line in sample.splitlines()[:200] if line.strip()]
    lines = ([line for line in lines if re.search(r"\d", line)] if len(lines) > 30 else lines)[-30:]
    counts = {mark: sum(mark in line.strip(" ") for line in lines) for mark in "\t;|,"}
    most = max(counts.values())
    if 4 * most < len(lines):
        return " "
    return next(mark for mark, count in counts.items() if count >= 0.75 * most)


def _rows(text: str, delimiter: str, file: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        for number, line in enumerate(text_lines(text), 1):
            yield number, _SPACED_FIELD.findall(line[:_SAMPLE_CHARACTERS])
        return
    reader = csv.reader(text_lines(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for fields in reader:
            limits.COLUMNS.check(len(fields), file)
            yield number, fields
            number = reader.line_num + 1
    except csv.Error:
        cause = "a field is far too long. Perhaps a quotation mark is not closed."
        raise InputError(Fault(cause, file, f"line {number}")) from None
