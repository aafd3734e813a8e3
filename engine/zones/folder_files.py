"""The files of a zone's folder: listing and loading them, and finding the layers among them."""

from pathlib import Path
from typing import get_args

from engine.errors import Fault, InputError
from engine.grids.files import unpacked
from engine.grids.limits import MAX_FILE_BYTES
from engine.network.layers import (
    SHAPEFILE_PARTS,
    TABLE_SUFFIXES,
    LayerRole,
    layer_names,
    read_layer,
    role_by_name,
    zipped,
)
from engine.stored import Stored

LAYER_SUFFIXES = (".geojson", ".json", ".gpkg", ".zip", ".shp")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini")


class NamedLayer(Stored):
    role: LayerRole
    file: str
    layer: str | None = None
    crs: str | None = None


def entries_of(folder: Path, with_hidden: bool = False) -> list[Path]:
    """In name order."""
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(Fault(f"this folder cannot be read ({error.strerror}).", str(folder))) from error
    return [entry for entry in entries if with_hidden or not is_hidden(entry)]


def is_hidden(entry: Path) -> bool:
    """Also the locks that spreadsheet programs leave, and what a file manager writes."""
    return entry.name.startswith((".", "~$")) or entry.name.lower() in _SYSTEM_FILES


def files_in(entries: list[Path], with_hidden: bool = False) -> list[Path]:
    return [
        file
        for entry in entries
        for file in (
            files_in(entries_of(entry, with_hidden), with_hidden)
            if entry.is_dir() and not is_hidden(entry)
            else [entry]
        )
    ]


def suffix_of(file: Path) -> str:
    return Path(file.name.lower().removesuffix(".gz")).suffix


def loaded(file: Path) -> tuple[str, bytes]:
    """A file's name and bytes, unpacked if it is a .gz. A shapefile comes zipped with its other parts."""
    if file.suffix.lower() == ".shp":
        parts = [part for part in shapefile_parts(file) if part.suffix.lower()[1:] in SHAPEFILE_PARTS]
        return file.name, zipped((part.name, _bytes(part)) for part in parts or [file])
    data = _bytes(file)
    if file.suffix.lower() != ".gz":
        return file.name, data
    if not data.startswith(b"\x1f\x8b"):
        raise InputError(Fault("this cannot be read, as it is no .gz file.", str(file)))
    return file.stem, unpacked(data, str(file))


def shapefile_parts(file: Path) -> list[Path]:
    """The .shp itself, and what lies beside it under its name, but for layers and tables of other formats."""
    others = (*LAYER_SUFFIXES[:-1], *TABLE_SUFFIXES, ".inp")
    stem = f"{file.stem}.".casefold()
    return [
        part
        for part in entries_of(file.parent)
        if part.name.casefold().startswith(stem) and suffix_of(part) not in others
    ]


def role_of_file(file: Path) -> LayerRole | None:
    """For one that is named after a role, as mains.gpkg is. A table can only be of repairs or customers."""
    stem, suffix = file.name.lower().partition(".")[0], suffix_of(file)
    is_layer = suffix in LAYER_SUFFIXES or (suffix in TABLE_SUFFIXES and stem in ("repairs", "customers"))
    return next((role for role in get_args(LayerRole) if role == stem and is_layer), None)


def layers_in(file: Path) -> tuple[list[NamedLayer], list[str]]:
    """Those whose names say what they show, and why each of the others is set aside."""
    found, reasons = [], []
    try:
        name, data = loaded(file)
        names = layer_names(data, name)
        if (role := role_of_file(file)) and len(names) == 1:
            return [NamedLayer(role=role, file=file.name)], []
        for layer in names:
            chosen = layer if len(names) > 1 else None
            if role := role_by_name(chosen or name, lambda: read_layer(data, name, chosen)):  # noqa: B023
                found.append(NamedLayer(role=role, file=file.name, layer=chosen))
            else:
                subject = f"the name of its layer {layer}" if chosen else "its name"
                reasons.append(f"{subject} does not say what it shows. Name it after a role, or list it in zone.json")
    except InputError as error:
        reasons.append(error.faults[0].cause.rstrip("."))
    if not found and (role := role_of_file(file)):  # so that its fault is reported as one
        return [NamedLayer(role=role, file=file.name)], []
    return found, reasons


def _bytes(file: Path) -> bytes:
    try:
        if file.stat().st_size > MAX_FILE_BYTES:
            raise InputError(Fault(f"this is larger than the limit of {MAX_FILE_BYTES // 10**6:,} MB.", str(file)))
        if not file.is_file():
            raise InputError(Fault("this is not an ordinary file.", str(file)))
        return file.read_bytes()
    except OSError as error:
        raise InputError(Fault(f"this cannot be read ({error.strerror}).", str(file))) from error
