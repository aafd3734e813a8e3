"""A channel table's rows for one logger at several sites, and their dates."""

from datetime import datetime, timedelta
from itertools import dropwhile, pairwise
from typing import NamedTuple

from engine.grids.grid import Grid
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import tidy
from engine.readings.matching import ChannelMatch
from engine.readings.options import ReadOptions
from engine.readings.sites import LoggerSite, Move
from engine.readings.tables.stamps import day_number, parse_stamp


class Stay(NamedTuple):
    """One row: a channel at one site."""

    start: datetime | None
    end: datetime | None
    match: ChannelMatch


def stay_times(
    body: Grid, columns: dict[str, int], options: ReadOptions, report: FileReport
) -> dict[str, list[datetime | None]]:
    """Both columns are read as one, so that they share their order of day and month."""
    times: dict[str, list[datetime | None]] = {role: [None] * len(body) for role in ("start", "end")}
    cells = [
        (role, row, text)
        for role in times.keys() & columns.keys()
        for row in range(len(body))
        if (text := tidy(body.row(row)[columns[role]]))
    ]
    stamps = {cell: stamp for cell in sorted(cells) if (stamp := parse_stamp(cell[2])) and stamp.day}
    orders = [options.date_order] if options.date_order else ["dmy", "mdy"]
    readings = {
        tuple(days)
        for order in orders
        if None
        not in (
            days := [day_number(s.day, order if len(s.orders) > 1 else s.orders[0]) for s in stamps.values() if s.day]
        )
    }
    if unread := sorted({body.lines[row] for (_, row, _) in set(cells) - stamps.keys()}):
        report.fault("a site's date cannot be read. Write it as 2026-03-16 09:30.", unread)
    elif len(readings) != 1:
        why = "can be read day first or month first" if readings else "are not all real dates"
        report.fault(f"the sites' dates {why}. Write them as 2026-03-16 09:30.")
    else:
        for ((role, row, _), stamp), day in zip(stamps.items(), readings.pop(), strict=True):
            if stamp.offset is not None:
                report.fault("give a site's time on the zone's clock, with no time zone.", [body.lines[row]])
            times[role][row] = datetime(1970, 1, 1) + timedelta(days=day or 0, seconds=stamp.seconds or 0)
    return times


def clash(one: Stay, other: Stay) -> str:
    first, second = sorted((one, other), key=lambda stay: stay.start or datetime.min)
    name = quoted(one.match.name)
    if first.start == second.start:
        return f"{name} is listed twice, with different details. If it was moved, give each site a date under 'from'."
    if first.end and second.start and first.end > second.start:
        return f"{name} is at two sites at once."
    differ = any(
        len({getattr(stay.match, field) for stay in (one, other)} - {None}) > 1 for field in ("quantity", "unit")
    )
    return f"{name} must have the same quantity and unit at each site." if differ else ""


def with_moves(stays: list[Stay]) -> ChannelMatch:
    stays = sorted(stays, key=lambda stay: stay.start or datetime.min)
    stays = list(dropwhile(lambda stay: not stay.match.enabled, stays)) or stays[:1]
    moves = {}
    for before, stay in pairwise([*stays, None]):
        if before and before.end:
            moves[before.end] = Move(time=before.end)
        if stay and stay.start:
            moves[stay.start] = Move(time=stay.start, **stay.match.model_dump(include=set(LoggerSite.model_fields)))
    stated = {
        field: next(filter(None, (getattr(stay.match, field) for stay in stays)), None)
        for field in ("quantity", "unit")
    }
    return stays[0].match.changed(start=stays[0].start, moves=list(moves.values()), **stated)
