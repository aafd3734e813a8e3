"""The channel table: the user's own names, with model ID or coordinates, quantity, unit, sensor elevation and dates."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from engine.errors import Fault, InputError
from engine.grids.files import grids_of
from engine.grids.grid import Grid
from engine.readings.dated_sites import Stay, clash, stay_times, with_moves
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import parse_label, tidy
from engine.readings.matching import ChannelMatch
from engine.readings.model import FLOW_QUANTITIES
from engine.readings.options import ReadOptions
from engine.readings.parse import file_bytes
from engine.readings.tables.numbers import read_numbers
from engine.readings.tables.stamps import parse_stamp
from engine.readings.unit_names import unit_named, units_of
from engine.text import words
from engine.units import LENGTH_UNITS

_HEADERS = {
    "element": r"(model|epanet|element|node|link|junction|asset|node (or )?link)( (id|element|node))?|id",
    "name": r"(channel|column|header|logger|site|sensor|tag|label|file|your|user)( (name|id))?|name",
    "quantity": r"quantity|type|kind|parameter|variable|measurement",
    "unit": r"units?|uom",
    "sensor_elevation": r"((sensor|logger) )?(elevation|elev|height|level)( (m|ft|maod))?",
    "reverse": r"reversed?|invert(ed)?",
    "x": r"(x|eastings?)( coord(inate)?)?( (m|ft))?",
    "y": r"(y|northings?)( coord(inate)?)?( (m|ft))?",
    "longitude": r"lon|long|lng|longitude",
    "latitude": r"lat|latitude",
    "start": r"(date |valid )?from( date)?|(start|deployed|fitted|installed)( (date|time|on))?|since",
    "end": r"(date |valid )?(until|to)( date)?|(end|lifted|removed)( (date|time|on))?",
}
_PLACES = (("element",), ("x", "y"), ("longitude", "latitude"))
_COORDINATES = (*_PLACES[1], *_PLACES[2])
_OF_READINGS = r"(value|reading|mean|average|pressure|flow|head|time|timestamp|date ?time)( .*)?"
_LEFT_OUT = ("-", "ignore")
_YES, _NO = ("yes", "y", "true", "1"), ("", "no", "n", "false", "0")


def read_channel_table(path: Path, length_unit: str = "m", options: ReadOptions | None = None) -> list[ChannelMatch]:
    """`length_unit` is that of sensor elevations whose header names none: the model's own."""
    matches = parse_channel_table(file_bytes(path), path.name, length_unit, options)
    if matches is None:
        cause = "a channel table needs a header such as: name, id, quantity, unit. In place of id it may have x, y."
        raise InputError(Fault(cause, path.name))
    return matches


def parse_channel_table(
    data: bytes, name: str, length_unit: str = "m", options: ReadOptions | None = None
) -> list[ChannelMatch] | None:
    """None if the file has no channel table's header."""
    for grid, row, columns in _headers(data, name):
        report = FileReport(name)
        matches = _matches(grid, row, columns, length_unit, options or ReadOptions(), report)
        if report.faults:
            raise InputError(report.faults)
        return matches
    return None


def is_channel_table(data: bytes, name: str) -> bool:
    """Rather than readings, which may have such a header too, but with a column of values or times under it."""
    with suppress(InputError):
        for grid, row, columns in _headers(data, name):
            names = (grid.row(below)[columns["name"]] for below in range(row + 1, min(len(grid), row + 50)))
            has_values = any(re.fullmatch(_OF_READINGS, words(text)) for text in grid.row(row))
            return not has_values and not any(parse_stamp(text) for text in names)
    return False


def _headers(data: bytes, name: str) -> Iterator[tuple[Grid, int, dict[str, int]]]:
    for grid in grids_of(data, name).values():
        for row in range(min(len(grid), 50)):
            columns = _columns(grid.row(row))
            if any({"name", *place} <= columns.keys() for place in _PLACES):
                yield grid, row, columns


def _columns(header: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, text in enumerate(header):
        role = next((role for role, pattern in _HEADERS.items() if re.fullmatch(pattern, words(text))), None)
        if role:
            columns.setdefault(role, column)
    return columns


def _matches(
    grid: Grid, header: int, columns: dict[str, int], length_unit: str, options: ReadOptions, report: FileReport
) -> list[ChannelMatch]:
    body, headers = grid.take(slice(header + 1, None)), grid.row(header)
    numbers = {}
    for role in [role for role in ("sensor_elevation", *_COORDINATES) if role in columns]:
        read = read_numbers([body.columns[columns[role]]], body.lines, report, delimiter=grid.delimiter)[0]
        numbers[role], what = read.values, f"{role} is not a number"
        if role == "sensor_elevation":
            unit = parse_label(headers[columns[role]]).unit or min(read.units, default=length_unit)
            numbers[role] = read.values * LENGTH_UNITS.get(unit, np.nan)
            what = "the sensor elevation is not a number of m or ft"
        if (unreadable := read.filled & ~np.isfinite(numbers[role])).any():
            report.fault(f"{what}.", body.lines[unreadable])
    times = stay_times(body, columns, options, report)
    stays: dict[tuple[str, bool], list[Stay]] = {}
    for row, line in enumerate(body.lines):
        texts = body.row(row)
        cells = {role: tidy(texts[columns[role]]) if role in columns else "" for role in _HEADERS}
        if not any(cells.values()):
            continue
        match, causes = _match(cells, {role: float(v[row]) for role, v in numbers.items() if np.isfinite(v[row])})
        stay = Stay(times["start"][row], times["end"][row], match)
        if stay.start and stay.end and stay.end <= stay.start:
            causes.append("a site must end after it starts.")
        earlier = stays.setdefault((match.name, match.quantity in FLOW_QUANTITIES), [])
        if stay not in earlier:
            causes += dict.fromkeys(cause for other in earlier if (cause := clash(stay, other)))
            earlier.append(stay)
        for cause in causes:
            report.fault(cause, [line])
    return [] if report.faults else [with_moves(each) for each in stays.values()]


def _match(cells: dict[str, str], numbers: dict[str, float]) -> tuple[ChannelMatch, list[str]]:
    if cells["element"].casefold() in _LEFT_OUT:
        return ChannelMatch(name=cells["name"], enabled=False), []
    quantity, unit = parse_label(cells["quantity"]).quantity, unit_named(cells["unit"])
    quantity = quantity or ("flow" if unit in units_of("flow") else None)
    allowed = units_of(quantity) if quantity else units_of("pressure") + units_of("flow")
    causes = []
    if not cells["name"] or not any(all(cells[role] for role in place) for place in _PLACES):
        causes.append("a row needs a channel's name, and its model ID or both coordinates. An ID of '-' leaves it out.")
    pairs = {role: numbers[role] for place in _PLACES[1:] if numbers.keys() >= set(place) for role in place}
    if abs(pairs.get("longitude", 0)) > 180 or abs(pairs.get("latitude", 0)) > 90:
        causes.append("the longitude and latitude are not on the Earth.")
        pairs = {}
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
        sensor_elevation=numbers.get("sensor_elevation"),
        reverse=cells["reverse"].casefold() in _YES,
    )
    return match if match.element else match.changed(**pairs), causes
