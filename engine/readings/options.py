"""What the user may tell the reader about a logger file, and the questions that the reader asks back."""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, NaiveDatetime, field_validator

from engine.errors import Fault
from engine.readings.account import ColumnRole
from engine.readings.model import Quantity
from engine.readings.unit_names import is_unit_of, unit_named, units_of


class ColumnChoice(BaseModel):
    """The user's word on what a column holds."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    column: str  # its header, or its number as in "#3"
    role: ColumnRole
    layout: str = ""  # of the tables that it holds for; "" is any table that has such a column


class ReadOptions(BaseModel):
    """Each is needed only where the file does not say, or is misunderstood."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    timezone: str | None = None  # the zone's clock, as an IANA name
    file_timezone: str | None = None  # the clock of timestamps that carry no offset; None is the zone's
    start: NaiveDatetime | None = None  # time 0 of a file that counts hours and has no dates
    quantity: Quantity | None = None
    pressure_unit: str | None = None
    flow_unit: str | None = None
    keep_suspect: bool = False  # use spikes, flat lines and unfitted spells as they are
    columns: tuple[ColumnChoice, ...] = ()  # later ones win
    good_marks: tuple[str, ...] = ()  # what a quality column says of sound readings
    shared_link: Literal["add", "average"] | None = None  # for flows that are matched to one link and differ

    @field_validator("columns", mode="before")
    @classmethod
    def _by_header(cls, columns: object) -> object:
        if isinstance(columns, Mapping):
            return [{"column": column, "role": role} for column, role in columns.items()]
        return columns

    def overlaid(self, stated: "ReadOptions") -> "ReadOptions":
        """With all that `stated` says. Choices of columns and marks add to these."""
        given = stated.model_dump(exclude_defaults=True, exclude={"columns", "good_marks"})
        return self.model_copy(update=given).with_choices(stated.columns, stated.good_marks)

    def with_choices(self, columns: Iterable[ColumnChoice] = (), good_marks: Iterable[str] = ()) -> "ReadOptions":
        kept = {(choice.layout, choice.column): choice for choice in self.columns}
        for choice in columns:
            if kept.get(key := (choice.layout, choice.column)) != choice:
                kept.pop(key, None)
                kept[key] = choice
        marks = dict.fromkeys([*self.good_marks, *good_marks])
        return self.model_copy(update={"columns": tuple(kept.values()), "good_marks": tuple(marks)})

    @field_validator("timezone", "file_timezone")
    @classmethod
    def _known_timezone(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                ZoneInfo(name)
            except (KeyError, ValueError, OSError):
                raise ValueError(f"'{name}' is not a time zone; give a name such as Europe/London or UTC") from None
        return name

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                "".encode(name)
            except (LookupError, ValueError):
                raise ValueError(f"'{name}' is not an encoding; give a name such as utf-8 or cp1252") from None
        return name

    @field_validator("pressure_unit")
    @classmethod
    def _known_pressure_unit(cls, name: str | None) -> str | None:
        return _unit(name, "pressure")

    @field_validator("flow_unit")
    @classmethod
    def _known_flow_unit(cls, name: str | None) -> str | None:
        return _unit(name, "flow")


def _unit(name: str | None, quantity: Quantity) -> str | None:
    if name is not None and not is_unit_of(name, quantity):
        raise ValueError(f"'{name}' is not a unit of {quantity}; use one such as {', '.join(units_of(quantity))}")
    return unit_named(name) if name else None


def flag_of(option: str) -> str:
    """The command line's flag for a field of ReadOptions. One that is repeated for a list is in the singular."""
    return "--" + option.replace("_", "-").removesuffix("s")


@dataclass(frozen=True)
class Question(Fault):
    """An ambiguity that one field of ReadOptions settles."""

    option: str = ""
    choices: tuple[tuple[str, str], ...] = ()  # the option's value, and what the file then means
    layout: str = ""  # of the table, for a question about its columns

    def __str__(self) -> str:
        flag = flag_of(self.option)
        ways = " or ".join(f"{flag} {shlex.quote(value)} for {meaning}" for value, meaning in self.choices)
        return f"{super().__str__()} Give {ways or flag}."
