"""The account of a table, kept while it is read."""

from collections import defaultdict

import numpy as np

from engine.arrays import Ints
from engine.grids.grid import Grid, text_of
from engine.phrases import listed, shortened
from engine.readings.account import PREVIEW_ROWS, ColumnUse, LineUse, TableAccount, line_uses
from engine.readings.file_report import FileReport, printable, quoted
from engine.readings.labels import Label
from engine.readings.raw import RawChannel
from engine.readings.tables.clocks import stated_clock
from engine.readings.tables.layout import TableLayout, details_in
from engine.readings.tables.roles import ColumnRoles
from engine.readings.tables.time_columns import Moment, Timing


class Tally:
    def __init__(self, grid: Grid, layout: TableLayout, roles: ColumnRoles) -> None:
        self._grid, self._layout, self._roles = grid, layout, roles
        self.values = roles["value"]
        self._uses: dict[int, str] = {}
        self._channels: defaultdict[int, list[str]] = defaultdict(list)
        self._line_uses = ["set aside: not read"]
        self._line_use = np.zeros(len(grid), np.int8)
        self.lines("header", grid.lines[layout.header_rows])
        for row in range(layout.first_row):
            if any(cells := grid.row(row)) and row not in layout.header_rows:
                is_used = details_in([cells]) != Label() or stated_clock([cells])
                use = "the site, quantity, unit or time zone" if is_used else "set aside: a title or export detail"
                self.lines(use, grid.lines[[row]])

    def lines(self, use: str, lines: Ints) -> None:
        """A later word on a line replaces an earlier one."""
        if use not in self._line_uses:
            self._line_uses.append(use)
        self._line_use[np.searchsorted(self._grid.lines, lines)] = self._line_uses.index(use)

    def timed_by(self, timings: list[Timing], aside: dict[Moment, tuple[str, bool]]) -> None:
        used = {column for timing in timings for column in timing.moment}
        for moment in self._roles.moments:
            for column in set(moment) - used:
                self._roles.set_aside(column, *aside.get(moment, ("there are no readings beside it", True)))
        for timing in timings if len(timings) > 1 else []:
            self._uses |= dict.fromkeys(timing.moment, f"time of {self._titles(timing.values)}")

    def quality(self, column: int, judged: list[int], invalid: int) -> None:
        self._uses[column] = f"marks {invalid:,} of {self._titles(judged)} as invalid"

    def channel(self, column: int, channel: RawChannel) -> None:
        self._channels[column].append(channel.name)

    def close(self, report: FileReport) -> None:
        """Also warns of the columns that are set aside on a guess."""
        layout, roles = self._layout, self._roles
        guessed = defaultdict(list)
        for column in sorted(roles.guessed & set(roles["ignore"])):
            guessed[roles.reasons[column]].append(column)
        for reason, columns in guessed.items() if roles.moments else ():
            report.note(f"{self._titles(columns, 8)} {'is' if len(columns) == 1 else 'are each'} set aside: {reason}.")
        columns_used = tuple(map(self._column, range(len(layout.headers))))
        account = TableAccount(
            file=report.file, sheet=report.sheet, layout=layout.key, columns=columns_used, lines=self._lines()
        )
        report.tables.append(account)

    def _titles(self, columns: list[int], most: int = 3) -> str:
        return listed([quoted(self._layout.title_of(column)) for column in columns], most)

    def _column(self, column: int) -> ColumnUse:
        roles, layout = self._roles, self._layout
        role = roles.of[column]
        use = self._uses.get(column, role)
        if role == "ignore":
            use = f"set aside: {roles.reasons[column]}"
        elif column in roles.aliases:
            use = "another name of the site"
        elif column == roles.clock:
            use = "time zone"
        elif role == "value":
            names = list(dict.fromkeys(self._channels[column]))
            use = "readings" if names == [layout.headers[column]] else f"readings of {listed(names, 3) or 'nothing'}"
        rows = range(layout.first_row, min(layout.first_row + PREVIEW_ROWS, len(self._grid)))
        cells = tuple(shortened(printable(str(text_of(self._grid.columns[column][row]))), 40) for row in rows)
        return ColumnUse(
            number=column + 1,
            header=layout.headers[column],
            role=role,
            use=use,
            is_chosen=column in roles.chosen,
            cells=cells,
        )

    def _lines(self) -> tuple[LineUse, ...]:
        grid = self._grid
        unknown = np.flatnonzero(self._line_use == 0)
        if len(unknown) and grid.columns:
            is_blank = ~np.any([column.take(unknown).filled for column in grid.columns], axis=0)
            self.lines("blank", grid.lines[unknown[is_blank]])
        by_use = {use: grid.lines[self._line_use == code] for code, use in enumerate(self._line_uses)}
        return line_uses(by_use)
