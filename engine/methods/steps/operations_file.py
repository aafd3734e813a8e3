"""A table of valve operations: `start,end,id,action`."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from engine.errors import Fault, InputError
from engine.grids.files import grids_of
from engine.grids.grid import Column, Grid
from engine.methods.knowledge import Valve, ValveOperation
from engine.methods.steps.timeline import time_of
from engine.network.model import Network
from engine.readings.file_report import FileReport, quoted
from engine.readings.options import ReadOptions
from engine.readings.tables.stamps import parse_stamp
from engine.readings.tables.times import SERIAL_DATES, number_in, read_times

COLUMNS = ("start", "end", "id", "action")
TITLE_ROWS = 20  # that may stand above the header
LARGEST_FILE = 5_000_000  # bytes
_OTHER_NAMES = {"valve": "id", "valve id": "id", "from": "start", "to": "end", "until": "end"}
_ACTIONS = {"shut": "shut", "close": "shut", "closed": "shut", "open": "open", "opened": "open"}


def read_operations(
    path: Path | str, network: Network, valves: Sequence[Valve] = (), options: ReadOptions | None = None
) -> list[ValveOperation]:
    """An ID is that of one of `valves`, or of a link of the model. `options` say how to read dates and clocks."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(Fault(f"it cannot be read ({error.strerror}).", Path(path).name)) from None
    return parse_operations(data, Path(path).name, network, valves, options)


def parse_operations(
    data: bytes, name: str, network: Network, valves: Sequence[Valve] = (), options: ReadOptions | None = None
) -> list[ValveOperation]:
    if len(data) > LARGEST_FILE:
        raise InputError(Fault("it is too large to be a list of valve operations.", name))
    grid = next(iter(grids_of(data, name).values()))
    if grid.columns:
        grid = grid.take(np.any([column.filled for column in grid.columns], axis=0))
    for row in range(min(len(grid), TITLE_ROWS + 1)):
        header = [_OTHER_NAMES.get(text.casefold(), text.casefold()) for text in grid.row(row)]
        if all(header.count(column) == 1 for column in COLUMNS):
            break
    else:
        raise InputError(Fault(f"it needs a header that names the columns {', '.join(COLUMNS)}, each once.", name))
    grid, report = grid.take(slice(row + 1, None)), FileReport(name)
    if not len(grid):
        return []
    start, end, ids, actions = (grid.columns[header.index(column)] for column in COLUMNS)
    # The crew's watch is on the zone's clock, whatever the loggers keep.
    times = _times(start, end, grid, (options or ReadOptions()).model_copy(update={"file_timezone": None}), report)
    known, operations = {valve.id: valve for valve in valves}, []
    for line, (first, last), valve, action in zip(grid.lines.tolist(), times, ids.texts, actions.texts, strict=True):
        if valve not in known and valve not in network.links.index:
            report.fault(f"{network.name} has no valve or pipe {quoted(valve)}.", [line])
        if action.casefold() not in _ACTIONS:
            report.fault(f"the action is {quoted(action)}. Write shut or open.", [line])
        if first and last and last <= first:
            report.fault("it must end after it starts.", [line])
        if first and not report.faults:
            place = known.get(valve, Valve(id=valve)).model_dump()
            operations.append(ValveOperation(**place, start=first, end=last, action=_ACTIONS[action.casefold()]))
    if report.faults:
        raise InputError(report.faults)
    return operations


def _times(
    start: Column, end: Column, grid: Grid, options: ReadOptions, report: FileReport
) -> list[tuple[datetime | None, datetime | None]]:
    """Both columns are read as one, so that their dates have one order. Only an end may be blank."""
    both, lines = (
        Column.of([column[row] for column in (start, end) for row in range(len(grid))]),
        np.tile(grid.lines, 2),
    )
    needed = both.filled | (np.arange(len(lines)) < len(grid))
    stamps = [parse_stamp(text) for text in both.texts]
    is_whole = np.array([bool(stamp and stamp.day and stamp.seconds is not None) for stamp in stamps])
    is_whole |= both.map(lambda cell: SERIAL_DATES[0] < number_in(cell) < SERIAL_DATES[1])
    seconds = np.full(len(lines), np.nan)
    if is_whole.any():
        seconds[is_whole] = read_times([both.take(is_whole)], ["start"], lines[is_whole], options, report).seconds
    for row in np.flatnonzero(needed & np.isnan(seconds)).tolist():
        report.fault(f"{quoted(both[row])} is no date and time. Write it like 2026-03-04 01:30.", [lines[row]])
    times = [None if np.isnan(value) else time_of(round(value)) for value in seconds]
    return list(zip(times[: len(grid)], times[len(grid) :], strict=True))
