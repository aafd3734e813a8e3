"""Logger files and a model in, Readings out."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from engine.errors import Fault, InputError
from engine.network.model import Network
from engine.phrases import listed
from engine.readings.account import TableAccount, columns_named
from engine.readings.assemble import assemble
from engine.readings.channel_table import read_channel_table
from engine.readings.file_report import quoted
from engine.readings.matching import ChannelMatch
from engine.readings.model import Readings
from engine.readings.options import ReadOptions
from engine.readings.parse import parse_leniently

Paths = Path | str | Iterable[Path | str]
Channels = Path | str | Sequence[ChannelMatch] | None


def read_readings(
    paths: Paths, network: Network, channels: Channels = None, options: ReadOptions | None = None
) -> Readings:
    """One period's readings from one or more files. `channels` is a channel table, or its rows."""
    return read_periods([paths], network, channels, options)[0]


def read_periods(
    periods: Iterable[Paths], network: Network, channels: Channels = None, options: ReadOptions | None = None
) -> list[Readings]:
    """Several periods, such as a survey and its baseline, with the faults of all of them reported together."""
    notes: list[str] = []
    if isinstance(channels, Path | str):
        channels = read_channel_table(Path(channels), network.units.length, options, notes)
    readings: list[Readings] = []
    faults: list[Fault] = []
    tables: list[TableAccount] = []
    for paths in periods:
        raw, found = parse_leniently([paths] if isinstance(paths, Path | str) else paths, options)
        faults += found
        raw = replace(raw, notes=(*notes, *raw.notes))
        tables += raw.tables
        try:
            readings.append(assemble(raw, network, channels or (), options=options))
        except InputError as error:
            faults += error.faults
    if tables and not faults:
        faults += _unknown_columns(options or ReadOptions(), tables)
    if faults:
        raise InputError(dict.fromkeys(faults))
    return readings


def _unknown_columns(options: ReadOptions, tables: list[TableAccount]) -> list[Fault]:
    """A misspelt header would otherwise leave a guess standing that the user meant to overrule."""
    headers = [[column.header for column in table.columns] for table in tables]
    known = listed([quoted(header) for header in dict.fromkeys(chain(*headers)) if header], 20)
    return [
        Fault(f"no file has a column {quoted(choice.column)}. Their columns are {known}.")
        for choice in options.columns
        if not choice.layout and not any(columns_named(choice.column, own) for own in headers)
    ]
