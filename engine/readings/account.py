"""What became of every column and line of a logger file."""

from collections.abc import Mapping, Sequence
from typing import Literal

from pydantic import BaseModel, ConfigDict

from engine.arrays import Ints

ColumnRole = Literal["time", "site", "value", "quality", "quantity", "unit", "ignore"]
PREVIEW_ROWS = 5


class _Entry(BaseModel):
    model_config = ConfigDict(frozen=True)


class ColumnUse(_Entry):
    number: int  # from 1
    header: str
    role: ColumnRole
    use: str  # what it is used as, or why it is set aside
    is_chosen: bool = False  # by the user
    cells: tuple[str, ...] = ()  # those of the first rows

    @property
    def title(self) -> str:
        return self.header or f"column {self.number}"


class LineUse(_Entry):
    use: str
    count: int
    first: tuple[int, ...]  # the numbers of the first few


class TableAccount(_Entry):
    """Of a text file, a sheet or a Parquet file. Each column and each line is in it once."""

    file: str
    sheet: str = ""
    layout: str = ""  # the same for all tables with these headers
    columns: tuple[ColumnUse, ...] = ()
    lines: tuple[LineUse, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file


def line_uses(by_use: Mapping[str, Sequence[int] | Ints]) -> tuple[LineUse, ...]:
    """In the order of their first lines."""
    uses = [LineUse(use=use, count=len(at), first=tuple(map(int, at[:4]))) for use, at in by_use.items() if len(at)]
    return tuple(sorted(uses, key=lambda use: use.first))


def columns_named(name: str, headers: Sequence[str]) -> list[int]:
    """From 0. By header, in any letter case, or by number as in "#3"."""
    named = [column for column, header in enumerate(headers) if header.casefold() == " ".join(name.casefold().split())]
    return named or [column for column in range(len(headers)) if name == f"#{column + 1}"]
