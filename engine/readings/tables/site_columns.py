"""Which columns of a table name each row's site. It is long if any does, and otherwise wide."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from engine.arrays import Ints
from engine.grids.grid import Column, Grid, text_of
from engine.readings.labels import header_words, parse_label
from engine.readings.tables.layout import OTHER_SITE_WORD, SITE_WORD, TableLayout
from engine.readings.tables.time_columns import Moment
from engine.readings.tables.validity import has_verdicts
from engine.text import words

NOTE_WORD = re.compile(
    r"\b(notes?|comments?|remarks?|events?|message|bemerkung\w*|kommentar|observac\w+|operator|user)\b"
)
_NAME_WORD = re.compile(r"\b(desc\w*|label|alias|address|bezeichnung|libelle|nombre|model|epanet)\b")
_VALUE_WORD = re.compile(
    r"\b(val|values?|readings?|result|(mess|ist)?wert|valeur|mesure|valor|medida|lectura|valore|waarde|pv)\b"
)
_TELLS_APART = 1.25  # times as many distinct rows with a column as without it


@dataclass
class SiteColumns:
    names: list[int] = field(default_factory=list)
    aliases: list[int] = field(default_factory=list)  # each gives every site another name
    counters: list[int] = field(default_factory=list)  # headed as a site, but different on every row
    spare: list[int] = field(default_factory=list)  # headed as a site, and not needed


class SiteFinder:
    """Chooses among the `text` and `numeric` columns. `keys` are those of quantity and unit, which split rows too.

    `values` are those that the user has chosen as readings.
    """

    def __init__(
        self,
        data: Grid,
        layout: TableLayout,
        moments: list[Moment],
        keys: list[int],
        text: list[int],
        numeric: list[int],
        values: list[int],
    ) -> None:
        self._columns, self._layout, self._count, self._keys = data.columns, layout, len(data), keys
        self._labels = [parse_label(header) for header in layout.headers]
        # Times of transfer may differ on every row, and then tell nothing of the table's shape.
        times = (combined([data.columns[column] for column in moment], len(data)) for moment in moments)
        self._time = max(times, key=lambda key: np.count_nonzero(np.bincount(key) > 1))
        undecided = sorted(text + numeric)
        self._named = [column for column in undecided if SITE_WORD.fullmatch(words(layout.headers[column]))]
        self._likely = [
            column
            for column in undecided
            if column not in self._named and OTHER_SITE_WORD.fullmatch(self._header(column))
            if column in text or are_whole(data.columns[column])
        ]
        headed = self._named + self._likely
        self._values = [column for column in numeric if column not in headed and not self._labels[column].is_other]
        self._text = [column for column in text if column not in headed and not NOTE_WORD.search(self._header(column))]
        self._numbered = [
            column for column in self._values if len(self._values + values) > 1 and self._may_number_sites(column)
        ]
        self._values += values
        self._counters = [column for column in headed if self._is_counter(column)]

    def find(self, chosen: list[int]) -> SiteColumns:
        found = SiteColumns(chosen or self._names(), counters=self._counters)
        headed = [column for column in self._named + self._likely if column not in self._counters]
        values = [column for column in self._values if column not in found.names]
        if not chosen and self._is_wide(found.names, values):
            found.names = []
        if not chosen and (found.names or len(values) == 1 or not self._name_their_sites(values)):
            sites = self._distinct(found.names)
            for column in (column for column in [*headed, *self._text] if column not in found.names):
                is_name = column in headed or _NAME_WORD.search(self._header(column)) or sites > 1
                if is_name and self._distinct([column]) == self._distinct([*found.names, column]) == sites:
                    found.aliases.append(column)
        found.spare = [column for column in headed if column not in found.names + found.aliases]
        return found

    def _names(self) -> list[int]:
        """Those that say so, and whichever else tell apart the rows that have one time."""
        names = [column for column in self._named if column not in self._counters]
        text = sorted(self._text, key=lambda column: len(self._columns[column].cells))
        rows = self._distinct(names + self._keys, with_time=True)
        for column in [*self._likely, *text, *self._numbered]:
            if rows < 0.8 * self._count and 2 * len(self._columns[column].cells) <= self._count + 2:
                more = self._distinct([*names, *self._keys, column], with_time=True)
                names, rows = ([*names, column], more) if more > _TELLS_APART * rows else (names, rows)
        if names or self._layout.details.site or self._name_their_sites(self._values):
            return names
        varying = [column for column in self._likely if column not in self._counters and self._distinct([column]) > 1]
        return [*varying, *filter(self._is_interleaved, self._text)][:1]

    def _is_wide(self, names: list[int], values: list[int]) -> bool:
        if not self._name_their_sites(values) or (len(values) == 1 and not self._labels[values[0]].quantity):
            return False
        if len(values) == 1:
            return all(len(set(map(text_of, self._columns[column].cells)) - {""}) < 2 for column in names)
        return self._distinct(names, with_time=True) <= _TELLS_APART * self._distinct([], with_time=True)

    def _name_their_sites(self, values: list[int]) -> bool:
        return bool(values) and all(self._labels[c].site and not is_value_word(self._layout.headers[c]) for c in values)

    def _header(self, column: int) -> str:
        return header_words(self._layout.headers[column])

    def _distinct(self, columns: list[int], with_time: bool = False) -> int:
        key = combined([self._columns[column] for column in columns], self._count)
        key = np.sort(key * (self._time.max(initial=0) + 1) + self._time if with_time else key)
        return int(np.count_nonzero(np.diff(key))) + 1  # several times quicker than np.unique, which hashes

    def _may_number_sites(self, column: int) -> bool:
        label = self._labels[column]
        is_reading = label.quantity or label.unit or label.statistic or is_value_word(self._layout.headers[column])
        return not is_reading and are_whole(self._columns[column])

    def _is_counter(self, column: int) -> bool:
        """The sites of a short table with one reading of each differ on every row as well."""
        cells = self._columns[column]
        has_rival = len(self._named + self._likely + self._text) > 1 or self._header(column) == "id"
        return len(cells.cells) == self._count > 1 and (self._count > 50 or (has_rival and are_whole(cells)))

    def _is_interleaved(self, column: int) -> bool:
        """Loggers whose clocks differ by seconds repeat no times, but their rows still take turns."""
        cells = self._columns[column]
        is_full = bool(cells.filled.all()) and 1 < len(cells.cells) <= self._count / 3
        return is_full and not has_verdicts(cells) and bool(np.mean(np.diff(cells.codes) != 0) > 0.5)


def combined(columns: list[Column], count: int) -> Ints:
    """A number from 0 for each row, the same where all these columns are."""
    key = np.zeros(count, np.int64)
    for column in columns:
        key = key * len(column.cells) + column.codes
        key = key if key.max(initial=0) < 4 * count else np.unique(key, return_inverse=True)[1]
    return key


def are_whole(column: Column) -> bool:
    return all(re.fullmatch(r"\d*", text_of(cell)) for cell in column.cells[:500])


def is_value_word(header: str) -> bool:
    """Such as "VarValue", which names neither a site nor a quantity."""
    has_word = _VALUE_WORD.search(header_words(header)) and not re.search(r"\d", header)
    return bool(has_word) and not parse_label(header).quantity


def varies_as_readings(column: Column, site: Ints) -> bool:
    """Within a site, and not merely by counting up."""
    numbers = [float(text) for text in column.take(slice(500)).texts if text.isdecimal()]
    counts_up = are_whole(column) and len(numbers) > 3 and all(a <= b for a, b in pairwise(numbers))
    return len(np.unique(site * len(column.cells) + column.codes)) > len(np.unique(site)) and not counts_up
