"""The channel table: the user's own names, with model ID, quantity, unit and sensor elevation."""

import re
from pathlib import Path

import numpy as np

from engine.errors import InputError
from engine.grids.files import grids_of
from engine.grids.grid import Grid
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import parse_label, tidy
from engine.readings.matching import ChannelMatch
from engine.readings.model import FLOW_QUANTITIES
from engine.readings.parse import file_bytes
from engine.readings.tables.numbers import read_numbers
from engine.readings.unit_names import unit_named, units_of
from engine.text import words
from engine.units import LENGTH_UNITS

_HEADERS = {
    "element": r"(model|epanet|element|node|link|junction|asset|node (or )?link)( (id|element|node))?|id",
    "name": r"(channel|column|header|logger|site|sensor|tag|label|file|your|user)( (name|id))?|name",
    "quantity": r"quantity|type|kind|parameter|variable|measurement",
    "unit": r"units?|uom",
    "elevation": r"((sensor|logger) )?(elevation|elev|height|level)( (m|ft|maod))?",
    "reverse": r"reversed?|invert(ed)?",
}
_LEFT_OUT = ("-", "ignore")
_YES, _NO = ("yes", "y", "true", "1"), ("", "no", "n", "false", "0")


def read_channel_table(path: Path, length_unit: str = "m") -> list[ChannelMatch]:
    """`length_unit` is that of sensor elevations whose header names none: the model's own."""
    data = file_bytes(path)
    grids = grids_of(data, path.name)
    report = FileReport(path.name)
    for grid in grids.values():
        for row in range(min(len(grid), 50)):
            columns = _columns(grid.row(row))
            if {"name", "element"} <= columns.keys():
                matches = _matches(grid, row, columns, length_unit, report)
                if report.faults:
                    raise InputError(report.faults)
                return matches
    report.fault("a channel table needs a header such as: name, id, quantity, unit, sensor elevation (m).")
    raise InputError(report.faults)


def _columns(header: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, text in enumerate(header):
        role = next((role for role, pattern in _HEADERS.items() if re.fullmatch(pattern, words(text))), None)
        if role:
            columns.setdefault(role, column)
    return columns


def _matches(
    grid: Grid, header: int, columns: dict[str, int], length_unit: str, report: FileReport
) -> list[ChannelMatch]:
    body = grid.take(slice(header + 1, None))
    elevations = np.full(len(body), np.nan)
    if "elevation" in columns:
        column = columns["elevation"]
        stated = parse_label(grid.row(header)[column]).unit
        numbers = read_numbers([body.columns[column]], body.lines, report, delimiter=grid.delimiter)[0]
        size = LENGTH_UNITS.get(stated or min(numbers.units, default=length_unit), np.nan)
        elevations = numbers.values * size
        if (unreadable := numbers.filled & ~np.isfinite(elevations)).any():
            report.fault("the sensor elevation is not a number of m or ft.", body.lines[unreadable])
    matches: dict[str, ChannelMatch] = {}
    for row, line in enumerate(body.lines):
        texts = body.row(row)
        cells = {role: tidy(texts[columns[role]]) if role in columns else "" for role in _HEADERS}
        if not any(cells.values()):
            continue
        elevation = float(elevations[row]) if np.isfinite(elevations[row]) else None
        match, causes = _match(cells, elevation)
        if matches.setdefault(f"{match.name} {match.quantity in FLOW_QUANTITIES}", match) != match:
            causes.append(f"{quoted(match.name)} is listed twice, with different details.")
        for cause in causes:
            report.fault(cause, [line])
    return list(matches.values())


def _match(cells: dict[str, str], elevation: float | None) -> tuple[ChannelMatch, list[str]]:
    if cells["element"].casefold() in _LEFT_OUT:
        return ChannelMatch(name=cells["name"], enabled=False), []
    quantity, unit = parse_label(cells["quantity"]).quantity, unit_named(cells["unit"])
    quantity = quantity or ("flow" if unit in units_of("flow") else None)
    allowed = units_of(quantity) if quantity else units_of("pressure") + units_of("flow")
    causes = []
    if not cells["name"] or not cells["element"]:
        causes.append("a row needs a channel's name and its model ID, or '-' for an ID to leave the channel out.")
    if cells["quantity"] and not parse_label(cells["quantity"]).quantity:
        causes.append(f"{quoted(cells['quantity'])} is not pressure, head, flow, level or demand.")
    if cells["unit"] and unit not in allowed:
        causes.append(f"{quoted(cells['unit'])} is not one of the units {', '.join(allowed)}.")
    if cells["reverse"].casefold() not in _YES + _NO:
        causes.append(f"{quoted(cells['reverse'])} is not yes or no.")
    match = ChannelMatch(
        name=cells["name"],
        element=cells["element"],
        quantity=quantity,
        unit=unit,
        sensor_elevation=elevation,
        reverse=cells["reverse"].casefold() in _YES,
    )
    return match, causes
