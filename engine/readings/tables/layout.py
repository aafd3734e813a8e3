"""Where a table's header and data are, below whatever titles and export details stand above them."""

import re
from dataclasses import dataclass

import numpy as np

from engine.grids.grid import Grid, text_of
from engine.readings.labels import Label, hint_from, parse_label, tidy
from engine.readings.tables.numbers import is_number
from engine.readings.tables.stamps import parse_stamp
from engine.readings.tables.times import SERIAL_DATES, number_in
from engine.readings.unit_names import unit_named
from engine.text import words

_ROWS_SEARCHED = 200
_TIME_WORD = re.compile(
    r"((local|utc|gmt|reading|sample|log|start|end|elapsed|excel|unix) )?"
    r"(time ?stamp|date ?(and )?time|date|time|hours?|day|ts|t|datum|zeit|uhrzeit|zeitstempel|fecha|hora|heure|tijd)"
    r"( (local|utc|gmt|bst|stamp|of day|zeit|uhrzeit|heure|hora|s|sec|seconds|min|minutes|h|hrs?|hours|d|days"
    r"|[dmyhs ]{4,}))*"
)
SITE_WORD = re.compile(
    r"(site|logger|sensor|node|link|tag|channel|location|station|point|device|meter|element|asset|series|junction"
    r"|messstelle|standort|capteur|id|name)( ?(id|name|no|number|ref|reference|code))?"
)
QUANTITY_WORD = re.compile(r"quantity|parameter|variable|measure|measurement|metric|kind|(\w+ )?type")
UNIT_WORD = re.compile(r"units?|uom|einheit|unite|unidad")


@dataclass(frozen=True)
class Layout:
    headers: list[str]  # by column, several header rows joined; all "" when there is no header
    header_rows: list[int]
    first_row: int
    time_groups: list[list[int]]  # runs of neighbouring columns that hold dates or times
    details: Label  # what the lines above the header say


def find_layout(grid: Grid) -> Layout | None:
    """None when no column holds times."""
    rows = [grid.row(row) for row in range(min(len(grid), _ROWS_SEARCHED))]
    start = _data_start(rows)
    if start is None:
        return None
    time_column, header, first = start
    above = [row for row in range(first) if any(rows[row])]
    if header is None:
        header_rows = [row for row in above[-1:] if sum(map(bool, rows[row])) > 1 or not rows[row][time_column]]
    else:
        header_rows = [row for row in above if row >= header]
    groups = _time_groups(rows[first:], [rows[row] for row in header_rows], time_column)
    times = {column for group in groups for column in group}
    headers = _joined([rows[row] for row in header_rows], times, len(grid.columns))
    while header_rows and header_rows[0] and _needs_sites(headers, times):
        upper = rows[header_rows[0] - 1]
        corner = words(upper[time_column])
        is_header = SITE_WORD.fullmatch(corner) or (_is_time_word(corner) and not any(map(_is_stamp, upper)))
        if not any(upper) or (corner and header is not None and not is_header):
            break
        if not any(cell for column, cell in enumerate(upper) if column not in times):
            break
        header_rows.insert(0, header_rows[0] - 1)
        headers = _joined([rows[row] for row in header_rows], times, len(grid.columns))
    return Layout(headers, header_rows, first, groups, _details(rows[: (header_rows or [first])[0]]))


def _is_time_word(text: str) -> bool:
    return bool(_TIME_WORD.fullmatch(words(text)))


def _is_stamp(text: str) -> bool:
    return parse_stamp(text) is not None


def _is_serial(text: str) -> bool:
    return SERIAL_DATES[0] < number_in(text) < SERIAL_DATES[1]


def _data_start(rows: list[list[str]]) -> tuple[int, int | None, int] | None:
    """The column of times, the row that names it, and the first row of data."""
    columns = list(zip(*rows, strict=True))
    # Digits alone count only under a header, since a meter's count or a serial number can look like 20260303.
    stamps = [[row for row, text in enumerate(cells) if _looks_dated(text)] for cells in columns]
    candidates: list[tuple[int, int, int | None, int]] = []
    for column, cells in enumerate(columns):
        named = [row for row, text in enumerate(cells) if text[:1].isalpha() and _is_time_word(text)]
        timed = stamps[column]
        if named:
            timed = [row for row in range(named[0], len(cells)) if _is_stamp(cells[row]) or is_number(cells[row])]
        elif column == 0 and not timed:
            timed = [row for row, text in enumerate(cells) if _is_serial(text) or _is_stamp(text)]
        if not timed:
            continue
        header = max((row for row in named if row < timed[0]), default=None)
        first = next((row for row in timed if row + 1 in timed), timed[0]) if header is None else timed[0]
        if header is not None:  # a row of numbers is data even if its time is garbled
            first = next((row for row in range(header + 1, first) if _is_garbled(rows[row], column)), first)
        candidates.append((len(timed) + len(stamps[column]), column, header, first))
    return max(candidates, key=lambda candidate: candidate[0])[1:] if candidates else None


def _looks_dated(text: str) -> bool:
    return len(text) > 3 and np.isnan(number_in(text)) and _is_stamp(text)


def _is_garbled(row: list[str], time_column: int) -> bool:
    return any(is_number(text) for column, text in enumerate(row) if column != time_column)


def _time_groups(data: list[list[str]], header_rows: list[list[str]], time_column: int) -> list[list[int]]:
    groups: list[list[int]] = []
    for column, cells in enumerate(zip(*data[:20], strict=True)):
        filled = [text for text in cells if text]
        is_named = any(len(row[column]) > 2 and _is_time_word(row[column]) for row in header_rows)
        is_named = is_named and any(_is_stamp(text) or is_number(text) for text in filled)
        if column == time_column or is_named or 2 * sum(map(_looks_dated, filled)) > len(filled):
            if groups and groups[-1][-1] == column - 1:
                groups[-1].append(column)
            else:
                groups.append([column])
    return groups


def _joined(header_rows: list[list[str]], times: set[int], width: int) -> list[str]:
    """A cell of the top row spreads to the right over blanks, as a merged cell does."""
    headers = []
    spread = ""
    for column in range(width):
        parts = [tidy(row[column]) for row in header_rows]
        if column in times:
            spread = parts[0] if parts and not _is_time_word(parts[0]) and len(parts) > 1 else ""
            spread = "" if SITE_WORD.fullmatch(words(spread)) else spread
        elif len(parts) > 1 and any(parts):
            spread = parts[0] = parts[0] or spread
        label = parse_label(parts[0]) if parts else Label()
        for index, part in enumerate(parts[1:], 1):
            unit = unit_named(part)
            if not words(part) or (unit and unit == label.unit) or words(part) in ("unit", "units"):
                parts[index] = ""
            elif unit and part[0] not in "([":
                parts[index] = f"({part})"
        headers.append(" ".join(filter(None, parts)))
    return headers


def _needs_sites(headers: list[str], times: set[int]) -> bool:
    names = [header for column, header in enumerate(headers) if header and column not in times]
    if any(SITE_WORD.fullmatch(words(name)) for name in names):
        return False
    return not any(parse_label(name).site for name in names)


def _details(rows: list[list[str]]) -> Label:
    """From lines such as "Site: n105" and "Units,bar", or a title such as "Pressures (m)"."""
    details = titled = Label()
    for row in rows:
        cells = [text_of(cell).lstrip("#; ") for cell in row if cell]
        if len(cells) == 1:
            cells = re.split(r"\s*[:=]\s*", cells[0], maxsplit=1)
        if len(cells) == 1:
            hint = hint_from(cells[0])
            titled = titled.filled_from(Label(quantity=hint.quantity, unit=hint.unit if hint.quantity else None))
        elif cells:
            key, value = words(cells[0]), cells[1]
            if SITE_WORD.fullmatch(key) and not (key.startswith("channel") and value.isdecimal()):
                details = details.filled_from(parse_label(value))
            elif QUANTITY_WORD.fullmatch(key):
                details = details.filled_from(Label(quantity=parse_label(value).quantity))
            elif UNIT_WORD.fullmatch(key):
                details = details.filled_from(Label(unit=unit_named(value) or tidy(value) or None))
    return details.filled_from(titled)
