"""InfoWorks live data (.sli): 'text' names the site, 'ch' a channel, and 'time' starts a run of values."""

import csv
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np

from engine.grids import limits
from engine.grids.delimited import text_lines
from engine.grids.grid import Column
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import Label, parse_label, tidy
from engine.readings.options import ReadOptions
from engine.readings.raw import RawChannel
from engine.readings.tables.labelled import LabelledValues, raw_channel
from engine.readings.tables.numbers import Numbers, read_numbers
from engine.readings.tables.stamps import parse_stamp
from engine.readings.tables.times import number_in, read_times
from engine.readings.unit_names import unit_named
from engine.units import DAY, HOUR

_KEYWORD = re.compile(r"""\s*_?(['"])(\w+)\1\s*,""")
_STRAY = "set aside: not under a 'time' line"
_STEP_SIZES = {"s": 1, "m": 60, "h": HOUR, "d": DAY}


@dataclass
class _Block:
    labels: list[Label]
    line: int
    start: str
    step: float  # s
    count: float  # as declared; NaN when it is not
    rows: list[str] = field(default_factory=list)


def is_infoworks(sample: str) -> bool:
    return bool(re.search(r"""(^|[\r\n])[ \t]*_?['"]ch['"]\s*,\s*\d""", sample, re.IGNORECASE))


def infoworks_channels(text: str, options: ReadOptions, report: FileReport) -> list[RawChannel]:
    runs = _runs(text, report)
    if not runs:
        return []
    limits.CHANNELS.check(len({label for run in runs for label in run.labels}), report.file)
    options = options.model_copy(update={"date_order": options.date_order or "dmy"})  # the format's own order
    lines = np.array([run.line for run in runs])
    starts = read_times([Column.of(run.start for run in runs)], [""], lines, options, report).seconds
    channels = []
    for run, start in zip(runs, starts, strict=True):
        if np.isnan(start):
            report.fault(f"{quoted(run.start)} is not a date and time.", [run.line])
            continue
        rows = _counted_rows(run, report)
        seconds = start + np.round(run.step * np.arange(len(rows)))
        for label, numbers in zip(run.labels, _values(run, rows, options, report), strict=True):
            series = LabelledValues(label, seconds[numbers.filled], numbers.values[numbers.filled])
            channels.append(raw_channel(series, Label(), report))
    return channels


def _runs(text: str, report: FileReport) -> list[_Block]:
    runs: list[_Block] = []
    site, labels = "", list[Label]()
    run: _Block | None = None
    has_started = False
    uses: defaultdict[str, list[int]] = defaultdict(list)
    for number, line in enumerate(text_lines(text), 1):
        keyword = _KEYWORD.match(line)
        if not keyword:
            uses["blank" if not line.strip() else "readings" if run else _STRAY].append(number)
            if run:
                run.rows.append(line.strip())
            continue
        rest = line[keyword.end() : 1000].strip()
        fields = [tidy(text) for text in next(csv.reader([rest], quotechar=keyword[1], skipinitialspace=True))]
        fields += [""] * 5
        kind, run = keyword[2].lower(), None
        is_site = kind == "text" and (has_started or not site)
        uses["header" if is_site or kind in ("ch", "time") else "set aside: an export detail"].append(number)
        if is_site:
            site, labels, has_started = fields[0], [], False
        elif kind == "ch":
            label = replace(
                parse_label(f"{fields[1]} ({fields[2]})"), site=site, unit=unit_named(fields[2]) or fields[2] or None
            )
            labels, has_started = [*([] if has_started else labels), label], False
        elif kind == "time":
            step = number_in(fields[2]) * _STEP_SIZES.get(fields[3][:1].lower(), np.nan)
            has_started = True
            if not labels:
                report.fault("a 'ch' line must come before 'time'.", [number])
            elif not 1 <= step <= 31 * DAY or not parse_stamp(f"{fields[0]} {fields[1]}"):
                report.fault("this should read like 'time',16/02/20,00:00,15,'min',2112.", [number])
            else:
                run = _Block(labels, number, f"{fields[0]} {fields[1]}", step, number_in(fields[4]))
                runs.append(run)
    report.account(uses)
    if runs and any(line > runs[0].line for line in uses[_STRAY]):
        report.note("no 'time' line comes before, so passed over.", uses[_STRAY])
    if not runs and not report.faults:
        report.fault("it has no 'time' line to say when its values start.")
    return runs


def _counted_rows(run: _Block, report: FileReport) -> list[str]:
    """A blank line is a missing value or nothing at all. The declared count says which, as later times hang on it."""
    rows = run.rows
    while rows and not rows[-1]:
        rows.pop()
    filled = [row for row in rows if row]
    if len(filled) == run.count:
        return filled
    if len(rows) != run.count and len(filled) != len(rows):
        report.fault(
            "there are blank lines among the values, and the declared count does not explain them.", [run.line]
        )
    elif len(rows) != run.count and np.isfinite(run.count):
        report.note(f"{run.count:,.0f} values are declared, but {len(rows):,} follow.", [run.line])
    return rows


def _values(run: _Block, rows: list[str], options: ReadOptions, report: FileReport) -> list[Numbers]:
    width = len(run.labels)
    lines = run.line + 1 + np.arange(len(rows))
    if width == 1:
        columns = [Column.of(row.rstrip(",") for row in rows)]
    else:
        fields = [row.split(",") if row else [""] * width for row in rows]
        if uneven := [int(line) for line, row in zip(lines, fields, strict=True) if len(row) != width]:
            report.fault(f"there should be {width} values, one for each 'ch' line.", uneven)
        columns = [Column.of(row[i] if len(row) == width else "" for row in fields) for i in range(width)]
    return read_numbers(columns, lines, report, options.decimal)
