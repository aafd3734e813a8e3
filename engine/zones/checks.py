"""What must hold of a zone's files before they are kept."""

from collections.abc import Iterable

from engine.errors import Fault, InputError
from engine.network.crs import system_named
from engine.zones.inputs import ZoneInputs
from engine.zones.parsed_files import packed_raw, parse_key
from engine.zones.zone import ReadingFile


def check_network(inputs: ZoneInputs) -> None:
    """Raise InputError unless the model, its corrections and its coordinate system can be used."""
    if crs := inputs.network.crs:
        system_named(crs)


def checked_parses(inputs: ZoneInputs, files: Iterable[ReadingFile]) -> dict[str, bytes]:
    """The files parsed and packed, by key, or one InputError for all that cannot be read."""
    parses = {}
    faults: list[Fault] = []
    for file in files:
        try:
            parses[parse_key(file)] = packed_raw(inputs.raw_of(file))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return parses
