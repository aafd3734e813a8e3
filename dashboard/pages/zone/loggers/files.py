"""Adding logger files to a zone, and reading them again with other options."""

from typing import Any

from dashboard.components.drop_zone import uploads
from dashboard.components.edits import edited
from dashboard.components.periods import moment_in
from dashboard.context import workspace
from dashboard.pages.zone.loggers.column_roles import choices_in
from dashboard.pages.zone.loggers.state import Form
from engine.errors import Fault, InputError
from engine.readings.account import TableAccount
from engine.readings.options import ReadOptions
from engine.readings.parse import parse_with_faults
from engine.recent import Recent
from engine.stored import checked
from engine.zones.zone import ReadingFile, Zone

Dropped = dict[str, str]  # as the drop zone's store has it
_FORM_OPTIONS = ("date_order", "decimal", "encoding", "timezone", "file_timezone")
_Refusal = tuple[list[Fault], tuple[TableAccount, ...]]
_refusals: Recent[_Refusal] = Recent(256)


def add_files(zone_id: str, dropped: list[Dropped], options: ReadOptions) -> tuple[list[ReadingFile], list[Dropped]]:
    """Those that were new, and those that could not be read. One bad file does not hold up the rest."""
    added, refused = [], []
    for item, upload in zip(dropped, uploads(dropped), strict=True):
        try:
            added += workspace().zones.add_readings(zone_id, [(upload.name, upload.path.read_bytes())], options)
        except InputError:
            refused.append(item)
    return added, refused


def why_refused(dropped: Dropped, options: ReadOptions) -> _Refusal:
    def refusal() -> _Refusal:
        try:
            (upload,) = uploads([dropped])
            raw, faults = parse_with_faults(upload.path.read_bytes(), upload.name, options)
        except InputError as error:
            return list(error.faults), ()
        return faults, raw.tables

    return _refusals.get((dropped["token"], options), refusal)


def options_in(form: Form, before: ReadOptions, answer: str = "") -> ReadOptions:
    """`answer` is a question's option, its layout and the value chosen, with a space between them."""
    typed = {name: moment_in(value) if name == "start" else value or None for name, value in edited(form).items()}
    values: dict[str, Any] = before.model_dump() | typed
    values["good_marks"] = values["good_marks"] or ()
    values["columns"] = [*values["columns"], *choices_in(form)]
    option, layout, value = [*answer.split(" ", 2), "", ""][:3]
    if option == "columns":
        column, _, role = value.rpartition("=")
        values["columns"].append({"column": column, "role": role, "layout": layout})
    elif option:
        values[option] = [*values[option], value] if option == "good_marks" else value
    return checked(ReadOptions, values)


def remember(zone_id: str, options: ReadOptions, everything: bool) -> None:
    """The zone's time zone holds for every file, and a column's role for its layout. The rest may differ by make."""
    kept = {name: getattr(options, name) for name in (*_FORM_OPTIONS, "good_marks")} if everything else {}
    kept |= {"timezone": options.timezone} if options.timezone else {}
    if kept or options.columns or options.good_marks:
        workspace().zones.edit(
            zone_id,
            "read_options",
            lambda old: old.model_copy(update=kept).with_choices(options.columns, options.good_marks),
        )


def settle_shared_link(zone_id: str, way: str | None) -> None:
    stated = checked(ReadOptions, {"shared_link": way})
    workspace().zones.edit(
        zone_id, "read_options", lambda old: old.model_copy(update={"shared_link": stated.shared_link})
    )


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
