"""Logger files and a model in, Readings out."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from engine.errors import Fault, InputError
from engine.network.model import Network
from engine.readings.assemble import assemble
from engine.readings.channel_table import read_channel_table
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
    if isinstance(channels, Path | str):
        channels = read_channel_table(Path(channels), network.units.length, options)
    readings: list[Readings] = []
    faults: list[Fault] = []
    for paths in periods:
        raw, found = parse_leniently([paths] if isinstance(paths, Path | str) else paths, options)
        faults += found
        try:
            readings.append(assemble(raw, network, channels or (), options=options))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(dict.fromkeys(faults))
    return readings
