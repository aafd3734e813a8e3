"""What a zone's folder has that its last import did not see, read and checked before anything is saved."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from pydantic_core import to_jsonable_python

from engine.errors import Fault, InputError
from engine.network.edits import Correction
from engine.network.layers import check_role, joined, missing_columns
from engine.phrases import listed
from engine.readings.account import TableAccount
from engine.stored import digest
from engine.zones.checks import check_network, checked_parses
from engine.zones.files import described, unseen
from engine.zones.folder import ZoneFolder
from engine.zones.inputs import ZoneInputs, named_baseline
from engine.zones.layers import layer_account, layer_questions, usual_join, without_layers
from engine.zones.parsed_files import parse_key
from engine.zones.zone import Layer, ReadingFile, Zone

JOINED_ROLES = ("mains", "repairs")  # customers change the model's demands, so they wait to be asked for
_FLAGS = "flags"
_LATER_FIELDS = {
    "read_options": ("columns", "good_marks", "shared_link"),
    "channels": ("x", "y", "longitude", "latitude", "start", "moves"),
    "joins": ("street", "street_column", "count_column", "leave_out", "notes"),
}


@dataclass
class FolderChanges:
    folder: ZoneFolder
    marks: dict[str, str]  # a hash of each field, logger file and layer that is taken
    fields: dict[str, Any]
    files: list[ReadingFile] = field(default_factory=list)
    parses: dict[str, bytes] = field(default_factory=dict)
    outgrown: set[str] = field(default_factory=set)  # keys of stored files that a new one continues
    layers: list[Layer] = field(default_factory=list)
    joins: list[Correction] = field(default_factory=list)
    reread: dict[str, ReadingFile] = field(default_factory=dict)  # by key, stored files that the flags read otherwise
    tables: list[TableAccount] = field(default_factory=list)
    layer_accounts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)  # of the files left out

    def applied_to(self, zone: Zone) -> dict[str, Any]:
        """A layer replaces the one from a file of the same name."""
        zone = self.with_fields(zone)
        names = set(map(_mark_name, self.layers))
        kept = without_layers(zone, {old.key for old in zone.layers if _mark_name(old) in names})
        files = [self.reread.get(file.key, file) for file in zone.reading_files if file.key not in self.outgrown]
        return {name: getattr(zone, name) for name in (*self.fields, "read_options", "layer_fields")} | {
            "reading_files": files + unseen(self.files, zone),
            "layers": kept["layers"] + self.layers,
            "joins": kept["joins"] + self.joins,
        }

    def with_fields(self, zone: Zone) -> Zone:
        """The channel table, facts, build and choices of columns are laid over the zone's own. Other fields replace."""
        try:
            new = zone.changed(**self.fields)
        except InputError as error:
            file = str(self.folder.path / "zone.json")
            raise InputError(Fault(fault.cause, file, fault.place) for fault in error.faults) from None
        channels = {match.name: match for match in (*zone.channels, *new.channels)}
        facts = dict(zone.facts) | {name: getattr(new.facts, name) for name in self.fields.get("facts", {})}
        chosen = [zone.layer_fields, new.layer_fields, self.folder.stated.layer_fields]
        layer_fields = {
            role: {k: v for each in chosen for k, v in each.get(role, {}).items()} for role in chain(*chosen)
        }
        options = new.read_options.with_choices(zone.read_options.columns).overlaid(self.folder.stated.read_options)
        given = {name: getattr(new.build, name) for name in self.fields.get("build") or {}}
        build = dict(zone.build) | given if zone.build and new.build else new.build
        return new.changed(
            channels=list(channels.values()), facts=facts, layer_fields=layer_fields, read_options=options, build=build
        )


def changes_in(folder: ZoneFolder, taken: dict[str, str], present: ZoneInputs) -> FolderChanges | None:
    """`taken` are the marks of earlier imports. A bad model or zone.json raises InputError; other bad files do not."""
    marks = {key: mark for key, mark in _marks(folder).items() if taken.get(key) != mark}
    if not marks:
        return None
    changes = FolderChanges(folder, marks, {name: value for name, value in folder.fields.items() if name in marks})
    inputs = replace(present, zone=changes.with_fields(present.zone))
    check_network(inputs)
    offered = [*unseen(folder.fields["reading_files"], inputs.zone), *folder.fields["layers"]]
    items = [item for item in offered if _mark_name(item) in marks]
    if _FLAGS in marks:  # what is in the folder and the zone is read again as they say
        in_folder = {file.key for file in folder.fields["reading_files"]}
        items += [file for file in inputs.zone.reading_files if file.key in in_folder]
    rejoined = {*folder.stated.layer_fields} if _FLAGS in marks else set()
    rejoined |= {*changes.fields.get("layer_fields", ())}
    items += [old for old in inputs.zone.layers if old.role in rejoined and _mark_name(old) not in marks]
    changes.notes += folder.notes if "channels" in marks else ()
    for item in items:
        try:
            if isinstance(item, Layer):
                _take_layer(changes, inputs, item, item.role in rejoined)
            else:
                _take_file(changes, inputs, item)
        except InputError as error:
            name = item.file.name if isinstance(item, Layer) else item.name
            changes.faults += [fault if fault.file else Fault(fault.cause, name) for fault in error.faults]
            marks.pop(_mark_name(item), None)
            marks.pop(_FLAGS, None)
    for file in inputs.zone.reading_files:  # after an upgrade, what the old reader made of them is of no use
        if inputs.parsed(parse_key(file)) is None:
            with suppress(InputError):
                changes.parses |= checked_parses(inputs, [file])
    changes.fields |= named_baseline(inputs, changes.files)
    return changes


def _marks(folder: ZoneFolder) -> dict[str, str]:
    marks: dict[str, str] = {}
    for name, value in folder.fields.items():
        if name in ("reading_files", "layers"):
            marks |= {_mark_name(item): item.key + (getattr(item, "crs", None) or "") for item in value}
        else:
            marks[name] = (
                value.sha256
                if name in ("model", "levels")
                else digest(_as_first_marked(name, to_jsonable_python(value)))
            )
    stated = [folder.stated.read_options.model_dump(mode="json", exclude_defaults=True), folder.stated.layer_fields]
    return marks | ({_FLAGS: digest(stated)} if any(stated) else {})


def _as_first_marked(name: str, value: Any) -> Any:
    """Without the empty fields that format 1 lacked. A changed mark would undo what an analyst has edited since."""
    if isinstance(value, list):
        return [_as_first_marked(name, item) for item in value]
    if isinstance(value, dict):
        later = _LATER_FIELDS.get(name, ())
        return {
            key: _as_first_marked(name, item) for key, item in value.items() if item or item == 0 or key not in later
        }
    return value


def _mark_name(item: ReadingFile | Layer) -> str:
    """Logger files add up, whereas a layer takes the place of its earlier versions."""
    return digest([item.role, item.file.name, item.layer]) if isinstance(item, Layer) else item.key


def _take_file(changes: FolderChanges, inputs: ZoneInputs, file: ReadingFile) -> None:
    is_stored = file in inputs.zone.reading_files
    options = file.options.overlaid(changes.folder.stated.read_options) if is_stored else inputs.zone.read_options
    file = file.model_copy(update={"options": options})
    changes.parses |= checked_parses(inputs, [file])
    changes.tables += inputs.raw_of(file).tables
    changes.notes += inputs.raw_of(file).notes
    if is_stored:
        changes.reread[file.key] = file
        return
    changes.files.append(file)
    content = inputs.content(file.sha256)
    namesakes = [old for old in inputs.zone.reading_files if old.name == file.name]
    changes.outgrown |= {old.key for old in namesakes if described("", content[: old.size]).sha256 == old.sha256}


def _take_layer(changes: FolderChanges, inputs: ZoneInputs, layer: Layer, is_rejoined: bool) -> None:
    if not is_rejoined and layer.key in {old.key for old in inputs.zone.layers if old.crs == layer.crs}:
        return
    frame, title = inputs.layer(layer), " in ".join(filter(None, [layer.layer, layer.file.name]))
    check_role(frame, layer.role)
    if inputs.zone.build and layer.role == "mains":  # the build reads its attributes, and reports on them
        changes.layers.append(layer)
        return
    stated, notes, join = changes.folder.stated.layer_fields.get(layer.role, {}), list(frame.attrs["notes"]), None
    if missing := missing_columns(frame, stated):
        raise InputError(f"it has no column {listed(missing)}, only {listed(list(frame.columns[:-1]), 30)}.")
    if missing := missing_columns(frame, inputs.zone.layer_fields.get(layer.role, {})):
        notes.append(f"It lacks {listed(missing)}, so the fields chosen before do not serve, and all are guessed.")
    if stated or (layer.role in JOINED_ROLES and "joins" not in changes.folder.fields):
        join = usual_join(inputs, layer)
        notes += [f"{text} Choose with --layer-field." for text in layer_questions(inputs, layer, join)]
        if layer.role != "mains" or join.material_column or join.year_column or join.street_column:
            changes.joins.append(outcome := joined(inputs.network, frame, layer.role, join, layer.key))
            notes += outcome.notes
    changes.layers.append(layer)
    changes.notes += [f"{title}: {note}" for note in notes]
    if "joins" not in changes.folder.fields and (account := layer_account(inputs, layer, join)):
        changes.layer_accounts.append(f"{title}: {' '.join(account)}")
