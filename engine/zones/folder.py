"""A zone as a folder of plain files: zone.json, model.inp, channels.csv, readings/ and layers/."""

import gzip
import json
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

from pydantic import ConfigDict

from engine.errors import Fault, InputError
from engine.grids.limits import MAX_FILE_BYTES
from engine.network.edits import Correction, Joined
from engine.network.inp import parse_network
from engine.readings.channel_table import read_channel_table
from engine.readings.matching import ChannelMatch
from engine.readings.options import ReadOptions
from engine.readings.parse import SUFFIXES
from engine.resources import bundled
from engine.stored import Stored, checked
from engine.zones.files import described, legible, reading_files
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import Layer, Role, StoredFile, Zone, id_from

LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".zip")
FROM_FILES = ("id", "model", "reading_files")


class _NamedLayer(Stored):
    role: Role
    file: str
    layer: str | None = None
    crs: str | None = None


class _Description(Stored):
    """zone.json. Its other keys are fields of the Zone."""

    model_config = ConfigDict(extra="allow")

    order: int = 100
    layers: list[_NamedLayer] = []
    joins: list[Correction] | None = None
    read_options: ReadOptions = ReadOptions()


@dataclass(frozen=True, eq=False)
class ZoneFolder:
    path: Path
    order: int
    fields: dict[str, Any]  # of a Zone: those that the folder gives
    contents: dict[str, bytes]

    @property
    def name(self) -> str:
        return legible(self.path.name)

    @property
    def zone(self) -> Zone:
        if "model" not in self.fields:
            raise InputError(Fault("a new zone needs a model, and there is no .inp file here.", str(self.path)))
        named = {"id": id_from(self.name), "name": self.name, **self.fields}
        return checked(Zone, named, str(self.path / "zone.json"))

    @property
    def inputs(self) -> ZoneInputs:
        return ZoneInputs(self.zone, self.contents.__getitem__)


def is_zone_folder(path: Path) -> bool:
    return any(
        entry.name.lower() in ("zone.json", "readings") or _suffix(entry) == ".inp" for entry in entries_of(path)
    )


def bundled_zones() -> list[ZoneFolder]:
    """The demo town's zones, then the papers' networks."""
    groups = (sorted(bundled("data").glob(f"{group}/*/zone.json")) for group in ("demo", "papers"))
    folders = ([read_zone_folder(file.parent) for file in group] for group in groups)
    return [folder for group in folders for folder in sorted(group, key=lambda folder: folder.order)]


def read_zone_folder(path: Path) -> ZoneFolder:
    """Load the files, without yet making sense of the model, the readings or the layers."""
    entries = {entry.name.lower(): entry for entry in entries_of(path)}
    description = _description(entries.pop("zone.json", None))
    fields = dict(description.model_extra or {})
    if "read_options" in description.model_fields_set:
        fields["read_options"] = description.read_options
    model = _model_file(path, entries)
    if table := entries.pop("channels.csv", None):
        fields["channels"] = _channels(table, model)

    logged = entries_of(entries["readings"]) if "readings" in entries else []
    logged += [entry for entry in entries.values() if _suffix(entry) in SUFFIXES and _suffix(entry) != ".txt"]
    fields["reading_files"], reading_contents = reading_files(map(_load, _files_in(logged)), description.read_options)
    contents = dict(reading_contents)

    def keep(file: Path) -> StoredFile:
        name, data = _load(file)
        stored = described(name, data)
        contents[stored.sha256] = data
        return stored

    if model:
        fields["model"] = keep(model)
    layers = _layer_files(path, description.layers, entries.get("layers"))
    fields["layers"] = [Layer(**{**dict(named), "file": keep(file)}) for named, file in layers]
    if description.joins is not None:
        keys = {layer.file.name: layer.key for layer in fields["layers"]}
        fields["joins"] = [_from_layer(join, keys) for join in description.joins]
    return ZoneFolder(path, description.order, fields, contents)


def entries_of(folder: Path) -> list[Path]:
    """In name order, without hidden files and the locks that spreadsheet programs leave."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(Fault(f"this folder cannot be read ({error.strerror}).", str(folder))) from error
    system_files = ("thumbs.db", "desktop.ini")
    return [
        entry for entry in entries if not entry.name.startswith((".", "~$")) and entry.name.lower() not in system_files
    ]


def _files_in(entries: list[Path]) -> list[Path]:
    return [file for entry in entries for file in (_files_in(entries_of(entry)) if entry.is_dir() else [entry])]


def _description(file: Path | None) -> _Description:
    if file is None:
        return _Description()
    try:
        values = json.loads(_load(file)[1])
    except UnicodeDecodeError:
        raise InputError(Fault("this is not Unicode, as JSON must be. Save it as UTF-8.", str(file))) from None
    except json.JSONDecodeError as error:
        raise InputError(Fault(f"this is not JSON: {error.msg}.", str(file), f"line {error.lineno}")) from None
    description = checked(_Description, values, str(file))
    if unknown := [key for key in description.model_extra or {} if key in FROM_FILES or key not in Zone.model_fields]:
        raise InputError(Fault("there is no such setting of a zone.", str(file), key) for key in unknown)
    return description


def _model_file(path: Path, entries: dict[str, Path]) -> Path | None:
    models = [entry for entry in entries.values() if _suffix(entry) == ".inp"]
    if len(models) > 1 and "model.inp" not in entries:
        names = ", ".join(model.name for model in models)
        raise InputError(Fault(f"there are several models ({names}). Call the right one model.inp.", str(path)))
    return entries.get("model.inp") or next(iter(models), None)


def _channels(table: Path, model: Path | None) -> list[ChannelMatch]:
    """A sensor elevation that names no unit is in the model's, so only then is the model read."""
    in_metres = read_channel_table(table, "m")
    if in_metres == read_channel_table(table, "ft"):
        return in_metres
    if model is None:
        raise InputError(Fault("name the unit of the elevations, as in 'sensor elevation (m)'.", str(table)))
    name, data = _load(model)
    return read_channel_table(table, parse_network(data, name).units.length)


def _layer_files(path: Path, named: list[_NamedLayer], folder: Path | None) -> list[tuple[_NamedLayer, Path]]:
    """Those that zone.json names, and those in layers/ that are named after a role."""
    layers = []
    for layer in named:
        file = path / layer.file if (path / layer.file).exists() else path / "layers" / layer.file
        if not file.resolve().is_relative_to(path.resolve()):
            raise InputError(Fault(f"{layer.file} is outside the zone's folder.", str(path / "zone.json"), "layers"))
        layers.append((layer, file))
    listed = {file for _, file in layers}
    for file in entries_of(folder) if folder else []:
        role = file.name.lower().partition(".")[0]
        if file not in listed and role in get_args(Role) and _suffix(file) in LAYER_SUFFIXES:
            layers.append((checked(_NamedLayer, {"role": role, "file": file.name}), file))
    return layers


def _from_layer(join: Correction, keys: dict[str, str]) -> Correction:
    """zone.json names a join's layer by its file, where a Zone has the layer's key."""
    return join.model_copy(update={"layer": keys.get(join.layer, join.layer)}) if isinstance(join, Joined) else join


def _suffix(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def _load(file: Path) -> tuple[str, bytes]:
    """A file's name and bytes, unpacked if it is a .gz."""
    is_packed = file.suffix.lower() == ".gz"
    data = bytearray()
    try:
        with gzip.open(file) if is_packed else file.open("rb") as stream:
            while len(data) <= MAX_FILE_BYTES and (piece := stream.read(1 << 20)):
                data += piece
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            Fault(f"this cannot be read ({getattr(error, 'strerror', None) or error}).", str(file))
        ) from error
    if len(data) > MAX_FILE_BYTES:
        raise InputError(Fault(f"this is larger than the limit of {MAX_FILE_BYTES // 10**6:,} MB.", str(file)))
    return file.stem if is_packed else file.name, bytes(data)
