"""The channel table: the user's own names, with model ID or coordinates, quantity, unit, sensor elevation and dates."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from engine.errors import Fault, InputError
from engine.grids.files import grids_of
from engine.grids.grid import Grid, text_of
from engine.phrases import listed
from engine.readings.dated_sites import Stay, clash, stay_times, with_moves
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import header_words, parse_label, tidy, without_brackets
from engine.readings.matching import ChannelMatch
from engine.readings.model import FLOW_QUANTITIES
from engine.readings.options import ReadOptions
from engine.readings.parse import file_bytes
from engine.readings.tables.numbers import read_numbers
from engine.readings.tables.stamps import parse_stamp
from engine.readings.unit_names import is_unit_of, unit_named, units_of
from engine.text import words
from engine.units import LENGTH_UNITS

_NUMBERED = r"( (id|ref|reference|no|nr|number|name|code))?"
_HEADERS = {
    "element": r"((model|epanet|network|nearest) ?)?(element|node|link|pipe|junction|asset|node (or )?link|"
    rf"knoten|noeud|nudo|nodo){_NUMBERED}|(model|epanet|modell){_NUMBERED}|id",
    "name": r"(channel|column|header|logger|site|sensor|tag|label|file|your|user|"
    rf"scada tag|kanal|messstelle|capteur|canal){_NUMBERED}|name|nom|nombre|nome|naam",
    "quantity": r"quantity|type|kind|parameter|variable|measure(ment)?|"
    r"(data|sensor|channel|measurement) type|messgrosse|grandeur|magnitud",
    "unit": r"((eng|engineering) )?(units?|uom|einheit|unite|unidade?|unita|eenheid)( of measure\w*)?",
    "sensor_elevation": r"((sensor|logger|transducer|gauge|tapping|hydrant) ?)?"
    r"(elevation|elev|height|level|altitude|z|hohe|cote|cota|quota|hoogte)"
    r"( (of |du |del |do )?(the )?(sensor|logger|capteur|sensore))?( (m|ft))?( ?(a?od|asl|amsl|ahd))?",
    "reverse": r"(reversed?|invert(ed)?|flip(ped)?|negate)( (flow|sign|direction))?|"
    r"(flow|sign) reversed|umkehren|inverser?",
    "x": r"(x|eastings?)( coord(inate)?)?( (m|ft))?",
    "y": r"(y|northings?)( coord(inate)?)?( (m|ft))?",
    "longitude": r"lon|long|lng|longitude",
    "latitude": r"lat|latitude",
    "start": r"(date |valid )?from( date)?|(start|deployed|fitted|installed)( (date|time|on))?|since",
    "end": r"(date |valid )?(until|to)( date)?|(end|lifted|removed)( (date|time|on))?",
}
_IN_BRACKETS_MATTERS = re.compile(r"ground|cover|node|gelande|sol\b|terr")  # a height above it is no elevation
_SECOND_CHOICE = re.compile(
    r"\b(ref|reference|no|nr|number|code|pipe|z|nearest)\b"
)  # where another column has its role
_PLACES = (("element",), ("x", "y"), ("longitude", "latitude"))
_COORDINATES = (*_PLACES[1], *_PLACES[2])
_OF_READINGS = r"(value|reading|mean|average|pressure|flow|head|time|timestamp|date ?time)( .*)?"
_LEFT_OUT = ("-", "ignore")
_YES, _NO = ("yes", "y", "true", "1", "x", "ja", "oui", "si", "sí"), ("", "no", "n", "false", "0", "nein", "non")


def read_channel_table(
    path: Path, length_unit: str = "m", options: ReadOptions | None = None, notes: list[str] | None = None
) -> list[ChannelMatch]:
    """`length_unit` is that of sensor elevations whose header names none: the model's own.

    `notes` is told of each column, line and sheet that is not used.
    """
    matches = parse_channel_table(file_bytes(path), path.name, length_unit, options, notes)
    if matches is None:
        cause = "a channel table needs a header such as: name, id, quantity, unit. In place of id it may have x, y."
        raise InputError(Fault(cause, path.name))
    return matches


def parse_channel_table(
    data: bytes, name: str, length_unit: str = "m", options: ReadOptions | None = None, notes: list[str] | None = None
) -> list[ChannelMatch] | None:
    """None if the file has no channel table's header."""
    grids = grids_of(data, name)
    for grid, row, columns in _headers(grids):
        report = FileReport(name, notes=[] if notes is None else notes)
        matches = _matches(grid, row, columns, length_unit, options or ReadOptions(), report)
        if report.faults:
            raise InputError(report.faults)
        _note_unused(grid, row, columns, report)
        if others := [quoted(sheet) for sheet, other in grids.items() if other is not grid and other.columns]:
            report.note(f"one sheet is read as the channel table. Set aside: {listed(others)}.")
        return matches
    return None


def is_channel_table(data: bytes, name: str) -> bool:
    """Rather than readings, which may have such a header too, but with a column of values or times under it."""
    with suppress(InputError):
        for grid, row, columns in _headers(grids_of(data, name)):
            names = (grid.row(below)[columns["name"]] for below in range(row + 1, min(len(grid), row + 50)))
            has_values = any(re.fullmatch(_OF_READINGS, words(text)) for text in grid.row(row))
            spare = [cells for column, cells in enumerate(grid.columns) if column not in columns.values()]
            repeats = len(grid.columns[columns["name"]].cells) < len(grid) / 3
            has_values |= repeats and any(parse_stamp(text_of(cells[len(grid) // 2])) for cells in spare)
            return not has_values and not any(parse_stamp(text) for text in names)
    return False


def _headers(grids: dict[str, Grid]) -> Iterator[tuple[Grid, int, dict[str, int]]]:
    for grid in grids.values():
        for row in range(min(len(grid), 50)):
            columns = _columns(grid.row(row))
            if any({"name", *place} <= columns.keys() for place in _PLACES):
                yield grid, row, columns


def _columns(header: list[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, text in sorted(enumerate(header), key=lambda named: bool(_SECOND_CHOICE.search(words(named[1])))):
        keys = {words(text), header_words(text)}
        if not _IN_BRACKETS_MATTERS.search(words(text)):
            keys.add(header_words(without_brackets(text)))
        role = next((role for role, pattern in _HEADERS.items() if any(re.fullmatch(pattern, k) for k in keys)), None)
        if role:
            columns.setdefault(role, column)
    return columns


def _note_unused(grid: Grid, header: int, columns: dict[str, int], report: FileReport) -> None:
    body = grid.take(slice(header + 1, None))
    unused = [
        quoted(text or f"column {column + 1}")
        for column, text in enumerate(grid.row(header))
        if column not in columns.values() and body.columns[column].filled.any()
    ]
    if unused:
        known = "name, id, quantity, unit, sensor elevation, reverse, x, y, longitude, latitude, from and until"
        report.note(f"set aside: {listed(unused, 20)}. A channel table has one column each of {known}.")
    if titles := [int(grid.lines[row]) for row in range(header) if any(grid.row(row))]:
        report.note("above the header, so set aside.", titles)


def _matches(
    grid: Grid, header: int, columns: dict[str, int], length_unit: str, options: ReadOptions, report: FileReport
) -> list[ChannelMatch]:
    body, headers = grid.take(slice(header + 1, None)), grid.row(header)
    numbers = {}
    for role in [role for role in ("sensor_elevation", *_COORDINATES) if role in columns]:
        read = read_numbers([body.columns[columns[role]]], body.lines, report, delimiter=grid.delimiter)[0]
        numbers[role], what = read.values, f"{role} is not a number"
        if role == "sensor_elevation":
            stated = re.findall(
                r"\b(?:(m)(?:a?od|am?sl|ahd|et(?:re|er)s?)?|(ft|feet|cm|mm))\b", header_words(headers[columns[role]])
            )
            unit = unit_named("".join(stated[0])) if stated else min(read.units, default=length_unit)
            numbers[role] = read.values * LENGTH_UNITS.get(unit or "", np.nan)
            what = "the sensor elevation is not a number of m or ft"
        if (unreadable := read.filled & ~np.isfinite(numbers[role])).any():
            report.fault(
                f"{what}: {quoted(body.row(int(unreadable.argmax()))[columns[role]])}.", body.lines[unreadable]
            )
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
    quantity = quantity or ("flow" if is_unit_of(unit, "flow") else None)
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
    if cells["unit"] and not (is_unit_of(unit, quantity) if quantity else unit):
        causes.append(f"{quoted(cells['unit'])} is not a unit such as {', '.join(allowed)}.")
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
