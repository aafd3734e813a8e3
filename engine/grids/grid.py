"""Rows and columns of cells. A column keeps each distinct cell once, so each is parsed once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count, islice, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Ints, Mask
from engine.grids import limits

Cell = str | float  # a float where the file stores a number as one, so that no decimal mark is in doubt
_ROWS_AT_A_TIME = 500


def text_of(cell: Cell) -> str:
    return cell.strip() if isinstance(cell, str) else f"{cell:.15g}"


@dataclass(frozen=True, eq=False)
class Column:
    cells: Sequence[Cell]
    codes: NDArray[np.int32]  # each row's place in `cells`

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Column":
        seen: dict[Cell, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(seen.__getitem__, cells), np.int32)
        return cls(list(seen), codes)

    def __getitem__(self, row: int) -> Cell:
        return self.cells[self.codes[row]]

    def take(self, rows: slice | Mask | Ints) -> "Column":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        return Column(
            [self.cells[i] for i in np.flatnonzero(used).tolist()], (np.cumsum(used, dtype=np.int32) - 1)[codes]
        )

    def map(self, function: Callable[[Cell], Any], dtype: type = bool) -> NDArray[Any]:
        """`function` of every row's cell."""
        return np.array([function(cell) for cell in self.cells], dtype)[self.codes]

    @property
    def texts(self) -> list[str]:
        return list(self.map(text_of, object))

    @property
    def filled(self) -> Mask:
        return self.map(lambda cell: not isinstance(cell, str) or bool(cell.strip()))


@dataclass(frozen=True, eq=False)
class Grid:
    columns: list[Column]
    lines: Ints  # each row's number in the file
    widths: Ints | None = None  # each row's count of fields, where a short row means that some are lost
    delimiter: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        return [text_of(column[row]) for column in self.columns]

    def take(self, rows: slice | Mask) -> "Grid":
        widths = None if self.widths is None else self.widths[rows]
        return Grid([column.take(rows) for column in self.columns], self.lines[rows], widths, self.delimiter)


def grid_of(rows: Iterable[tuple[int, Sequence[Cell]]], file: str, delimiter: str = "") -> Grid:
    """From numbered rows of any length. Only a few are held at a time."""
    seen: list[dict[Cell, int]] = []
    codes: list[list[NDArray[np.int32]]] = []
    lines, widths = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    total = 0
    rows = iter(rows)
    while batch := list(islice(rows, _ROWS_AT_A_TIME)):
        numbers, fields = zip(*batch, strict=True)
        lines.append(np.array(numbers))
        widths.append(np.fromiter(map(len, fields), np.int64))
        width = max(len(seen), int(widths[-1].max()))
        limits.COLUMNS.check(width, file)
        limits.ROWS.check(total + len(batch), file)
        limits.CELLS.check((total + len(batch)) * width, file)
        while len(seen) < width:
            seen.append(defaultdict(count(1).__next__, {"": 0}))
            codes.append([np.zeros(total, np.int32)])
        for known, parts, cells in zip_longest(seen, codes, zip_longest(*fields, fillvalue="")):
            parts.append(np.fromiter(map(known.__getitem__, cells or [""] * len(batch)), np.int32, len(batch)))
        total += len(batch)
    columns = [Column(list(known), np.concatenate(parts)) for known, parts in zip(seen, codes, strict=True)]
    return Grid(columns, np.concatenate(lines), np.concatenate(widths) if delimiter else None, delimiter)
