"""A zone as a folder of plain files: zone.json, model.inp, channels.csv, readings/ and layers/."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from pydantic import ConfigDict

from engine.errors import Fault, InputError
from engine.network.build.plan import BuildPlan
from engine.network.build.sources import Plane
from engine.network.edits import Correction, Joined
from engine.network.inp import parse_network
from engine.network.layers import TABLE_SUFFIXES, LayerRole
from engine.readings.channel_table import read_channel_table
from engine.readings.matching import ChannelMatch
from engine.readings.options import ReadOptions
from engine.readings.parse import parse_file
from engine.resources import bundled
from engine.stored import Stored, checked
from engine.zones.build import site_point
from engine.zones.files import described, legible, reading_files
from engine.zones.folder_files import (
    LAYER_SUFFIXES,
    NamedLayer,
    entries_of,
    files_in,
    is_hidden,
    layers_in,
    loaded,
    role_of_file,
    shapefile_parts,
    suffix_of,
)
from engine.zones.inputs import ZoneInputs
from engine.zones.rebuilding import new_built_zone, source_of
from engine.zones.zone import Layer, StoredFile, Zone, id_from

LOGGER_FILE, HIDDEN = "logger file", "set aside: hidden, or left by another program"
_SURELY_READINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".parquet", ".dat", ".sli")
_NEVER_READINGS = (
    ".inp",
    ".net",
    ".rpt",
    ".out",
    ".md",
    ".doc",
    ".docx",
    ".pdf",
    ".png",
    ".jpg",
    ".bak",
    ".tmp",
    ".part",
)
_LARGEST_TRIED = 100_000_000  # bytes
FROM_FILES = ("id", "model", "reading_files", "levels")


class _Description(Stored):
    """zone.json. Its other keys are fields of the Zone."""

    model_config = ConfigDict(extra="allow")

    order: int = 100
    layers: list[NamedLayer] = []
    joins: list[Correction] | None = None
    read_options: ReadOptions = ReadOptions()


@dataclass(frozen=True)
class Stated:
    """By the flags of an import. They outrank the folder and the zone, and the zone keeps them."""

    read_options: ReadOptions = field(default_factory=ReadOptions)
    channels: Path | None = None
    layer_fields: dict[LayerRole, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class ZoneFolder:
    path: Path
    order: int
    fields: dict[str, Any]  # of a Zone: those that the folder gives
    contents: dict[str, bytes]
    account: dict[str, str]  # what each file is used as, or why it is set aside
    notes: tuple[str, ...]  # on its channel table
    stated: Stated

    @property
    def name(self) -> str:
        return legible(self.path.name)

    @cached_property
    def zone(self) -> Zone:
        """Without a model, one is built, and added to `contents`."""
        named, file = {"id": id_from(self.name), "name": self.name, **self.fields}, str(self.path / "zone.json")
        if "model" in self.fields:
            return checked(Zone, named, file)
        zone, contents = new_built_zone(named | {"build": self._build_plan()}, self.contents, file)
        self.contents.update(contents)
        return zone

    def _build_plan(self) -> BuildPlan:
        """Inlets that zone.json does not give are where channels.csv has flow meters."""
        mains = [layer for layer in self.fields["layers"] if layer.role == "mains"]
        if not mains and "build" not in self.fields:
            cause = "a new zone needs a model, and there is no .inp file here. Without one it needs layers/mains"
            raise InputError(Fault(f'{cause}, or "build": {{}} in zone.json if it has only meters.', str(self.path)))
        plan = checked(BuildPlan, self.fields.get("build") or {}, str(self.path / "zone.json"))
        if plan.inlets or not mains:
            return plan
        crs = Plane.under(source_of(mains[0], self.contents[mains[0].file.sha256]), self.fields.get("crs")).crs
        meters = [match for match in self.fields.get("channels", ()) if match.quantity == "flow"]
        if inlets := [xy for match in meters if (xy := site_point(match, crs))]:
            return plan.model_copy(update={"inlets": inlets})
        cause = (
            'give the inlets: "build": {"inlets": [[x, y]]} in zone.json, or their meters\' x and y in channels.csv.'
        )
        raise InputError(Fault(cause, str(self.path)))

    @property
    def inputs(self) -> ZoneInputs:
        return ZoneInputs(self.zone, self.contents.__getitem__)


def is_zone_folder(path: Path) -> bool:
    return any(
        entry.name.lower() in ("zone.json", "readings", "layers") or suffix_of(entry) == ".inp"
        for entry in entries_of(path)
    )


def bundled_zones() -> list[ZoneFolder]:
    """The demo town's zones, then the papers' networks."""
    groups = (sorted(bundled("data").glob(f"{group}/*/zone.json")) for group in ("demo", "papers"))
    folders = ([read_zone_folder(file.parent) for file in group] for group in groups)
    return [folder for group in folders for folder in sorted(group, key=lambda folder: folder.order)]


def read_zone_folder(path: Path, stated: Stated | None = None) -> ZoneFolder:
    """Load the files, without yet making sense of the model, the readings or the layers."""
    stated = stated or Stated()
    entries = {entry.name.lower(): entry for entry in entries_of(path)}
    uses = {entries["zone.json"]: "settings"} if "zone.json" in entries else {}
    description = _description(entries.get("zone.json"))
    fields = dict(description.model_extra or {})
    if "read_options" in description.model_fields_set:
        fields["read_options"] = description.read_options
    options = description.read_options.overlaid(stated.read_options)
    if model := _model_file(path, entries):
        uses[model] = "model"
    notes: list[str] = []
    tables = [
        entry
        for name, entry in entries.items()
        if name.partition(".")[0] == "channels" and suffix_of(entry) in TABLE_SUFFIXES
    ]
    uses |= dict.fromkeys(tables, "set aside: another channel table is used")
    if table := stated.channels or next(iter(tables), None):
        fields["channels"] = _channels(table, model, options, notes)
        uses |= {entry: "channel table" for entry in entries.values() if entry == table.resolve() or entry == table}
    layers = _layer_files(path, description.layers, entries, uses)

    logged = files_in([entries["readings"]]) if "readings" in entries else []
    logged += [entry for entry in entries.values() if entry not in uses and _is_logger_file(entry, options, uses)]
    uses |= dict.fromkeys(logged, LOGGER_FILE)
    fields["reading_files"], reading_contents = reading_files(map(loaded, files_in(logged)), options)
    contents = dict(reading_contents)

    def keep(file: Path) -> StoredFile:
        name, data = loaded(file)
        stored = described(name, data)
        contents[stored.sha256] = data
        return stored

    if model:
        fields["model"] = keep(model)
    fields["layers"] = [Layer(**{**dict(named), "file": keep(file)}) for named, file in layers]
    for file in entries_of(entries["layers"]) if "layers" in entries else []:
        if file.name.lower().partition(".")[0] == "levels" and suffix_of(file) in (*LAYER_SUFFIXES, ".tif", ".tiff"):
            fields["levels"], uses[file] = keep(file), "ground levels, for a model that is built"
    if description.joins is not None:
        keys = {layer.file.name: layer.key for layer in fields["layers"]}
        fields["joins"] = [_from_layer(join, keys) for join in description.joins]
    return ZoneFolder(path, description.order, fields, contents, _account(path, uses), tuple(notes), stated)


def _is_logger_file(file: Path, options: ReadOptions, uses: dict[Path, str]) -> bool:
    """For a file beside the model. One whose name does not say is tried, and the reason kept if it will not do."""
    if suffix_of(file) in _SURELY_READINGS:
        return True
    if file.is_file() and suffix_of(file) not in (*LAYER_SUFFIXES, *_NEVER_READINGS):
        try:
            name, data = loaded(file) if file.stat().st_size < _LARGEST_TRIED else ("", b"")
            return bool(data and parse_file(data, name, options))
        except InputError as error:
            uses[file] = f"set aside: it is not read as a logger file, since {error.faults[0].cause.rstrip('.')}"
    return False


def _top_of(entry: Path) -> list[Path]:
    with suppress(InputError):
        if entry.is_dir() and not is_hidden(entry):
            return entries_of(entry) or [entry]
    return [entry]


def _account(path: Path, uses: dict[Path, str]) -> dict[str, str]:
    """By its path in the folder. A folder that is not read is listed one level deep."""
    account = {}
    for entry in entries_of(path, with_hidden=True):
        is_entered = entry.name.lower() in ("readings", "layers") or any(entry in file.parents for file in uses)
        for file in files_in([entry], with_hidden=True) if is_entered else _top_of(entry):
            if is_hidden(file):
                reason = HIDDEN
            elif not is_entered and entry.is_dir():
                reason = "set aside: only the folders readings and layers are read"
            elif suffix_of(file) == ".inp":
                reason = "set aside: a zone has one model"
            elif suffix_of(file) in LAYER_SUFFIXES:
                reason = "set aside: if it is a layer, move it to the folder layers"
            else:
                reason = "set aside: it is no model, channel table, logger file or layer"
            account[legible(file.relative_to(path).as_posix())] = uses.get(file, reason)
    return account


def _description(file: Path | None) -> _Description:
    if file is None:
        return _Description()
    try:
        values = json.loads(loaded(file)[1])
    except UnicodeDecodeError:
        raise InputError(Fault("this is not Unicode, as JSON must be. Save it as UTF-8.", str(file))) from None
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"this is not JSON: {error.msg}.", str(file), f"line {error.lineno}")) from None
    description = checked(_Description, values, str(file))
    if unknown := [key for key in description.model_extra or {} if key in FROM_FILES or key not in Zone.model_fields]:
        raise InputError(Fault("there is no such setting of a zone.", str(file), key) for key in unknown)
    return description


def _model_file(path: Path, entries: dict[str, Path]) -> Path | None:
    models = [entry for entry in entries.values() if suffix_of(entry) == ".inp"]
    if len(models) > 1 and "model.inp" not in entries:
        names = ", ".join(model.name for model in models)
        raise InputError(Fault(f"there are several models ({names}). Call the right one model.inp.", str(path)))
    return entries.get("model.inp") or next(iter(models), None)


def _channels(table: Path, model: Path | None, options: ReadOptions, notes: list[str]) -> list[ChannelMatch]:
    """A sensor elevation that names no unit is in the model's, so only then is the model read."""
    in_metres = read_channel_table(table, "m", options, notes)
    if in_metres == read_channel_table(table, "ft", options):
        return in_metres
    if model is None:
        raise InputError(Fault("name the unit of the elevations, as in 'sensor elevation (m)'.", str(table)))
    name, data = loaded(model)
    return read_channel_table(table, parse_network(data, name).units.length, options)


def _layer_files(
    path: Path, named: list[NamedLayer], entries: dict[str, Path], uses: dict[Path, str]
) -> list[tuple[NamedLayer, Path]]:
    """Those that zone.json names, those in layers/, and those beside the model that are named after a role."""
    layers = []
    for layer in named:
        file = path / layer.file if (path / layer.file).exists() else path / "layers" / layer.file
        if not file.resolve().is_relative_to(path.resolve()):
            raise InputError(Fault(f"{layer.file} is outside the zone's folder.", str(path / "zone.json"), "layers"))
        layers.append((layer, file))
    listed = {file for _, file in layers}
    found = files_in([entries["layers"]]) if "layers" in entries else []
    found = [file for file in found if suffix_of(file) in (*LAYER_SUFFIXES, *TABLE_SUFFIXES)]
    found += [entry for entry in entries.values() if role_of_file(entry)]
    reasons: dict[Path, list[str]] = {}
    for file in (file for file in found if file not in listed):
        inside, reasons[file] = layers_in(file)
        layers += [(layer, file) for layer in inside]
    for file in {*found, *listed}:
        roles = [layer.role for layer, source in layers if source == file]
        said = [f"layer of {' and '.join(roles)}"] * bool(roles) + [
            f"set aside: {why}" for why in reasons.get(file, [])
        ]
        parts = shapefile_parts(file) if suffix_of(file) == ".shp" else []
        uses |= dict.fromkeys(parts, f"part of {file.name}") | {file: "; ".join(said)}
    return layers


def _from_layer(join: Correction, keys: dict[str, str]) -> Correction:
    """zone.json names a join's layer by its file, where a Zone has the layer's key."""
    return join.model_copy(update={"layer": keys.get(join.layer, join.layer)}) if isinstance(join, Joined) else join
