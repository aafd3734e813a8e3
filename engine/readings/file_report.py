"""What is wrong with one file and what was made of it, gathered so that all of it can be reported at once."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Ints
from engine.errors import Fault
from engine.phrases import listed, shortened
from engine.readings.account import TableAccount, line_uses
from engine.readings.options import Question


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey, or a stray byte-order mark."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ufeff]", " ", text)


def quoted(text: object) -> str:
    text = " ".join(printable(str(text)[:200]).split())
    return f"'{shortened(text, 80)}'"


def time_text(time: np.datetime64) -> str:
    return str(time.astype("datetime64[m]")).replace("T", " ")


@dataclass
class FileReport:
    file: str
    sheet: str = ""
    line_word: str = "line"
    faults: list[Fault] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: list[TableAccount] = field(default_factory=list)
    unread: list[tuple[Fault, str]] = field(default_factory=list)  # tables with no times or no numbers, and advice

    def fault(self, cause: str, lines: Sequence[int] | Ints = ()) -> None:
        self.faults.append(Fault(cause, self.file, self.place(lines)))

    def unreadable(self, cause: str, lines: Ints, advice: str = "") -> None:
        """Of a table. It is a fault only if no other table of the file is read."""
        self.unread.append((Fault(cause, self.file, self.place(lines[:1])), advice))

    def ask(self, cause: str, line: int, option: str, *choices: tuple[str, str], layout: str = "") -> None:
        self.faults.append(Question(cause, self.file, self.place([line]), option, choices, layout))

    def note(self, remark: str, lines: Sequence[int] | Ints = ()) -> None:
        self.notes.append(str(Fault(remark, self.file, self.place(lines))))

    def account(self, lines: Mapping[str, Sequence[int] | Ints]) -> None:
        """For a file whose columns have fixed roles: its lines, by their use."""
        self.tables.append(TableAccount(file=self.file, sheet=self.sheet, lines=line_uses(lines)))

    def in_sheet(self, sheet: str) -> "FileReport":
        """Writes to the same lists."""
        return FileReport(self.file, sheet, "row", self.faults, self.notes, self.tables, self.unread)

    def draft(self) -> "FileReport":
        """For a reading that may be dropped. `adopt` keeps what it found."""
        return FileReport(self.file, self.sheet, self.line_word)

    def adopt(self, draft: "FileReport") -> None:
        self.faults += draft.faults
        self.notes += draft.notes

    def place(self, lines: Sequence[int] | Ints) -> str:
        parts = [f"sheet {quoted(self.sheet)}"] if self.sheet else []
        if len(lines):
            parts.append(f"{self.line_word}{'s' * (len(lines) > 1)} {listed(list(lines))}")
        return ", ".join(parts)
