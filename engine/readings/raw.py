"""Channels as a file holds them, before they are matched to a model."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Codes, Floats, Times
from engine.readings.account import TableAccount
from engine.readings.model import Quantity

# Time 0 of a file with no dates. A Monday, as the model's weekly patterns start on one.
UNDATED_START = np.datetime64("2001-01-01T00:00:00", "s")
FIRST_DATED = UNDATED_START + np.timedelta64(90, "D")  # readings from the one to the other are taken as undated


@dataclass(frozen=True, eq=False)
class RawChannel:
    name: str  # the same in every file that continues this channel
    site: str  # the name without its quantity and unit
    file: str
    times: Times  # datetime64[s] on the zone's clock, in the file's order; may repeat
    values: Floats  # as logged
    flags: Codes
    quantity: Quantity | None = None
    unit: str | None = None  # by its usual name where it is understood, else as written
    aliases: tuple[str, ...] = ()  # the parts of a site that several columns name, such as an ID and an address
    written: str = ""  # the header or cell that names it, whole: words that look like a quantity may be of its name
    is_hinted: bool = False  # the quantity comes from a title, not from the channel's own header
    is_titled: bool = False  # the site is the name of a file or sheet, which may say more than the ID
    is_other: bool = False  # no pressure, head, flow or level, by its name
    source: int = 0  # the same for one file's channels; files of one name differ in it
    undated: bool = False  # times count from UNDATED_START, which stands for the model's time 0


@dataclass(frozen=True, eq=False)
class RawReadings:
    channels: tuple[RawChannel, ...] = ()
    notes: tuple[str, ...] = ()  # what the reader assumed or passed over
    tables: tuple[TableAccount, ...] = ()

    @classmethod
    def joined(cls, parts: Iterable["RawReadings"]) -> "RawReadings":
        channels: list[RawChannel] = []
        notes: list[str] = []
        tables: list[TableAccount] = []
        for part in parts:
            tables += part.tables
            before = len(channels)
            channels += [replace(channel, source=before + channel.source) for channel in part.channels]
            notes += part.notes
        return cls(_told_apart(channels), tuple(dict.fromkeys(notes)), tuple(tables))

    @property
    def names(self) -> dict[str, list[RawChannel]]:
        """Each name's channels, one from every file that has it."""
        named: dict[str, list[RawChannel]] = {}
        for channel in self.channels:
            named.setdefault(channel.name, []).append(channel)
        return named


def _told_apart(channels: list[RawChannel]) -> tuple[RawChannel, ...]:
    """Files called "export" and "export (1)" give one name, although a column or line in each may name another site."""
    others: dict[str, set[tuple[str, ...]]] = {}
    for channel in channels:
        if channel.is_titled:
            others.setdefault(channel.name, set()).add(tuple(channel.aliases))
    return tuple(
        replace(one, name=", ".join([one.name, *one.aliases])) if len(others.get(one.name, ())) > 1 else one
        for one in channels
    )
