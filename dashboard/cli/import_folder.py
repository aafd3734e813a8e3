"""`leakmap import`"""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import click

from dashboard.cli.output import zone_bar, zone_notes
from dashboard.cli.reading_options import reading_options
from dashboard.cli.table_summary import account_lines
from dashboard.cli.workspace_option import workspace_option
from engine.errors import InputError
from engine.network.layers import LayerRole
from engine.phrases import listed
from engine.readings.options import ReadOptions
from engine.workspace import Workspace
from engine.workspace.archive import import_zone
from engine.workspace.batch.folder_import import Imported, import_folder, zone_folders
from engine.zones.folder import HIDDEN, Stated
from engine.zones.folder_files import entries_of

_FIELDS = ("id", "material", "year", "street", "count", "demand")


def _layer_fields(_context: click.Context, _flag: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
    chosen: dict[str, dict[str, Any]] = {}
    for text in texts:
        parts = re.fullmatch(rf"(mains|repairs|customers)\.({'|'.join(_FIELDS)}|leave-out)=(.*)", text)
        if not parts or (parts[2] == "leave-out" and parts[3] and ":" not in parts[3]):
            raise click.BadParameter(
                f"write ROLE.FIELD=COLUMN, as in mains.material=MAT, with a field of {', '.join(_FIELDS)}; "
                "or mains.leave-out=COLUMN:VALUE"
            )
        fields = chosen.setdefault(parts[1], {})
        if parts[2] != "leave-out":
            fields[f"{parts[2]}_column"] = parts[3] or None
            continue
        column, _, value = parts[3].partition(":")
        marks = fields.setdefault("leave_out", {})
        if column:
            marks.setdefault(column, []).append(value)
    return chosen


@click.command("import")
@click.argument("sources", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@workspace_option
@reading_options
@click.option(
    "--layer-field",
    "layer_fields",
    multiple=True,
    callback=_layer_fields,
    metavar="ROLE.FIELD=COLUMN",
    help="A layer's field, as in mains.year=LAID or mains.leave-out=STATUS:Abandoned. Empty for none. Repeatable.",
)
def command(
    sources: tuple[Path, ...],
    folder: Path | None,
    channels: Path | None,
    options: ReadOptions,
    layer_fields: dict[LayerRole, Any],
) -> None:
    """Add zones and new readings from folders.

    A source is one zone's folder, or a folder of them. Each holds an .inp file or GIS layers, and its logger files; or
    only new logger files for a zone that is already there. Running it again brings only what is new. A .leakmap file,
    as the dashboard exports, is added as a new zone. Each zone remembers the flags on how its files are read.
    """
    paths = [path for source in sources for path in (zone_folders(source) if source.is_dir() else [source])]
    for source in (source for source in sources if source.is_dir() and source not in paths):
        loose = [entry.name for entry in entries_of(source) if entry not in paths]
        zone_notes(source.name, "Set aside", [f"{listed(loose)}: not in a zone's folder"] * bool(loose))
    stated = Stated(options, channels, layer_fields)
    workspace = Workspace(folder, seed=False)
    counts: Counter[str] = Counter()
    for path in zone_bar(paths, len(paths)):
        try:
            counts.update(_bring(workspace, path, stated))
        except InputError as error:
            zone_notes(path.name, "Not imported", map(str, error.faults))
            counts["failed"] += 1
    click.echo(
        f"Zones: {counts['new']} new, {counts['updated']} updated, {counts['unchanged']} unchanged,"
        f" {counts['failed']} failed. Logger files added: {counts['files']}."
    )
    if counts["failed"] or counts["faults"]:
        raise SystemExit(1)


def _bring(workspace: Workspace, path: Path, stated: Stated) -> dict[str, int]:
    if path.is_file():
        return {"new": 1, "files": len(import_zone(workspace, path).reading_files)}
    imported = import_folder(workspace, path, stated)
    _print_account(path.name, imported)
    zone_notes(path.name, "Left out", map(str, imported.faults))
    zone_notes(path.name, "Warning", imported.warnings)
    state = "new" if imported.is_new else "updated" if imported.changed else "unchanged"
    return {state: 1, "files": imported.new_files, "faults": len(imported.faults)}


def _print_account(zone: str, imported: Imported) -> None:
    """What is set aside is named every time. What is used is named when it changes the zone."""
    by_use: dict[str, list[str]] = {}
    for name, use in imported.account.items():
        if imported.changed or ("set aside" in use and use != HIDDEN):
            by_use.setdefault(use, []).append(name)
    aside = {use: names for use, names in by_use.items() if "set aside" in use}
    used = [f"{listed(names, 3)} ({use})" for use, names in by_use.items() if use not in aside]
    zone_notes(zone, "Files", ["; ".join(used)] * bool(used))
    zone_notes(zone, "Read", [*account_lines(imported.tables), *imported.layer_accounts])
    zone_notes(
        zone, "Set aside", [f"{listed(names, 50)}: {use.removeprefix('set aside: ')}." for use, names in aside.items()]
    )
