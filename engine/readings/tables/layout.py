"""Where a table's header and data are, below whatever titles and export details stand above them."""

import hashlib
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.grids.grid import Column, Grid
from engine.readings.account import columns_named
from engine.readings.labels import Label, header_words, hint_from, parse_label, site_label, tidy
from engine.readings.tables.clocks import stated_clock
from engine.readings.tables.numbers import is_number
from engine.readings.tables.stamps import parse_stamp
from engine.readings.tables.times import SERIAL_DATES, are_elapsed_seconds, number_in
from engine.readings.unit_names import unit_named
from engine.text import words

_ROWS_SEARCHED = 200
_TIME_NOUNS = (
    r"time ?stamp|date ?(and )?time|date|time|hours?|day|ts|t|dt|datum|zeit|uhrzeit|zeitstempel|zeitpunkt|fecha|hora|"
    r"heure|horodat\w+|temps|tiempo|tempo|data(?=( e)? h?ora)|ora|tijd|tijdstip|tid|dato|czas|aika|"
    r"tarih|epoch|seconds|minutes|elapsed|"
    r"дата|время|日時|時刻|时间"
)
_TIME_WORD = re.compile(
    r"((local|utc|gmt|reading|read|sample|log|logged|logger|measurement|start|end|elapsed|"
    r"excel|unix|simulation|mess) ?)*"
    rf"({_TIME_NOUNS})( ({_TIME_NOUNS}|local|utc|gmt|bst|stamp|string|of day|of reading|y|e|et|de lectura|s|ms|sec|"
    r"seconds|min|minutes|h|hrs?|d|days|[dmyhs]{4,}|yy|mm|dd|hh|ss|(utc|gmt) \d+( \d+)?)){0,8}"
)
SITE_WORD = re.compile(
    r"(site|logger|sensor|node|link|tag|channel|location|station|point|device|meter|element|asset|series|junction"
    r"|messstelle|standort|capteur|id|name)( ?(id|name|no|number|ref|reference|code))?"
)
# These name the site only where no column above does, and are otherwise further names of it.
_SITES = (
    "site|logger|sensor|node|link|pipe|tag|channel|location|station|point|device|meter|asset|series|var|item|dma|zone|"
    "district|sector|hydrant|serial|mess ?(stelle|punkt|ort)|standort|zahler|kanal|capteur|poste|secteur|compteur|"
    "punto|ponto|estacion|sitio|contador|stazione|sito|distretto|locatie|meetpunt|punkt"
)
OTHER_SITE_WORD = re.compile(
    rf"((id|cod[ei]\w*|nom\w*|num\w*|model|flow|pressure|monitoring|measuring|data)( d[eiu])? )?({_SITES})"
    r"( ?(id|name|no|nr|num\w*|ref|reference|code|key|path|index|de \w+|di \w+))?"
)
QUANTITY_WORD = re.compile(
    r"quantity|parameter|variable|measure|measurement|metric|kind|(\w+ )?type|messgrosse|grandeur|magnitud"
)
UNIT_WORD = re.compile(
    r"((eng|engineering|value) ?)?(units?|uom|einheit|unite|unidade?|unita|eenheid|enhe[dt])( of measure\w*)?"
)
ZONE_WORD = re.compile(r"time ?zone|tz( cd)?|(utc|gmt) offset|zeitzone|fuseau( horaire)?|zona horaria")


@dataclass(frozen=True, eq=False)
class TableLayout:
    headers: list[str]  # by column, several header rows joined; all "" when there is no header
    header_rows: list[int]
    header_cells: list[list[str]]
    first_row: int
    time_column: int | None  # the one by which the table was found
    preamble: list[list[str]]  # the rows above the header
    clock: str | Column  # the time zone that those state, or the column that states each row's

    @cached_property
    def details(self) -> Label:
        return details_in(self.preamble)

    @cached_property
    def other_names(self) -> tuple[str, ...]:
        """From lines such as "DMA: 41", which may or may not give the logger's site."""
        pairs = map(key_and_value, self.preamble)
        return tuple(tidy(value) for key, value in pairs if OTHER_SITE_WORD.fullmatch(header_words(key)) and value)

    @cached_property
    def key(self) -> str:
        """The same for the next export from the same program and loggers."""
        return hashlib.sha256("\n".join(map(words, self.headers)).encode()).hexdigest()[:12]

    def title_of(self, column: int) -> str:
        return self.headers[column] or f"column {column + 1}"

    def name_of(self, column: int) -> str:
        """By which the user can choose it."""
        header = self.headers[column]
        return header if header and columns_named(header, self.headers) == [column] else f"#{column + 1}"


def find_layout(grid: Grid) -> TableLayout | None:
    """None when it has neither times nor rows of numbers."""
    rows = [grid.row(row) for row in range(min(len(grid), _ROWS_SEARCHED))]
    start = _data_start(rows)
    if start is None:
        return _timeless_layout(rows)
    time_column, header, first = start
    above = [row for row in range(first) if any(rows[row])]
    if header is None:
        header_rows = [row for row in above[-1:] if sum(map(bool, rows[row])) > 1 or not rows[row][time_column]]
    else:
        header_rows = [row for row in above if row >= header]
    times = _time_columns(rows[first:], [rows[row] for row in header_rows], time_column)
    headers = _joined([rows[row] for row in header_rows], times, len(grid.columns))
    while header_rows and header_rows[0] and _needs_sites(headers, times):
        upper = rows[header_rows[0] - 1]
        corner = words(upper[time_column])
        is_header = SITE_WORD.fullmatch(corner) or (is_time_word(corner) and not any(map(_is_stamp, upper)))
        if not any(upper) or (corner and header is not None and not is_header):
            break
        if not any(cell for column, cell in enumerate(upper) if column not in times):
            break
        header_rows.insert(0, header_rows[0] - 1)
        headers = _joined([rows[row] for row in header_rows], times, len(grid.columns))
    preamble = [row for row in rows[: (header_rows or [first])[0]] if any(row)]
    header_cells = [rows[row] for row in header_rows]
    return TableLayout(headers, header_rows, header_cells, first, time_column, preamble, stated_clock(preamble))


def is_time_word(text: str) -> bool:
    return bool(_TIME_WORD.fullmatch(words(text)) or _TIME_WORD.fullmatch(header_words(text)))


def _is_stamp(text: str) -> bool:
    return parse_stamp(text) is not None


def _is_serial(text: str) -> bool:
    return SERIAL_DATES[0] < number_in(text) < SERIAL_DATES[1]


def _data_start(rows: list[list[str]]) -> tuple[int, int | None, int] | None:
    """The column of times, the row that names it, and the first row of data."""
    columns = list(zip(*rows, strict=True))
    # Digits alone count only under a header, since a meter's count or a serial number can look like 20260303.
    stamps = [[row for row, text in enumerate(cells) if looks_dated(text)] for cells in columns]
    candidates: list[tuple[int, int, int | None, int]] = []
    for column, cells in enumerate(columns):
        named = [row for row, text in enumerate(cells) if text[:1].isalpha() and is_time_word(text)]
        timed = stamps[column]
        if named:
            timed = [row for row in range(named[0], len(cells)) if _is_stamp(cells[row]) or is_number(cells[row])]
        elif column == 0 and not timed:
            timed = _in_seconds(cells) or [row for row, text in enumerate(cells) if _is_serial(text) or _is_stamp(text)]
        if not timed:
            continue
        header = max((row for row in named if row < timed[0]), default=None)
        first = next((row for row in timed if row + 1 in timed), timed[0]) if header is None else timed[0]
        if header is not None:  # a row of numbers is data even if its time is garbled
            first = next((row for row in range(header + 1, first) if _is_garbled(rows[row], column)), first)
        candidates.append((len(timed) + len(stamps[column]), column, header, first))
    return max(candidates, key=lambda candidate: candidate[0])[1:] if candidates else None


def _in_seconds(cells: tuple[str, ...]) -> list[int]:
    """The rows of a column of elapsed seconds under no name, as WNTR writes its results."""
    rows = [row for row, text in enumerate(cells) if is_number(text)]
    return rows if are_elapsed_seconds(np.array([number_in(cells[row]) for row in rows])) else []


def looks_dated(text: str) -> bool:
    return len(text) > 3 and np.isnan(number_in(text)) and _is_stamp(text)


def _is_garbled(row: list[str], time_column: int) -> bool:
    return any(is_number(text) for column, text in enumerate(row) if column != time_column)


def _time_columns(data: list[list[str]], header_rows: list[list[str]], time_column: int) -> set[int]:
    columns = {time_column}
    for column, cells in enumerate(zip(*data[:20], strict=True)):
        filled = [text for text in cells if text]
        is_named = any(len(row[column]) > 2 and is_time_word(row[column]) for row in header_rows)
        is_named = is_named and any(_is_stamp(text) or is_number(text) for text in filled)
        if is_named or 2 * sum(map(looks_dated, filled)) > len(filled):
            columns.add(column)
    return columns


def _timeless_layout(rows: list[list[str]]) -> TableLayout | None:
    """So that the user can be shown the table, and say which column holds its times."""
    has_numbers = [sum(map(bool, row)) > 1 and any(map(is_number, row[1:])) for row in rows]
    if not any(has_numbers):
        return None
    first = next((row for row in range(len(rows)) if all(has_numbers[row : row + 3])), has_numbers.index(True))
    header_rows = [row for row in range(first) if any(rows[row])][-1:]
    header = [rows[row] for row in header_rows]
    preamble = [row for row in rows[: (header_rows or [first])[0]] if any(row)]
    return TableLayout(
        _joined(header, set(), len(rows[0])), header_rows, header, first, None, preamble, stated_clock(preamble)
    )


def _joined(header_rows: list[list[str]], times: set[int], width: int) -> list[str]:
    """A cell of the top row spreads to the right over blanks, as a merged cell does."""
    headers = []
    spread = ""
    for column in range(width):
        parts = [tidy(row[column]) for row in header_rows]
        if column in times:
            spread = parts[0] if parts and not is_time_word(parts[0]) and len(parts) > 1 else ""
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


def key_and_value(row: list[str]) -> tuple[str, str]:
    """Of a line such as "Site: n105" or "Units,bar". A title is a key with no value."""
    cells = [cell.lstrip("#; ") for cell in row if cell]
    if len(cells) == 1:
        cells = re.split(r"\s*[:=]\s*", cells[0], maxsplit=1)
    key, value, *_ = *cells, "", ""
    return key, value


def details_in(rows: list[list[str]]) -> Label:
    """From lines such as "Site: n105" and "Units,bar", or a title such as "Pressures (m)"."""
    details = titled = Label()
    for row in rows:
        key, value = key_and_value(row)
        if not value:
            hint = hint_from(key)
            titled = titled.filled_from(Label(quantity=hint.quantity, unit=hint.unit if hint.quantity else None))
        else:
            key = words(key)
            if SITE_WORD.fullmatch(key) and not (key.startswith("channel") and value.isdecimal()):
                details = details.filled_from(site_label(value, Label()))
            elif QUANTITY_WORD.fullmatch(key):
                details = details.filled_from(Label(quantity=parse_label(value).quantity))
            elif UNIT_WORD.fullmatch(key):
                details = details.filled_from(Label(unit=unit_named(value) or tidy(value) or None))
    return details.filled_from(titled)
