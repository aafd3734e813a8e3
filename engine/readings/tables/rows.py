"""Rows that have no time, or the wrong number of fields: which are harmless, and which are faults."""

import re

import numpy as np

from engine.arrays import Mask
from engine.grids.grid import Grid, text_of
from engine.readings.file_report import FileReport, quoted
from engine.readings.tables.layout import TableLayout, is_time_word
from engine.readings.tables.numbers import is_number
from engine.readings.tables.tally import Tally
from engine.text import words

_SUMMARY_WORDS = {"total", "totals", "sum", "mean", "average", "avg", "min", "minimum", "max", "maximum", "count"}


def report_timeless(data: Grid, layout: TableLayout, report: FileReport) -> None:
    """For a table in which no time can be read. In a workbook, another sheet may have the readings."""
    cells = data.row(0)
    likeness = [
        (is_time_word(header), bool(re.search(r"\d[-/:]\d", cell)))
        for header, cell in zip(layout.headers, cells, strict=True)
    ]
    column = likeness.index(max(likeness))
    cause = (
        f"{quoted(cells[column])} under {quoted(layout.title_of(column))} is not a date and time, and no other column "
        "holds one."
    )
    report.unreadable(cause, data.lines, "Write times as 2026-03-16 09:30, or choose their column.")


def report_untimed(
    data: Grid, times: list[int], values: list[int], timed: Mask, tally: Tally, report: FileReport
) -> None:
    if timed.all():
        return
    rest = data.take(~timed)
    has_number = np.any([rest.columns[column].map(is_number) for column in values], axis=0)
    own = range(len(rest.columns)) if values == tally.values else [*times, *values]
    has_text = np.any([rest.columns[column].filled for column in own], axis=0)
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
        first = quoted(" ".join(rest.row(int(passed.argmax()))))
        report.note(
            f"not readings, so passed over: {first}{' and others' * int(passed.sum() > 1)}.", rest.lines[passed]
        )
    tally.lines("set aside: not readings", rest.lines[passed])
    tally.lines("refused", rest.lines[lost])


def report_misaligned(data: Grid, headers: list[str], timed: Mask, report: FileReport) -> None:
    """A field too many or too few shifts the values after it into the wrong channels."""
    named = [column for column, header in enumerate(headers) if header]
    if data.widths is None or not named:
        return
    width = named[-1] + 1
    extra = [column.map(is_number) for column in data.columns[width:]]
    if extra and (long := np.any(extra, axis=0) & timed).any():
        advice = " A decimal comma needs semicolons or tabs between the fields." if data.delimiter == "," else ""
        spare = quoted(" ".join(data.row(int(long.argmax()))[width:]))
        report.fault(f"there are more values than the header's {width} names: {spare}.{advice}", data.lines[long])
    if (short := (data.widths < width) & timed).any():
        report.note(f"fewer than {width} fields; the last ones are taken to be missing.", data.lines[short])


def report_readings_above(grid: Grid, layout: TableLayout, values: list[int], report: FileReport) -> None:
    """Readings whose times cannot be read must not pass for a title or a header, because later ones can."""
    column = layout.time_column
    if column is None:
        return
    rows = [(row, cells) for row in range(layout.first_row) if (cells := grid.row(row))[column][:1].isdigit()]
    if lost := [row for row, cells in rows if all(is_number(cells[at]) for at in values)]:
        report.fault(f"{quoted(grid.row(lost[0])[column])} is not a date and time.", grid.lines[lost])
