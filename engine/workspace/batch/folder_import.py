"""Adding zones and readings from folders, safely when repeated.

An import brings only what has changed in the folder since the last one, so it never undoes an analyst's edits.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path

from engine.errors import Fault, InputError
from engine.messages import code_of
from engine.phrases import listed
from engine.readings.account import TableAccount
from engine.workspace.storage.file_store import keep_parses
from engine.workspace.storage.summaries import save_overview
from engine.workspace.workspace import Workspace
from engine.zones.checks import check_network
from engine.zones.folder import Stated, ZoneFolder, is_zone_folder, read_zone_folder
from engine.zones.folder_changes import FolderChanges, changes_in
from engine.zones.folder_files import entries_of
from engine.zones.inputs import ZoneInputs
from engine.zones.overview import overview_of
from engine.zones.rebuilding import build_key, rebuilt_zone
from engine.zones.zone import Zone, id_from


@dataclass(frozen=True)
class Imported:
    zone: Zone
    is_new: bool
    new_files: int  # of readings
    changed: bool
    faults: tuple[Fault, ...] = ()  # of the files that were left out; the next import tries those again
    warnings: tuple[str, ...] = ()
    account: dict[str, str] = field(default_factory=dict)  # of the folder's files
    tables: tuple[TableAccount, ...] = ()  # of the logger files that were read
    layer_accounts: tuple[str, ...] = ()


def zone_folders(path: Path) -> list[Path]:
    """`path` if it is one zone's folder, or else the folders in it."""
    found = [path] if is_zone_folder(path) else [entry for entry in entries_of(path) if entry.is_dir()]
    if not found:
        raise InputError(
            Fault("there is no zone here. Each zone is a folder with an .inp file or layers in it.", str(path))
        )
    return found


def import_folder(workspace: Workspace, path: Path, stated: Stated | None = None) -> Imported:
    """Add or update one zone, in one transaction."""
    folder = read_zone_folder(path.resolve(), stated)
    old, taken = _earlier_import(workspace, folder)
    zone = old or folder.zone.changed(reading_files=[], layers=[], levels=None)
    changes = changes_in(folder, taken, workspace.zones.inputs_of(zone, folder.contents))
    if changes is None:
        return Imported(zone, is_new=False, new_files=0, changed=False, account=folder.account)
    zone = _save(workspace, changes, taken, zone, is_new=old is None)
    inputs = workspace.zones.inputs_of(zone)
    overview = overview_of(inputs)
    save_overview(workspace.db, zone, overview)
    changed, warnings = old is None or zone.model_dump() != old.model_dump(), _warnings(inputs, overview.problem)
    return Imported(
        zone,
        old is None,
        len(changes.files),
        changed,
        tuple(changes.faults),
        (*changes.notes, *warnings),
        folder.account,
        tuple(changes.tables),
        tuple(changes.layer_accounts),
    )


def _save(workspace: Workspace, changes: FolderChanges, taken: dict[str, str], base: Zone, is_new: bool) -> Zone:
    """The model is built and read, with its new joins, before other writers have to wait."""
    folder, zones = changes.folder, workspace.zones

    def note_import(zone: Zone) -> None:
        keep_parses(workspace.db, zone.id, changes.parses)
        row = (zone.id, folder.name, json.dumps(taken | changes.marks))
        workspace.db.execute("INSERT OR REPLACE INTO imports VALUES (?, ?, ?)", row)

    if is_new:
        zone, contents = base.changed(**changes.applied_to(base) | {"id": base.id}), dict(folder.contents)
        if zone.build and build_key(zone) != build_key(base):
            zone, model = rebuilt_zone(zones.inputs_of(zone, contents))
            contents |= model
        check_network(zones.inputs_of(zone, contents))
        with workspace.db.transaction():
            rival = _earlier_import(workspace, folder)[0]  # another import may have been first
            if rival is None:
                zone = zones.add(zone, {file.sha256: contents[file.sha256] for file in zone.files})
                note_import(zone)
                return zone
        base = rival
    return zones.amend(base.id, changes.applied_to, folder.contents, lambda _, new: note_import(new))


def _earlier_import(workspace: Workspace, folder: ZoneFolder) -> tuple[Zone | None, dict[str, str]]:
    """The zone that a folder of this name feeds, and what it has been given."""
    if row := workspace.db.first("SELECT zone, taken FROM imports WHERE folder = ?", (folder.name,)):
        return workspace.zones.get(row["zone"]), json.loads(row["taken"])
    # A zone made in the browser is taken over only when nothing says that the folder is another zone's.
    zone_id = id_from(folder.name)
    if zone_id in workspace.zones and not workspace.db.first("SELECT 1 FROM imports WHERE zone = ?", (zone_id,)):
        zone = workspace.zones.get(zone_id)
        if "model" in folder.fields:
            is_same = folder.fields["model"].sha256 == zone.model.sha256
        else:
            is_same = folder.name.casefold() in (zone.id, zone.name.casefold()) and not zone.simulated
        if is_same:
            return zone, {}
    return None, {}


def _warnings(inputs: ZoneInputs, problem: str) -> tuple[str, ...]:
    if problem:
        return (problem,)
    warnings = [str(question) for question in inputs.readings.questions]
    warnings += [text for text in inputs.readings.warnings if code_of(text) in ("channels-added", "channels-averaged")]
    if unmatched := [match.name for match in inputs.matches if match.enabled and not match.complete]:
        warnings.append(f"These channels are not matched to the model, and are left out: {', '.join(unmatched)}.")
    if others := [
        match.name
        for match in inputs.matches
        if not match.enabled and match not in inputs.zone.channels and inputs.raw.names[match.name][0].is_other
    ]:
        warnings.append(f"These channels are no pressure, head, flow or level, and are passed over: {listed(others)}.")
    return tuple(warnings)
