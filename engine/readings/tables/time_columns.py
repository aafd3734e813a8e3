"""Which columns give the time of each value, where a table has several dates and times."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Ints
from engine.grids.grid import Column, Grid, text_of
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import header_words, parse_label, without_brackets
from engine.readings.options import ReadOptions
from engine.readings.tables.clocks import stated_offset
from engine.readings.tables.layout import TableLayout, is_time_word, looks_dated
from engine.readings.tables.numbers import is_number
from engine.readings.tables.stamps import parse_stamp
from engine.readings.tables.times import SERIAL_DATES, RowTimes, number_in, read_times

_SAMPLE = 60
_NOT_OF_THE_READING = re.compile(
    r"upload|download|receiv|\brx\b|export|import|insert|ingest|creat|modif|updat|edit|\bsent\b|transmi|transfer|sync|"
    r"server|stored|saved|process|approv|validat|install|calibrat|deploy|report(ed)? (date|time|on|at)|\blast\b|"
    r"\b(of|at) (min|max)|\bmax|^min|duration|interval$|empfang|eingang|ubertrag|erstellt|"
    r"geandert|recep|recib|envo|envi|"
    r"carga|ricez|ontvang"
)
_PARTS = {
    "year": "year|yr|yyyy|jahr|annee|ano|anno|jaar|rok",
    "month": "month|mon|mo|monat|mois|mes|mese|maand",
    "day": "day|dd|tag|jour|dia|giorno|dag",
    "hour": "hour|hr|hh|stunde|heure|hora|ora|uur",
    "minute": "minutes?|min|mi|minuto|minuut",
    "second": "seconds?|sec|ss|sekunde|seconde|se[gc][uo]ndo",
}
Moment = tuple[int, ...]  # the columns that together give a date and time


@dataclass(frozen=True, eq=False)
class Timing:
    moment: Moment
    times: RowTimes
    values: list[int]  # the columns that it times


def time_columns(data: Grid, layout: TableLayout) -> list[int]:
    """All that hold dates or times, or parts of them."""
    found = set(_parts(layout.headers, list(range(len(layout.headers))), data).values())
    for column, header in enumerate(layout.headers):
        sample = _sample(data.columns[column])
        if all(map(is_number, sample[:8])) and column != layout.time_column and not is_time_word(header):
            continue
        is_named = len(header) > 2 and is_time_word(header) and any(parse_stamp(t) or is_number(t) for t in sample)
        if column == layout.time_column or is_named or 2 * sum(map(looks_dated, sample)) > len(sample):
            found.add(column)
    return sorted(found)


def moments_in(data: Grid, headers: list[str], columns: list[int]) -> list[Moment]:
    """Each time of day goes with the nearest date, wherever that stands."""
    parts = _parts(headers, columns, data)
    rest = [column for column in columns if column not in parts.values()]
    kinds = {column: _kind(data.columns[column], headers[column]) for column in rest}
    dates: list[Moment] = [(column,) for column in rest if kinds[column] == "date"]
    clocks = [column for column in rest if kinds[column] == "clock"]
    moments: list[Moment] = [(column,) for column in rest if kinds[column] == "whole"]
    if parts:
        (moments if "hour" in parts and "day" in parts else dates).append(tuple(parts.values()))
    lean = 0.5 if clocks and dates and clocks[0] < dates[0][0] else -0.5
    paired = set()
    for clock in clocks:
        is_aside = _is_aside(headers[clock])
        fitting = [date for date in dates if is_aside or not _is_aside(headers[date[0]])] or dates
        date = min(fitting, key=lambda date: abs(date[0] - clock - lean), default=())
        moments.append((*date, clock))
        paired.add(date)
    return sorted([*moments, *(date for date in dates if date not in paired)], key=max)


def timings(
    data: Grid,
    layout: TableLayout,
    moments: list[Moment],
    chosen: list[int],
    values: list[int],
    sites: Ints | None,
    options: ReadOptions,
    report: FileReport,
) -> tuple[list[Timing], dict[Moment, tuple[str, bool]]]:
    """Also why each other moment is set aside, and whether that is a guess. `sites` numbers a long table's rows."""
    headers = layout.headers
    own = [m for m in moments if set(m) & set(chosen) or not any(_is_aside(headers[c]) for c in m)] or moments
    aside = {moment: ("by its name, not the time of the reading", False) for moment in moments if moment not in own}
    found = []
    for rivals, timed in [(own, values)] if sites is not None else _side_by_side(own, values, headers):
        if wanted := [column for column in chosen if any(column in moment for moment in rivals)]:
            aside |= dict.fromkeys(rivals, ("you chose another column of times", False))
            rivals = [moment for moment in rivals if wanted[-1] in moment]
        drafts = {moment: report.draft() for moment in rivals}
        times = {moment: _read(data, layout, moment, options, draft) for moment, draft in drafts.items()}
        ends_interval = any(parse_label(headers[column]).is_volume for column in timed)
        left = _likeliest(times, headers, sites, ends_interval, aside)
        if len(left) > 1:
            row = int(np.argmax(np.abs(times[left[0]].seconds - times[left[1]].seconds) > 1))
            shown = [" ".join(data.row(row)[column] for column in moment) for moment in left]
            cause = f"there are several time columns, and they differ: {' and '.join(map(quoted, shown))}."
            choices = [
                (f"{layout.name_of(moment[-1])}=time", f"readings taken at {quoted(layout.title_of(moment[-1]))}")
                for moment in left
            ]
            report.ask(cause, int(data.lines[row]), "columns", *choices, layout=layout.key)
            aside |= dict.fromkeys(left[1:], ("it may be the time of the reading", False))
        report.adopt(drafts[left[0]])
        found.append(Timing(left[0], times[left[0]], timed))
    return found, aside


def _sample(column: Column) -> list[str]:
    """Of its rows that are filled: a date that holds all day must outweigh a word under the table."""
    is_blank = np.isin(column.codes, [code for code, cell in enumerate(column.cells) if cell == ""])
    codes = column.codes[~is_blank]
    # Evenly spaced rows could all fall at midnight.
    rows = (np.arange(_SAMPLE) * 0.6180339887 % 1 * len(codes)).astype(int) if len(codes) > _SAMPLE else slice(None)
    return [text for code in codes[rows] if (text := text_of(column.cells[code]))]


def _is_aside(header: str) -> bool:
    return bool(_NOT_OF_THE_READING.search(header_words(without_brackets(header)))) and not _part_named(header)


def _part_named(header: str) -> str | None:
    return next((part for part, names in _PARTS.items() if re.fullmatch(names, header_words(header))), None)


def _parts(headers: list[str], columns: list[int], data: Grid) -> dict[str, int]:
    """The columns of a date that is written as year, month and day, and of its hour, minute and second."""
    named: dict[str | None, int] = {}
    for column in columns:
        if (part := _part_named(headers[column])) and all(
            text.isdecimal() for text in _sample(data.columns[column])[:3]
        ):
            named.setdefault(part, column)
    if not named.keys() >= {"year", "month", "day"}:
        return {}
    parts = {}
    for part in _PARTS:
        if part not in named:
            break
        parts[part] = named[part]
    return parts


def _kind(column: Column, header: str) -> str:
    """ "date", "clock", or "whole" for what needs no other column."""
    sample = _sample(column)
    stamps = [stamp for text in sample if (stamp := parse_stamp(text))]
    if 2 * len(stamps) > len(sample):
        days = {stamp.day for stamp in stamps}
        if not any(day and not {1899, 1900, 1904, 1970} & set(day) for day in days):  # a spreadsheet's day zero
            return "clock"
        return "whole" if any(stamp.seconds for stamp in stamps) else "date"
    numbers = np.array([number for text in sample if np.isfinite(number := number_in(text))])
    is_timed = re.search(r"\b(s|secs?|seconds?|mins?|minutes?)\b", header_words(header))
    if len(numbers) and numbers.max() <= (86400 if is_timed else 2400) and _part_named(header) != "day":
        return "clock"
    is_serial = len(numbers) and SERIAL_DATES[0] < numbers.min() and numbers.max() < SERIAL_DATES[1]
    return "date" if is_serial and not (numbers % 1).any() else "whole"


def _side_by_side(moments: list[Moment], values: list[int], headers: list[str]) -> list[tuple[list[Moment], list[int]]]:
    """Loggers pasted side by side each have their own times, all on their left or all on their right."""
    groups = [[moments[0]]]
    for before, moment in pairwise(moments):
        if any(max(before) < column < max(moment) for column in values):
            groups.append([])
        groups[-1].append(moment)
    edges = [max(group[-1]) for group in groups]
    is_after = values[0] < edges[0] and values[-1] < edges[-1]
    place = np.searchsorted(edges, values) - (not is_after)
    timed = [[c for c, at in zip(values, place, strict=True) if max(at, 0) == index] for index in range(len(groups))]
    if all(timed) and all(any(not parse_label(headers[c]).is_other for c in columns) for columns in timed):
        return list(zip(groups, timed, strict=True))
    if sum(map(bool, timed)) > 2 or (len(groups) > 2 and all(timed[:-1])):
        return [(group, columns) for group, columns in zip(groups, timed, strict=True) if columns]
    return [(moments, values)]


def _read(data: Grid, layout: TableLayout, moment: Moment, options: ReadOptions, report: FileReport) -> RowTimes:
    columns, headers = [data.columns[column] for column in moment], [layout.headers[column] for column in moment]
    if count := len(_parts(layout.headers, list(moment), data)):
        rows = zip(*(column.texts for column in columns[:count]), strict=True)
        written = Column.of("{}-{}-{} {}:{:0>2}:{:0>2}".format(*row, "0", "0", "0") if any(row) else "" for row in rows)
        columns, headers = [written, *columns[count:]], ["", *headers[count:]]
    return read_times(columns, headers, data.lines, options, report, layout.clock)


def _likeliest(
    times: dict[Moment, RowTimes],
    headers: list[str],
    sites: Ints | None,
    ends_interval: bool,
    aside: dict[Moment, tuple[str, bool]],
) -> list[Moment]:
    """Those that nothing rules out. The reason for each of the others is put in `aside`."""
    left = list(times)
    if len(left) == 1:
        return left

    def keep(kept: list[Moment], reason: str, is_guess: bool = False) -> None:
        if kept:
            aside.update(dict.fromkeys(set(left) - set(kept), (reason, is_guess)))
            left[:] = kept

    def header(moment: Moment) -> str:
        return header_words(" ".join(headers[column] for column in moment))

    known = {moment: np.isfinite(read.seconds) for moment, read in times.items()}
    most = max(rows.sum() for rows in known.values())
    keep([m for m in left if known[m].sum() > most / 2], "most of it is no date and time")
    keep([m for m in left if times[m].is_dated], "it has no dates")
    site = np.zeros(len(known[left[0]])) if sites is None else sites
    distinct = {m: len(np.unique((times[m].seconds + 1j * site)[known[m]])) for m in left}
    keep([m for m in left if distinct[m] > 0.6 * max(distinct.values())], "many readings share each of its times")
    span = {m: np.ptp(times[m].seconds[known[m]]) if known[m].any() else 0 for m in left}
    keep([m for m in left if span[m] >= max(span.values()) / 10], "its times are bunched, as those of a transfer", True)

    first = times[left[0]].seconds
    steps = np.diff(np.unique(first[known[left[0]]]))
    step = np.median(steps) if len(steps) else 0
    apart = {m: np.unique(np.round((times[m].seconds - first)[known[m] & known[left[0]]])) for m in left}
    if all(np.abs(gaps).max(initial=0) <= 1 for gaps in apart.values()):
        keep(left[:1], "the same times, written another way")
    in_utc = [m for m in left if times[m].has_offset or stated_offset(header(m)) is not None]
    if all(len(gaps) <= 2 and not (gaps % 900).any() for gaps in apart.values()):
        keep([m for m in left if "local" in header(m) or "lokal" in header(m)][:1], "the same times on another clock")
        keep([m for m in left if m not in in_utc][:1] if in_utc else [], "the same times on another clock")
    if len(left) == 2 and apart[left[1]].size and abs(np.median(apart[left[1]]) - step) <= 60 < step:
        keep([left[ends_interval]], "the other end of each interval")
    keep([m for m in left if all(is_time_word(headers[c]) for c in m)], "another column is named as the time", True)
    return left
