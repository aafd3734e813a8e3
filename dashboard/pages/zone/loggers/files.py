"""Adding logger files to a zone, and reading them again with other options."""

from functools import partial

from dashboard.components.drop_zone import uploads
from dashboard.components.periods import moment_in
from dashboard.context import workspace
from dashboard.pages.zone.loggers.state import Form
from engine.errors import Fault, InputError
from engine.readings.options import ReadOptions
from engine.readings.parse import parse_file
from engine.recent import Recent
from engine.stored import checked
from engine.zones.zone import Zone

Dropped = dict[str, str]  # as the drop zone's store has it
_FORM_OPTIONS = ("date_order", "decimal", "encoding", "timezone", "file_timezone")
_refusals: Recent[list[Fault]] = Recent(256)


def add_files(zone_id: str, dropped: list[Dropped], options: ReadOptions) -> tuple[int, list[Dropped]]:
    """How many were new, and those that could not be read. One bad file does not hold up the rest."""
    added, refused = 0, []
    for item, upload in zip(dropped, uploads(dropped), strict=True):
        try:
            added += len(workspace().zones.add_readings(zone_id, [(upload.name, upload.path.read_bytes())], options))
        except InputError as error:
            _refusals.get((item["token"], options), partial(list, error.faults))
            refused.append(item)
    return added, refused


def why_refused(dropped: Dropped, options: ReadOptions) -> list[Fault]:
    def faults() -> list[Fault]:
        try:
            (upload,) = uploads([dropped])
            parse_file(upload.path.read_bytes(), upload.name, options)
        except InputError as error:
            return list(error.faults)
        return []

    return _refusals.get((dropped["token"], options), faults)


def options_in(form: Form, before: ReadOptions, **answers: str) -> ReadOptions:
    typed = {name: form.get(name) or None for name in _FORM_OPTIONS} | {"start": moment_in(form.get("start"))}
    return checked(ReadOptions, before.model_dump() | typed | answers)


def remember(zone_id: str, options: ReadOptions, everything: bool) -> None:
    """The zone's time zone holds for every file. The rest may differ between makes of logger."""
    kept = {name: getattr(options, name) for name in _FORM_OPTIONS} if everything else {}
    kept |= {"timezone": options.timezone} if options.timezone else {}
    if kept:
        workspace().zones.edit(zone_id, "read_options", lambda old: old.model_copy(update=kept))


def read_again(zone_id: str, key: str, form: Form) -> None:
    inputs = workspace().inputs(zone_id)
    file = next((file for file in inputs.zone.reading_files if file.key == key), None)
    if file is None:
        raise InputError("That file has been deleted.")
    changed = file.model_copy(update={"options": options_in(form, file.options)})
    try:
        inputs.raw_of(changed)
    except InputError as error:  # without a Question's advice, which is for the command line
        raise InputError(Fault(fault.cause, fault.file, fault.place) for fault in error.faults) from None

    def with_changed(zone: Zone) -> dict[str, object]:
        return {"reading_files": [changed if file.key == key else file for file in zone.reading_files]}

    workspace().zones.amend(zone_id, with_changed)
    remember(zone_id, changed.options, bool(form.get("remember")))
