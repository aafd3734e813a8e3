"""The body of a post as readings."""

import csv
import io
import json
import re
from datetime import datetime

from flask import request

from dashboard.api.documents import FileChoice, PostedReadings
from engine.errors import Fault, InputError
from engine.grids.files import unpacked
from engine.readings.options import Question, ReadOptions
from engine.readings.raw import RawReadings
from engine.stored import checked
from engine.zones.arrivals import read_arrival
from engine.zones.files import described

LARGEST_POST = 100_000_000  # bytes
LARGEST_JSON = 20_000_000  # bytes; as Python's objects it takes thirty times as much
_MOST_FAULTS = 20
_ROLES = ("time", "site", "value", "quantity", "unit")


def posted_readings(choice: FileChoice, zone_options: ReadOptions) -> RawReadings:
    stated = checked(ReadOptions, choice.model_dump(exclude={"name"}))
    if stated.timezone and zone_options.timezone not in (None, stated.timezone):
        raise InputError(f"The zone's clock is {zone_options.timezone}. For the readings' own, give file_timezone.")
    name, data = _file(choice)
    try:
        return _read(data, described(name, b"").name, zone_options.overlaid(stated))
    except InputError as error:
        raise InputError(map(_for_a_program, error.faults[:_MOST_FAULTS])) from None


def _file(choice: FileChoice) -> tuple[str, bytes]:
    request.max_content_length = LARGEST_POST
    if request.mimetype != "multipart/form-data":
        return choice.name, request.get_data()
    files = [(file.filename or choice.name, file.read()) for _, file in request.files.items(multi=True)]
    if len(files) != 1:
        raise InputError(f"The form holds {len(files)} files. Send one in each request.")
    return files[0]


def _read(data: bytes, name: str, options: ReadOptions) -> RawReadings:
    data = unpacked(data, name)
    if request.is_json or re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', data):
        data = _as_table(data, name)
        clocks = options.model_dump(include={"timezone", "file_timezone"})
        roles = {role: role for role in _ROLES}
        options = checked(ReadOptions, clocks | {"decimal": ".", "encoding": "utf-8", "columns": roles})
    return read_arrival(data, name, options, datetime.now())


def _as_table(data: bytes, name: str) -> bytes:
    """So that names, units and clocks mean the same in JSON as in any logger file."""
    if len(data) > LARGEST_JSON:
        raise InputError(Fault(f"JSON may have {LARGEST_JSON // 10**6} MB. Send less at once, or send CSV.", name))
    try:
        values = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(f"this is not JSON: {error}.", name)) from None
    posted = checked(PostedReadings, {"readings": values} if isinstance(values, list) else values, name)
    table = io.StringIO()
    writer = csv.writer(table, quoting=csv.QUOTE_ALL)
    writer.writerow(_ROLES)
    writer.writerows(
        (one.time.isoformat(timespec="seconds"), one.channel, repr(one.value), one.quantity, one.unit)
        for one in posted.readings
        if one.value is not None
    )
    return table.getvalue().encode(errors="replace")


def _for_a_program(fault: Fault) -> Fault:
    """A Question's own advice is a flag of the command line."""
    if not isinstance(fault, Question):
        return fault
    if fault.option in FileChoice.model_fields:
        ways = " or ".join(f"{fault.option}={value} for {meaning}" for value, meaning in fault.choices)
        advice = f"Add {ways or fault.option} to the address."
    else:
        advice = "Drop one such file on the zone's Loggers panel, which asks and remembers."
    return Fault(f"{fault.cause} {advice}", fault.file, fault.place)
