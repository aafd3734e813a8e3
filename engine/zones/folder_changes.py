"""What a zone's folder has that its last import did not see, read and checked before anything is saved."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic_core import to_jsonable_python

from engine.errors import Fault, InputError
from engine.network.edits import Correction
from engine.network.layers import check_role, joined, suggest_join
from engine.stored import digest
from engine.zones.checks import check_network, checked_parses
from engine.zones.files import described, unseen
from engine.zones.folder import ZoneFolder
from engine.zones.inputs import ZoneInputs, named_baseline
from engine.zones.layers import without_layers
from engine.zones.parsed_files import parse_key
from engine.zones.zone import Layer, ReadingFile, Zone

JOINED_ROLES = ("mains", "repairs")  # customers change the model's demands, so they wait to be asked for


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
    faults: list[Fault] = field(default_factory=list)  # of the files left out

    def applied_to(self, zone: Zone) -> dict[str, Any]:
        """A layer replaces the one from a file of the same name."""
        zone = self.with_fields(zone)
        names = set(map(_mark_name, self.layers))
        kept = without_layers(zone, {old.key for old in zone.layers if _mark_name(old) in names})
        files = [file for file in zone.reading_files if file.key not in self.outgrown]
        return {name: getattr(zone, name) for name in self.fields} | {
            "reading_files": files + unseen(self.files, zone),
            "layers": kept["layers"] + self.layers,
            "joins": kept["joins"] + self.joins,
        }

    def with_fields(self, zone: Zone) -> Zone:
        """The channel table and the facts are laid over the zone's own. Other fields replace the zone's."""
        try:
            new = zone.changed(**self.fields)
        except InputError as error:
            file = str(self.folder.path / "zone.json")
            raise InputError(Fault(fault.cause, file, fault.place) for fault in error.faults) from None
        channels = {match.name: match for match in (*zone.channels, *new.channels)}
        facts = dict(zone.facts) | {name: getattr(new.facts, name) for name in self.fields.get("facts", {})}
        return new.changed(channels=list(channels.values()), facts=facts)


def changes_in(folder: ZoneFolder, taken: dict[str, str], present: ZoneInputs) -> FolderChanges | None:
    """`taken` are the marks of earlier imports. A bad model or zone.json raises InputError; other bad files do not."""
    marks = {key: mark for key, mark in _marks(folder).items() if taken.get(key) != mark}
    if not marks:
        return None
    changes = FolderChanges(folder, marks, {name: value for name, value in folder.fields.items() if name in marks})
    inputs = replace(present, zone=changes.with_fields(present.zone))
    check_network(inputs)
    offered = [*unseen(folder.fields["reading_files"], inputs.zone), *folder.fields["layers"]]
    for item in [item for item in offered if _mark_name(item) in marks]:
        try:
            if isinstance(item, Layer):
                _take_layer(changes, inputs, item)
            else:
                _take_file(changes, inputs, item)
        except InputError as error:
            name = item.file.name if isinstance(item, Layer) else item.name
            changes.faults += [fault if fault.file else Fault(fault.cause, name) for fault in error.faults]
            del marks[_mark_name(item)]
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
            marks[name] = value.sha256 if name == "model" else digest(to_jsonable_python(value))
    return marks


def _mark_name(item: ReadingFile | Layer) -> str:
    """Logger files add up, whereas a layer takes the place of its earlier versions."""
    return digest([item.role, item.file.name, item.layer]) if isinstance(item, Layer) else item.key


def _take_file(changes: FolderChanges, inputs: ZoneInputs, file: ReadingFile) -> None:
    file = file.model_copy(update={"options": inputs.zone.read_options})
    changes.parses |= checked_parses(inputs, [file])
    changes.files.append(file)
    content = inputs.content(file.sha256)
    namesakes = [old for old in inputs.zone.reading_files if old.name == file.name]
    changes.outgrown |= {old.key for old in namesakes if described("", content[: old.size]).sha256 == old.sha256}


def _take_layer(changes: FolderChanges, inputs: ZoneInputs, layer: Layer) -> None:
    if layer.key in {old.key for old in inputs.zone.layers if old.crs == layer.crs}:
        return
    frame = inputs.layer(layer)
    check_role(frame, layer.role)
    if layer.role in JOINED_ROLES and "joins" not in changes.folder.fields:
        join = suggest_join(inputs.network, frame, layer.role)
        if layer.role == "repairs" or join.material_column or join.year_column:
            changes.joins.append(joined(inputs.network, frame, layer.role, join, layer.key))
    changes.layers.append(layer)
