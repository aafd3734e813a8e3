"""Rows that have no time, or the wrong number of fields: which are harmless, and which are faults."""

import numpy as np

from engine.arrays import Mask
from engine.grids.grid import Grid, text_of
from engine.readings.file_report import FileReport, quoted
from engine.readings.tables.numbers import is_number
from engine.text import words

_SUMMARY_WORDS = {"total", "totals", "sum", "mean", "average", "avg", "min", "minimum", "max", "maximum", "count"}


def without_repeated_headers(data: Grid, header_rows: list[list[str]], time_column: int) -> Grid:
    """Exports pasted one under another repeat their header."""
    names = {row[time_column] for row in header_rows} - {""}
    suspects = np.flatnonzero(data.columns[time_column].map(lambda cell: text_of(cell).lstrip("\ufeff") in names))
    repeats = [row for row in suspects.tolist() if [text.lstrip("\ufeff") for text in data.row(row)] in header_rows]
    return data.take(~np.isin(np.arange(len(data)), repeats)) if repeats else data


def report_untimed(data: Grid, times: list[int], values: list[int], timed: Mask, report: FileReport) -> None:
    if timed.all():
        return
    rest = data.take(~timed)
    has_number = np.any([rest.columns[column].map(is_number) for column in values], axis=0)
    has_text = np.any([rest.columns[column].filled for column in [*times, *values]], axis=0)
    is_summary = rest.columns[0].map(lambda cell: bool(_SUMMARY_WORDS & set(words(text_of(cell)).split())))
    is_header = np.sum([rest.columns[column].filled for column in values], axis=0) == len(values)
    is_header &= rest.columns[times[0]].map(lambda cell: text_of(cell).replace(" ", "").isalpha())
    is_header &= rest.lines < data.lines[timed].max(initial=0)
    lost = (has_number | is_header) & ~is_summary
    if lost.any():
        row = int(lost.argmax())
        written = " ".join(text_of(rest.columns[column][row]) for column in times).strip()
        cause = f"{quoted(written)} is not a date and time." if written else "there are values but no time."
        if is_header[row] and not has_number[row]:
            cause = "a second, different header starts here. Put each table in a file or sheet of its own."
        report.fault(cause, rest.lines[lost])
    if (passed := has_text & ~lost).any():
        report.note("not readings, so passed over.", rest.lines[passed])


def report_misaligned(data: Grid, headers: list[str], timed: Mask, report: FileReport) -> None:
    """A field too many or too few shifts the values after it into the wrong channels."""
    named = [column for column, header in enumerate(headers) if header]
    if data.widths is None or not named:
        return
    width = named[-1] + 1
    extra = [column.map(is_number) for column in data.columns[width:]]
    if extra and (long := np.any(extra, axis=0) & timed).any():
        advice = " A decimal comma needs semicolons or tabs between the fields." if data.delimiter == "," else ""
        report.fault(f"there are more values than the header's {width} names.{advice}", data.lines[long])
    if (short := (data.widths < width) & timed).any():
        report.note(f"fewer than {width} fields; the last ones are taken to be missing.", data.lines[short])
