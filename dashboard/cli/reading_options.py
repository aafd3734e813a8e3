"""The flags that say how logger files are read, shared by every command that reads them."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, get_args

import click
from pydantic import ValidationError

from engine.readings.account import ColumnRole
from engine.readings.model import Quantity
from engine.readings.options import ColumnChoice, ReadOptions, flag_of


def _column_choices(_context: click.Context, _flag: click.Parameter, texts: tuple[str, ...]) -> list[ColumnChoice]:
    pairs = [text.rpartition("=")[::2] for text in texts]
    if not all(column and role in get_args(ColumnRole) for column, role in pairs):
        raise click.BadParameter(f"write HEADER=ROLE, where the role is one of {', '.join(get_args(ColumnRole))}")
    return [ColumnChoice.model_validate({"column": column, "role": role}) for column, role in pairs]


_FLAGS = (
    click.option(
        "--channels",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="Table of your channel names with model ID, quantity, unit and sensor elevation.",
    ),
    click.option("--quantity", type=click.Choice(get_args(Quantity)), help="For channels that state none."),
    click.option("--pressure-unit", metavar="UNIT", help="For pressures, heads and levels that state none."),
    click.option("--flow-unit", metavar="UNIT", help="For flows that state none."),
    click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="For dates such as 03/04/26."),
    click.option("--decimal", type=click.Choice([".", ","]), help="Decimal mark, for numbers such as 1,234."),
    click.option("--encoding", metavar="NAME", help="Of the logger files, such as cp1251. Default: detected."),
    click.option("--timezone", metavar="NAME", help="The zone's clock, such as Europe/London."),
    click.option("--file-timezone", metavar="NAME", help="The loggers' clock, such as UTC, if it is not the zone's."),
    click.option("--start", type=click.DateTime(), metavar="TIME", help="Time 0 of files that have no dates."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_column_choices,
        metavar="HEADER=ROLE",
        help=f"What a column holds: {', '.join(get_args(ColumnRole))}. '#3' is the third column. Repeatable.",
    ),
    click.option(
        "--good-mark",
        "good_marks",
        multiple=True,
        metavar="MARK",
        help="What a quality column says of sound readings. Repeatable.",
    ),
    click.option("--shared-link", type=click.Choice(["add", "average"]), help="For several flows matched to one link."),
    click.option("--keep-suspect", is_flag=True, help="Use spikes, flat lines, unfitted and moved spells as logged."),
)


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Passes `channels: Path | None` and `options: ReadOptions` to the command."""

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        try:
            options = ReadOptions(**{name: arguments.pop(name) for name in ReadOptions.model_fields})
        except ValidationError as error:
            first = error.errors()[0]
            flag = flag_of(str(first["loc"][0]))
            raise click.BadParameter(first["msg"].removeprefix("Value error, "), param_hint=flag) from None
        command(options=options, **arguments)

    for flag in reversed(_FLAGS):
        with_options = flag(with_options)
    return with_options
