"""`leakmap import`"""

from collections import Counter
from pathlib import Path

import click

from dashboard.cli.workspace_option import workspace_option
from dashboard.cli.zone_progress import zone_bar, zone_notes
from engine.errors import InputError
from engine.workspace import Workspace
from engine.workspace.archive import import_zone
from engine.workspace.batch.folder_import import import_folder, zone_folders


@click.command("import")
@click.argument("sources", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@workspace_option
def command(sources: tuple[Path, ...], folder: Path | None) -> None:
    """Add zones and new readings from folders.

    A source is one zone's folder, or a folder of them. Each holds an .inp file and its logger files, or only new logger
    files for a zone that is already there. Running it again brings only what is new. A .leakmap file, as the dashboard
    exports, is added as a new zone.
    """
    paths = [path for source in sources for path in (zone_folders(source) if source.is_dir() else [source])]
    workspace = Workspace(folder, seed=False)
    counts: Counter[str] = Counter()
    for path in zone_bar(paths, len(paths)):
        try:
            counts.update(_bring(workspace, path))
        except InputError as error:
            zone_notes(path.name, "Not imported", map(str, error.faults))
            counts["failed"] += 1
    click.echo(
        f"Zones: {counts['new']} new, {counts['updated']} updated, {counts['unchanged']} unchanged,"
        f" {counts['failed']} failed. Logger files added: {counts['files']}."
    )
    if counts["failed"] or counts["faults"]:
        raise SystemExit(1)


def _bring(workspace: Workspace, path: Path) -> dict[str, int]:
    if path.is_file():
        return {"new": 1, "files": len(import_zone(workspace, path).reading_files)}
    imported = import_folder(workspace, path)
    zone_notes(path.name, "Left out", map(str, imported.faults))
    zone_notes(path.name, "Warning", imported.warnings)
    state = "new" if imported.is_new else "updated" if imported.changed else "unchanged"
    return {state: 1, "files": imported.new_files, "faults": len(imported.faults)}
